"""The cuts that a process has heard of, by names that hold for the whole run.

A cut is kept as the bytes of its shape, and is built and checked only when it is needed. So the
coordinator can pass a leaf from one worker to another without looking into it.
"""

import io
import pickle
from collections.abc import Iterable
from itertools import accumulate, chain, count, pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from dpcutfinder.cuts.inequality import Inequality, in_derivation_order
from dpcutfinder.cuts.records import packed
from dpcutfinder.errors import ProofError
from dpcutfinder.parallel.shapes import Shapes, extend, shapes_of

PROTOCOL = 4  # the next one leaves arrays read-only

# All that a message may name. A cut is not among it, so none can slip past the checks.
_PLAIN = {
    *("Request", "Answer", "Task", "Check", "Breeding", "Subtree", "Leaf", "Parcel", "Entries"),
    *("Root", "WarmStart", "Basis", "Duals", "Nest", "Point", "Experience", "Mark"),
    *("Fraction", "dtype", "ndarray", "_reconstruct"),
}
_AUTHORS = 2**24  # a name is a serial number times this, plus the number of the cut's author


class Parcel(NamedTuple):
    """Something pickled, but for its cuts, which are only named."""

    cuts: tuple[int, ...]
    body: bytes


class Entries(NamedTuple):
    """Cuts with their names. The shapes are end to end, which is far sooner pickled."""

    names: list[int]
    sizes: list[int]
    shapes: bytes  # each is a family, a number and a record, as `Shapes` has them
    terms: dict[int, tuple[int, ...]]  # of those that are derived from others

    @classmethod
    def of(
        cls, names: Iterable[int], shapes: dict[int, bytes], terms: dict[int, tuple[int, ...]]
    ) -> Self:
        """Some of those given."""
        names = list(names)
        own, derived = [shapes[name] for name in names], terms.keys() & names if terms else ()
        return cls(names, list(map(len, own)), b"".join(own), {k: terms[k] for k in derived})

    def by_name(self) -> dict[int, bytes]:
        spans, shapes = pairwise(accumulate(self.sizes, initial=0)), self.shapes
        return dict(zip(self.names, [shapes[first:last] for first, last in spans], strict=True))


class Catalogue:
    def __init__(self, cities: int, author: int) -> None:
        """No two processes of a run have the same number as an author."""
        self._cities, self._author = cities, author
        self._shapes: dict[int, bytes] = {}
        self._terms: dict[int, tuple[int, ...]] = {}
        self._serial = 0  # the highest among those built, so that a sum's name exceeds its terms'
        self._built: list[Inequality] = []
        self._place: dict[int, int] = {}  # among those, by name
        self._name: dict[int, int] = {}  # by id

    def pack(self, item: object) -> Parcel:
        body, cuts = io.BytesIO(), list[Inequality]()

        class Pickler(pickle.Pickler):
            def persistent_id(self, part: object) -> int | None:
                if not isinstance(part, Inequality):
                    return None
                cuts.append(part)
                return len(cuts) - 1

        Pickler(body, PROTOCOL).dump(item)
        if new := in_derivation_order(cuts, self._name):
            self._enter(new)
        return Parcel(tuple(self._name[id(cut)] for cut in cuts), body.getvalue())

    def unpack(self, parcel: Parcel) -> Any:
        """Raises `ProofError` unless each of its cuts passes its family's rule."""
        if new := self._with_terms(set(parcel.cuts), self._place):
            self._build(sorted(new))
        return loads(parcel.body, [self._built[self._place[name]] for name in parcel.cuts])

    def entries(self, names: set[int], known: set[int]) -> Entries:
        """What another process lacks for these cuts, if it has those that are `known`."""
        return Entries.of(self._with_terms(names, known), self._shapes, self._terms)

    def add(self, entries: Entries) -> None:
        shapes, terms = entries.by_name(), entries.terms
        if not self._shapes.keys().isdisjoint(shapes) or not terms.keys() <= shapes.keys():
            raise ProofError("it redefines a cut")
        if any(max(own) >= name for name, own in terms.items()):
            raise ProofError("a cut comes before its terms")
        self.require(set(chain.from_iterable(terms.values())).difference(shapes))
        self._shapes.update(shapes)
        self._terms.update(terms)

    def require(self, names: set[int]) -> None:
        if not self._shapes.keys() >= names:
            raise ProofError("it names a cut that it has not sent")

    def _with_terms(self, names: set[int], known: set[int] | dict[int, int]) -> set[int]:
        """These cuts and all that they are derived from, but for those that are known."""
        found = latest = names.difference(known)
        while latest and self._terms:
            terms = chain.from_iterable(filter(None, map(self._terms.get, latest)))
            latest = set(terms).difference(known) - found
            found |= latest
        return found

    def _enter(self, cuts: list[Inequality]) -> None:
        names = [(self._serial + 1 + k) * _AUTHORS + self._author for k in range(len(cuts))]
        self._note(names, cuts)
        families, records, numbers, terms = shapes_of(cuts, self._name)
        heads = np.column_stack([families, numbers]).astype(np.int32)
        for name, head, record, own in zip(names, heads, records.arrays(), terms, strict=True):
            self._shapes[name] = head.tobytes() + record.tobytes()
            if own:
                self._terms[name] = tuple(own)

    def _build(self, names: list[int]) -> None:
        words = [np.frombuffer(self._shapes[name], np.int32) for name in names]
        families, numbers = np.array([each[:2] for each in words]).T
        first, earlier = len(self._built), self._place
        place = dict(zip(names, count(first)))
        terms = [
            [place[term] if term in place else earlier[term] for term in self._terms.get(name, ())]
            for name in names
        ]
        shapes = Shapes(families, packed([each[2:] for each in words]), numbers, terms)
        try:
            extend(self._built, shapes, self._cities)
            cuts = self._built[first:]
        finally:
            del self._built[first:]  # none stays unless all are sound
        self._note(names, cuts)

    def _note(self, names: list[int], cuts: list[Inequality]) -> None:
        self._serial = max(self._serial, names[-1] // _AUTHORS)
        self._place.update(zip(names, count(len(self._built))))
        self._name.update(zip(map(id, cuts), names, strict=True))
        self._built += cuts


def names_in(parcels: Iterable[Parcel | None]) -> set[int]:
    return set().union(*(parcel.cuts for parcel in parcels if parcel))


def loads(data: bytes, cuts: list[Inequality] | None = None) -> Any:
    unpickler = _Unpickler(io.BytesIO(data))
    unpickler.cuts = cuts or []
    return unpickler.load()


class _Unpickler(pickle.Unpickler):
    cuts: list[Inequality]

    def persistent_load(self, number: int) -> Inequality:
        return self.cuts[number]

    def find_class(self, module: str, name: str) -> Any:
        known = module.partition(".")[0] in ("dpcutfinder", "numpy", "fractions")
        if not known or name not in _PLAIN:
            raise ProofError(f"a message holds a {module}.{name}")
        return super().find_class(module, name)

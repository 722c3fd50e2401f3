"""A certificate's cuts, each checked by the rule of its family. docs/certificates.md, 1."""

import copy
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dpcutfinder.certificate.checker.budget import Budget
from dpcutfinder.errors import ProofError

Array = NDArray[Any]
Json = dict[str, Any]
Sets = list[list[int]]
Progress = Callable[[str, float], None]  # it is told what is being checked, and the share done
T = TypeVar("T")

_MOST_ATOMS, _MOST_HANDLES, _LARGEST = 1024, 64, 2**15 - 1  # of one cut


def counted(items: Sequence[T], what: str, progress: Progress | None) -> Iterator[tuple[int, T]]:
    for k, item in enumerate(items):
        if progress:
            progress(what, k / len(items))
        yield k, item


class Cut:
    """A rounded sum: of the borders of some sets, and of earlier cuts.

    Cities that it does not tell apart form an atom. Atom 0 has those that it does not list, and an
    imagined city n. Its coefficients obey the triangle inequality.
    """

    def __init__(
        self, n: int, sets: Sets, divisor: int, parity: Collection[int], rhs: int, budget: Budget
    ) -> None:
        entries, width = len(parity) + sum(map(len, sets)), 8 * (len(sets) // 64 + 1)
        listed = min(n, entries)
        steps = 20_000 + (entries + 2 * len(sets)) * (200 + width) + 500 * listed
        budget.spend("cuts", steps, 1000 + 16 * listed, listed * (200 + 4 * width))
        self._budget = budget
        self.n, self.divisor, self.rhs, self.largest = n, divisor, rhs, len(sets) + 1
        signature: defaultdict[int, int] = defaultdict(int)  # bit 0 for the parity set, then others
        for s, members in enumerate([parity, *sets]):
            bit = 1 << s
            for city in members:
                signature[city] |= bit
        number = {0: 0}
        cities = sorted(signature)
        self.cities = np.array(cities, np.int64)  # always in order
        self.atom = np.array([number.setdefault(signature[c], len(number)) for c in cities], int)
        budget.spend("cuts", 0, width * len(number))
        bits = b"".join((s >> 1).to_bytes(width, "little") for s in number)
        self._words = np.frombuffer(bits, np.uint64).reshape(len(number), -1).T
        self._odd = np.array([s & 1 for s in number])
        self._table: Array | None = None

    def labels(self) -> Array:
        label = np.zeros(self.n + 1, np.int32)
        label[self.cities] = self.atom
        return label

    def atoms_of(self, cities: Array) -> Array:
        """As `labels()[cities]`, for a cut that lists some city."""
        at = self.cities.searchsorted(cities)
        return self.atom.take(at, mode="clip") * (self.cities.take(at, mode="clip") == cities)

    def between(self, a: Array, b: Array, earlier: Any = 0) -> Array:
        """The coefficients between atoms. `earlier` is what other cuts add to the sum."""
        self._budget.spend("cuts", (len(self._words) + 1) * (4000 + 8 * np.broadcast(a, b).size))
        if self._table is not None:
            return self._table[a, b].astype(np.int64)
        total = sum((np.bitwise_count(w[a] ^ w[b]).astype(np.int64) for w in self._words), earlier)
        if not self.divisor:
            return total
        total = -(-total // self.divisor)
        return total + ((total ^ self._odd[a] ^ self._odd[b]) & 1)

    def add(self, terms: list["Cut"], name: str) -> None:
        """Take in earlier cuts. The coefficients go into a table, so no chain is followed twice."""
        parts, cities = [self, *terms], np.zeros(self.n + 1, np.bool_)
        self._budget.spend("sums", sum(50_000 + self.n + 20 * len(part.cities) for part in parts))
        for part in parts:
            cities[part.cities] = True
        listed = np.append(self.n, np.flatnonzero(cities))
        self._budget.spend("sums", 80 * len(parts) * len(listed), 16 * len(listed))
        atom, example = np.zeros(len(listed), np.int64), np.zeros(1, np.int64)
        for part in parts:  # split the atoms by each in turn; atom 0 stays first
            pairs = atom << 32 | part.labels()[listed]
            _, example, atom = np.unique(pairs, return_index=True, return_inverse=True)
        if len(example) > _MOST_ATOMS:
            self._budget.refuse(f"{name} tells more than {_MOST_ATOMS} kinds of cities apart")
        self._budget.spend("sums", 10 * len(example) ** 2, 2 * len(example) ** 2)
        atoms = (part.labels()[listed[example]] for part in parts)
        own = next(atoms)
        earlier = sum(term.between(a[:, None], a) for term, a in zip(terms, atoms, strict=True))
        table = self.between(own[:, None], own, earlier)
        self.largest = int(table.max())
        if self.largest > _LARGEST:
            self._budget.refuse(f"{name} has a coefficient above {_LARGEST}")
        twin = (table == 0).argmax(axis=1)  # atoms at a coefficient of 0 are one atom
        self.cities, self.atom, self._table = listed[1:], twin[atom[1:]], table.astype(np.int16)
        self._words = self._words[:1]

    def moved(self, moves: Sets, name: str) -> "Cut":
        steps = 30_000 + 12 * self.n + 10 * len(self.cities) + 800 * len(moves)
        self._budget.spend("cuts", steps, 1000 + 16 * (len(self.cities) + len(moves)))
        label, other = self.labels(), copy.copy(self)
        before = np.bincount(label[:-1])
        cities, hosts = np.array(moves, np.int64).reshape(-1, 2).T
        label[cities] = label[hosts]
        if not np.bincount(label[:-1], minlength=len(before))[before > 0].all():
            raise ProofError(f"{name} leaves an atom without a city")
        other.cities = np.flatnonzero(label)
        other.atom = label[other.cities]
        return other


def read_cuts(
    n: int, entries: list[Json], version: int, budget: Budget, progress: Progress | None
) -> list[Cut]:
    """Each passes the rule of its family, which makes it hold for every tour."""
    cuts: list[Cut] = []
    for k, entry in counted(entries, "cuts", progress):
        name, keys = f"cut {k}", entry if version > 1 else ()
        terms = [entry["like"]] if "like" in keys else entry["terms"] if "terms" in keys else []
        budget.spend("sums", 200 * len(terms), briefly=24 * len(terms))
        if not all(0 <= term < k for term in terms):
            raise ProofError(f"{name} is derived from a cut that does not come before it")
        if "like" in keys:
            check_sets(n, [[v for v, _ in entry["moves"]], [*{w for _, w in entry["moves"]}]], name)
            cuts.append(cuts[entry["like"]].moved(entry["moves"], name))
        elif "terms" in keys:
            cuts.append(_rounded_sum(n, entry, [cuts[term] for term in terms], name, budget))
        else:
            cuts.append((_star if "teeth" in keys else _domino_parity)(n, entry, name, budget))
    return cuts


def check_sets(n: int, sets: Sets, name: str, where: str = "one set") -> None:
    for members in filter(None, sets):
        if not 0 <= min(members) <= max(members) < n:
            raise ProofError(f"{name} has a city out of range")
        if len(set(members)) < len(members):
            raise ProofError(f"{name} has a city twice in {where}")


def _domino_parity(n: int, cut: Json, name: str, budget: Budget) -> Cut:
    handle, dominoes, p = cut["handle"], cut["dominoes"], len(cut["dominoes"])
    entries = len(handle) + sum(map(len, chain.from_iterable(dominoes)))
    budget.spend("cuts", 1500 * p + 150 * entries, briefly=200 * p + 32 * entries)
    check_sets(n, [handle, *(a + b for a, b in dominoes)], name, "its handle or in one domino")
    if p and p % 2 == 0:
        raise ProofError(f"{name} has an even number of dominoes")
    if any(not a or not b or len(a + b) == n for a, b in dominoes):
        raise ProofError(f"{name} has a domino with an empty part")
    if not p and not 0 < len(handle) < n:
        raise ProofError(f"{name} is a subtour constraint with an empty side")
    parity = set(handle)
    for a, b in dominoes:
        parity.symmetric_difference_update(a + b)
    sets = [part for a, b in dominoes for part in (a, b, a + b)]
    return Cut(n, sets, 2, parity, 3 * p + 1 if p else 2, budget)


def _star(n: int, cut: Json, name: str, budget: Budget) -> Cut:
    handles, teeth = cut["handles"], cut["teeth"]
    budget.spend("cuts", sum(2000 + 250 * len(members) for members in chain(handles, teeth)))
    check_sets(n, [*handles, list(chain.from_iterable(teeth))], name, "a handle or its teeth")
    if len(handles) > _MOST_HANDLES:
        budget.refuse(f"{name} has more than {_MOST_HANDLES} handles")
    if not handles or any(set(b) - set(a) for a, b in pairwise(handles)):
        raise ProofError(f"{name} needs one or more handles, each within the one before")
    if len(teeth) < 3 or len(teeth) % 2 == 0:
        raise ProofError(f"{name} has an even number of teeth, or only one")
    level, weighted = Counter(chain.from_iterable(handles)), []
    for tooth in teeth:
        levels = sorted({level[city] for city in tooth})
        if 0 not in levels or len(handles) not in levels:
            raise ProofError(f"{name} has a tooth without a city in all handles, or one in none")
        weighted += [tooth] * max(high - low for low, high in pairwise(levels))
    rhs = len(handles) * (len(teeth) + 1) + 2 * len(weighted)
    return Cut(n, handles + weighted, 0, [], rhs, budget)


def _rounded_sum(n: int, cut: Json, terms: list[Cut], name: str, budget: Budget) -> Cut:
    sets, divisor = cut["sets"], cut["divisor"]
    check_sets(n, [cut["parity"], *sets], name)
    if not all(0 < len(members) < n for members in sets):
        raise ProofError(f"{name} has a subtour constraint with an empty side")
    if divisor < 1:
        raise ProofError(f"{name} needs a positive divisor")
    if divisor > _LARGEST:
        budget.refuse(f"{name} has a divisor above {_LARGEST}")
    total = 2 * len(sets) + sum(term.rhs for term in terms)
    rounded = Cut(n, sets, divisor, cut["parity"], -2 * (-total // (2 * divisor)), budget)
    rounded.add(terms, name)
    return rounded

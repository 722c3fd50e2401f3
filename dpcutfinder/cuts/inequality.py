"""What every family of cuts has in common: a shape, and a table of coefficients made from it."""

from collections.abc import Container, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dpcutfinder.cuts.records import NO_RECORDS, Records, packed, sets_of, starts_of
from dpcutfinder.cuts.tables import table_keys
from dpcutfinder.errors import InputError
from dpcutfinder.graphs.arrays import Indices, Integers

_KEY, _TABLE = attrgetter("_key"), attrgetter("_table")
_WORD = 4  # bytes


class Inequality:
    """`coefficients(edges) @ x >= rhs`. A family's shape is a record of sets, and maybe more."""

    __slots__ = ("_key", "_record", "_table", "cities", "rhs")
    depth = 0  # the length of the longest chain of sums that ends in it

    def __init__(self, cities: int, record: Indices, rhs: int) -> None:
        self.cities, self._record, self.rhs = cities, record, rhs
        self._table = b""  # as bytes, which are joined far sooner than arrays
        self._key = 0

    @classmethod
    def _tabulate(cls, cuts: Sequence[Self]) -> Records:
        """The cuts' tables."""
        raise NotImplementedError

    def _entry(self) -> dict[str, Any]:
        """The cut in a certificate, but for its references."""
        raise NotImplementedError

    def _terms(self) -> Sequence["Inequality"]:
        """The cuts from which this one is derived."""
        return ()

    def _references(self, places: list[int]) -> dict[str, Any]:
        """The keys by which it names those in a certificate, given their places there."""
        return {}

    def coefficients(self, edges: ArrayLike) -> Integers:
        """The coefficient of each edge, given as a pair of cities."""
        pairs = np.asarray(edges)
        if not pairs.size:
            return np.zeros(0, np.int64)
        if pairs.shape[-1:] != (2,) or pairs.dtype.kind not in "iu":
            raise InputError("edges must be pairs of whole numbers")
        if pairs.min() < 0 or pairs.max() >= self.cities:
            raise InputError(f"an edge's cities must lie in 0 to {self.cities - 1}")
        return self._coefficients(*pairs.reshape(-1, 2).T)

    def _coefficients(self, u: Integers, v: Integers) -> Integers:
        table, atom = tables_of([self]).data, self._atoms()
        size = table[0] + 1
        return table[table[size] + size * atom[u] + atom[v]].astype(np.int64)

    def _atoms(self) -> Integers:
        """Each city's row in the table."""
        atom = np.zeros(self.cities, np.int64)
        for number, members in enumerate(sets_of(tables_of([self]).data), 1):
            atom[members] = number
        return atom


def pack(cuts: Sequence[Inequality]) -> Records:
    """The shapes of cuts of one family."""
    return packed([cut._record for cut in cuts])


def tables_of(cuts: Sequence[Inequality]) -> Records:
    if not cuts:
        return NO_RECORDS
    while not all(tables := list(map(_TABLE, cuts))):  # another thread may forget one meanwhile
        _tabulate_new(cuts)
    return Records(np.frombuffer(bytearray().join(tables), np.int32), starts_of(tables) // _WORD)


def keys_of(cuts: Sequence[Inequality]) -> list[int]:
    """A hash of each cut's coefficients and right-hand side, whatever its family."""
    keys = list(map(_KEY, cuts))
    if 0 in keys:
        _tabulate_new([cut for cut in cuts if not cut._key])
        return list(map(_KEY, cuts))
    return keys


def forget_tables(cuts: Sequence[Inequality]) -> None:
    """Tables are far larger than shapes, and are made again when they are needed."""
    for cut in cuts:
        cut._table = b""


def in_derivation_order(cuts: Sequence[Inequality], known: Container[int] = ()) -> list[Inequality]:
    """The cuts and all that they are derived from, each once, and each after its terms.

    Those whose `id` is `known` are left out, with their terms.
    """
    listed: dict[int, Inequality] = {}
    waiting = [cut for cut in reversed(cuts) if id(cut) not in known]
    while waiting:
        terms = waiting[-1]._terms()
        if missing := [each for each in terms if id(each) not in listed and id(each) not in known]:
            waiting += missing
        else:
            listed.setdefault(id(waiting[-1]), waiting.pop())
    return list(listed.values())


def terms_of(cut: Inequality) -> Sequence[Inequality]:
    return cut._terms()


def entry_of(cut: Inequality) -> dict[str, Any]:
    return cut._entry()


def references_of(cut: Inequality, place: dict[int, int]) -> dict[str, Any]:
    """`place` has the place in a certificate of each earlier cut, by its `id`."""
    return cut._references([place[id(term)] for term in cut._terms()])


def _tabulate_new(cuts: Sequence[Inequality]) -> None:
    new = [cut for cut in cuts if not cut._table]
    for family in dict.fromkeys(map(type, new)):
        members = [cut for cut in new if type(cut) is family]
        tables = members[0]._tabulate(members)
        keys = table_keys(tables, members[0].cities).tolist()
        words, spans = tables.data.data, pairwise(tables.start.tolist())
        for cut, (first, last), key in zip(members, spans, keys, strict=True):
            cut._table, cut._key = words[first:last].tobytes(), key

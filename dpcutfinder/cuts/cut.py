"""Subtour and domino-parity cuts, in one form. docs/mathematics.md defines it."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.inequality import Inequality, pack
from dpcutfinder.cuts.records import Records, record_of, sets_of
from dpcutfinder.cuts.tables import SUBTOUR_TAIL
from dpcutfinder.cuts.tabulation import tabulate_sets
from dpcutfinder.errors import InputError
from dpcutfinder.graphs.arrays import Indices, Integers

_SUBTOUR_TAIL = np.array(SUBTOUR_TAIL, np.int32).tobytes()


class ClosedCut(NamedTuple):
    """Concorde's form of a cut: the sum of `x(delta(S))` over `sets` is at least `rhs`."""

    sets: tuple[tuple[int, ...], ...]
    rhs: int


class Cut(Inequality):
    """An inequality `coefficients(edges) @ x >= rhs` that every tour satisfies.

    With no dominoes it is the subtour constraint of its handle.

    >>> comb = Cut(6, handle=[0, 1, 2], dominoes=[([0], [3]), ([1], [4]), ([2], [5])])
    >>> comb.coefficients([(0, 3), (0, 1), (0, 4)]).tolist(), comb.rhs
    ([1, 2, 3], 10)
    """

    __slots__ = ()  # the record's sets are H, A1, B1, A2, B2, ...

    def __init__(
        self, cities: int, handle: Iterable[int], dominoes: Iterable[Sequence[Iterable[int]]] = ()
    ) -> None:
        sets = checked_sets(cities, [handle, *(half for a, b in dominoes for half in (a, b))])
        pairs = list(zip(sets[1::2], sets[2::2], strict=True))
        if not pairs and not 0 < len(sets[0]) < cities:
            raise InputError("a subtour cut needs cities on both sides of its handle")
        if pairs and len(pairs) % 2 == 0:
            raise InputError("a cut needs an odd number of dominoes")
        if any(not a or not b or a & b or len(a) + len(b) == cities for a, b in pairs):
            raise InputError("a domino must split the cities into three non-empty parts")
        super().__init__(cities, record_of(sets), max(2, 3 * len(pairs) + 1))

    @property
    def handle(self) -> Indices:
        return np.sort(self._record[self._record[1] : self._record[2]])

    @property
    def dominoes(self) -> list[tuple[Indices, Indices]]:
        halves = [np.array(half, np.int32) for half in sets_of(self._record)[1:]]
        return list(zip(halves[::2], halves[1::2], strict=True))

    def lifted(self, groups: Sequence[Indices]) -> "Cut":
        """The same cut on more cities, where each city has become a group of them."""
        sets = [[v for city in s for v in groups[city].tolist()] for s in sets_of(self._record)]
        cut = Cut.__new__(Cut)
        Inequality.__init__(cut, sum(map(len, groups)), record_of(sets), self.rhs)
        return cut

    @classmethod
    def _tabulate(cls, cuts: Sequence[Self]) -> Records:
        n, sides = cuts[0].cities, np.array([cut.rhs for cut in cuts])
        return tabulate_sets(_as_sums(pack(cuts), n), 2, sides, n)

    def _entry(self) -> dict[str, Any]:
        handle, *halves = sets_of(self._record)
        return {"handle": handle, "dominoes": [*zip(halves[::2], halves[1::2], strict=True)]}

    def _coefficients(self, u: Integers, v: Integers) -> Integers:
        """By the definition, which needs no kernel."""
        parity = np.zeros(self.cities, np.bool_)
        parity[self.handle] = True
        split = np.zeros(len(u), np.int64)
        for a, b in self.dominoes:
            part = np.zeros(self.cities, np.int8)
            part[a], part[b] = 1, 2
            parity ^= part > 0
            split += part[u] != part[v]
        return split + (split + (parity[u] != parity[v])) % 2

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cut) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        dominoes = [(a.tolist(), b.tolist()) for a, b in self.dominoes]
        return f"Cut({self.cities}, handle={self.handle.tolist()}, dominoes={dominoes})"


def checked_sets(cities: int, groups: Iterable[Iterable[int]]) -> list[set[int]]:
    sets = [set(group) for group in groups]
    if not all(isinstance(city, int | np.integer) for s in sets for city in s):
        raise InputError("a cut's cities must be whole numbers")
    if any(min(s) < 0 or max(s) >= cities for s in sets if s):
        raise InputError(f"a cut's cities must lie in 0 to {cities - 1}")
    return sets


def cuts_of(records: Records, cities: int) -> list[Cut]:
    """The cuts of a kernel's records, which are taken to be sound."""
    cuts = [Cut.__new__(Cut) for _ in range(records.size)]
    for cut, record in zip(cuts, records.arrays(), strict=True):
        Inequality.__init__(cut, cities, record, max(2, record.item(0) // 2 * 3 + 1))
    return cuts


def subtours_of(records: Records, keys: Integers, cities: int) -> list[Cut]:
    """The same for subtour constraints whose keys are known. Their tables need no kernel.

    Each must be the very table that `_tabulate` would make again, which lists the cities backwards:
    their order numbers the atoms of a sum, and a moved copy of that sum goes by those numbers.
    """
    cuts = cuts_of(records, cities)
    for cut, key in zip(cuts, keys.tolist(), strict=True):
        head, backwards = cut._record[:3], cut._record[:2:-1]
        cut._table, cut._key = head.tobytes() + backwards.tobytes() + _SUBTOUR_TAIL, key
    return cuts


def domino_counts(records: Records) -> Integers:
    return records.data[records.start[:-1]].astype(np.int64) // 2


def right_sides(records: Records) -> Integers:
    return np.maximum(2, 3 * domino_counts(records) + 1)


@kernel
def _as_sums(records: Records, n: int) -> Records:
    """Each cut as half a sum: its parity set, then each domino's halves and their union.

    A subtour constraint is half the sum of two copies.
    """
    count, odd = len(records.start) - 1, np.zeros(n, np.int32)
    data = np.empty(3 * (records.start[count] - records.start[0]), np.int32)
    start = np.zeros(count + 1, np.int64)
    for c in range(count):
        record, out = records.data[records.start[c] : records.start[c + 1]], data[start[c] :]
        dominoes = record[0] // 2
        out[0] = 1 + max(2, 3 * dominoes)
        at = out[1] = out[0] + 2
        for i in range(record[1], len(record)):
            odd[record[i]] ^= 1
        for i in range(record[1], len(record)):
            if odd[record[i]]:
                odd[record[i]], out[at] = 0, record[i]
                at += 1
        for s in range(out[0] - 1):
            out[s + 2] = at
            j, which = divmod(s, 3)
            first, last = (2 * j + 2 + which % 2, 2 * j + 4 - (which == 0)) if dominoes else (1, 2)
            for i in range(record[first], record[last]):
                out[at] = record[i]
                at += 1
        out[out[0] + 1], start[c + 1] = at, start[c] + at
    return Records(data, start)

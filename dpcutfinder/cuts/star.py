"""Fleischmann's stars: combs with several nested handles. docs/mathematics.md defines them."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any, Self

import numpy as np

from dpcutfinder.cuts.cut import ClosedCut, checked_sets
from dpcutfinder.cuts.inequality import Inequality, pack
from dpcutfinder.cuts.records import Records, record_of, sets_of
from dpcutfinder.cuts.tabulation import tabulate_sets
from dpcutfinder.errors import InputError
from dpcutfinder.graphs.arrays import Indices, Integers


class Star(Inequality):
    """An inequality `coefficients(edges) @ x >= rhs` that every tour satisfies.

    Each handle lies within the one before. The teeth are disjoint, odd in number and at least
    three, and each has a city in every handle and a city in none.

    >>> star = Star(9, [range(6), range(3)], [(0, 3, 6), (1, 4, 7), (2, 5, 8)])
    >>> star.weights, star.rhs
    ([1, 1, 1], 14)
    """

    # The record's sets are an empty one, the handles, and each tooth as often as its weight.
    __slots__ = ("_height",)

    def __init__(
        self, cities: int, handles: Iterable[Iterable[int]], teeth: Iterable[Iterable[int]]
    ) -> None:
        nested, spikes = checked_sets(cities, handles), checked_sets(cities, teeth)
        if not nested or not all(inner <= outer for outer, inner in pairwise(nested)):
            raise InputError("a star needs handles, each within the one before")
        disjoint = len(set().union(*spikes)) == sum(map(len, spikes))
        if len(spikes) < 3 or len(spikes) % 2 == 0 or not disjoint:
            raise InputError("a star needs an odd number of disjoint teeth, at least three")
        if any(tooth <= nested[0] or not tooth & nested[-1] for tooth in spikes):
            raise InputError("each tooth of a star needs a city in all handles, and one in none")
        sets = [set(), *nested]
        for tooth in spikes:
            levels = sorted({sum(city in handle for handle in nested) for city in tooth})
            sets += [tooth] * max(high - low for low, high in pairwise(levels))
        self._adopt(cities, record_of(sets), len(nested), len(spikes))

    def _adopt(self, cities: int, record: Indices, height: int, teeth: int) -> None:
        weight = record.item(0) - 1 - height
        Inequality.__init__(self, cities, record, height * (teeth + 1) + 2 * weight)
        self._height = height

    @property
    def handles(self) -> list[Indices]:
        return [np.array(s, np.int32) for s in sets_of(self._record)[1 : self._height + 1]]

    @property
    def teeth(self) -> list[Indices]:
        return [np.array(s, np.int32) for s, _ in groupby(self._teeth_by_weight())]

    @property
    def weights(self) -> list[int]:
        """By tooth: the most handles that part its cities in the same way."""
        return [len(list(copies)) for _, copies in groupby(self._teeth_by_weight())]

    def _teeth_by_weight(self) -> list[list[int]]:
        return sets_of(self._record)[self._height + 1 :]

    @classmethod
    def _tabulate(cls, cuts: Sequence[Self]) -> Records:
        return tabulate_sets(pack(cuts), 0, np.array([cut.rhs for cut in cuts]), cuts[0].cities)

    def _entry(self) -> dict[str, Any]:
        sets = sets_of(self._record)
        teeth = [tooth for tooth, _ in groupby(sets[self._height + 1 :])]
        return {"handles": sets[1 : self._height + 1], "teeth": teeth}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Star) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return "Star({}, handles={handles}, teeth={teeth})".format(self.cities, **self._entry())


def heights(cuts: Sequence[Inequality]) -> Integers:
    """Each star's number of handles, and 0 for another cut."""
    return np.array([cut._height if isinstance(cut, Star) else 0 for cut in cuts], np.int64)


def closed_star(star: Star, max_sets: int | None) -> ClosedCut | None:
    sets = tuple(map(tuple, sets_of(star._record)[1:]))
    return ClosedCut(sets, star.rhs) if max_sets is None or len(sets) <= max_sets else None


def star_of(cities: int, record: Indices, height: int, teeth: int) -> Star:
    """The star of a kernel's record, which is taken to be sound."""
    star = Star.__new__(Star)
    star._adopt(cities, record, height, teeth)
    return star

"""Twins are cities at one place. A route needs one visit to each place, and may profit from more.

Rounded lengths can break the triangle inequality, so the length between two places is that of the
shortest way through places that have a twin to spare. No route is then shorter than the best tour
of the places. That tour is a route of the same length, unless its ways use up some place's twins.
"""

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.graphs.arrays import Flags, Indices, Integers
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.point import Point
from dpcutfinder.model.problem import Problem
from dpcutfinder.reductions.step import Step, merged

MOST_PLACES = 1000  # the ways between them take cubic time, in the checkers too
_NO_VALUE = 1e-9


def places_of(problem: Problem, most: int = MOST_PLACES) -> Indices | None:
    """By city, its place; or None if the step does not apply. A path's ends stand alone."""
    instance = problem.instance
    if problem.maximize or len(instance.fixed_edges) or not instance.complete:
        return None
    if instance.explicit:
        matrix = metric_of(instance).matrix
        zeros = matrix.size - np.count_nonzero(matrix)  # on the diagonal, and between twins
        if instance.sparse or zeros < 3 * instance.cities - 2 * most or matrix.min() < 0:
            return None
    ends = (problem.start, problem.end) if problem.path else ()
    numbers: dict[Hashable, int] = {}
    place = []
    for city, key in enumerate(_keys(instance)):
        place.append(numbers.setdefault(city if city in ends else key, len(numbers)))
        if len(numbers) > most:
            return None
    return np.array(place, np.int32)


def _keys(instance: Instance) -> Iterator[bytes]:
    """Equal for twins alone."""
    if instance.explicit:
        matrix = metric_of(instance).matrix
        return (a.tobytes() + b.tobytes() for a, b in zip(matrix, matrix.T, strict=True))
    return (row.tobytes() for row in np.asarray(instance.coordinates) + 0.0)  # no minus zero


class MergeTwins(Step):
    """Place p is city p of `reduced`. Places are numbered as their first cities are."""

    renumbers = True

    def __init__(self, problem: Problem) -> None:
        instance, place = problem.instance, places_of(problem)
        assert place is not None
        self._problem, self.place, self._sizes = problem, place, np.bincount(place)
        by_place = np.argsort(place, kind="stable").astype(np.int32)
        self._members = np.split(by_place, self._sizes.cumsum()[:-1])
        first = np.array([cities[0] for cities in self._members])
        least = int(instance.norm in ("GEO", "GEOM"))  # these add 1 to each leg, between twins too
        self._offset = least * (instance.cities - problem.path)
        self._direct = (instance.lengths(first[:, None], first) - least).clip(0)
        self._shortest = self._direct.copy()
        _shorten(self._shortest, self._sizes > 1)
        self._given: list[Indices] = []
        self.reduced = Instance(
            instance.name,
            "EXPLICIT",
            instance.ids[first],
            None if instance.coordinates is None else instance.coordinates[first],
            self._shortest / instance.scale,  # they round back
            scale=instance.scale,
            directed=instance.directed,
        )

    def forward(self, route: Indices) -> Indices:
        self._given.append(route)
        visits = self.place[route]
        return visits[np.sort(np.unique(visits, return_index=True)[1])]

    def back(self, route: Indices) -> Indices:
        """Where twins run out, a route that came forward may be the shorter."""
        left, legs = self._sizes.copy(), np.column_stack(self._problem.legs(route))
        passed: dict[int, list[int]] = {}  # by the place from which a leg starts
        for here, goal in legs[self._shortest[*legs.T] < self._direct[*legs.T]].tolist():
            passed[here] = list(self._way(here, goal, left))
        stops = [self._members[place][: left[place]] for place in range(len(left))]
        for place, twins in passed.items():
            stops[place] = np.append(stops[place], np.array(twins, np.int32))
        built = np.concatenate([stops[place] for place in route.tolist()], dtype=np.int32)
        return min(built, *self._given, key=self._problem.length) if self._given else built

    def _way(self, here: int, goal: int, left: Integers) -> Iterator[int]:
        """The spare twins on a shortest way, as far as some are `left`."""
        remaining = self._shortest[:, goal]
        while self._direct[here, goal] > remaining[here]:
            onward = (self._direct[here] + remaining == remaining[here]) & (left > 1)
            onward[here] = False
            if not len(choices := np.flatnonzero(onward)):
                return
            here = int(choices[remaining[choices].argmin()])
            left[here] -= 1
            yield int(self._members[here][left[here]])

    def length_forward(self, length: Fraction) -> Fraction:
        return length - self._offset

    def length_back(self, length: Fraction) -> Fraction:
        return length + self._offset

    def point_back(self, point: Point) -> Point:
        """A place becomes a path. Its first city takes one unit of its edges, its last the rest."""
        places, x = point.edges.ravel(), point.x.repeat(2)
        order = np.argsort(places, kind="stable")
        before = x[order].cumsum() - x[order]
        taken = np.empty_like(x)  # by the place's earlier edges
        taken[order] = before - before[np.searchsorted(places[order], places[order])]
        share = ((1 - taken) / x.clip(_NO_VALUE)).clip(0, 1).reshape(-1, 2)
        shares = share, 1 - share
        ends = [np.array([cities[k] for cities in self._members])[point.edges] for k in (0, -1)]
        edges = [np.column_stack([cities[:-1], cities[1:]]) for cities in self._members]
        values = [np.ones(len(self.place) - len(self._members))]
        for i, j in np.ndindex(2, 2):
            value = point.x * shares[i][:, 0] * shares[j][:, 1]
            edges.append(np.column_stack([ends[i][:, 0], ends[j][:, 1]])[value > _NO_VALUE])
            values.append(value[value > _NO_VALUE])
        return merged(len(self.place), np.concatenate(edges), np.concatenate(values))

    def cuts_back(self, cuts: Sequence[Cut]) -> Sequence[Cut]:
        """Twins join their place's sets."""
        return [cut.lifted(self._members) for cut in cuts]


@kernel
def _shorten(lengths: Integers, passable: Flags) -> None:
    """Floyd and Warshall's method, through some of the places only."""
    for via in range(len(lengths)):
        if passable[via]:
            onward = lengths[via].copy()
            for u in range(len(lengths)):
                row, to_via = lengths[u], lengths[u, via]
                for v in range(len(row)):
                    row[v] = min(row[v], to_via + onward[v])

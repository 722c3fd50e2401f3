"""The user's problem, and the symmetric tour problem that stands for it.

Every route has a tour of the reduced instance that is longer by exactly `offset`, so a bound on
those tours is one on the routes. docs/problems.md has the argument. Stored certificates depend on
every number that is chosen here.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.graphs.arrays import Flags, Indices, Integers
from dpcutfinder.model.instance import MAX_LENGTH, WITH_HUB, Instance, metric_of
from dpcutfinder.model.point import Point
from dpcutfinder.model.rounding import real_bound, real_lengths

MAX_DIRECTED = 5000  # cities, as each becomes two in a matrix


@dataclass(frozen=True, eq=False)
class Problem:
    """A shortest tour or path of an instance. A route is the cities' rows in visiting order."""

    instance: Instance
    path: bool = False
    start: int | None = None
    end: int | None = None

    def __str__(self) -> str:
        """Such as `path from Depot to Clinic`."""
        ends = [("from", self.start), ("to", self.end)] if self.path else []
        named = (f"{word} {self.label(row)}" for word, row in ends if row is not None)
        return " ".join([self.noun, *named])

    def label(self, row: int) -> str:
        """A city's name, or else its id."""
        names = self.instance.names
        return (names and names[row]) or str(self.instance.ids[row])

    @property
    def noun(self) -> str:
        return "path" if self.path else "tour"

    @property
    def statement(self) -> dict[str, Any] | None:
        """What a certificate says of the problem. A tour is the same from any start."""
        directed, absent = self.instance.directed, self.instance.absent is not None
        if not (self.path or directed or absent):
            return None
        ends = {"start": self.start if self.path else None, "end": self.end}
        return {"path": self.path, **ends, "directed": directed, "absent": absent}

    @property
    def reduced(self) -> Instance:
        return self._reduction[0]

    @property
    def offset(self) -> int:
        return 2 * self.reduced.spoke

    @property
    def ceiling(self) -> float:
        """A tour of the reduced instance stands for a route just when it is no longer than this."""
        return self._reduction[1]

    @property
    def renumbered(self) -> bool:
        """Whether the reduced instance has other cities than the user's."""
        return self.path or self.instance.directed

    @cached_property
    def held_edges(self) -> Indices:
        """The fixed edges, with those that tie a path's ends to its hub, city n."""
        n = self.instance.cities
        ties = [(n, self.start), (self.end, n)] if self.path and n > 1 else []
        known = np.array([tie for tie in ties if None not in tie], np.int32).reshape(-1, 2)
        return np.concatenate([self.instance.fixed_edges, known])

    @cached_property
    def _reduction(self) -> tuple[Instance, float]:
        instance, fixed = self.instance, self.held_edges
        if self.statement is None:
            return instance, math.inf
        if instance.weights is None and instance.absent is None and not instance.directed:
            return _with_hub(instance, fixed), math.inf
        lengths = np.pad(_matrix(instance), (0, int(self.path)))  # the hub's edges are free
        absent = np.zeros(lengths.shape, np.bool_)
        if instance.absent is not None:
            absent[: instance.cities, : instance.cities] = instance.absent
        ceiling: float = math.inf
        if instance.directed or absent.any():
            ceiling, penalty = _ceiling_and_penalty(lengths, absent)
            lengths[absent] = penalty
            if instance.directed:
                lengths, fixed = _split(lengths, fixed, penalty)
        ids, weights = np.arange(1, len(lengths) + 1), lengths / instance.scale  # they round back
        places = None if self.renumbered else instance.coordinates
        reduced = Instance(instance.name, "EXPLICIT", ids, places, weights, fixed, instance.scale)
        return reduced, ceiling

    def tour_of(self, route: Indices) -> Indices:
        """The reduced instance's tour for a route."""
        tour = np.append(route, self.instance.cities) if self.path else route
        if self.instance.directed:
            tour = np.column_stack([tour, tour + len(tour)]).ravel()
        return tour.astype(np.int32)

    def route_of(self, tour: Indices) -> Indices | None:
        """The route for a tour of the reduced instance, or None if that uses an absent edge."""
        if self.reduced.tour_length(tour) > self.ceiling:
            return None
        n, directed = self.instance.cities, self.instance.directed
        if directed:
            half, tour = len(tour) // 2, _from(0, tour)
            tour = tour if tour[1] == half else _from(0, tour[::-1])
            tour = tour[::2]
        if not self.path:
            return _from(self.start or 0, tour)
        route = _from(n, tour)[1:]
        if directed or route[0] == self.start or route[-1] == self.end:
            return route
        free = self.start is None and self.end is None
        return route if free and route[0] < route[-1] else route[::-1].copy()

    def point_of(self, point: Point) -> Point:
        """An LP's point on the user's cities: without the hub, and with both directions summed."""
        if not self.renumbered:
            return point
        n = self.instance.cities
        ends = np.sort(point.edges % (n + self.path))
        kept = (ends[:, 0] < ends[:, 1]) & (ends[:, 1] < n)
        edges, place = np.unique(ends[kept], axis=0, return_inverse=True)
        x = np.bincount(place.ravel(), point.x[kept], len(edges)).astype(np.float64)
        return Point(n, edges.astype(np.int32), x)

    def legs(self, route: Indices) -> tuple[Indices, Indices]:
        """Where each leg of a route begins, and where it ends."""
        return (route[:-1], route[1:]) if self.path else (route, np.roll(route, -1))

    def length(self, route: Indices) -> int:
        return sum(self.instance.lengths(*self.legs(route)).tolist())

    def real_length(self, route: Indices) -> float:
        return math.fsum(real_lengths(self.instance, *self.legs(route)).tolist())

    def real_bound(self, bound: float) -> float:
        return real_bound(self.instance, bound, self.instance.cities - self.path)


def _from(city: int, tour: Indices) -> Indices:
    return np.roll(tour, -int(np.argmax(tour == city)))


def _matrix(instance: Instance) -> Integers:
    if instance.weights is not None:
        return metric_of(instance).matrix
    cities = np.arange(instance.cities)
    return np.array([instance.lengths(city, cities) for city in cities])


def _with_hub(instance: Instance, fixed: Indices) -> Instance:
    """The hub stands at city 0 and is nearer to no city than that is, as a k-d tree needs."""
    places = np.asarray(instance.coordinates)
    return Instance(
        instance.name,
        instance.norm + WITH_HUB,
        np.append(instance.ids, -1),
        np.vstack([places, places[:1]]),
        fixed_edges=fixed,
        scale=instance.scale,
        spoke=int(instance.lengths(0, np.arange(instance.cities)).max()),
    )


def _ceiling_and_penalty(lengths: Integers, absent: Flags) -> tuple[int, int]:
    """No route is longer than the ceiling, and a tour with one edge at the penalty is."""
    present = ~absent & ~np.eye(len(lengths), dtype=np.bool_)
    ceiling = int(lengths.max(axis=1, where=present, initial=0).sum())
    penalty = ceiling + 1 - int(lengths.min(axis=1, where=present, initial=0).sum())
    if penalty > MAX_LENGTH:
        raise InputError(
            f"with one-way or absent edges, the cities' longest edges may add up to "
            f"{MAX_LENGTH:.0e} after scaling, and here they give {penalty:.3g}; write inf for a "
            "length that only marks an absent edge, or else use a smaller --scale"
        )
    return ceiling, penalty


def _split(lengths: Integers, fixed: Indices, penalty: int) -> tuple[Integers, Indices]:
    """Of m cities, v is entered at v and left at m + v, and a free fixed edge joins the two."""
    m = len(lengths)
    barred = np.full((m, m), penalty)
    own = np.arange(m, dtype=np.int32)
    tails, heads = np.append(own, fixed[:, 0]) + m, np.append(own, fixed[:, 1])
    return np.block([[barred, lengths.T], [lengths, barred]]), np.column_stack([tails, heads])

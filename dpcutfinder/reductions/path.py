"""A path is a tour through one more city, the hub, which is equally far from all others."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import WITH_HUB, Instance
from dpcutfinder.model.point import Point
from dpcutfinder.model.sparse import SparseInstance
from dpcutfinder.reductions.step import Step, merged, starting_at, whole_matrix


class AddHub(Step):
    """The hub is the last city. Fixed edges tie it to the path's ends, where those are given."""

    renumbers = True

    def __init__(self, instance: Instance, start: int | None, end: int | None) -> None:
        self._hub, self._start, self._end = instance.cities, start, end
        on_points = not instance.explicit and instance.complete and not instance.directed
        with_hub = (_among_points if on_points else _at_no_cost)(instance)
        self.reduced = replace(with_hub, fixed_edges=held_edges(instance, start, end))

    def forward(self, route: Indices) -> Indices:
        return np.append(route, np.int32(self._hub))

    def back(self, route: Indices) -> Indices:
        path = starting_at(self._hub, route)[1:]
        if self.reduced.directed or path[0] == self._start or path[-1] == self._end:
            return path
        free = self._start is None and self._end is None
        return path if free and path[0] < path[-1] else path[::-1].copy()

    def length_forward(self, length: Fraction) -> Fraction:
        return length + 2 * self.reduced.spoke

    def length_back(self, length: Fraction) -> Fraction:
        return length - 2 * self.reduced.spoke

    def point_back(self, point: Point) -> Point:
        kept = point.edges.max(axis=1, initial=0) < self._hub
        return merged(self._hub, point.edges[kept], point.x[kept])


def held_edges(instance: Instance, start: int | None, end: int | None) -> Indices:
    """The fixed edges, with those that tie a path's ends to its hub."""
    hub = instance.cities
    ties = [(hub, start), (end, hub)] if hub > 1 else []
    known = np.array([tie for tie in ties if None not in tie], np.int32).reshape(-1, 2)
    return np.concatenate([instance.fixed_edges, known])


def _among_points(instance: Instance) -> Instance:
    """The hub stands at city 0 and is nearer to no city than that is, as a k-d tree needs."""
    places = np.asarray(instance.coordinates)
    return Instance(
        instance.name,
        instance.norm + WITH_HUB,
        np.append(instance.ids, -1),
        np.vstack([places, places[:1]]),
        scale=instance.scale,
        spoke=int(instance.lengths(0, np.arange(instance.cities)).max()),
    )


def _at_no_cost(instance: Instance) -> Instance:
    n, ids = instance.cities, np.append(instance.ids, -1)
    if isinstance(instance, SparseInstance):
        inward = np.column_stack([np.arange(n), np.full(n, n)])
        arcs = np.concatenate([instance.arcs, inward, inward[:, ::-1]])
        weights = np.append(instance.arc_weights, np.zeros(2 * n))
        return instance.with_arcs(arcs, weights, ids=ids, coordinates=None)
    return Instance(
        instance.name,
        "EXPLICIT",
        ids,
        weights=np.pad(whole_matrix(instance) / instance.scale, (0, 1)),  # they round back
        scale=instance.scale,
        directed=instance.directed,
    )

"""One-way lengths become symmetric when each city is split into a way in and a way out.

Jonker and Volgenant, "Transforming asymmetric into symmetric traveling salesman problems", 1983.
"""

from typing import Any

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.model.sparse import SparseInstance, SplitInstance
from dpcutfinder.reductions.step import Step, merged, starting_at


class SplitCities(Step):
    """Of m cities, v is entered at v and left at m + v, and a free fixed edge joins the two.

    Edges within either half get the instance's penalty, so this step follows `Penalize`.
    """

    renumbers = True

    def __init__(self, instance: Instance) -> None:
        m = self._half = instance.cities
        own = np.arange(m, dtype=np.int32).repeat(2).reshape(-1, 2)
        leaving = np.array([m, 0], np.int32)
        shared: dict[str, Any] = {
            "ids": np.tile(instance.ids, 2),
            "coordinates": None,
            "fixed_edges": np.concatenate([own, instance.fixed_edges]) + leaving,
            "directed": False,
            "half": m,
        }
        if isinstance(instance, SparseInstance):
            edges = np.concatenate([own, instance.arcs]) + leaving
            weights = np.tile(np.append(np.zeros(m), instance.arc_weights), 2)
            self.reduced = instance.with_arcs(np.vstack([edges, edges[:, ::-1]]), weights, **shared)
        else:
            self.reduced = SplitInstance(
                instance.name,
                "EXPLICIT",
                scale=instance.scale,
                penalty=instance.penalty,
                one_way=instance,
                ways=np.arange(2 * m, dtype=np.int32),
                **shared,
            )

    def forward(self, route: Indices) -> Indices:
        return np.column_stack([route, route + self._half]).ravel()

    def back(self, route: Indices) -> Indices:
        tour = starting_at(0, route)
        return (tour if tour[1] == self._half else starting_at(0, tour[::-1]))[::2].copy()

    def point_back(self, point: Point) -> Point:
        """Both directions of an edge are added up."""
        return merged(self._half, point.edges % self._half, point.x)

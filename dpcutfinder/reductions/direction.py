"""One-way lengths become symmetric when each city is split into a way in and a way out.

Jonker and Volgenant, "Transforming asymmetric into symmetric traveling salesman problems", 1983.
"""

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.reductions.step import Step, merged, starting_at


class SplitCities(Step):
    """Of m cities, v is entered at v and left at m + v, and a free fixed edge joins the two.

    Edges within either half get the instance's penalty, so this step follows `Penalize`.
    """

    renumbers = True

    def __init__(self, instance: Instance) -> None:
        m = self._half = instance.cities
        weights = np.asarray(instance.weights)
        barred = np.full((m, m), instance.penalty / instance.scale)
        own = np.arange(m, dtype=np.int32)
        tails, heads = np.concatenate([np.column_stack([own, own]), instance.fixed_edges]).T
        self.reduced = Instance(
            instance.name,
            "EXPLICIT",
            np.arange(1, 2 * m + 1),
            weights=np.block([[barred, weights.T], [weights, barred]]),
            fixed_edges=np.column_stack([tails + m, heads]),
            scale=instance.scale,
            penalty=instance.penalty,
            half=m,
        )

    def forward(self, route: Indices) -> Indices:
        return np.column_stack([route, route + self._half]).ravel()

    def back(self, route: Indices) -> Indices:
        tour = starting_at(0, route)
        return (tour if tour[1] == self._half else starting_at(0, tour[::-1]))[::2].copy()

    def point_back(self, point: Point) -> Point:
        """Both directions of an edge are added up."""
        return merged(self._half, point.edges % self._half, point.x)

"""What an LP says of edges."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.graphs.edges import edge_keys
from dpcutfinder.model.point import Point

_TRUSTED = 1.5  # per city: how many edges of least reduced cost make better candidates than any


class Hint(NamedTuple):
    """An LP's columns, least reduced cost first."""

    edges: Indices
    x: Reals
    costs: Reals

    @property
    def support(self) -> Indices:
        return self.edges[self.x > 0]

    def before(self, others: Indices, cities: int) -> Indices:
        """Candidate edges: the cheapest, and then the others."""
        edges = np.concatenate([self.edges[: int(_TRUSTED * cities)], others])
        return edges[np.sort(np.unique(edge_keys(edges), return_index=True)[1])]


def hint_of(point: Point, edges: Indices, reduced_costs: Reals) -> Hint:
    """An edge of the point need not be among `edges`. Its reduced cost is at most 0."""
    both = np.concatenate([point.edges, edges], dtype=np.int32)
    first = np.unique(edge_keys(both), return_index=True)[1]
    x = np.append(point.x, np.zeros(len(edges)))[first]
    costs = np.append(np.zeros(len(point.x)), reduced_costs.clip(0))[first]
    order = np.lexsort((-x, costs))
    return Hint(both[first[order]], x[order], costs[order])

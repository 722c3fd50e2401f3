"""Reduced costs on a sparse graph. No route has an absent edge, so its proof passes over those."""

import numpy as np

from dpcutfinder.cuts.nest import Refunds
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.graphs.edges import distinct_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.pricing.reduced_costs import Membership, listed_costs


class ListedEdges:
    def __init__(self, instance: Instance) -> None:
        once = instance.arcs[instance.arcs[:, 0] < instance.arcs[:, 1]]
        self.edges = distinct_edges(once, instance.fixed_edges)  # those count even if absent
        self._lengths = instance.lengths(*self.edges.T)

    def cheap(
        self, sets: Membership, nest: Refunds, threshold: int, each: int
    ) -> tuple[Indices, Integers]:
        """As `cheap_edges`, with the costs: by the end of greater reach, the cheapest first."""
        costs = listed_costs(sets, nest, self.edges, self._lengths)
        edges, costs = self.edges[costs < threshold], costs[costs < threshold]
        turned = sets.reach[edges[:, 0]] <= sets.reach[edges[:, 1]]
        edges[turned] = edges[turned, ::-1]
        order = np.lexsort((costs, edges[:, 0]))
        owner = edges[order, 0]
        order = order[np.arange(len(owner)) - owner.searchsorted(owner) < each]
        return edges[order], costs[order]

"""What a least spanning tree tells before any LP: a first bound, and nested sets that will bind."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import Order, subtours_on
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.graphs.edges import among, tour_edges
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.graphs.trees import kruskal, preorder
from dpcutfinder.model.instance import Instance
from dpcutfinder.parameters import tuned
from dpcutfinder.separation.intervals import Family


class Weighted(NamedTuple):
    """Subtour constraints, each with a guess at its dual."""

    cuts: list[Inequality]
    weights: Reals


class SpanningTree:
    """On some edges that join all the cities."""

    def __init__(self, instance: Instance, edges: Indices) -> None:
        n, lengths = instance.cities, instance.lengths(*edges.T)
        by_length = np.lexsort((lengths, ~among(edges, instance.fixed_edges)))
        self._components = components = kruskal(n, edges[by_length])
        own = by_length[components.joint]
        self._lengths = lengths[own].astype(np.float64).clip(0)
        self.length = float(self._lengths.sum())
        cities, last, above = preorder(build_graph(n, edges[own], self._lengths))
        self.cuts = Family(Order(cities), np.arange(1, n), last[1:])  # one for each edge
        self._cut_lengths = self._lengths[above[1:]]

    def backbone(self, tour: Indices) -> tuple[Weighted, Indices]:
        """The cuts that a tour crosses only twice, if some are large; and edges that skip them.

        Each pays for the tree's edge both ways. Without the skips, an LP overcharges those.
        """
        n, (order, first, last) = len(tour), self.cuts
        keep = self.cuts.borders(build_graph(n, tour_edges(tour), np.ones(n))) < 3
        keep &= (np.minimum(last - first, n - last + first)[keep] > tuned.listed_to).any()
        skips = order.cities[(first[keep, None] + [-1, 1]).clip(max=n - 1)]
        return _weighted(self.cuts.where(keep), self._cut_lengths[keep]), skips

    def clusters(self) -> Weighted:
        """Kruskal's components that lie far apart for their own edges, each with its moat."""
        order, _, first, last = self._components
        around = np.concatenate([[np.inf], self._lengths, [np.inf]])
        outside = np.minimum(around[first], around[last])
        keep = (outside > tuned.cluster_distance * self._lengths) & (outside < np.inf)
        keep &= np.minimum(last - first, len(order) - last + first) > 2
        moats = (outside - self._lengths) / 2
        return _weighted(Family(Order(order), first, last).where(keep), moats[keep])


def _weighted(family: Family, weights: Reals) -> Weighted:
    return Weighted(subtours_on(*family), weights)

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
    """On some edges that join all the cities. A fixed edge is paid for in any case: it is free."""

    def __init__(self, instance: Instance, edges: Indices) -> None:
        n, lengths = instance.cities, instance.lengths(*edges.T)
        fixed = among(edges, instance.fixed_edges)
        by_length = np.lexsort((lengths, ~fixed))
        self._components = components = kruskal(n, edges[by_length])
        own = by_length[components.joint]
        self._lengths = np.where(fixed, 0.0, lengths)[own].clip(0)
        self.doubled_length = float(2 * self._lengths.sum() + lengths[fixed].sum())
        cities, last, above = preorder(build_graph(n, edges[own], self._lengths))
        self.cuts = Family(Order(cities), np.arange(1, n), last[1:])  # one for each edge
        self._cut_lengths = self._lengths[above[1:]]

    def doubled(self) -> Weighted:
        """The duals which say that a tour takes each edge of the tree both ways."""
        return _weighted(self.cuts, self._cut_lengths)

    def backbone(self, tour: Indices) -> tuple[list[Inequality], Indices]:
        """The large cuts that a tour crosses only twice, and the edges that skip a city there.

        Without those edges, an LP overcharges all that are like them.
        """
        n, large = len(tour), self.cuts.large()
        twice = large.where(large.borders(build_graph(n, tour_edges(tour), np.ones(n))) < 3)
        return subtours_on(*twice), twice.order.cities[
            np.column_stack([twice.first - 1, twice.first + 1])
        ]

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

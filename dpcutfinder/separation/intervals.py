"""Violated subtour constraints among the intervals of an order: of a tour, or of a tree.

Least cuts find a few nested sets in each round, and cities along a curve need thousands.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import Order, subtours_on
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.graphs.graph import Graph, bucket_sort
from dpcutfinder.parameters import tuned


class Family(NamedTuple):
    """Some intervals of an order."""

    order: Order
    first: Integers
    last: Integers

    def where(self, keep: Flags) -> "Family":
        return Family(self.order, self.first[keep], self.last[keep])

    def large(self) -> "Family":
        """Those that are not listed. Flows find the others soon enough."""
        size = self.last - self.first
        return self.where(np.minimum(size, len(self.order.cities) - size) > tuned.listed_to)

    def borders(self, graph: Graph) -> Reals:
        """The value of the edges that leave each."""
        start, by_end = bucket_sort(self.last.astype(np.int32), graph.n + 1)
        return _borders(graph, self.order.cities, self.order.place, self.first, start, by_end)

    def violated(self, support: Graph, least_violation: float) -> list[Inequality]:
        if not len(self.first):
            return []
        return subtours_on(*self.where(self.borders(support) < 2 - least_violation))


def lightest_intervals(support: Graph, order: Order, least_violation: float) -> Family:
    """For each first city, the most violated of the intervals that are the best for their end."""
    first, border = _lightest(support, order.cities, order.place)
    last = 1 + np.flatnonzero(border < 2 - least_violation)
    last = last[np.argsort(border[last - 1].round(6), kind="stable")]
    first, chosen = np.unique(first[last - 1], return_index=True)
    return Family(order, first, last[chosen])


@kernel
def _borders(
    graph: Graph, cities: Indices, place: Indices, first: Integers, start: Indices, by_end: Indices
) -> Reals:
    """Sweep the end to the right. A Fenwick tree sums what each place adds to a border."""
    n = graph.n
    sums, borders = np.zeros(n + 1), np.empty(len(first))
    for end in range(n):
        for arc in range(graph.start[cities[end]], graph.start[cities[end] + 1]):
            other, x = place[graph.head[arc]], graph.x[graph.edge[arc]]
            for turn in range(2 if other < end else 1):
                node = other + 1 if turn else end + 1
                while node:  # the tree is mirrored, to sum from a place upwards
                    sums[node] += -2 * x if turn else x
                    node &= node - 1
        for k in range(start[end + 1], start[end + 2]):
            node, total = first[by_end[k]] + 1, 0.0
            while node <= n:
                total += sums[node]
                node += node & -node
            borders[by_end[k]] = total
    return borders


@kernel
def _lightest(graph: Graph, cities: Indices, place: Indices) -> tuple[Integers, Reals]:
    """For each place but the last, the lightest interval that ends with it, and its border.

    As the end moves right, the border from each start is a sum from there on. A binary tree keeps,
    for the places under each node, their sum and the least of their sums to the node's end.
    """
    n, leaves = graph.n, 1
    while leaves < n:
        leaves *= 2
    total, least, where = np.zeros(2 * leaves), np.empty(2 * leaves), np.zeros(2 * leaves, np.int64)
    for node in range(2 * leaves):
        least[node] = np.inf
    first, border = np.empty(n - 1, np.int64), np.empty(n - 1)
    for end in range(n - 1):
        u, degree = cities[end], 0.0
        for arc in range(graph.start[u], graph.start[u + 1] + 1):  # the last turn is for u itself
            if arc < graph.start[u + 1]:
                at, change = int(place[graph.head[arc]]), -2 * graph.x[graph.edge[arc]]
                degree += graph.x[graph.edge[arc]]
            else:
                at, change = end, degree
            if at <= end:
                node = leaves + at
                total[node] += change
                least[node], where[node] = total[node], at
                while node > 1:
                    node >>= 1
                    left, right = 2 * node, 2 * node + 1
                    total[node], longer = total[left] + total[right], least[left] + total[right]
                    shorter = least[right] <= longer + 1e-9
                    least[node] = least[right] if shorter else longer
                    where[node] = where[right] if shorter else where[left]
        first[end], border[end] = where[1], least[1]
    return first, border

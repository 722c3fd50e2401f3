"""Subtour constraints on intervals of an order of the cities.

Cities along a curve need thousands of nested sets, which as lists would take n² / 4 numbers. An
interval takes two, and its row takes a time that grows only with the edges that leave it.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.cut import Cut, subtours_of
from dpcutfinder.cuts.inequality import Inequality, tables_of
from dpcutfinder.cuts.records import Records, scramble
from dpcutfinder.cuts.tables import Sparse, coefficient_rows, subtour_key
from dpcutfinder.graphs.arrays import Indices, Integers, wide
from dpcutfinder.graphs.graph import Graph, with_room
from dpcutfinder.parameters import tuned

_NO_RECORD = np.zeros(0, np.int32)


class Order:
    """All cities in a row."""

    __slots__ = ("cities", "place")

    def __init__(self, cities: Indices) -> None:
        self.cities, self.place = cities, np.empty_like(cities)
        self.place[cities] = np.arange(len(cities))


class Interval(Inequality):
    """The subtour constraint of `order.cities[first:last]`."""

    __slots__ = ("first", "last", "order")

    def __init__(self, order: Order, first: int, last: int, key: int) -> None:
        super().__init__(len(order.cities), _NO_RECORD, 2)
        self.order, self.first, self.last, self._key = order, first, last, key

    @property
    def size(self) -> int:
        """Of its smaller side."""
        return min(self.last - self.first, self.cities - self.last + self.first)

    def listed(self) -> Cut:
        return _listed(self.order, *np.array([[self.first], [self.last], [self._key]]))[0]

    @classmethod
    def _tabulate(cls, cuts: Sequence[Self]) -> Records:
        return tables_of([cut.listed() for cut in cuts])

    def _entry(self) -> dict[str, Any]:
        return self.listed()._entry()

    def _coefficients(self, u: Integers, v: Integers) -> Integers:
        inside = (self.first <= self.order.place) & (self.order.place < self.last)
        return (inside[u] != inside[v]).astype(np.int64)


def subtours_on(order: Order, first: Integers, last: Integers) -> list[Inequality]:
    """The constraints of some intervals. A short one is listed, so that separators can use it."""
    if not len(first):
        return []
    keys = _keys(order.cities, first, last)
    short = np.minimum(last - first, len(order.cities) - last + first) <= tuned.listed_to
    listed = iter(_listed(order, first[short], last[short], keys[short]) if short.any() else ())
    every = zip(short.tolist(), first.tolist(), last.tolist(), keys.tolist(), strict=True)
    return [next(listed) if is_short else Interval(order, *each) for is_short, *each in every]


def set_sizes(cuts: Sequence[Inequality]) -> Integers:
    """Of each subtour constraint, the cities that it would list; and 0 for another cut."""
    return np.array(
        [
            0 if cut.rhs != 2 else cut.size if type(cut) is Interval else len(cut._record) - 3
            for cut in cuts
        ],
        np.int64,
    )


def affordable(edges: Indices, cuts: Sequence[Inequality], entries: int) -> Indices:
    """The edges that cross few of the intervals, and an even sample of the others.

    One long edge can be in thousands of rows, and it serves for those beside it.
    """
    if not len(edges) or not (groups := by_order(cuts)):
        return edges
    crossed = np.zeros(len(edges), np.int64)
    for order, _, first, last in groups:
        n = len(order.cities)
        ends = np.sort(order.place[edges])
        depth = (np.bincount(first, None, n + 1) - np.bincount(last, None, n + 1)).cumsum()
        by_first, by_left = np.argsort(first), np.argsort(ends[:, 0])
        crossed += depth[ends].sum(axis=1)
        crossed[by_left] -= 2 * _holding(first[by_first], last[by_first], ends[by_left], n)
    if crossed.sum() <= entries:
        return edges
    dear = np.flatnonzero(crossed * len(edges) > entries)
    return np.delete(
        edges, np.delete(dear, slice(None, None, 1 + crossed[dear].sum() // entries)), 0
    )


def by_order(cuts: Sequence[Inequality]) -> list[tuple[Order, Integers, Integers, Integers]]:
    """For each order, the places of its intervals among the cuts, and their two ends."""
    if Interval not in set(map(type, cuts)):
        return []
    groups: defaultdict[Order, list[tuple[int, int, int]]] = defaultdict(list)
    for c, cut in enumerate(cuts):
        if type(cut) is Interval:
            groups[cut.order].append((c, cut.first, cut.last))
    arrays = {order: np.array(group, np.int64).T.copy() for order, group in groups.items()}
    return [(order, each[0], each[1], each[2]) for order, each in arrays.items()]


def rows_of(cuts: Sequence[Inequality], graph: Graph) -> Sparse:
    """The coefficients of any cuts on a graph's edges."""
    if not (groups := by_order(cuts)):
        return coefficient_rows(tables_of(cuts), graph)
    places = [c for c, cut in enumerate(cuts) if type(cut) is not Interval]
    rows = coefficient_rows(tables_of([cuts[c] for c in places]), graph)
    for order, own, first, last in groups:
        rows = rows.above(_leaving(order.cities, order.place, first, last, graph))
        places += own.tolist()
    return rows.in_order(np.argsort(places))


def _listed(order: Order, first: Integers, last: Integers, keys: Integers) -> list[Cut]:
    """Each by its smaller side."""
    n, size = len(order.cities), last - first
    first, size = np.where(2 * size <= n, first, last), np.minimum(size, n - size)
    start = np.append(0, np.cumsum(size + 3))
    around = np.arange(start[-1]) + np.repeat(first - 3 - start[:-1], size + 3)
    data = order.cities.take(around, mode="wrap")
    data[start[:-1]], data[start[:-1] + 1], data[start[:-1] + 2] = 1, 3, size + 3
    return subtours_of(Records(data, start), keys, n)


@kernel
def _keys(cities: Indices, first: Integers, last: Integers) -> Integers:
    """What `table_keys` gives for the same sets as lists."""
    n = len(cities)
    before, keys = np.zeros(n + 1, np.int64), np.empty(len(first), np.int64)
    for i in range(n):
        before[i + 1] = before[i] + scramble(wide(cities[i]))
    for c in range(len(keys)):
        keys[c] = subtour_key(before[last[c]] - before[first[c]], before[n])
    return keys


@kernel
def _holding(first: Integers, last: Integers, ends: Indices, n: int) -> Integers:
    """How many intervals hold both ends of each edge. Both lists go from left to right."""
    counts, holding, begun = np.zeros(n + 1, np.int64), np.zeros(len(ends), np.int64), 0
    for e in range(len(ends)):
        while begun < len(first) and first[begun] <= ends[e, 0]:
            node, begun = last[begun], begun + 1
            while node:  # a Fenwick tree, mirrored to count from a place upwards
                counts[node] += 1
                node &= node - 1
        node = wide(ends[e, 1]) + 1
        while node <= n:
            holding[e] += counts[node]
            node += node & -node
    return holding


@kernel
def _leaving(
    cities: Indices, place: Indices, first: Integers, last: Integers, graph: Graph
) -> Sparse:
    """A binary tree over the places knows how far their edges reach, to either side."""
    n, leaves = graph.n, 1
    while leaves < n:
        leaves *= 2
    low, high = np.empty(2 * leaves, np.int32), np.empty(2 * leaves, np.int32)
    for i in range(leaves):
        low[leaves + i] = high[leaves + i] = i
    for i in range(n):
        for arc in range(graph.start[cities[i]], graph.start[cities[i] + 1]):
            low[leaves + i] = min(low[leaves + i], place[graph.head[arc]])
            high[leaves + i] = max(high[leaves + i], place[graph.head[arc]])
    for node in range(leaves - 1, 0, -1):
        low[node] = min(low[2 * node], low[2 * node + 1])
        high[node] = max(high[2 * node], high[2 * node + 1])
    start, edges = np.zeros(len(first) + 1, np.int32), np.empty(n, np.int32)
    waiting, at = np.empty(128, np.int64), 0
    for c in range(len(first)):
        a, b, count = first[c], last[c], 0
        left, right = a + leaves, b + leaves
        while left < right:  # the nodes that make up the interval
            waiting[count] = left
            count += left & 1
            waiting[count] = right - 1
            count += right & 1
            left, right = (left + 1) >> 1, right >> 1
        while count:
            count -= 1
            node = waiting[count]
            if a <= low[node] and high[node] < b:
                continue
            if node < leaves:
                waiting[count], waiting[count + 1] = 2 * node, 2 * node + 1
                count += 2
                continue
            u = cities[node - leaves]
            if at + graph.start[u + 1] - graph.start[u] > len(edges):
                edges = with_room(edges, at + graph.start[u + 1] - graph.start[u])
            for arc in range(graph.start[u], graph.start[u + 1]):
                edges[at] = graph.edge[arc]
                at += int(not a <= place[graph.head[arc]] < b)
        start[c + 1] = at
    ones = np.empty(at, np.int32)
    for k in range(at):
        ones[k] = 1
    return Sparse(start, edges[:at], ones)

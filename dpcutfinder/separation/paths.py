"""A point's paths of edges at 1. Searches move along them at no cost, so they skip them."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph

ONE = 1 - 1e-7


class Paths(NamedTuple):
    """Path `p` is `cities[start[p] : start[p + 1]]`. Each city is on one, if only by itself."""

    start: Indices
    cities: Indices
    path: Indices  # by city
    edge: Indices  # by city: the edge from the city before it, or -1


@kernel
def find_paths(graph: Graph) -> Paths:
    """A cycle of edges at 1 is opened anywhere."""
    n, lists = graph.n, np.zeros((5, graph.n + 1), np.int32)
    start, cities, path, edge, whole = lists[0], lists[1, :n], lists[2, :n], lists[3, :n], lists[4]
    for v in range(n):
        path[v] = -1
        for arc in range(graph.start[v], graph.start[v + 1]):
            whole[v] += graph.x[graph.edge[arc]] > ONE
    count = at = 0
    for turn in range(2 * n):  # ends first, and then any city
        v, via = turn % n, -1
        if path[v] >= 0 or (turn < n and whole[v] > 1):
            continue
        while v >= 0:
            cities[at], path[v], edge[v] = v, count, via
            at += 1
            u, v = v, -1
            for arc in range(graph.start[u], graph.start[u + 1]):
                if graph.x[graph.edge[arc]] > ONE and path[graph.head[arc]] < 0:
                    v, via = graph.head[arc], graph.edge[arc]
        count += 1
        start[count] = at
    return Paths(start[: count + 1], cities, path, edge)


@kernel
def leaders(paths: Paths, lead: int, tail: int) -> Indices:
    """By city, the one that stands for it once paths keep only their first and last few cities.

    The cities in between join the last of the `lead`.
    """
    leader = np.empty(len(paths.cities), np.int32)
    for p in range(len(paths.start) - 1):
        first, last = paths.start[p], paths.start[p + 1]
        for place in range(first, last):
            own = place < first + lead or place >= last - tail
            leader[paths.cities[place]] = paths.cities[place if own else first + lead - 1]
    return leader

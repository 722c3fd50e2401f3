"""Shrinking sets of cities to single vertices."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph, bucket_sort, build_graph

_ONE = 1.0 - 1e-7


class Minor(NamedTuple):
    """A smaller graph that stands for the support graph."""

    graph: Graph
    vertex: Indices  # by city

    def merged(self, leader: Indices) -> "Minor":
        """Each vertex `v` joins `leader[v]`, which must lead itself."""
        graph, renamed = contract(self.graph, leader)
        return Minor(graph, renamed[self.vertex])


def both_ways(support: Graph, half: int) -> Minor:
    """A one-way point without its direction: each city's ways in and out become one vertex."""
    return Minor(*contract(support, np.arange(support.n, dtype=np.int32) % half))


@kernel
def shrink_safely(graph: Graph) -> Minor:
    """Merge u and v while `x_uv = 1` and some w has `x_uw + x_vw = 1`. No violation is lost."""
    minor = unshrunk(graph)
    for _ in range(40):  # a pass halves each path; stopping early is safe too
        leader, merges = _safe_pairs(minor.graph)
        if not merges:
            break
        minor = shrunk(minor, leader)
    return minor


@subroutine
def unshrunk(graph: Graph) -> Minor:
    vertex = np.empty(graph.n, np.int32)
    for v in range(graph.n):
        vertex[v] = v
    return Minor(graph, vertex)


@subroutine
def shrunk(minor: Minor, leader: Indices) -> Minor:
    """As `Minor.merged`, for kernels. The old minor is used up."""
    graph, renamed = contract(minor.graph, leader)
    for city in range(len(minor.vertex)):
        minor.vertex[city] = renamed[minor.vertex[city]]
    return Minor(graph, minor.vertex)


@subroutine
def _safe_pairs(graph: Graph) -> tuple[Indices, int]:
    leader, paired = np.empty(graph.n, np.int32), np.zeros(graph.n, np.int32)
    joint = np.zeros(graph.n)
    for v in range(graph.n):
        leader[v] = v
    merges = 0
    for e in range(len(graph.x)):
        u, v = graph.ends[e, 0], graph.ends[e, 1]
        if graph.x[e] < _ONE or paired[u] or paired[v] or graph.n - merges <= 4:
            continue
        most = 0.0
        for step in range(4):  # add up both ends' edges, then clear them
            end = graph.ends[e, step % 2]
            for arc in range(graph.start[end], graph.start[end + 1]):
                w = graph.head[arc]
                if w != u and w != v:
                    joint[w] = joint[w] + graph.x[graph.edge[arc]] if step < 2 else 0.0
                    most = max(most, joint[w])
        if most >= _ONE:
            leader[v], paired[u], paired[v] = u, 1, 1
            merges += 1
    return leader, merges


@kernel
def contract(graph: Graph, leader: Indices) -> tuple[Graph, Indices]:
    """The simple graph on the leaders, and each old vertex's new name. Edges at 0 are dropped."""
    name = np.empty(graph.n, np.int32)
    n = 0
    for v in range(graph.n):
        if leader[v] == v:
            name[v] = n
            n += 1
    for v in range(graph.n):
        name[v] = name[leader[v]]
    start, members = bucket_sort(name, n)
    ends, x = np.empty((len(graph.x), 2), np.int32), np.empty(len(graph.x))
    latest = np.zeros(n, np.int32)  # one more than the last edge made to each vertex
    m = 0
    for a in range(n):
        first = m
        for i in range(start[a], start[a + 1]):
            for arc in range(graph.start[members[i]], graph.start[members[i] + 1]):
                b, value = name[graph.head[arc]], graph.x[graph.edge[arc]]
                if b > a and value > 0:
                    if latest[b] <= first:
                        ends[m, 0], ends[m, 1], x[m] = a, b, 0.0
                        m += 1
                        latest[b] = m
                    x[latest[b] - 1] += value
    return build_graph(n, ends[:m], x[:m]), name

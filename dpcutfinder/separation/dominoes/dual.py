"""The planar dual of a support graph, and the way back from its cycles to sets of cities."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.graphs.graph import Graph, bucket_sort, build_graph
from dpcutfinder.separation.dominoes.planarity import faces
from dpcutfinder.separation.shrink import Minor


class Dual(NamedTuple):
    """The faces and their red edges: a multigraph, with the lightest edges first.

    `order` lists the cities along a depth-first spanning tree of the primal graph. Below red edge
    `e` that tree holds `order[below[e, 0] : below[e, 1]]`, which is empty for an edge outside it.
    So one side of a dual cycle is the exclusive-or of its edges' ranges, found with no search.
    """

    graph: Graph
    order: Indices
    below: Indices


def planar_dual(minor: Minor) -> Dual:
    return _dual(minor, *faces(minor.graph), minor.graph.x.argsort(kind="stable"))


@kernel
def _dual(minor: Minor, count: int, beside: Indices, lightest_first: Integers) -> Dual:
    primal, vertex = minor
    m, size = len(primal.x), np.zeros(primal.n, np.int32)
    for city in range(len(vertex)):
        size[vertex[city]] += 1
    first, ranges = _subtree_ranges(primal, size)
    order = np.empty(len(vertex), np.int32)
    for city in range(len(vertex)):
        order[first[vertex[city]]] = city
        first[vertex[city]] += 1

    # Searches run from a face to later ones, and a large face is dear to search towards.
    missed, rank = np.empty(count, np.int32), np.empty(count, np.int32)  # of the edges' sides
    for face in range(count):
        missed[face] = 2 * m
    for e in range(m):
        missed[beside[e, 0]] -= 1
        missed[beside[e, 1]] -= 1
    largest_first = bucket_sort(missed, 2 * m + 1)[1]
    for i in range(count):
        rank[largest_first[i]] = i

    ends, below, x = np.empty((m, 2), np.int32), np.empty((m, 2), np.int32), np.empty(m)
    reds = 0
    for e in lightest_first:
        for side in range(2):
            ends[reds, side], below[reds, side] = rank[beside[e, side]], ranges[e, side]
        x[reds] = primal.x[e]
        reds += beside[e, 0] != beside[e, 1]
    return Dual(build_graph(count, ends[:reds], x[:reds]), order, below[:reds])


@subroutine
def _subtree_ranges(graph: Graph, size: Indices) -> tuple[Indices, Indices]:
    """The place of each vertex's first city, and the range of places below each tree edge."""
    first, cursor = np.empty(graph.n, np.int32), np.zeros(graph.n, np.int32)
    parent, seen = np.empty(graph.n, np.int32), np.zeros(graph.n, np.int32)
    below = np.zeros((len(graph.x), 2), np.int32)
    place = 0
    for root in range(graph.n):
        if seen[root]:
            continue
        v = root
        while True:
            if not seen[v]:
                seen[v], first[v], cursor[v] = 1, place, graph.start[v]
                place += size[v]
            if cursor[v] < graph.start[v + 1]:
                w, e = graph.head[cursor[v]], graph.edge[cursor[v]]
                cursor[v] += 1
                if not seen[w]:
                    parent[w], v = e, w
            elif v == root:
                break
            else:
                e = parent[v]
                below[e, 0], below[e, 1] = first[v], place
                v = graph.ends[e, 0] + graph.ends[e, 1] - v
    return first, below

"""The planar dual of a support graph, and the way back from its cycles to sets of cities."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph, build_graph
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
    primal = minor.graph
    count, beside = faces(primal)
    # Searches run from a face to later ones, and a large face is dear to search towards.
    rank = np.empty(count, np.int32)
    rank[np.argsort(-np.bincount(beside.ravel(), minlength=count), kind="stable")] = range(count)
    red = np.argsort(primal.x, kind="stable")
    red = red[beside[red, 0] != beside[red, 1]]
    first, below = _subtree_ranges(primal, np.bincount(minor.vertex).astype(np.int32))
    order = np.argsort(first[minor.vertex], kind="stable").astype(np.int32)
    return Dual(build_graph(count, rank[beside[red]], primal.x[red]), order, below[red])


@kernel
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

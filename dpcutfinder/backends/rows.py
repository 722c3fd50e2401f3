"""Cuts as sparse rows.

Subtracting a city's degree equation from a row changes no feasible point, and often leaves fewer
non-zeros: a tooth of two cities becomes a single edge.
"""

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.cuts.tables import Sparse
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph, with_room


@kernel
def thinned(rows: Sparse, graph: Graph) -> tuple[Sparse, Sparse]:
    """The rows with fewer non-zeros, and the multiples of degree equations taken from them."""
    n, m, count = graph.n, len(graph.x), len(rows.start) - 1
    value, listed, edges = np.zeros((3, m + 1), np.int32)
    waiting, stack = np.zeros((2, n + 1), np.int32)
    start, taken_start = np.zeros((2, count + 1), np.int32)
    index, entry = np.empty(m, np.int32), np.empty(m, np.int32)
    city, multiples = np.empty(n, np.int32), np.empty(n, np.int32)
    for c in range(count):
        size = top = 0
        for k in range(rows.start[c], rows.start[c + 1]):
            e = edges[size] = rows.indices[k]
            value[e], listed[e], size = rows.value[k], 1, size + 1
            for side in range(2):
                stack[top] = graph.ends[e, side]
                top += 1 - waiting[stack[top]]
                waiting[graph.ends[e, side]] = 1
        at = taken_start[c]
        while top:
            top -= 1
            v = stack[top]
            waiting[v], multiple = 0, _best_multiple(graph, value, v)
            if multiple:
                if at == len(city):
                    city, multiples = with_room(city, at + 1), with_room(multiples, at + 1)
                city[at], multiples[at], at = v, multiple, at + 1
                for arc in range(graph.start[v], graph.start[v + 1]):
                    e = edges[size] = graph.edge[arc]
                    value[e], size, listed[e] = value[e] - multiple, size + 1 - listed[e], 1
                    stack[top] = graph.head[arc]
                    top += 1 - waiting[stack[top]]
                    waiting[graph.head[arc]] = 1
        taken_start[c + 1], at = at, start[c]
        index, entry = with_room(index, at + size), with_room(entry, at + size)
        for i in range(size):
            e = index[at] = edges[i]
            entry[at], value[e], listed[e] = value[e], 0, 0
            at += entry[at] != 0
        start[c + 1] = at
    used, taken = start[count], taken_start[count]
    return Sparse(start, index[:used], entry[:used]), Sparse(
        taken_start, city[:taken], multiples[:taken]
    )


@subroutine
def _best_multiple(graph: Graph, value: Indices, v: int) -> int:
    """A value that more of the edges at `v` have than have 0, by a majority vote; or 0."""
    graph, value = borrowed((graph, value))
    leader = lead = zeros = 0
    for arc in range(graph.start[v], graph.start[v + 1]):
        own = value[graph.edge[arc]]
        leader = leader if lead else own
        lead += int(own != 0) * (1 if own == leader else -1)
        zeros += int(own == 0)
    gain = -zeros
    for arc in range(
        graph.start[v], graph.start[v + 1] if 2 * zeros < graph.start[v + 1] - graph.start[v] else 0
    ):
        gain += int(value[graph.edge[arc]] == leader)
    return leader if gain > 0 else 0


@kernel
def widened(rows: Sparse, more: Sparse, taken: Sparse, graph: Graph, width: int) -> Sparse:
    """The rows, followed from column `width` on by their entries on a graph of new edges.

    `more` has the cuts' own coefficients there, from which the multiples are still to be taken.
    """
    count, m = len(rows.start) - 1, len(graph.x)
    value, edges = np.zeros(m, np.int32), np.empty(3 * m + 1, np.int32)
    start, at = np.zeros(count + 1, np.int32), 0
    index, entry = np.empty(len(rows.indices), np.int32), np.empty(len(rows.indices), np.int32)
    for c in range(count):
        size = 0
        for k in range(more.start[c], more.start[c + 1]):
            value[more.indices[k]], edges[size], size = more.value[k], more.indices[k], size + 1
        for k in range(taken.start[c], taken.start[c + 1]):
            for arc in range(graph.start[taken.indices[k]], graph.start[taken.indices[k] + 1]):
                edges = with_room(edges, size + 1)
                value[graph.edge[arc]] -= taken.value[k]
                edges[size], size = graph.edge[arc], size + 1
        room = at + size + rows.start[c + 1] - rows.start[c]
        index, entry = with_room(index, room), with_room(entry, room)
        for k in range(rows.start[c], rows.start[c + 1]):
            index[at], entry[at], at = rows.indices[k], rows.value[k], at + 1
        for i in range(size):
            index[at], entry[at], value[edges[i]] = width + edges[i], value[edges[i]], 0
            at += entry[at] != 0
        start[c + 1] = at
    return Sparse(start, index[:at], entry[:at])

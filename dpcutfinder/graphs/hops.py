"""Breadth-first search."""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph


@kernel
def hops_from(graph: Graph, source: int) -> tuple[Indices, Indices]:
    """By vertex, the fewest edges from the source; and the vertices in that order.

    Each other component follows on, as if one more edge led to it.
    """
    hops, order = np.empty(graph.n, np.int32), np.empty(graph.n, np.int32)
    hops[:] = -1
    hops[source], order[0] = 0, source
    reached, unseen = 1, 0
    for place in range(graph.n):
        if place == reached:
            while hops[unseen] >= 0:
                unseen += 1
            hops[unseen], order[place] = hops[order[place - 1]] + 1, unseen
            reached += 1
        v = order[place]
        for arc in range(graph.start[v], graph.start[v + 1]):
            if hops[graph.head[arc]] < 0:
                hops[graph.head[arc]], order[reached] = hops[v] + 1, graph.head[arc]
                reached += 1
    return hops, order

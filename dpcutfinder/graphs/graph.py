"""An undirected multigraph in arrays, for kernels."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals


class Graph(NamedTuple):
    """The arcs out of `v` are `start[v] .. start[v + 1] - 1`, in the order of their edges."""

    n: int
    ends: Indices  # by edge, m by 2
    x: Reals  # by edge
    start: Indices
    head: Indices  # by arc
    edge: Indices  # by arc


@kernel
def build_graph(n: int, ends: Indices, x: Reals) -> Graph:
    m = len(ends)
    start = np.zeros(n + 2, np.int32)
    for e in range(m):
        start[ends[e, 0] + 2] += 1
        start[ends[e, 1] + 2] += 1
    for v in range(n):
        start[v + 2] += start[v + 1]
    head = np.empty(2 * m, np.int32)
    edge = np.empty(2 * m, np.int32)
    for e in range(m):
        for side in range(2):
            arc = start[ends[e, side] + 1]
            start[ends[e, side] + 1] += 1
            head[arc] = ends[e, 1 - side]
            edge[arc] = e
    return Graph(n, ends, x, start, head, edge)


@kernel
def bucket_sort(keys: Indices, size: int) -> tuple[Indices, Indices]:
    """Sort stably by keys below `size`: key `k` is at `order[start[k] : start[k + 1]]`."""
    start = np.zeros(size + 2, np.int32)
    for i in range(len(keys)):
        start[keys[i] + 2] += 1
    for k in range(size):
        start[k + 2] += start[k + 1]
    order = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        order[start[keys[i] + 1]] = i
        start[keys[i] + 1] += 1
    return start, order


@subroutine
def with_room(array: Indices, size: int) -> Indices:
    """The array itself if it has `size` entries, else a longer copy."""
    if size <= len(array):
        return array
    longer = np.empty(2 * size, np.int32)
    for i in range(len(array)):
        longer[i] = array[i]
    return longer


@kernel
def components(n: int, edges: Indices) -> Indices:
    """By vertex, the least vertex of its component."""
    label = np.empty(n, np.int32)
    for u in range(n):
        label[u] = u
    for e in range(len(edges)):
        u, v = edges[e, 0], edges[e, 1]
        while label[u] != label[v]:  # Rem's union-find
            if label[u] < label[v]:
                u, v = v, u
            parent = label[u]
            label[u] = label[v]
            u = parent
    for u in range(n):
        label[u] = label[label[u]]
    return label

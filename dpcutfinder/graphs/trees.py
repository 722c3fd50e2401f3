"""Spanning trees, and the orders in which their sets are intervals."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.graphs.graph import Graph

UNJOINED = -1


class Dendrogram(NamedTuple):
    """Kruskal's algorithm, as an order in which each of its components is an interval."""

    order: Indices
    joint: Integers  # by place but the last: the edge that joined it to the next, or UNJOINED
    first: Integers  # by the same places: the component that this edge made
    last: Integers


@kernel
def kruskal(n: int, edges: Indices) -> Dendrogram:
    """It takes the edges in order. What they leave apart follows in the order of its cities."""
    leader, head, tail, after, size = np.empty((5, n), np.int32)
    joint_after, made = np.empty(n, np.int64), np.empty((n, 2), np.int32)
    for v in range(n):
        leader[v], head[v], tail[v], after[v], size[v], joint_after[v] = v, v, v, -1, 1, UNJOINED
    for e in range(len(edges)):
        a, b = edges[e, 0], edges[e, 1]
        while leader[a] != a:
            leader[a] = leader[leader[a]]
            a = leader[a]
        while leader[b] != b:
            leader[b] = leader[leader[b]]
            b = leader[b]
        if a != b:
            if size[a] < size[b]:
                a, b = b, a
            end = tail[a]
            after[end], joint_after[end], made[end, 0], made[end, 1] = head[b], e, size[a], size[b]
            leader[b], tail[a], size[a] = a, tail[b], size[a] + size[b]
    order, at = np.empty(n, np.int32), 0
    joint, first, last = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    for root in range(n):
        v = head[root] if leader[root] == root else -1
        while v >= 0:
            order[at], joint[at], first[at], last[at] = v, joint_after[v], 0, n
            if joint[at] != UNJOINED:
                first[at], last[at] = at + 1 - made[v, 0], at + 1 + made[v, 1]
            v, at = after[v], at + 1
    return Dendrogram(order, joint[: n - 1], first[: n - 1], last[: n - 1])


@kernel
def preorder(tree: Graph) -> tuple[Indices, Integers, Integers]:
    """The order, and for each place the end of its subtree and the edge above it, or -1."""
    n = tree.n
    order, waiting, above = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int64)
    last, edge, parent = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    waiting[0], above[0], parent[0], count = 0, -1, 0, 1
    for at in range(n):
        count -= 1
        u = waiting[count]
        order[at], edge[at], last[at] = u, above[u], at + 1
        for arc in range(tree.start[u], tree.start[u + 1]):
            if tree.edge[arc] != above[u]:
                v = tree.head[arc]
                waiting[count], above[v], parent[v] = v, tree.edge[arc], at
                count += 1
    for at in range(n - 1, 0, -1):
        last[parent[order[at]]] = max(last[parent[order[at]]], last[at])
    return order, last, edge

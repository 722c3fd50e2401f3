"""Sets to branch on: single-linkage clusters that a point crosses about three times."""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Indices, Integers, Reals
from dpcutfinder.graphs.graph import Graph


def promising_sets(
    support: Graph, edges: Indices, lengths: Integers, most: int
) -> list[tuple[frozenset[int], float]]:
    """Sets with their `x(delta)`. Either side moves that, at the cost of an edge that leaves."""
    order = np.argsort(lengths, kind="stable")
    following, clusters, crossing = _link(support, edges[order])
    first, size, via = clusters.T
    promise = np.minimum(crossing - 2, 4 - crossing) * (1 + lengths[order[via]] - lengths.min())
    best = np.argsort(-promise, kind="stable")[:most]
    after, sets = following.tolist(), []
    for c in best[(crossing[best] > 2.1) & (crossing[best] < 3.9)].tolist():
        members = [int(first[c])]
        for _ in range(size[c] - 1):
            members.append(after[members[-1]])
        sets.append((frozenset(members), float(crossing[c])))
    return sets


@kernel
def _link(support: Graph, edges: Indices) -> tuple[Indices, Indices, Reals]:
    """Join clusters along the edges in order. Each is a run of the list that `following` links.

    A cluster is given by its first city, its size and the edge that ends it, and its `x(delta)`.
    """
    n = support.n
    owner, last, size, following = np.empty((4, n), np.int32)
    border, clusters, crossing = np.empty(n), np.empty((2 * n, 3), np.int32), np.empty(2 * n)
    for v in range(n):
        owner[v], last[v], size[v], following[v], border[v] = v, v, 1, -1, 2.0
    count = 0
    for e in range(len(edges)):
        a, b = owner[edges[e, 0]], owner[edges[e, 1]]
        if a == b:
            continue
        a, b = (a, b) if size[a] >= size[b] else (b, a)
        for c in (a, b):
            clusters[count, 0], clusters[count, 1], clusters[count, 2] = c, size[c], e
            crossing[count] = border[c]
            count += size[c] > 2
        for turn in range(2):  # measure the edges between the two, and then rename the smaller
            v = b
            while v >= 0:
                for arc in range(support.start[v], support.start[v + 1] * (1 - turn)):
                    border[a] -= 2 * support.x[support.edge[arc]] * (owner[support.head[arc]] == a)
                owner[v], v = a if turn else b, following[v]
        following[last[a]], last[a] = b, last[b]
        size[a] += size[b]
        border[a] += border[b]
    return following, clusters[:count], crossing[:count]

"""Short edges: each city's nearest neighbours, overall and by quadrant."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.geometry.kdtree import KdTree, box_distance
from dpcutfinder.geometry.listed import nearest_listed, nearest_split
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, wide
from dpcutfinder.graphs.edges import distinct_edges
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.metric import GEO, Metric, length
from dpcutfinder.model.sparse import SplitInstance

_ANYWHERE = -1
_MOST_SCANNED = 1500  # cities of a split matrix, whose columns are slow to read one by one
_FAR = 2**62
_LEAVES_PER_CALL = 128  # an interrupt waits for the running kernel


class _Query(NamedTuple):
    quadrant: int  # 0 to 3, or _ANYWHERE
    across: int  # the two axes that span the quadrants
    up: int
    least: int  # no edge is shorter, which ends a search among coincident cities


def nearest_neighbours(instance: Instance, tree: KdTree, k: int) -> Indices:
    """Each city's `min(k, n - 1)` nearest other cities, nearest first."""
    found, n = _nearest(instance, tree, k, _ANYWHERE, None), instance.cities
    if not instance.explicit:
        return found
    anyone = (np.arange(n)[:, None] + 1 + np.arange(found.shape[1])) % n  # all equally far
    return np.where(found < 0, anyone, found).astype(np.int32)


def candidate_edges(
    instance: Instance, tree: KdTree, nearest: int, per_quadrant: int, clock: Clock | None = None
) -> Indices:
    """The edges to each city's nearest cities, and to its nearest in each quadrant.

    The latter link clusters; a matrix has none. Edges are distinct and sorted, with `u < v`.
    """
    found = [_nearest(instance, tree, nearest, _ANYWHERE, clock)]
    if not instance.explicit:
        found += [_nearest(instance, tree, per_quadrant, quadrant, clock) for quadrant in range(4)]
    heads = np.concatenate(found, axis=1)
    real = heads >= 0
    edges = distinct_edges(np.array([real.nonzero()[0], heads[real]], np.int32).T)
    return edges[instance.lengths(*edges.T) < tree.barrier] if tree.barrier else edges


def _nearest(
    instance: Instance, tree: KdTree, k: int, quadrant: int, clock: Clock | None
) -> Indices:
    """As `nearest_neighbours`, with -1 where a quadrant has too few cities, or a city edges."""
    metric = metric_of(instance)
    k = min(k, instance.cities - 1)
    found = np.full((instance.cities, k), -1, np.int32)
    if k == 0:
        return found
    if instance.sparse:
        return nearest_listed(instance, k)
    if isinstance(instance, SplitInstance) and instance.cities > _MOST_SCANNED:
        return nearest_split(instance, k, clock)
    _, up, across = (tree.high[1] - tree.low[1]).argsort(kind="stable").tolist()
    least = int(-tree.slack) if instance.explicit else int(metric.norm == GEO)
    query = _Query(quadrant, across, up, least)
    lengths, stack = np.empty(k, np.int64), np.empty(128, np.int64)
    nodes = len(tree.first)
    for begin in range(nodes // 2, nodes, _LEAVES_PER_CALL):
        if clock:
            clock.check()
        end = min(nodes, begin + _LEAVES_PER_CALL)
        _search(metric, tree, query, begin, end, found, lengths, stack)
    return found


@kernel
def _search(
    metric: Metric,
    tree: KdTree,
    query: _Query,
    begin: int,
    end: int,
    found: Indices,
    lengths: Integers,
    stack: Integers,
) -> None:
    """Fill the rows of `found` for the cities in the leaves `begin .. end - 1`."""
    k, leaves = len(lengths), len(tree.first) // 2
    for home in range(begin, end):
        for place in range(tree.first[home], tree.last[home]):
            u = wide(tree.order[place])
            for j in range(k):
                lengths[j] = _FAR
            # Search outwards: the city's own leaf, then the sibling of each of its ancestors.
            stack[0], size, ancestor = home, 1, home
            while (size > 0 or ancestor > 1) and lengths[k - 1] > query.least:
                if size > 0:
                    size -= 1
                    node = stack[size]
                else:
                    node = ancestor ^ 1
                    ancestor >>= 1
                if box_distance(tree, node, u) - tree.slack > lengths[k - 1] - 1:
                    continue
                if not _meets_quadrant(tree, query, u, tree.low, tree.high, node):
                    continue
                if node < leaves:
                    right = box_distance(tree, 2 * node + 1, u) < box_distance(tree, 2 * node, u)
                    stack[size], stack[size + 1] = 2 * node + 1 - right, 2 * node + right
                    size += 2
                    continue
                for other in range(tree.first[node], tree.last[node]):
                    v = wide(tree.order[other])
                    at = tree.position
                    if v == u or not _meets_quadrant(tree, query, u, at, at, v):
                        continue
                    d, j = length(metric, u, v), k - 1
                    if d < lengths[j]:
                        while j > 0 and lengths[j - 1] > d:
                            lengths[j], found[u, j] = lengths[j - 1], found[u, j - 1]
                            j -= 1
                        lengths[j], found[u, j] = d, v


@subroutine
def _meets_quadrant(tree: KdTree, query: _Query, u: int, low: Reals, high: Reals, box: int) -> bool:
    """Whether a box meets the quadrant of `u`. Each quadrant owns one half-axis, and not `u`."""
    tree, query, low, high = borrowed((tree, query, low, high))
    quadrant, across, up, _ = query
    x, y = tree.position[u, across], tree.position[u, up]
    if quadrant == 0:
        return high[box, across] > x and high[box, up] >= y
    if quadrant == 1:
        return low[box, across] <= x and high[box, up] > y
    if quadrant == 2:
        return low[box, across] < x and low[box, up] <= y
    if quadrant == 3:
        return high[box, across] >= x and low[box, up] < y
    return True

"""A k-d tree whose distances bound the lengths from below, whatever the norm."""

import math
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import subroutine
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model import metric as norms
from dpcutfinder.model.instance import Instance, metric_of

_LEAF = 10  # the most cities in a leaf; it has at least half as many, unless it is the root
_NOISE = 64 * 2.0**-52  # far above the relative error of a length or of a distance
_HAIR = 2.0**-200  # a height that adds nothing to a distance


class KdTree(NamedTuple):
    """Boxes around cities, placed so that `length(u, v) >= |position[u] - position[v]| - slack`.

    The slack covers floating-point error, that of `box_distance` included. The tree is complete:
    the root is 1, node `k` has the children `2k` and `2k + 1`, and the leaves are the nodes from
    `len(first) // 2` on. Under a matrix all positions coincide, so a search scans every city.
    """

    order: Indices  # node k holds the cities order[first[k] : last[k]]
    first: Indices
    last: Indices
    low: Reals  # nodes by 3
    high: Reals
    position: Reals  # cities by 3
    slack: float
    barrier: float = 0.0  # if any: the length between cities of one height, that is of one side


def build_kdtree(instance: Instance) -> KdTree:
    """Halve every node of a level at once, each along its widest axis."""
    n = instance.cities
    position, slack = _embed(metric := metric_of(instance))
    barrier = _raise_sides(metric, position)
    levels = 1 + ((n - 1) // _LEAF).bit_length()
    first, last = np.zeros((2, 1 << levels), np.int32)
    low, high = np.zeros((2, 1 << levels, 3))
    by_rank = np.argsort(position.T, axis=1, kind="stable")
    rank = np.empty_like(by_rank)
    rank[[[0], [1], [2]], by_rank] = np.arange(n)
    order = np.arange(n)
    for level in range(levels):
        nodes = slice(1 << level, 2 << level)
        places = np.arange((1 << level) + 1) * n >> level
        first[nodes], last[nodes] = places[:-1], places[1:]
        placed = position.take(order, axis=0)
        low[nodes] = np.minimum.reduceat(placed, places[:-1])
        high[nodes] = np.maximum.reduceat(placed, places[:-1])
        sizes = places[1:] - places[:-1]
        axes = (high[nodes] - low[nodes]).argmax(axis=1) if level or not barrier else np.array([2])
        row, offset = (axes * n).repeat(sizes), (np.arange(1 << level) * n).repeat(sizes)
        order = by_rank.take(row + np.sort(offset + rank.take(row + order)) - offset)
    return KdTree(order.astype(np.int32), first, last, low, high, position, slack, barrier)


def _raise_sides(metric: norms.Metric, position: Reals) -> float:
    """Points in a plane that shun their own kind get a height, so that the root parts the kinds."""
    if metric.norm in norms.STORED or not metric.penalty:
        return 0.0
    sides = metric.matrix[:, 0] & metric.matrix[:, 1]
    position[:, 2] = sides * _HAIR
    return float(metric.penalty * sides.any())


def _embed(metric: norms.Metric) -> tuple[Reals, float]:
    """The positions and the slack."""
    norm, scale, xyz, *_ = metric
    if norm in norms.STORED:
        return np.zeros_like(xyz), float(-_least_stored(metric))
    rounding = 0.0 if norm in norms.ROUNDED_UP else 0.5
    if norm in norms.RADII:
        # A chord is no longer than its arc. Near zero, an arc has the root of its cosine's error.
        radius = scale * norms.RADII[norm]
        latitude, longitude = xyz[:, 0], xyz[:, 1]
        ring = np.cos(latitude)
        unit = np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], 1)
        return radius * unit, rounding + radius * math.sqrt(_NOISE * (1 + np.abs(xyz).max()))
    position = xyz - xyz.min(axis=0)  # so that errors grow with the extent, not with the offset
    if norm == norms.ATT:
        scale /= math.sqrt(10)
    elif norm == norms.MAXIMUM:
        scale /= math.sqrt(3 if position[:, 2].any() else 2)
    position *= scale
    return position, rounding + _NOISE * (1 + float(position.max()))


def _least_stored(metric: norms.Metric) -> int:
    matrix = metric.matrix
    if metric.norm == norms.LIST:
        return int(matrix[len(metric.xyz) :, 1].min(initial=metric.penalty))
    # A split matrix has its diagonal between the ways into and out of a city.
    counts = metric.norm == norms.SPLIT or ~np.eye(len(matrix), dtype=np.bool_)
    return int(matrix.min(where=counts, initial=matrix.max()))


@subroutine
def box_distance(tree: KdTree, node: int, u: int) -> float:
    """From the position of `u` to a node's box, or the barrier if all in it are on its side."""
    if tree.barrier and tree.low[node, 2] == tree.position[u, 2] == tree.high[node, 2]:
        return tree.barrier
    total = 0.0
    for axis in range(3):
        at = tree.position[u, axis]
        below, above = tree.low[node, axis] - at, at - tree.high[node, axis]
        gap = below if below > above else above
        if gap > 0.0:
            total += gap * gap
    return math.sqrt(total)

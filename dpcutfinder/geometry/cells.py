"""Cities gathered into cells of about one radius, by their lengths alone."""

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.compiled import kernel
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.neighbours import nearest_neighbours
from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.model.instance import Instance

_NEAREST = 8  # that one city gathers in a pass
_SETTLED = 0.98  # passes end with one that leaves more than this share of the leaders


def leaders_within(instance: Instance, radius: float, alone: Flags, clock: Clock) -> Indices:
    """By city, the leader of its cell. Hardly any two leaders are within `radius` of each other.

    The cities marked `alone` have a cell to themselves. Each pass gathers the last one's leaders,
    so a cell may hold far more cities than a list of neighbours does.
    """
    leader = np.arange(instance.cities, dtype=np.int32)
    left = leader[~alone]
    while len(left) > 1:
        clock.check()
        part = instance.part(left, instance.fixed_edges[:0])
        tree = build_kdtree(part)
        near = nearest_neighbours(part, tree, _NEAREST)
        city = np.arange(len(left), dtype=np.int32)[:, None]
        near = np.where(part.lengths(city, near) <= radius, near, city)
        leader[left] = left[_gather(tree.order, near)]
        leader = leader[leader]
        before, left = len(left), left[leader[left] == left]
        if len(left) > _SETTLED * before:
            break
    return leader


@kernel
def _gather(order: Indices, near: Indices) -> Indices:
    """In turn, each city joins the nearest leader in its row, or else becomes one."""
    leader = np.full(len(order), -1, np.int32)
    for u in order:
        leader[u] = u
        for v in near[u]:
            if v != u and leader[v] == v:
                leader[u] = v
                break
    return leader

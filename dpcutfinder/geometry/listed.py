"""Neighbours in a sparse graph."""

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance


def nearest_listed(instance: Instance, k: int) -> Indices:
    """The heads of each city's `k` shortest arcs, and then -1."""
    tails, heads = instance.arcs[np.lexsort((instance.entries, instance.arcs[:, 0]))].T
    rank = np.arange(len(tails)) - np.searchsorted(tails, np.arange(instance.cities))[tails]
    found = np.full((instance.cities, k), -1, np.int32)
    found[tails[rank < k], rank[rank < k]] = heads[rank < k]
    return found

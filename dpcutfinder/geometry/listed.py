"""Neighbours in a sparse graph, and in a large one-way matrix."""

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.sparse import SplitInstance

_ROWS_AT_ONCE = 128


def nearest_listed(instance: Instance, k: int) -> Indices:
    """The heads of each city's `k` shortest arcs, and then -1."""
    tails, heads = instance.arcs[np.lexsort((instance.entries, instance.arcs[:, 0]))].T
    rank = np.arange(len(tails)) - np.searchsorted(tails, np.arange(instance.cities))[tails]
    found = np.full((instance.cities, k), -1, np.int32)
    found[tails[rank < k], rank[rank < k]] = heads[rank < k]
    return found


def nearest_split(instance: SplitInstance, k: int, clock: Clock | None) -> Indices:
    """Each city's `k` nearest on the other side, and then -1. Columns are read in blocks."""
    matrix, found = metric_of(instance).matrix, np.full((instance.cities, k), -1, np.int32)
    side, row = np.divmod(instance.ways, len(matrix))
    for leaving, lengths in enumerate((matrix.T, matrix)):
        own, others = np.flatnonzero(side == leaving), np.flatnonzero(side != leaving)
        size, count = len(others), min(k, len(others))
        for first in range(0, len(own) * bool(count), _ROWS_AT_ONCE):
            if clock:
                clock.check()
            cities = own[first : first + _ROWS_AT_ONCE, None]
            # Each city breaks ties from a place of its own, or all would choose the same few.
            turn = np.arange(size) - cities % size
            keys = lengths[row[cities], row[others]] * size + turn + size * (turn < 0)
            least = np.sort(np.partition(keys, count - 1)[:, :count])
            found[cities[:, 0], :count] = others[(least + cities) % size]
    return found

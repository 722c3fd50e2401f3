"""Sets of edges as arrays of pairs."""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, wide
from dpcutfinder.graphs.hashing import first_places


def edge_keys(edges: Indices) -> Integers:
    """One number per edge, whichever end comes first."""
    u, v = edges[:, 0], edges[:, 1]
    return np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v)


def distinct_edges(*groups: Indices) -> Indices:
    """The union, sorted, with the lower city first."""
    keys = np.sort(edge_keys(np.concatenate(groups)))
    keys = np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])
    edges = np.empty((len(keys), 2), np.int32)
    edges[:, 0], edges[:, 1] = keys >> 32, keys & 0xFFFFFFFF
    return edges


def among(edges: Indices, others: Indices) -> Flags:
    if not len(edges) or not len(others):
        return np.zeros(len(edges), np.bool_)
    first = _first_edges(np.concatenate([others, edges], dtype=np.int32).ravel())
    return first[len(others) :] < len(others)


@kernel
def _first_edges(ends: Indices) -> Integers:
    """For each pair of ends, the place of the first that is the same edge."""
    keys = np.empty(len(ends) // 2, np.int64)
    for e in range(len(keys)):
        u, v = wide(ends[2 * e]), wide(ends[2 * e + 1])
        keys[e] = min(u, v) << 32 | max(u, v)
    return first_places(keys)


def tour_edges(tour: Indices) -> Indices:
    """The edge from each place of a tour to the next."""
    edges = np.empty((len(tour), 2), np.int32)
    edges[:, 0], edges[:-1, 1], edges[-1, 1] = tour, tour[1:], tour[0]
    return edges

"""Sets of edges as arrays of pairs."""

import numpy as np

from dpcutfinder.graphs.arrays import Flags, Indices, Integers, is_in


def edge_keys(edges: Indices) -> Integers:
    """One number per edge, whichever end comes first."""
    u, v = edges[:, 0], edges[:, 1]
    return np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v)


def distinct_edges(*groups: Indices) -> Indices:
    """The union, sorted, with the lower city first."""
    keys = np.sort(edge_keys(np.concatenate(groups)))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)


def among(edges: Indices, others: Indices) -> Flags:
    return is_in(edge_keys(edges), edge_keys(others))


def tour_edges(tour: Indices) -> Indices:
    """The edge from each place of a tour to the next."""
    edges = np.empty((len(tour), 2), np.int32)
    edges[:, 0], edges[:-1, 1], edges[-1, 1] = tour, tour[1:], tour[0]
    return edges

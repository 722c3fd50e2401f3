"""Tours built from edges in order of preference."""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.neighbours import nearest_neighbours
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours.edges import part_of, shortest_first

_NEAREST = 6
_FEW_ENDS = 100  # up to here, all pairs cost less than a tree


def greedy_tour(instance: Instance, preferred: Indices) -> Indices:
    """Take the fixed edges, then each preferred edge that fits, then short edges."""
    n = instance.cities
    links = np.full((n, 2), -1, np.int32)
    far_end = np.arange(n, dtype=np.int32)
    paths = n - _link(
        np.concatenate([instance.fixed_edges, preferred], dtype=np.int32), links, far_end
    )
    stalled = False
    while paths > 1:
        ends = np.flatnonzero(links[:, 1] < 0).astype(np.int32)
        edges = tour_edges(ends) if stalled else _short_edges(instance, ends)
        joined = _link(edges, links, far_end)
        # In a matrix, every end may have the same few neighbours. Then any edges will have to do.
        stalled = 20 * joined < paths
        paths -= joined
    return tour_from(links, int(links[:, 1].argmin()))


def tour_from(links: Indices, start: int) -> Indices:
    """The cities in order, from each one's two neighbours. A path must `start` at an end."""
    tour = np.full(len(links), start, np.int32)
    _follow(links, tour)
    return tour


def _short_edges(instance: Instance, ends: Indices) -> Indices:
    """Edges from each of the `ends` to its nearest others, shortest first."""
    if len(ends) <= _FEW_ENDS:
        return shortest_first(instance, ends.take(np.argwhere(ends[:, None] < ends)))
    part = part_of(instance, ends, instance.fixed_edges[:0])
    nearest = ends[nearest_neighbours(part, build_kdtree(part), _NEAREST)]
    return shortest_first(instance, np.stack([ends.repeat(nearest.shape[1]), nearest.ravel()], 1))


@kernel
def _link(edges: Indices, links: Indices, far_end: Indices) -> int:
    """Add each edge that joins the ends of two paths, and count them."""
    added = 0
    for e in range(len(edges)):
        u, v = edges[e, 0], edges[e, 1]
        if links[u, 1] < 0 and links[v, 1] < 0 and u != v and far_end[u] != v:
            links[u, 1 if links[u, 0] >= 0 else 0] = v
            links[v, 1 if links[v, 0] >= 0 else 0] = u
            a, b = far_end[u], far_end[v]
            far_end[a], far_end[b] = b, a
            added += 1
    return added


@kernel
def _follow(links: Indices, tour: Indices) -> None:
    """Walk on from `tour[0]`."""
    for i in range(1, len(tour)):
        city = tour[i - 1]
        back = i > 1 and links[city, 0] == tour[i - 2]
        tour[i] = links[city, 1 if back else 0]

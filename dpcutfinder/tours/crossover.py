"""Partition crossover (Whitley, Hains and Howe, 2009): the better of two tours, part by part."""

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.graphs.graph import components
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours.edges import in_tour
from dpcutfinder.tours.greedy import greedy_tour


def crossover(instance: Instance, a: Indices, b: Indices) -> Indices:
    """A tour no longer than either, with all the edges that they share. Ties go to `b`."""
    n = instance.cities
    edges = np.concatenate([tour_edges(a), tour_edges(b)])
    differs = ~np.concatenate([in_tour(b, edges[:n]), in_tour(a, edges[n:])])
    if not differs.any():
        return b
    of_a = np.arange(2 * n) < n
    part = _parts(a, b, edges[differs])[edges[:, 0]]
    saving = np.zeros(n + 1, np.int64)  # by part, from taking b's edges
    lengths = instance.lengths(*edges[differs].T)
    np.add.at(saving, part[differs], np.where(of_a[differs], lengths, -lengths))
    return greedy_tour(instance, edges[np.where(differs, (saving[part] < 0) == of_a, of_a)])


def _parts(a: Indices, b: Indices, differing: Indices) -> Indices:
    """Label the cities so that each part can take either tour's edges, whatever the others take.

    A component of the differing edges is a part if each visit by `a` has the same two ends as one
    by `b`. Leaving the parts out joins up the visits to other components, so we look again. Those
    that never qualify make up part `n`.
    """
    n = len(a)
    part = components(n, differing)
    undecided = np.zeros(n, np.bool_)
    undecided[differing] = True
    while undecided.any():
        a, b = a[undecided[a]], b[undecided[b]]
        tangled = np.zeros(n, np.bool_)
        tangled[part[_other_ends(a, part) != _other_ends(b, part)]] = True
        if tangled[part[a]].all():
            part[a] = n
            break
        undecided &= tangled[part]
    return part


def _other_ends(tour: Indices, part: Indices) -> Indices:
    """For each city that begins or ends a visit to a part, the visit's other end; else -1."""
    steps = tour_edges(tour)
    exits, entries = steps[part[steps[:, 0]] != part[steps[:, 1]]].T
    exits = np.concatenate([exits[1:], exits[:1]])
    other = np.full(len(part), -1, np.int32)
    other[entries], other[exits] = exits, entries
    return other

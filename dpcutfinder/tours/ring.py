"""A tour in an array, changed by reversals that can be taken back."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Flags, Indices, Integers
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import Metric, length

LOCKED = -(2**60)  # in place of a length: no move gains by removing this edge
JOURNAL = 4096  # how many reversals can be taken back
# The counters: the queue's head and size, the journal's size, and the work done in this call.
HEAD, WAITING, LOGGED, WORK = range(4)


class Ring(NamedTuple):
    """A tour, and a queue of the cities worth a new search."""

    order: Indices
    place: Indices  # by city
    span: Integers  # the length from order[i] to order[i + 1], or LOCKED
    queue: Indices  # circular
    queued: Flags  # by city
    journal: Integers  # the first place and the size of each reversal
    counters: Integers


def build_ring(instance: Instance, tour: Indices, awake: Indices) -> Ring:
    """A copy of a tour that holds the fixed edges, with the cities `awake` in its queue."""
    n = len(tour)
    place = np.empty_like(tour)
    place[tour] = np.arange(n)
    span = instance.lengths(*tour_edges(tour).T)
    u, v = place[instance.fixed_edges.T]
    span[np.where((u + 1) % n == v, u, v)] = LOCKED
    queue, queued = np.empty_like(tour), np.zeros(n, np.bool_)
    queue[: len(awake)], queued[awake] = awake, True
    journal, counters = np.empty((JOURNAL, 2), np.int64), np.array([0, len(awake), 0, 0], np.int64)
    return Ring(tour.copy(), place, span, queue, queued, journal, counters)


@subroutine
def wrap(place: int, n: int) -> int:
    """`place % n` for a place from `-n` to `2n - 1`, without the division."""
    return place + n if place < 0 else place - n if place >= n else place


@subroutine
def reverse(metric: Metric, ring: Ring, first: int, size: int) -> None:
    """Reverse `size` cities from place `first` on. Neither edge around them may be locked."""
    metric, ring = borrowed((metric, ring))
    order, place, span = ring.order, ring.place, ring.span
    n = len(order)
    i, j = first, wrap(first + size - 1, n)
    before, last = wrap(first - 1, n), j
    for _ in range(size >> 1):
        u, v = order[i], order[j]
        order[i], order[j] = v, u
        place[v], place[u] = i, j
        j = j - 1 if j > 0 else n - 1
        span[i], span[j] = span[j], span[i]
        i = i + 1 if i < n - 1 else 0
    span[before] = length(metric, order[before], order[first])
    span[last] = length(metric, order[last], order[wrap(last + 1, n)])
    ring.counters[WORK] += size >> 4


@subroutine
def apply(
    metric: Metric, ring: Ring, flips: Integers, count: int, origin: int, direction: int
) -> None:
    """Make `count` reversals, log them, and queue the cities whose edges change.

    Each row of `flips` holds the first and last step, counted from `origin` in `direction`.
    """
    metric, ring, flips = borrowed((metric, ring, flips))
    n, counters = len(ring.order), ring.counters
    for flip in range(count):
        low, high = flips[flip, 0], flips[flip, 1]
        first, size = wrap(origin + low if direction > 0 else origin - high, n), high - low + 1
        if 2 * size > n:  # reversing the rest gives the same tour, in a mirror
            first, size = wrap(first + size, n), n - size
            origin, direction = (origin + direction * (low + high)) % n, -direction
        reverse(metric, ring, first, size)
        entry = counters[LOGGED] % JOURNAL
        ring.journal[entry, 0], ring.journal[entry, 1] = first, size
        counters[LOGGED] += 1
        for end in range(4):
            city = ring.order[wrap(first + (end >> 1) * size - (end & 1), n)]
            if not ring.queued[city]:
                ring.queued[city] = True
                ring.queue[wrap(counters[HEAD] + counters[WAITING], n)] = city
                counters[WAITING] += 1

"""Chained Lin-Kernighan: kick the tour, repair it, and keep the result unless it is longer."""

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.graphs.arrays import Integers, wide
from dpcutfinder.model.metric import Metric, length
from dpcutfinder.tours.chain import Chain, search
from dpcutfinder.tours.ring import (
    HEAD,
    JOURNAL,
    LOCKED,
    LOGGED,
    WAITING,
    WORK,
    Ring,
    apply,
    reverse,
    wrap,
)

_WORK_PER_CALL = 250_000  # in steps of a chain, about 100 ns each
_WALK = 40  # random steps from one edge of a kick to the next


@kernel
def descend_and_kick(
    metric: Metric, ring: Ring, chain: Chain, kicks: Integers, enough: int
) -> tuple[int, int]:
    """Empty the ring's queue, then try the kicks, each a city and a random number.

    Stop early on gaining `enough`, or when Python is due a turn. Return the gain and the number of
    kicks tried.
    """
    counters, n = ring.counters, len(ring.order)
    counters[WORK] = 0
    gained = tried = 0
    while counters[WORK] < _WORK_PER_CALL and gained < enough:
        gain, kicked = 0, counters[WAITING] == 0
        if kicked:
            if tried == len(kicks):
                break
            counters[LOGGED] = 0
            gain = _double_bridge(metric, ring, chain, kicks[tried, 0], kicks[tried, 1])
            tried += 1
        while counters[WAITING] > 0 and (kicked or counters[WORK] < _WORK_PER_CALL):
            city = ring.queue[counters[HEAD]]
            ring.queued[city] = False
            counters[HEAD] = wrap(counters[HEAD] + 1, n)
            counters[WAITING] -= 1
            if kicked and (
                gain == 0  # most likely the old tour again
                or counters[LOGGED] + len(chain.flips) > JOURNAL
                or counters[WORK] > 3 * _WORK_PER_CALL
            ):
                continue
            origin = wide(ring.place[city])
            for direction in range(-1, 2, 2):
                won, count = search(metric, ring, chain, origin, direction)
                if won > 0:
                    apply(metric, ring, chain.flips, count, origin, direction)
                    gain += won
                    break
        if gain >= 0:
            gained += gain
        else:
            for entry in range(counters[LOGGED] - 1, -1, -1):
                reverse(metric, ring, ring.journal[entry, 0], ring.journal[entry, 1])
    return gained, tried


@subroutine
def _double_bridge(metric: Metric, ring: Ring, chain: Chain, city: int, random: int) -> int:
    """Cut four edges met on a random walk, and reverse each part in place. Return the gain."""
    metric, ring, chain = borrowed((metric, ring, chain))
    order, span, flips, n = ring.order, ring.span, chain.flips, len(ring.order)
    direction = 1 - (random & 2)
    origin = found = due = 0
    for step in range(8 * _WALK):
        at = ring.place[city]
        if step >= due and span[wrap(at - (direction > 0), n)] != LOCKED:
            origin = origin if found else at
            position, rank, taken = wrap((at - origin) * direction, n), 0, False
            for k in range(found):
                rank += flips[k, 0] < position
                taken |= flips[k, 0] == position
            if not taken:
                for k in range(found, rank, -1):
                    flips[k, 0] = flips[k - 1, 0]
                flips[rank, 0] = position
                found, due = found + 1, step + _WALK
                if found == 4:
                    break
        random = random * 6364136223846793005 + 1442695040888963407  # Knuth's, modulo 2**64
        city = chain.near[city, (random >> 32 & 0xFFFFFFFF) * chain.near.shape[1] >> 32]
    if found < 4:
        return 0
    for k in range(4):
        flips[k, 1] = (flips[k + 1, 0] if k < 3 else n) - 1
    gain = 0
    for k in range(4):
        start = wrap(origin + direction * flips[k, 0], n)
        finish = wrap(origin + direction * flips[(k + 1) & 3, 1], n)
        gain += span[wrap(start - (direction > 0), n)] - length(metric, order[start], order[finish])
    apply(metric, ring, flips, found, origin, direction)
    return gain

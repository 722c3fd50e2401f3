"""One Lin-Kernighan search: a chain of exchanges that starts by removing one edge.

Without that edge the tour is a path. Each step joins the path's free end to a candidate and removes
one of the candidate's edges, which frees a new end. Removing the nearer edge reverses the start of
the path. Removing the farther one closes that start into a loop, which a later step must open
again; such pairs of steps include the Or-opt moves.

Nearly every chain fails, so none moves a city. It lists its reversals, and finds where a city would
be by passing its position through that list.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import Metric, length
from dpcutfinder.tours.ring import LOCKED, WORK, Ring, wrap

# A step removes the ring's EDGE, which lies before position CUT of the path and on the near (0) or
# far (1) SIDE of a candidate, and frees the city at place END. Its GAIN is the chain's so far.
GAIN, EDGE, CUT, SIDE, END = range(5)
# A level of the search has FOUND some steps and has TRIES left. Backtracking restores the rest.
FOUND, TRIES, LOOP, FLIPS, REMOVED, SPAN = range(6)
# How many steps a chain tries, by level. A first descent and a sparse support afford more.
NARROW = (3, 2) + (1,) * 8
BROAD = (5, 3, 2, 2) + (1,) * 21
SHALLOW = (5, 3, 2) + (1,) * 5  # deep chains are slow where lengths tie
_LOOP_LEVELS = 2  # deeper down, a greedy chain that closes a loop seldom opens it again


class Chain(NamedTuple):
    """The edges that a search may add, and the stack of that depth-first search."""

    near: Indices  # by city, nearest first; the city itself pads a row
    near_length: Integers  # -LOCKED for padding
    breadth: Integers  # by level: how many steps to try
    steps: Integers  # by level
    levels: Integers
    flips: Integers  # the first and last position of each reversal
    loop_levels: int  # at which a step may close a loop


def build_chain(instance: Instance, edges: Indices, width: int, breadth: Sequence[int]) -> Chain:
    """Give each city the first `width` of its `edges` as candidates."""
    n, depth = instance.cities, len(breadth)
    graph = build_graph(n, np.ascontiguousarray(edges, np.int32), np.zeros(len(edges)))
    arcs = graph.start[:n, None] + np.arange(width)
    real = arcs < graph.start[1 : n + 1, None]
    city = np.arange(n, dtype=np.int32)[:, None]
    near = city.repeat(width, axis=1)
    near[real] = graph.head[arcs[real]]
    lengths = np.where(real, instance.lengths(city, near), -LOCKED)
    nearest_first = np.argsort(lengths, axis=1, kind="stable") + width * city
    return Chain(
        near.take(nearest_first),
        lengths.take(nearest_first),
        np.array(breadth, np.int64),
        steps=np.zeros((depth, 2 * width, 5), np.int64),
        levels=np.zeros((depth + 1, 6), np.int64),
        flips=np.zeros((3 * depth + 4, 2), np.int64),
        # No part of a one-way tour can be reversed, so loops are all that its chains have.
        loop_levels=depth if instance.half else _LOOP_LEVELS,
    )


@subroutine
def search(
    metric: Metric, ring: Ring, chain: Chain, origin: int, direction: int
) -> tuple[int, int]:
    """Seek a shorter tour from the path that runs from place `origin` in `direction`.

    Return the gain, 0 for none, and the number of `chain.flips` that make it.
    """
    metric, ring, chain = borrowed((metric, ring, chain))
    order, place, span = ring.order, ring.place, ring.span
    near, near_length, breadth, steps, levels, flips, loop_levels = chain
    n = len(order)
    end, anchor = order[origin], order[wrap(origin - direction, n)]
    edge = wrap(origin - (direction > 0), n)
    gain = span[edge]
    level = loop = count = best = best_count = 0
    while True:
        levels[level, LOOP], levels[level, FLIPS] = loop, count
        levels[level, REMOVED], levels[level, SPAN] = edge, span[edge]
        span[edge] = LOCKED  # an added edge takes its place, and must stay
        ring.counters[WORK] += 1

        # List the steps from here. Branches would be mispredicted, so it lists and then discards.
        found = 0
        for k in range(near.shape[1] if level < len(breadth) else 0):
            rest = gain - near_length[end, k]
            if rest <= best:
                break
            at = place[near[end, k]]
            position, forward = wrap((at - origin) * direction, n), direction > 0
            for flip in range(count):
                low, high = flips[flip, 0], flips[flip, 1]
                inside = (low <= position) & (position <= high)
                position = low + high - position if inside else position
                forward ^= inside
            apart = abs(at - place[end])
            new = (apart > 1) & (apart < n - 1) & (position != loop + 1)
            for side in range(2):
                back = forward != side
                edge = wrap(at - back, n)
                steps[level, found, GAIN], steps[level, found, EDGE] = rest + span[edge], edge
                steps[level, found, CUT], steps[level, found, SIDE] = position + side, side
                steps[level, found, END] = at + 1 - 2 * back
                allowed = (side == 0) | (position < loop) | ((loop == 0) & (level < loop_levels))
                found += new & allowed & (span[edge] != LOCKED)
        levels[level, FOUND] = found
        levels[level, TRIES] = min(found, breadth[level]) if found else 0

        while levels[level, TRIES] == 0:
            span[levels[level, REMOVED]] = levels[level, SPAN]
            if level == 0:
                return best, best_count
            level -= 1
            if best > 0:
                levels[level, TRIES] = 0

        # Take the best step not yet tried.
        step, gain = 0, LOCKED
        for k in range(levels[level, FOUND]):
            better = steps[level, k, GAIN] > gain
            step = k if better else step
            gain = steps[level, k, GAIN] if better else gain
        steps[level, step, GAIN] = LOCKED
        levels[level, TRIES] -= 1
        loop, count = levels[level, LOOP], levels[level, FLIPS]
        edge, end = steps[level, step, EDGE], order[wrap(steps[level, step, END], n)]
        cut, side = steps[level, step, CUT], steps[level, step, SIDE]
        level += 1
        if cut < loop:
            flips[count, 0], flips[count, 1] = 0, cut - 1
            flips[count + 1, 0], flips[count + 1, 1] = cut, loop - 1
            flips[count + 2, 0], flips[count + 2, 1] = 0, loop - 1
            loop, count = 0, count + 2 + side
        elif side:
            loop = cut
        else:
            flips[count, 0], flips[count, 1] = loop, cut - 1
            count += 1
        if loop == 0:
            closed = gain - length(metric, end, anchor)
            if closed > best:
                best, best_count = closed, count

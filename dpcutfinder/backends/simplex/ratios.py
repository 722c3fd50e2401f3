"""The variables outside the basis: a row of the tableau over them, and the long-step ratio test.

Each has a slot. Those that were outside the basis when it was factorised come first, unless they
are fixed. Each update empties the entering variable's slot, and opens one for the leaving variable.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex.factors import ZERO
from dpcutfinder.backends.simplex.lines import Lines, Places, renamed
from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, uint, wide

FEASIBLE, DUAL_FEASIBLE = 1e-8, 1e-10
# The rows of a table by slot. SIDE is 1 at the lower bound, -1 at the upper, and 0 if it is empty.
SIDE, REDUCED, SPAN = range(3)

_LEAST_PIVOT = 1e-7
_FAR_BITS = int(np.float64(1e300).view(np.int64))
_HEAD = 2  # entries: an edge's in its degree equations


class Outside(NamedTuple):
    """The first slots' entries. Rows are named by their places."""

    head_place: Places  # by slot, in pairs: the first entries of its column, or zeros
    head_value: Reals
    tails: Lines  # by row: the others, of each row that has any
    tail_place: Indices


@subroutine
def outside_of(rows: Lines, place: Indices, slot_of: Indices, slots: int) -> Outside:
    start, index, value = renamed(rows, slot_of)
    seen = np.zeros(slots, np.uint32)
    head_place, head_value = np.zeros(_HEAD * slots, np.uint32), np.zeros(_HEAD * slots)
    tail_start, tail_place = np.zeros(len(start), np.uint32), np.empty(len(place), np.int32)
    at, count = uint(0), 0
    for i in range(len(place)):
        for k in range(start[i], start[i + 1]):
            s = index[k]
            if seen[s] < _HEAD:
                head_place[_HEAD * s + seen[s]] = place[i]
                head_value[_HEAD * s + seen[s]] = value[k]
                seen[s] += 1
            else:
                index[at], value[at], at = s, value[k], uint(at + uint(1))
        if at > tail_start[count]:
            tail_place[count], tail_start[count + 1], count = place[i], at, count + 1
    return Outside(head_place, head_value, Lines(tail_start, index, value), tail_place[:count])


@subroutine
def pivot_row(outside: Outside, rho: Reals, alpha: Reals, listed: Indices) -> int:
    """Set the first slots of `alpha` to `rho` times the matrix. Gives the entries read."""
    outside, rho, alpha, listed = borrowed((outside, rho, alpha, listed))
    index, value, tails, tail_place = outside
    for s in range(len(value) // _HEAD):
        a, b = _HEAD * s, _HEAD * s + 1
        alpha[s] = rho[index[a]] * value[a] + rho[index[b]] * value[b]
    count, work, (start, index, value) = uint(0), 0, tails
    for i in range(len(tail_place)):
        listed[count] = i
        count = uint(count + uint(abs(rho[uint(tail_place[i])]) > ZERO))
    for at in range(count):
        i = uint(listed[at])
        own, work = rho[uint(tail_place[i])], work + wide(start[i + uint(1)] - start[i])
        for k in range(start[i], start[i + uint(1)]):
            alpha[index[k]] += own * value[k]
    return work


@subroutine
def entering(
    slots: Reals, alpha: Reals, slope: float, candidates: Indices, ratios: Reals
) -> tuple[int, int]:
    """The entering slot or -1, and how many of the first `candidates` change sides.

    Breakpoints are passed in Harris's groups while the objective still rises. The largest pivot of
    the last group is taken, or of an earlier one where that is far larger.
    """
    slots, alpha, candidates, ratios = borrowed((slots, alpha, candidates, ratios))
    side, reduced, span = slots[SIDE], slots[REDUCED], slots[SPAN]
    steps, bits, nearest = ratios[0], ratios[1].view(np.int64), _FAR_BITS
    for s in range(len(alpha)):  # without a branch, so that it is vectorised
        size = alpha[s] * side[s]
        per_size, room = 1 / size, reduced[s] * side[s]
        steps[s] = room * per_size if size > _LEAST_PIVOT else np.inf
        blocks = (size > _LEAST_PIVOT) & (size * span[s] >= slope)  # no step can pass it
        ratios[1, s] = abs((room + DUAL_FEASIBLE) * per_size) if blocks else np.inf
    for s in range(len(alpha)):
        nearest = min(nearest, bits[s])
    count, furthest = 0, wide(nearest).view(np.float64)
    for s in range(len(alpha)):
        if steps[s] <= furthest:
            candidates[count], steps[count] = s, steps[s]
            ratios[1, count] = steps[s] + DUAL_FEASIBLE / abs(alpha[s])
            count += 1
    passed, chosen, flips, size = 0, -1, 0, 0.0
    while passed < count and slope > FEASIBLE / 2:
        reach = np.inf
        for k in range(passed, count):
            reach = ratios[1, k] if ratios[1, k] < reach else reach
        group, best, largest = passed, -1, 0.0
        for k in range(group, count):
            if not ratios[0, k] > reach:
                j = candidates[k]
                slope -= abs(alpha[j]) * span[j]
                if abs(alpha[j]) > largest:
                    best, largest = wide(j), abs(alpha[j])
                candidates[k], candidates[passed] = candidates[passed], j
                ratios[0, k], ratios[1, k] = ratios[0, passed], ratios[1, passed]
                passed += 1
        if largest > 0.01 * min(size, 1.0):
            chosen, flips, size = best, group, largest
    return (-1 if slope > FEASIBLE / 2 else chosen), flips

"""The parts of a step that cost only what they touch, for as long as its vectors have few entries.

That is so until cuts tie the cities together. Between steps, all vectors here are zero but for the
listed places of `w`.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex.factors import ZERO, Factors, pad
from dpcutfinder.backends.simplex.lanes import COLUMN, FLIPPED, RHO, combine, substitute
from dpcutfinder.backends.simplex.lines import Lines, renamed, transposed
from dpcutfinder.backends.simplex.ratios import REDUCED, SIDE, SPAN, entering
from dpcutfinder.backends.simplex.state import LOWER, UPPER, VALUE, WEIGHT, State, merit_of
from dpcutfinder.compiled import borrowed, subroutine, trailing_zeros
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, uint, wide

PLACES, SLOTS, INFEASIBLE = range(3)  # the rows of `Touched.lists`
ALPHA = 3  # the row of `Touched.table` after those of the slots


class Touched(NamedTuple):
    lower_columns: Lines
    upper_columns: Lines
    rows: Lines  # of the matrix, over the first slots
    row: Indices  # by place
    marks: Integers  # a bit for each place that a solve has yet to visit
    lists: Indices
    counts: Integers  # by list
    table: Reals  # the listed slots' entries, side by side
    merit: Reals  # by place


@subroutine
def new_touched(rows: Lines, factors: Factors, state: State, slots: int, wanted: bool) -> Touched:
    """Unless it is `wanted`, it is left empty."""
    m, size, width = len(factors.place) * wanted, len(state.basic), len(state.waiting)
    slot_of, row, words = np.empty(width, np.int32), np.empty(m, np.int32), 1
    for j in range(width):
        slot_of[j] = -1
    for s in range(slots):
        slot_of[state.waiting[s]] = s
    while 64 * words < size:
        words *= 2
    lower, upper, lists = factors.lower, factors.upper, np.empty((3, width + 1), np.int32)
    touched = Touched(
        transposed(Lines(lower.start[: m + 1], lower.indices, lower.value), m),
        transposed(Lines(upper.start[: m + 1], upper.indices, upper.value), m),
        renamed(Lines(rows.start[: m + 1], rows.indices, rows.value), slot_of),
        row,
        np.zeros(words, np.int64),
        lists,
        np.zeros(3, np.int64),
        np.empty((4, width)),
        np.zeros(size),
    )
    for i in range(m):
        row[factors.place[i]] = i
    return touched


@subroutine
def restart(touched: Touched, places: Reals) -> None:
    """Forget any earlier steps."""
    touched, places = borrowed((touched, places))
    touched.counts[PLACES] = touched.counts[INFEASIBLE] = 0
    for word in range(len(touched.marks)):
        touched.marks[word] = 0
    for p in range(len(touched.merit) if len(touched.row) else 0):
        touched.merit[p] = 0.0
        rate(touched, places, p)


@subroutine
def rate(touched: Touched, places: Reals, p: int) -> None:
    """Renew a place's merit, and list it if it has just become infeasible."""
    touched, places = borrowed((touched, places))
    merit = merit_of(places[VALUE, p], places[LOWER, p], places[UPPER, p], places[WEIGHT, p])
    touched.lists[INFEASIBLE, touched.counts[INFEASIBLE]] = p
    touched.counts[INFEASIBLE] += (merit > 0) & (touched.merit[p] == 0)
    touched.merit[p] = merit


@subroutine
def leaving(touched: Touched) -> int:
    """The place of most merit, or -1. Those without any leave the list."""
    touched = borrowed(touched)
    listed, count, best, chosen = touched.lists[INFEASIBLE], 0, 0.0, -1
    for k in range(touched.counts[INFEASIBLE]):
        p = listed[uint(count)] = listed[k]
        count += touched.merit[uint(p)] > 0
        if touched.merit[uint(p)] > best:
            best, chosen = touched.merit[uint(p)], wide(p)
    touched.counts[INFEASIBLE] = count
    return chosen


@subroutine
def solve_transposed(
    factors: Factors, touched: Touched, updates: int, w: Reals, p: int, sign: float
) -> None:
    """Make the lane RHO a signed row of the inverse, and record the update's eta."""
    factors, touched, w = borrowed((factors, touched, w))
    m, inverse, mirror = len(factors.place), factors.inverse, 64 * len(touched.marks) - 1
    for k in touched.lists[PLACES, : touched.counts[PLACES]]:
        w[k, COLUMN] = w[k, RHO] = w[k, FLIPPED] = 0.0
    w[p, RHO] = sign
    if p < m:
        mark(touched.marks, p)
    _sweep(factors.upper, inverse, touched, w, wide(0))
    for t in range(updates):
        substitute(w, factors.spikes, t, m + t, inverse[m + t])
        _keep(touched, w, m + t)
    _record(factors.etas, updates, touched, w, wide(RHO), inverse)
    for t in range(updates - 1, -1, -1):
        if abs(w[m + t, RHO]) > ZERO:
            _scatter(factors.etas, t, w, m + t, 1.0, touched.marks, mirror)
        w[m + t, RHO] = 0.0
    _sweep(factors.lower, inverse[:0], touched, w, mirror)


@subroutine
def solve(factors: Factors, touched: Touched, updates: int, w: Reals) -> None:
    """Solve for all lanes, whose places are marked, and record the update's spike."""
    factors, touched, w = borrowed((factors, touched, w))
    m, inverse, mirror = len(factors.place), factors.inverse, 64 * len(touched.marks) - 1
    _sweep(touched.lower_columns, inverse[:0], touched, w, wide(0))
    for t in range(updates):
        substitute(w, factors.etas, t, m + t, -1.0)
        _keep(touched, w, m + t)
    _record(factors.spikes, updates, touched, w, wide(COLUMN), inverse)
    for t in range(updates - 1, -1, -1):
        if _size(w, m + t) > ZERO:
            combine(w, m + t, inverse[m + t], m + t, 0.0)
            _scatter(factors.spikes, t, w, m + t, -1.0, touched.marks, mirror)
    _sweep(touched.upper_columns, inverse, touched, w, mirror)


@subroutine
def mark(marks: Integers, p: int) -> None:
    borrowed(marks)[uint(p >> 6)] |= wide(1) << (p & 63)


@subroutine
def _size(w: Reals, p: int) -> float:
    w = borrowed(w)
    return abs(w[uint(p), COLUMN]) + abs(w[uint(p), RHO]) + abs(w[uint(p), FLIPPED])


@subroutine
def _keep(touched: Touched, w: Reals, p: int) -> bool:
    """List a place, or else make it exactly zero."""
    touched, w = borrowed((touched, w))
    if _size(w, p) > ZERO:
        touched.lists[PLACES, touched.counts[PLACES]] = p
        touched.counts[PLACES] += 1
        return True
    combine(w, p, 0.0, p, 0.0)
    return False


@subroutine
def _sweep(lines: Lines, inverse: Reals, touched: Touched, w: Reals, mirror: int) -> None:
    """A triangular solve over the marked places, which lists those that are not zero.

    A place's mark is at `place ^ mirror`, so a mirror of all ones takes them from the last.
    """
    lines, inverse, touched, w = borrowed((lines, inverse, touched, w))
    marks, m, touched.counts[PLACES] = touched.marks, len(lines.start) - 1, 0
    for word in range(len(marks)):
        while marks[word]:
            bit = trailing_zeros(marks[word])
            p = (64 * word + bit) ^ mirror
            if p < m and len(inverse):
                combine(w, p, inverse[uint(p)], p, 0.0)
            if _keep(touched, w, p) and p < m:
                _scatter(lines, p, w, p, -1.0, marks, mirror)
            marks[word] ^= wide(1) << bit


@subroutine
def _scatter(
    lines: Lines, line: int, w: Reals, p: int, sign: float, marks: Integers, mirror: int
) -> None:
    (start, index, value), w, marks = borrowed((lines, w, marks))
    for k in range(start[uint(line)], start[uint(line + 1)]):
        if not value[k]:  # the padding
            break
        combine(w, wide(index[k]), 1.0, p, sign * value[k])
        mark(marks, wide(index[k]) ^ mirror)


@subroutine
def _record(
    lines: Lines, update: int, touched: Touched, w: Reals, lane: int, inverse: Reals
) -> None:
    """Make a lane an update's line, and mark the listed places for a solve from the last."""
    lines, touched, w, inverse = borrowed((lines, touched, w, inverse))
    at = wide(lines.start[update])
    for p in touched.lists[PLACES, : touched.counts[PLACES]]:
        lines.indices[at], lines.value[at] = p, w[p, lane]
        at += (abs(w[p, lane]) > ZERO) & (inverse[p] != 0)
        mark(touched.marks, wide(p) ^ (64 * len(touched.marks) - 1))
    pad(lines, update, at, len(touched.row) + update)


@subroutine
def pivot_row(touched: Touched, w: Reals, rho: Reals, alpha: Reals) -> float:
    """Set `rho` from its lane, and the first slots of `alpha` to it times the matrix.

    Gives rho's squared norm. The places stay marked for the next solve.
    """
    touched, w, rho, alpha = borrowed((touched, w, rho, alpha))
    (start, index, value), listed, count, norm = touched.rows, touched.lists[SLOTS], 0, 0.0
    for p in touched.lists[PLACES, : touched.counts[PLACES]]:
        own, i = w[p, RHO], uint(touched.row[p])
        rho[p], norm = own, norm + own * own
        mark(touched.marks, wide(p))
        for k in range(start[i], start[i + uint(1)]):
            listed[uint(count)], before = index[k], alpha[index[k]]
            after = before + own * value[k]
            alpha[index[k]], count = after if after else ZERO / 2, count + (before == 0)
    touched.counts[SLOTS] = count
    return norm


@subroutine
def listed_entering(
    touched: Touched, slots: Reals, alpha: Reals, slope: float, candidates: Indices, ratios: Reals
) -> tuple[int, int]:
    """As `entering`, among the listed slots."""
    touched, slots, alpha, candidates = borrowed((touched, slots, alpha, candidates))
    listed, table, count = touched.lists[SLOTS], touched.table, touched.counts[SLOTS]
    for k in range(count):
        s = uint(listed[k])
        table[SIDE, k], table[REDUCED, k] = slots[SIDE, s], slots[REDUCED, s]
        table[SPAN, k], table[ALPHA, k] = slots[SPAN, s], alpha[s]
    chosen, flips = entering(table, table[ALPHA, :count], slope, candidates, ratios)
    for k in range(flips):
        candidates[k] = listed[candidates[k]]
    return -1 if chosen < 0 else wide(listed[chosen]), flips

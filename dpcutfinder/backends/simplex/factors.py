"""A basis as triangular factors, with Forrest and Tomlin's updates.

Vectors are indexed by place: the step at which a row and a basic variable were eliminated. An
update retires the leaving variable's place and opens a new one after all others. So nothing is ever
moved or deleted, and updates are taken back by forgetting them.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex.lanes import ZERO, gather, is_zero, scale, scatter
from dpcutfinder.backends.simplex.lines import Lines, new_lines, transposed
from dpcutfinder.backends.simplex.markowitz import Elimination
from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, uint

MOST_UPDATES = 160


class Factors(NamedTuple):
    place: Indices  # by row
    inverse: Reals  # by place: one over the pivot, or 0 once it is retired
    lower_columns: Lines
    lower_rows: Lines
    upper_columns: Lines
    upper_rows: Lines
    etas: Lines  # by update: the combination of rows that is the new place's row
    spikes: Lines  # by update: the new place's column


@kernel
def factors_of(done: Elimination) -> Factors:
    """It takes over the elimination's arrays."""
    _, row, column, pivot, lower, upper = done
    m = len(row)
    place, column_place = np.empty(m, np.int32), np.empty(m, np.int32)
    inverse = np.zeros(m + MOST_UPDATES)
    for step in range(m):
        place[row[step]], column_place[column[step]] = step, step
        inverse[step] = 1 / pivot[step]
    for k in range(lower.start[m]):
        lower.indices[k] = place[lower.indices[k]]
    for k in range(upper.start[m]):
        upper.indices[k] = column_place[upper.indices[k]]
    room = 4 * (lower.start[m] + upper.start[m]) + 40 * len(inverse)
    etas, spikes = new_lines(MOST_UPDATES, room), new_lines(MOST_UPDATES, room)
    by_rows, by_columns = transposed(lower, m), transposed(upper, m)
    return Factors(place, inverse, lower, by_rows, by_columns, upper, etas, spikes)


@subroutine
def forward(factors: Factors, updates: int, w: Reals) -> None:
    """The first half of solving `B x = w` for each lane of `w`. It leaves the spike."""
    start, index, value = factors.lower_columns
    m = len(start) - 1
    for p in range(m):
        if (start[p] < start[p + 1]) & (not is_zero(w, p)):
            scatter(w, p, index, value, start[p], start[p + 1])
    start, index, value = factors.etas
    for t in range(updates):
        gather(w, m + t, index, value, start[t], start[t + 1])


@subroutine
def backward(factors: Factors, updates: int, w: Reals) -> None:
    """The second half of solving `B x = w`."""
    m, inverse = len(factors.place), factors.inverse
    for part in range(2):
        start, index, value = factors.upper_columns if part else factors.spikes
        base = 0 if part else m
        for t in range((m if part else updates) - 1, -1, -1):
            p = uint(base + t)
            if not is_zero(w, p):
                scale(w, p, inverse[p])
                if inverse[p]:
                    scatter(w, p, index, value, start[uint(t)], start[uint(t + 1)])


@subroutine
def forward_transposed(factors: Factors, updates: int, w: Reals, first: int) -> None:
    """The first half of solving `y B = w`, for a `w` that is zero before the place `first`."""
    m, inverse = len(factors.place), factors.inverse
    start, index, value = factors.upper_rows
    for p in range(uint(first), uint(m)):
        own = w[p] * inverse[p]
        w[p] = own
        if abs(own) > ZERO:
            for k in range(start[p], start[p + 1]):
                w[index[k]] -= own * value[k]
    start, index, value = factors.spikes
    for t in range(max(first - m, 0), updates):
        if inverse[m + t]:
            total = w[m + t]
            for k in range(start[t], start[t + 1]):
                total -= w[index[k]] * value[k]
            w[m + t] = total * inverse[m + t]


@subroutine
def backward_transposed(factors: Factors, updates: int, w: Reals) -> None:
    """The second half of solving `y B = w`. Row `i` then has its value at `w[place[i]]`."""
    m = len(factors.place)
    start, index, value = factors.etas
    for t in range(updates - 1, -1, -1):
        own, w[m + t] = w[m + t], 0.0
        if abs(own) > ZERO:
            for k in range(start[t], start[t + 1]):
                w[index[k]] += own * value[k]
    start, index, value = factors.lower_rows
    for p in range(m - 1, -1, -1):
        own = w[uint(p)]
        if (abs(own) > ZERO) & (start[uint(p)] < start[uint(p + 1)]):
            for k in range(start[uint(p)], start[uint(p + 1)]):
                w[index[k]] -= own * value[k]


@subroutine
def record(lines: Lines, update: int, w: Reals, inverse: Reals, first: int, last: int) -> None:
    """Make the entries of `w` at the places in use an update's line."""
    at = lines.start[update]
    for p in range(uint(first), uint(last)):
        lines.indices[at], lines.value[at] = p, w[p]
        at = uint(at + uint((abs(w[p]) > ZERO) & (inverse[p] != 0)))
    lines.start[update + 1] = at

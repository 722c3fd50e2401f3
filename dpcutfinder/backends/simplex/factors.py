"""A basis as triangular factors, with Forrest and Tomlin's updates.

Vectors are indexed by place: the step at which a row and a basic variable were eliminated. An
update retires the leaving variable's place and opens a new one after all others. So nothing is ever
moved or deleted, and updates are taken back by forgetting them.

Once cuts tie distant cities together, about half of each vector is not zero. Testing for zeros then
costs more than it saves, so the solves here read the factors straight through, by rows.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex.lanes import CHUNK, combine, substitute
from dpcutfinder.backends.simplex.lines import Lines, new_lines
from dpcutfinder.backends.simplex.markowitz import Elimination
from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, uint, wide

ZERO = 1e-13


class Factors(NamedTuple):
    """All lines are padded."""

    place: Indices  # by row
    inverse: Reals  # by place: one over the pivot, or 0 once it is retired
    lower: Lines  # by place: its row
    upper: Lines
    etas: Lines  # by update: the combination of rows that is the new place's row
    spikes: Lines  # by update: the new place's column


@subroutine
def factors_of(done: Elimination, most_updates: int) -> Factors:
    _, row, column, _, pivot, lower, upper, scale = done
    m = len(row)
    place, column_place = np.empty(m, np.int32), np.empty(m, np.int32)
    inverse, sizes = np.zeros(m + most_updates), np.zeros((2, m), np.uint32)
    for p in range(m):
        place[row[p]], column_place[column[p]] = p, p
        inverse[p], sizes[1, p] = scale[row[p]] / pivot[p], upper.start[p + 1] - upper.start[p]
    for k in range(lower.start[m]):
        lower.indices[k] = place[lower.indices[k]]
        sizes[0, lower.indices[k]] += 1
    left, right = _padded(sizes[0], wide(lower.start[m])), _padded(sizes[1], wide(upper.start[m]))
    filled = np.zeros(m, np.uint32)
    for p in range(m):
        own = 1 / scale[row[p]]
        for k in range(lower.start[p], lower.start[p + 1]):
            i = lower.indices[k]
            left.indices[left.start[i] + filled[i]] = p
            left.value[left.start[i] + filled[i]] = lower.value[k] / (own * scale[row[i]])
            filled[i] += 1
        at = right.start[p]
        for k in range(upper.start[p], upper.start[p + 1]):
            right.indices[at] = column_place[upper.indices[k]]
            right.value[at], at = upper.value[k] * own, uint(at + uint(1))
    room = 4 * wide(left.start[m] + right.start[m]) + 40 * len(inverse)
    etas, spikes = new_lines(most_updates, room), new_lines(most_updates, room)
    return Factors(place, inverse, left, right, etas, spikes)


@subroutine
def _padded(sizes: Indices, total: int) -> Lines:
    """Lines with room for so many entries, and their padding in place."""
    lines = new_lines(len(sizes), total + CHUNK * len(sizes))
    for p in range(len(sizes)):
        end = lines.start[p + 1] = lines.start[p] + _chunks(wide(sizes[p])) * CHUNK
        for k in range(end - CHUNK, end):
            lines.indices[k], lines.value[k] = p, 0.0
    return lines


@subroutine
def _chunks(size: int) -> int:
    return max(1, (size + CHUNK - 1) // CHUNK)


@subroutine
def forward(factors: Factors, updates: int, w: Reals) -> None:
    """The first half of solving `B x = w` for each lane of `w`. It leaves the spike."""
    factors, w = borrowed((factors, w))
    m = len(factors.place)
    for p in range(m):
        substitute(w, factors.lower, p, p, 1.0)
    for t in range(updates):
        substitute(w, factors.etas, t, m + t, -1.0)


@subroutine
def backward(factors: Factors, updates: int, w: Reals) -> None:
    """The second half of solving `B x = w`."""
    factors, w = borrowed((factors, w))
    m, inverse, (start, index, value) = len(factors.place), factors.inverse, factors.spikes
    for t in range(updates - 1, -1, -1):
        combine(w, m + t, inverse[m + t], m + t, 0.0)
        if inverse[m + t]:
            for k in range(start[t], start[t + 1]):
                combine(w, wide(index[k]), 1.0, m + t, -value[k])
    for p in range(m - 1, -1, -1):
        substitute(w, factors.upper, p, p, inverse[uint(p)])


@subroutine
def forward_transposed(factors: Factors, updates: int, w: Reals, first: int) -> None:
    """The first half of solving `y B = w`, for a `w` that is zero before the place `first`."""
    factors, w = borrowed((factors, w))
    m, inverse = len(factors.place), factors.inverse
    for p in range(uint(first), uint(m)):
        if w[p]:
            own = w[p] * inverse[p]
            w[p] = own = own if abs(own) > ZERO else 0.0
            if own:
                _scatter(factors.upper, wide(p), -own, w)
    start, index, value = factors.spikes
    for t in range(max(first - m, 0), updates):
        if inverse[m + t]:
            total, k = w[m + t], wide(start[t])
            while k < start[t + 1]:
                a, b, c, d = uint(k), uint(k + 1), uint(k + 2), uint(k + 3)
                total -= (w[index[a]] * value[a] + w[index[b]] * value[b]) + (
                    w[index[c]] * value[c] + w[index[d]] * value[d]
                )
                k += CHUNK
            w[m + t] = total * inverse[m + t]


@subroutine
def backward_transposed(factors: Factors, updates: int, w: Reals) -> None:
    """The second half of solving `y B = w`. Row `i` then has its value at `w[place[i]]`."""
    factors, w = borrowed((factors, w))
    m = len(factors.place)
    for t in range(updates - 1, -1, -1):
        own, w[m + t] = w[m + t], 0.0
        if abs(own) > ZERO:
            _scatter(factors.etas, t, own, w)
    for p in range(m - 1, -1, -1):
        if abs(w[uint(p)]) > ZERO:
            _scatter(factors.lower, p, -w[uint(p)], w)


@subroutine
def _scatter(lines: Lines, line: int, times: float, w: Reals) -> None:
    (start, index, value), w = borrowed((lines, w))
    k, end = wide(start[uint(line)]), wide(start[uint(line + 1)])
    while True:
        for i in range(CHUNK):
            w[index[uint(k + i)]] += times * value[uint(k + i)]
        k += CHUNK
        if k >= end:
            break


@subroutine
def record(lines: Lines, update: int, w: Reals, inverse: Reals, first: int, last: int) -> None:
    """Make the entries of `w` at the places in use an update's line."""
    (start, index, value), w, inverse = borrowed((lines, w, inverse))
    at = start[update]
    for p in range(uint(first), uint(last)):
        if abs(w[p]) > ZERO:
            index[at], value[at] = p, w[p]
            at = uint(at + uint(inverse[p] != 0))
    pad(lines, update, wide(at), last)


@subroutine
def pad(lines: Lines, update: int, end: int, place: int) -> None:
    """Close an update's line, whose entries stop at `end`, with zeros at its own place."""
    start, index, value = borrowed(lines)
    start[update + 1] = start[update] + _chunks(end - wide(start[update])) * CHUNK
    for k in range(end, start[update + 1]):
        index[k], value[k] = place, 0.0

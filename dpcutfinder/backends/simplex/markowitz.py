"""Sparse Gaussian elimination of a basis, with pivots by Markowitz's rule and a threshold."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex.lines import Lines, new_lines
from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, uint, wide

DONE, SINGULAR, NO_ROOM = range(3)

_THRESHOLD = 0.05  # a pivot's least size, beside the largest entry of its column
_TINY = 1e-11
_TRIES = 3  # lines searched for each pivot
_SPARE = 4  # places left free after each line


class Elimination(NamedTuple):
    """Step `k` pivots on `row[k]` and the basis's `column[k]`. The lines are by step."""

    outcome: int
    row: Indices
    column: Indices
    pivot: Reals
    lower: Lines  # the multiples of its row that it takes from other rows
    upper: Lines  # the rest of its row


class _Active(NamedTuple):
    """What is left to eliminate. Lines `0 .. m - 1` are columns, and `m + i` is row `i`.

    A row lists its columns without values, and may list some that have left it. The lines of one
    count form a ring, through node `2m + 2 count` for columns and the next one for rows.
    """

    first: Indices  # one more than the lines: the last is the first free place
    last: Indices
    limit: Indices
    counts: Indices
    before: Indices
    after: Indices
    indices: Indices
    value: Reals


@kernel
def eliminate(columns: Lines, basic: Indices, room: int) -> Elimination:
    """The last `m` columns are the slacks'. `room` must be a few times the basis's entries."""
    m = len(basic)
    lines = np.zeros((6, 4 * m + 2), uint)
    pool, values = np.empty(room, uint), np.empty(room)
    active = _Active(lines[0], lines[1], lines[2], lines[3], lines[4], lines[5], pool, values)
    row, column, pivot = np.empty(m, np.int32), np.empty(m, np.int32), np.empty(m)
    lower, upper = new_lines(m, room), new_lines(m, room)
    step_of, seen, multiple = np.zeros(m, np.int32), np.zeros(m, np.int32), np.zeros(m)
    # A slack's column is a pivot as it stands, and its row goes straight to the upper factor.
    slacks, first_slack = 0, len(columns.start) - 1 - m
    for c in range(m):
        if basic[c] >= first_slack:
            row[slacks], column[slacks], pivot[slacks] = basic[c] - first_slack, c, -1.0
            slacks += 1
            step_of[basic[c] - first_slack] = slacks
    _load(columns, basic, step_of, slacks, active, upper)
    outcome = DONE
    for step in range(slacks, m):
        r, c = _choose(active, m)
        if r < 0:
            outcome = SINGULAR
            break
        row[step], column[step] = r, c
        pivot[step] = _pivot(active, r, c, step, lower, upper, multiple, seen)
        if not pivot[step]:
            outcome = NO_ROOM
            break
    return Elimination(outcome, row, column, pivot, lower, upper)


@subroutine
def _load(
    columns: Lines, basic: Indices, step_of: Indices, slacks: int, active: _Active, upper: Lines
) -> None:
    """`step_of` is by row: one more than the step of its slack, or 0."""
    first, last, limit, count, before, after, index, value = active
    m, first_slack = len(basic), len(columns.start) - 1 - len(basic)
    for c in range(m):
        for k in range(columns.start[basic[c]], columns.start[basic[c] + 1]):
            count[m + columns.indices[k]] += basic[c] < first_slack
            count[c] += not step_of[columns.indices[k]]
    for i in range(m):
        if step_of[i]:
            upper.start[step_of[i]], count[m + i] = count[m + i], 0
    for step in range(slacks):
        upper.start[step + 1] += upper.start[step]
    for line in range(2 * m):
        last[line] = first[line]
        first[line + 1] = limit[line] = first[line] + _SPARE + count[line]
    for i in range(m):
        if step_of[i]:
            last[m + i] = upper.start[step_of[i] - 1]
    for c in range(m):
        if basic[c] < first_slack:
            for k in range(columns.start[basic[c]], columns.start[basic[c] + 1]):
                i, at = columns.indices[k], last[m + columns.indices[k]]
                last[m + i] += 1
                if step_of[i]:
                    upper.indices[at], upper.value[at] = c, columns.value[k]
                else:
                    index[at], index[last[c]], value[last[c]] = c, i, columns.value[k]
                    last[c] += 1
    for node in range(len(after)):
        before[node] = after[node] = node
    for line in range(2 * m):
        _refile(before, after, line, 2 * m + 2 * count[line] + (line >= m))


@subroutine
def _refile(before: Indices, after: Indices, line: int, ring: int) -> None:
    after[before[line]], before[after[line]] = after[line], before[line]
    before[line], after[line] = ring, after[ring]
    before[after[ring]] = line
    after[ring] = line


@subroutine
def _choose(active: _Active, m: int) -> tuple[int, int]:
    """A large enough entry whose row and column are short, or -1 for its row."""
    first, last, _, count, _, after, index, value = active
    best, row, column, tries = 1 << 60, -1, -1, 0
    for ring in range(2 * m + 2, 4 * m + 2):
        size, line = (ring - 2 * m) >> 1, after[ring]
        while line != ring:
            for place in range(first[line], last[line] if line >= m else first[line] + 1):
                c = index[place] if line >= m else line
                largest = 0.0
                for k in range(first[c], last[c]):
                    largest = max(largest, abs(value[k]))
                for k in range(first[c], last[c]):
                    fill = (count[c] - 1) * (count[m + index[k]] - 1)
                    if fill < best and abs(value[k]) >= _THRESHOLD * largest:
                        best, row, column = fill, wide(index[k]), wide(c)
            tries += 1
            if row >= 0 and (tries >= _TRIES or best <= (size - 1) ** 2):
                return row, column
            line = after[line]
    return row, column


@subroutine
def _make_room(active: _Active, line: int, more: int, m: int) -> bool:
    """Move a line to the end of the pool, with room for more entries."""
    first, last, limit, _, _, _, index, value = borrowed(active)
    size, free = wide(last[line] - first[line]), wide(first[2 * m])
    if free + 2 * size + more > len(index):
        return False
    for k in range(size):
        index[free + k], value[free + k] = index[first[line] + k], value[first[line] + k]
    first[line], last[line] = free, free + size
    first[2 * m] = limit[line] = free + 2 * size + more
    return True


@subroutine
def _pivot(
    active: _Active,
    r: int,
    c: int,
    step: int,
    lower: Lines,
    upper: Lines,
    multiple: Reals,
    seen: Indices,
) -> float:
    """Clear column `c` with row `r`. Gives the pivot, or 0 for want of room."""
    active, lower, upper, multiple, seen = borrowed((active, lower, upper, multiple, seen))
    first, last, limit, count, before, after, index, value = active
    m, pivot = len(multiple), 0.0
    low, up = wide(lower.start[step]), wide(upper.start[step])
    if max(low, up) + m > len(lower.indices):
        return 0.0
    for k in range(first[c], last[c]):
        pivot = value[k] if index[k] == r else pivot
    for k in range(first[c], last[c]):
        i = index[k]
        if i != r:
            multiple[i] = value[k] / pivot
            lower.indices[low], lower.value[low] = i, multiple[i]
            count[m + i] -= 1
            low += 1
    lower.start[step + 1], last[c], others = low, first[c], low - lower.start[step]
    for place in range(first[m + r], last[m + r]):
        j = wide(index[place])
        k = first[j]
        while k < last[j] and index[k] != r:
            k += 1
        if k == last[j]:
            continue
        entry = value[k]
        upper.indices[up], upper.value[up] = j, entry
        up += 1
        last[j] -= 1
        index[k], value[k] = index[last[j]], value[last[j]]
        if others:
            if last[j] + others > limit[j] and not _make_room(active, j, others, m):
                return 0.0
            end = first[j]
            for k in range(first[j], last[j]):  # change the entries that the column has
                i = index[k]
                changed = value[k] - entry * multiple[i]
                seen[i], index[end], value[end] = up, i, changed
                end += abs(changed) > _TINY
                count[m + i] -= abs(changed) <= _TINY
            for k in range(lower.start[step], low):  # and fill in the others
                i = lower.indices[k]
                if seen[i] != up:
                    if last[m + i] == limit[m + i] and not _make_room(active, m + i, _SPARE, m):
                        return 0.0
                    index[end], value[end], index[last[m + i]] = i, -entry * multiple[i], j
                    end += 1
                    last[m + i] += 1
                    count[m + i] += 1
            last[j] = end
        count[j] = last[j] - first[j]
        _refile(before, after, j, 2 * m + 2 * count[j])
    upper.start[step + 1] = up
    for k in range(lower.start[step], low):
        i = lower.indices[k]
        multiple[i] = 0.0
        _refile(before, after, m + i, 2 * m + 2 * count[m + i] + 1)
    _refile(before, after, c, 2 * m)
    _refile(before, after, m + r, 2 * m)
    return pivot

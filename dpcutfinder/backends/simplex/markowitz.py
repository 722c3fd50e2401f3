"""Sparse Gaussian elimination of a basis, with pivots by Markowitz's rule and a threshold."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex.dense import THRESHOLD, TINY, finish
from dpcutfinder.backends.simplex.lines import Lines, new_lines, renamed
from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, uint, wide

DONE, SINGULAR, NO_ROOM = 0, -1, -2  # the failures are no step's outcome

# It goes on in a full table once so few lines are left, and one entry in so many is not zero.
_MOST_DENSE, _DENSE = 500, 16
_LOOK_EVERY = 16  # steps
_TRIES = 3  # lines searched for each pivot
_SPARE = 4  # places left free after each line


class Elimination(NamedTuple):
    """Step `k` pivots on `row[k]` and the basis's `column[k]`. The lines are by step."""

    outcome: int
    row: Indices
    column: Indices
    members: Indices  # by column: its variable
    pivot: Reals
    lower: Lines  # the multiples of its row that it takes from other rows
    upper: Lines  # the rest of its row
    scale: Reals  # by row: what it was first multiplied by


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


@subroutine
def eliminate(rows: Lines, side: Reals, ease: int) -> Elimination:
    """Of the columns whose side is 0. The last columns are the slacks'. Room grows with `ease`."""
    m, position = len(rows.start) - 1, np.empty(len(side), np.int32)
    members, count = np.empty(len(side), np.int32), 0
    for j in range(len(side)):
        position[j], members[count], count = -1 if side[j] else count, j, count + (side[j] == 0)
    basis, slack = renamed(rows, position), position[len(side) - m :]  # by row: its column, or -1
    room = ease * (4 * wide(basis.start[m]) + 20 * m) + min(m, _MOST_DENSE) ** 2 // 2
    lines = np.zeros((6, 4 * m + 2), uint)
    pool, values = np.empty(room, uint), np.empty(room)
    active = _Active(lines[0], lines[1], lines[2], lines[3], lines[4], lines[5], pool, values)
    row, column, pivot = np.empty(m, np.int32), np.empty(m, np.int32), np.empty(m)
    lower, upper, scale = new_lines(m, room), new_lines(m, room), np.empty(m)
    seen, multiple = np.zeros(m, np.int32), np.zeros(m)
    if count != m:
        return Elimination(SINGULAR, row, column, members, pivot, lower, upper, scale)
    # A slack's column is a pivot as it stands, and its row goes straight to the upper factor.
    slacks = at = 0
    for i in range(m):
        scale[i] = 1.0
        if slack[i] >= 0:
            for k in range(basis.start[i], basis.start[i + 1] - 1):
                upper.indices[at], upper.value[at], at = basis.indices[k], basis.value[k], at + 1
            row[slacks], column[slacks], pivot[slacks] = i, slack[i], -1.0
            upper.start[slacks + 1], slacks = at, slacks + 1
    _load(basis, slack, scale, active)
    outcome = DONE
    for step in range(slacks, m):
        if m - step <= _MOST_DENSE and step % _LOOK_EVERY == 0 and _is_dense(active, m - step):
            if max(lower.start[step], upper.start[step]) + (m - step) ** 2 // 2 > room:
                outcome = NO_ROOM
            elif not finish(
                *_table(active, row[:step], column[:step]), row, column, pivot, lower, upper
            ):
                outcome = SINGULAR
            break
        r, c = _choose(active, m)
        if r < 0:
            outcome = SINGULAR
            break
        row[step], column[step] = r, c
        pivot[step] = _pivot(active, r, c, step, lower, upper, multiple, seen)
        if not pivot[step]:
            outcome = NO_ROOM
            break
    return Elimination(outcome, row, column, members, pivot, lower, upper, scale)


@subroutine
def _load(basis: Lines, slack: Indices, scale: Reals, active: _Active) -> None:
    """Rows are scaled, or a cut's large coefficient would bar the 1 of a short row as a pivot."""
    first, last, limit, count, before, after, index, value = active
    m = len(slack)
    for i in range(m):
        if slack[i] < 0:
            largest, count[m + i] = 1.0, basis.start[i + 1] - basis.start[i]
            for k in range(basis.start[i], basis.start[i + 1]):
                count[basis.indices[k]] += 1
                largest = max(largest, abs(basis.value[k]))
            while largest * scale[i] >= 2:
                scale[i] /= 2
    for line in range(2 * m):
        last[line] = first[line]
        first[line + 1] = limit[line] = first[line] + _SPARE + count[line]
    for i in range(m):
        if slack[i] < 0:
            for k in range(basis.start[i], basis.start[i + 1]):
                c = index[last[m + i]] = basis.indices[k]
                index[last[c]], value[last[c]] = i, basis.value[k] * scale[i]
                last[c] += 1
                last[m + i] += 1
    for node in range(len(after)):
        before[node] = after[node] = node
    for line in range(2 * m):
        _refile(before, after, line, 2 * m + 2 * count[line] + (line >= m))


@subroutine
def _is_dense(active: _Active, left: int) -> bool:
    entries = 0
    for c in range(len(active.first) // 4):
        entries += wide(active.last[c] - active.first[c])
    return _DENSE * entries >= left * left


@subroutine
def _table(active: _Active, rows: Indices, columns: Indices) -> tuple[Reals, Indices]:
    """What is left after pivots in these lines, as `finish` takes it."""
    m = len(active.first) // 4
    t, number = m - len(rows), np.zeros(2 * m, np.int32)
    for step in range(len(rows)):
        number[columns[step]] = number[m + rows[step]] = -1
    table, names, count = np.zeros((t, t)), np.empty(2 * t, np.int32), 0
    for line in range(2 * m):
        if number[line] == 0:
            number[line], names[count], count = count - t, line - m * (line >= m), count + 1
    for j in range(t):
        for k in range(active.first[names[j]], active.last[names[j]]):
            table[j, number[m + active.indices[k]]] = active.value[k]
    return table, names


@subroutine
def _refile(before: Indices, after: Indices, line: int, ring: int) -> None:
    after[before[line]], before[after[line]] = after[line], before[line]
    before[line], after[line] = before[ring], ring
    after[before[ring]] = line
    before[ring] = line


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
                    if fill < best and abs(value[k]) >= THRESHOLD * largest:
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
                end += abs(changed) > TINY
                count[m + i] -= abs(changed) <= TINY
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

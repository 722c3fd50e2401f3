"""The end of an elimination, where so little is left that a full table beats lists."""

import numpy as np

from dpcutfinder.backends.simplex.lines import Lines
from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, uint, wide

THRESHOLD = 0.05  # a pivot's least size, beside the largest entry of its column
TINY = 1e-11

_GONE = 1 << 30  # the count of a line that has had its pivot
# A count with its line in the low bits: the least of such keys is found by vector instructions.
_BITS, _LINE, _NO_KEY = 20, (1 << 20) - 1, 1 << 60
_SIZE = (1 << 63) - 1  # a number's bits without its sign, which rank as its size does


@subroutine
def finish(
    table: Reals,
    names: Indices,
    row: Indices,
    column: Indices,
    pivot: Reals,
    lower: Lines,
    upper: Lines,
) -> bool:
    """Fill in the last steps, unless the table is singular. There must be room for all of it.

    The table is by columns. `names` has their names in the basis, and then those of its rows.
    """
    t, m = len(table), len(row)
    columns, rows, listed = np.zeros(t, np.int32), np.zeros(t, np.int32), np.empty(t + 1, uint)
    for c in range(t):
        for i in range(t):
            rows[i] += table[c, i] != 0
            columns[c] += table[c, i] != 0
    for step in range(m - t, m):
        r, c = _choose(table, rows, columns)
        if r < 0:
            return False
        own, count = table[c], uint(0)
        row[step], column[step], pivot[step] = names[t + r], names[c], own[r]
        own[r], rows[r], columns[c] = 0.0, _GONE, _GONE
        for i in range(t):
            listed[count] = i
            count = uint(count + uint(own[i] != 0))
        low, up = lower.start[step], wide(upper.start[step])
        multiples = lower.value[low : low + count]
        for k in range(count):
            i = listed[k]
            lower.indices[low + k], multiples[k] = names[t + i], own[i] / pivot[step]
            own[i], rows[i] = 0.0, rows[i] - 1
        for j in range(t):
            if table[j, r]:
                entry, table[j, r] = table[j, r], 0.0
                upper.indices[up], upper.value[up], up = names[j], entry, up + 1
                columns[j] += _subtract(table[j], listed, multiples, entry, rows) - 1
        lower.start[step + 1], upper.start[step + 1] = low + count, up
    return True


@subroutine
def _subtract(column: Reals, listed: Indices, multiples: Reals, entry: float, rows: Indices) -> int:
    """Gives the change in the column's count, and keeps those of the rows."""
    column, listed, multiples, rows = borrowed((column, listed, multiples, rows))
    more = 0
    for k in range(len(multiples)):
        i = listed[k]
        value = column[i] - entry * multiples[k]
        stays = int(abs(value) > TINY)
        change, column[i] = stays - int(column[i] != 0), value * stays
        rows[i] += change
        more += change
    return more


@subroutine
def _choose(table: Reals, rows: Indices, columns: Indices) -> tuple[int, int]:
    """By Markowitz's rule, in the shortest column and in the shortest row's shortest column."""
    table, rows, columns = borrowed((table, rows, columns))
    shortest, r = _least(columns), _least(rows)
    other, size = shortest, _GONE
    for j in range(len(columns) if rows[r] < columns[shortest] else 0):
        if table[j, r] and columns[j] < size:
            other, size = j, wide(columns[j])
    best, row, column = _NO_KEY, -1, -1
    for turn in range(1 + int(other != shortest)):
        c = other if turn else shortest
        sizes, largest = table[c].view(np.int64), 0
        for i in range(len(rows)):
            largest = max(largest, sizes[i] & _SIZE)
        least, found = max(TINY, THRESHOLD * wide(largest).view(np.float64)), _NO_KEY
        for i in range(len(rows)):
            found = min(found, wide(rows[i]) << _BITS | i if abs(table[c, i]) >= least else _NO_KEY)
        fill = ((found >> _BITS) - 1) * (wide(columns[c]) - 1)
        if found < _NO_KEY and fill < best:
            best, row, column = fill, found & _LINE, c
    return row, column


@subroutine
def _least(counts: Indices) -> int:
    counts, found = borrowed(counts), _NO_KEY
    for i in range(len(counts)):
        found = min(found, wide(counts[i]) << _BITS | i)
    return found & _LINE

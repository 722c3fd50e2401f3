"""Sparse matrices, by rows or by columns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpcutfinder.compiled import subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, uint, wide

Places = NDArray[np.uint32]  # unsigned, so that indexing by them needs no test for a negative one


class Lines(NamedTuple):
    """Line `i` has `value[k]` at `indices[k]`, for `k` from `start[i]` to before `start[i + 1]`."""

    start: Places
    indices: Places
    value: Reals


@subroutine
def new_lines(count: int, entries: int) -> Lines:
    return Lines(np.zeros(count + 1, np.uint32), np.empty(entries, np.uint32), np.empty(entries))


@subroutine
def transposed(lines: Lines, width: int) -> Lines:
    """Without the zeros."""
    count = len(lines.start) - 1
    start, index, value = new_lines(width + 1, wide(lines.start[count]))
    for k in range(lines.start[count]):
        start[lines.indices[k] + 2] += lines.value[k] != 0
    for j in range(width):
        start[j + 2] += start[j + 1]
    for i in range(count):
        for k in range(lines.start[i], lines.start[i + 1]):
            if lines.value[k]:
                at = start[lines.indices[k] + 1]
                start[lines.indices[k] + 1] += 1
                index[at], value[at] = i, lines.value[k]
    return Lines(start[: width + 1], index, value)


@subroutine
def renamed(lines: Lines, name: Indices) -> Lines:
    """With new names for the indices, and without those whose name is negative."""
    count = len(lines.start) - 1
    start, index, value = new_lines(count, wide(lines.start[count]) + 1)
    at = uint(0)
    for i in range(count):
        for k in range(lines.start[i], lines.start[i + 1]):
            new = name[lines.indices[k]]
            index[at], value[at] = abs(new), lines.value[k]
            at = uint(at + uint(new >= 0))
        start[i + 1] = at
    return Lines(start, index, value)

"""Many cuts in one array, as kernels take them.

A record starts with a number `k` of sets. Then come the `k + 1` places in the record at which the
sets start and end, and then their cities. What the sets mean is a matter for each family.
"""

from collections.abc import Iterable, Sequence, Sized
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers, wide
from dpcutfinder.graphs.hashing import first_places

_NOTHING = np.zeros(0, np.int32)


class Records(NamedTuple):
    """Cut `c` has the record `data[start[c] : start[c + 1]]`."""

    data: Indices
    start: Integers

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def part(self, first: int, last: int) -> "Records":
        return Records(self.data, self.start[first : last + 1])

    def arrays(self) -> list[Indices]:
        return [self.data[a:b].copy() for a, b in pairwise(self.start.tolist())]


NO_RECORDS = Records(_NOTHING, np.zeros(1, np.int64))


def record_of(sets: Iterable[Iterable[int]]) -> Indices:
    members = [np.fromiter(cities, np.int32) for cities in sets]
    places = np.cumsum([len(members) + 2, *map(len, members)])
    return np.concatenate([[len(members)], places, *members], dtype=np.int32)


def sets_of(record: Indices) -> list[list[int]]:
    """Each set's cities, in order."""
    words = record[: record[record[0] + 1]].tolist()
    return [sorted(words[a:b]) for a, b in pairwise(words[1 : words[0] + 2])]


def packed(records: Sequence[Indices]) -> Records:
    return Records(np.concatenate([_NOTHING, *records]), starts_of(records))


def starts_of(parts: Sequence[Sized]) -> Integers:
    """Where each begins when they are put in a row, and where the last ends."""
    return np.fromiter(accumulate(map(len, parts), initial=0), np.int64, len(parts) + 1)


def join(batches: Sequence[Records]) -> Records:
    batches = [batch for batch in batches if batch.size]
    if len(batches) < 2:
        return batches[0] if batches else NO_RECORDS
    data = [b.data[b.start[0] : b.start[-1]] for b in batches]
    sizes = [np.zeros(1, np.int64), *(b.start[1:] - b.start[:-1] for b in batches)]
    return Records(np.concatenate(data), np.concatenate(sizes).cumsum())


@kernel
def take(records: Records, chosen: Integers) -> Records:
    start = np.zeros(len(chosen) + 1, np.int64)
    for i in range(len(chosen)):
        start[i + 1] = start[i] + records.start[chosen[i] + 1] - records.start[chosen[i]]
    data = np.empty(start[len(chosen)], np.int32)
    for i in range(len(chosen)):
        source, target = records.data[records.start[chosen[i]] :], data[start[i] : start[i + 1]]
        for k in range(len(target)):
            target[k] = source[k]
    return Records(data, start)


@subroutine
def scramble(value: int) -> int:
    """A hash whose sums tell sets apart. It and they wrap around at 64 bits."""
    value = (wide(value) + 1) * 0x2545F4914F6CDD1D
    value = (value ^ ((value >> 31) & 0x1FFFFFFFF)) * 0x5851F42D4C957F2D
    return value ^ ((value >> 29) & 0x7FFFFFFFF)


@kernel
def keys(records: Records) -> Integers:
    """A hash per record. It ignores the order of cities, and of and within later pairs of sets."""
    out = np.zeros(len(records.start) - 1, np.int64)
    for c in range(len(out)):
        record = records.data[records.start[c] : records.start[c + 1]]
        pair = 0
        for s in range(record[0]):
            total = 0
            for i in range(record[s + 1], record[s + 2]):
                total += scramble(wide(record[i]))
            pair += scramble(total)
            if s % 2 == 0 or s == record[0] - 1:
                out[c] += scramble(pair)
                pair = 0
    return out


@kernel
def first_of_each(records: Records) -> Integers:
    """The places of the records that repeat no earlier one."""
    places, count = first_places(keys(records)), 0
    for c in range(len(places)):
        if places[c] == c:
            places[count], count = c, count + 1
    return places[:count]

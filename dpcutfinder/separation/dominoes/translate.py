"""From an odd cycle to its cut on the original cities (chapter 3 of the thesis).

Crossing a domino's path 1, 2 or 3 changes a city's label by that number, in exclusive-or. Three of
the four labels occur: they are the domino's parts, and the two smallest become its halves. The
handle is one side of the cycle's red edges together with the paths that run between halves.
"""

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.cuts.records import Records
from dpcutfinder.graphs.arrays import Indices, Integers, wide
from dpcutfinder.graphs.graph import with_room
from dpcutfinder.graphs.heap import Heap, new_heap, pop, push
from dpcutfinder.separation.dominoes.dual import Dual
from dpcutfinder.separation.dominoes.green_edges import Dominoes
from dpcutfinder.separation.dominoes.odd_cycles import Cycles


@kernel
def cuts_of_cycles(dual: Dual, dominoes: Dominoes, cycles: Cycles) -> Records:
    """A cycle is skipped if a domino has other than three parts, as it can on a repaired point."""
    n, reds, count = len(dual.order), len(dual.below), len(cycles.start) - 1
    steps = 0
    for i in range(cycles.start[0], cycles.start[count]):
        d = cycles.edges[i] - reds
        steps += 1 if d < 0 else dominoes.start[d + 1] - dominoes.start[d]
    parts, handle = new_heap(2 * steps), new_heap(2 * steps)
    runs, sizes = np.empty((2 * steps + 1, 2), np.int32), np.empty(4, np.int64)
    data, start = np.empty(n, np.int32), np.zeros(count + 1, np.int64)
    halves, ends = np.empty(n, np.int32), np.zeros(2 * steps + 1, np.int64)
    cuts = 0
    for c in range(count):
        sets, proper = 0, True
        for i in range(cycles.start[c], cycles.start[c + 1]):
            d = cycles.edges[i] - reds
            if d < 0:
                _cross(handle, dual, 4 * cycles.edges[i] + 1)
                continue
            for k in range(dominoes.start[d], dominoes.start[d + 1]):
                _cross(parts, dual, wide(dominoes.paths[k]))
            _sweep(parts, n, runs, sizes)
            rest = empty = 0
            for label in range(4):
                rest = label if sizes[label] > sizes[rest] else rest
                empty += sizes[label] == 0
            proper &= empty == 1
            halves = with_room(halves, ends[sets] + n - sizes[rest])
            between = 0
            for label in range(4):
                if proper and label != rest and sizes[label]:
                    ends[sets + 1] = _collect(dual, runs, label, halves, ends[sets])
                    sets += 1
                    between ^= label
            for k in range(dominoes.start[d], dominoes.start[d + 1]):
                if dominoes.paths[k] & 3 == between:
                    _cross(handle, dual, dominoes.paths[k] - between + 1)
        _sweep(handle, n, runs, sizes)
        if proper:
            base, side = start[cuts], int(sizes[1] < sizes[0])
            first_half = sets + 3 + sizes[side]
            data = with_room(data, base + first_half + ends[sets])
            data[base], data[base + 1] = sets + 1, sets + 3
            for k in range(sets + 1):
                data[base + 2 + k] = first_half + ends[k]
            at = _collect(dual, runs, side, data, base + sets + 3)
            for k in range(ends[sets]):
                data[at + k] = halves[k]
            cuts += 1
            start[cuts] = at + ends[sets]
    return Records(data, start[: cuts + 1])


@subroutine
def _cross(events: Heap, dual: Dual, step: int) -> None:
    """Note the two places in the cities' order where an edge, `step // 4`, changes the label."""
    events, dual = borrowed((events, dual))
    if dual.below[step >> 2, 1]:
        push(events, float(dual.below[step >> 2, 0]), step & 3)
        push(events, float(dual.below[step >> 2, 1]), step & 3)


@subroutine
def _sweep(events: Heap, n: int, runs: Indices, sizes: Integers) -> None:
    """Turn the events into runs, each an end and a label, and count the cities of each label."""
    for label in range(4):
        sizes[label] = 0
    count = place = label = 0
    while True:
        last = events.item[0] == 0
        end, change = (float(n), 0) if last else pop(events)
        runs[count, 0], runs[count, 1] = int(end), label
        sizes[label] += int(end) - place
        if last:
            return
        count, place, label = count + 1, int(end), label ^ change


@subroutine
def _collect(dual: Dual, runs: Indices, label: int, out: Indices, at: int) -> int:
    run = place = 0
    while place < len(dual.order):
        if runs[run, 1] == label:
            for k in range(place, runs[run, 0]):
                out[at] = dual.order[k]
                at += 1
        run, place = run + 1, runs[run, 0]
    return at

"""Local search on a cut: move single cities between parts while the violation grows.

Paths of edges at 1 make plateaus, so a pass also takes level moves that shrink the sets. With
`grow`, one that grows them comes first. The cut stays valid while no part is empty.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.cuts.records import Records
from dpcutfinder.graphs.arrays import Indices, Integers, wide
from dpcutfinder.graphs.graph import Graph, with_room

_MOST = 62  # dominoes, one bit each; a larger cut passes through as it is
_LEVEL = 1e-7
_GROWTH = 4  # moves per set in the growing pass; unchecked, it runs far along paths


class _Labels(NamedTuple):
    """A cut by cities. Between cuts, all but `sizes` is zero."""

    a: Integers  # the dominoes whose first half holds the city
    b: Integers
    handle: Integers
    state: Indices  # 0 if not listed, 1 if listed, 2 if queued as well
    listed: Indices
    queue: Indices
    sizes: Integers  # the handle's, then each half's


@kernel
def tighten(records: Records, graph: Graph, grow: bool) -> Records:
    n, count = graph.n, len(records.start) - 1
    masks, lists = np.zeros((3, n), np.int64), np.zeros((3, n + 1), np.int32)
    sizes = np.zeros(2 * _MOST + 1, np.int64)
    labels = _Labels(masks[0], masks[1], masks[2], lists[0], lists[1], lists[2], sizes)
    data, start = np.empty(n, np.int32), np.zeros(count + 1, np.int64)
    for c in range(count):
        record = records.data[records.start[c] : records.start[c + 1]]
        sets, size = record[0], len(record)
        if 1 < sets <= 2 * _MOST + 1:
            listed = _load(record, labels)
            for direction in range(1 if grow else -1, -2, -2):
                moves = _GROWTH * sets if direction > 0 else 1 << 60
                listed = _descend(graph, labels, listed, direction, moves)
            size = sets + 2
            for s in range(sets):
                size += sizes[s]
            data = with_room(data, start[c] + size)
            _store(labels, listed, sets, data[start[c] :])
        else:
            data = with_room(data, start[c] + size)
            for i in range(size):
                data[start[c] + i] = record[i]
        start[c + 1] = start[c] + size
    return Records(data, start)


@subroutine
def _ones(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@subroutine
def _load(record: Indices, labels: _Labels) -> int:
    listed = 0
    for s in range(record[0]):
        labels.sizes[s] = record[s + 2] - record[s + 1]
        mask = labels.handle if s == 0 else labels.a if s % 2 else labels.b
        for i in range(record[s + 1], record[s + 2]):
            v = record[i]
            mask[v] |= 1 << (max(s - 1, 0) >> 1)
            if not labels.state[v]:
                labels.state[v], labels.listed[listed] = 1, v
                listed += 1
    return listed


@subroutine
def _store(labels: _Labels, listed: int, sets: int, record: Indices) -> None:
    record[0], record[1] = sets, sets + 2
    for s in range(sets):
        record[s + 2] = record[s + 1] + labels.sizes[s]
    for i in range(listed):
        v = labels.listed[i]
        for half in range(3):
            bits = labels.handle[v] if half == 0 else labels.a[v] if half == 1 else labels.b[v]
            while bits:
                s = 2 * _ones((bits & -bits) - 1) + half
                labels.sizes[s] -= 1
                record[record[s + 1] + labels.sizes[s]] = v
                bits &= bits - 1
        labels.a[v] = labels.b[v] = labels.handle[v] = labels.state[v] = 0


@subroutine
def _descend(graph: Graph, labels: _Labels, listed: int, direction: int, moves: int) -> int:
    """Move cities until none gains, or the moves are spent. Gives the number of cities listed."""
    graph, labels = borrowed((graph, labels))
    a, b, handle, state, _, queue, _ = labels
    n, done, queued, unseen = graph.n + 1, 0, 0, listed  # the queue is a ring
    while unseen or done != queued:
        if unseen:  # at first, queue both ends of each edge with a coefficient
            unseen -= 1
            v, moved = wide(labels.listed[unseen]), False
        else:
            v, moved = wide(queue[done]), True
            done = done + 1 if done + 1 < n else 0
            state[v] = 1
            if not moves or not _move(graph, labels, v, direction):
                continue
            moves -= 1
        for arc in range(graph.start[v], graph.start[v + 1]):
            w = graph.head[arc]
            if moved or a[v] != a[w] or b[v] != b[w] or handle[v] != handle[w]:
                for end in (v, wide(w)):
                    if state[end] == 0:
                        labels.listed[listed] = end
                        listed += 1
                    if state[end] < 2:
                        state[end], queue[queued] = 2, end
                        queued = queued + 1 if queued + 1 < n else 0
    return listed


@subroutine
def _load_at(graph: Graph, labels: _Labels, v: int, a: int, b: int) -> tuple[float, float]:
    """The left side's share on the edges at `v`, with these halves, outside and in the handle."""
    outside = inside = 0.0
    for arc in range(graph.start[v], graph.start[v + 1]):
        w, x = graph.head[arc], graph.x[graph.edge[arc]]
        in_a, in_b = a ^ labels.a[w], b ^ labels.b[w]
        split, odd = _ones(in_a | in_b), (_ones(in_a & in_b) + labels.handle[w]) & 1
        outside += x * (split + odd)
        inside += x * (split + 1 - odd)
    return outside, inside


@subroutine
def _move(graph: Graph, labels: _Labels, v: int, direction: int) -> bool:
    """Give `v` a neighbour's part in one domino, in all or in none, if that is better."""
    a, b, handle, sizes = labels.a[v], labels.b[v], labels.handle[v], labels.sizes
    outside, inside = _load_at(graph, labels, v, a, b)
    # A slight price on each membership decides level moves, and keeps them from going in circles.
    price = -direction * _LEVEL
    least = (inside if handle else outside) + price * (_ones(a | b) + handle) - _LEVEL / 2
    best_a, best_b, best_handle = a, b, handle
    if min(outside, inside + price) + price * _ones(a | b) < least:
        least, best_handle = min(outside, inside + price) + price * _ones(a | b), 1 - handle
    for arc in range(graph.start[v], graph.start[v + 1]):
        w = graph.head[arc]
        differ = (a ^ labels.a[w]) | (b ^ labels.b[w])
        taken, left = differ, differ if differ & (differ - 1) else 0
        while taken:
            new_a, new_b = a & ~taken | labels.a[w] & taken, b & ~taken | labels.b[w] & taken
            outside, inside = _load_at(graph, labels, v, new_a, new_b)
            cost = min(outside, inside + price) + price * _ones(new_a | new_b)
            if cost < least and _keeps_parts(sizes, graph.n, a, b, taken):
                least, best_a, best_b = cost, new_a, new_b
                best_handle = int(inside + price < outside)
            taken, left = left & -left, left & (left - 1)
    changed = (a ^ best_a) | (b ^ best_b)
    sizes[0] += best_handle - handle
    while changed:
        j = _ones((changed & -changed) - 1)
        sizes[2 * j + 1] += (best_a >> j & 1) - (a >> j & 1)
        sizes[2 * j + 2] += (best_b >> j & 1) - (b >> j & 1)
        changed &= changed - 1
    labels.a[v], labels.b[v], labels.handle[v] = best_a, best_b, best_handle
    return best_a != a or best_b != b or best_handle != handle


@subroutine
def _keeps_parts(sizes: Integers, n: int, a: int, b: int, leaving: int) -> bool:
    """Whether a city in these halves can leave its part of each of these dominoes."""
    while leaving:
        j = _ones((leaving & -leaving) - 1)
        in_a, in_b = sizes[2 * j + 1], sizes[2 * j + 2]
        if (in_a if a >> j & 1 else in_b if b >> j & 1 else n - in_a - in_b) == 1:
            return False
        leaving &= leaving - 1
    return True

"""Light cycles with an odd number of green edges, in the thesis's graph M*.

Each face has an even and an odd copy, and only a green edge changes copy. The two halves of a walk
from one copy to the other mirror each other, so a search need only go half way.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers, Reals
from dpcutfinder.graphs.graph import Graph, build_graph, with_room
from dpcutfinder.graphs.heap import Heap, new_heap, pop, push
from dpcutfinder.workers import Workers

_FAR = 9.0


class Cycles(NamedTuple):
    """Cycle `c` has `edges[start[c] : start[c + 1]]`. Green edges are numbered after the red."""

    start: Indices
    edges: Indices
    arcs: int = 0  # that the searches looked at


class _Search(NamedTuple):
    distance: Reals  # by copy: 2 * face + parity
    via: Indices  # by copy: the edge that reached it
    reached: Indices
    walk: Indices
    place: Indices  # by face: one more than its place on the walk, or 0
    arcs: Integers  # one count


def odd_cycles(
    faces: int, ends: Indices, weight: Reals, reds: int, limit: float, workers: Workers
) -> Cycles:
    """For each face, a lightest odd cycle below the limit among it and the later faces."""
    usable = weight.argsort(kind="stable")[: np.count_nonzero(weight < limit)]
    graph = build_graph(faces, ends.take(usable, axis=0), weight[usable])
    step = max(64, min(256, faces // 32))
    found = workers.over(
        lambda first, last: _lightest_cycles(graph, usable, reds, first, last, limit), faces, step
    )
    if len(found) == 1:
        return found[0]
    starts, edges, arcs = zip(*found, strict=True)
    start = np.concatenate([[0], *map(np.diff, starts)]).cumsum(dtype=np.int32)
    return Cycles(start, np.concatenate(edges), sum(arcs))


@kernel
def _lightest_cycles(
    graph: Graph, number: Integers, reds: int, first: int, last: int, limit: float
) -> Cycles:
    """The cycles name each edge of the graph by its `number`."""
    n = graph.n
    search = _Search(
        np.empty(2 * n),
        np.empty(2 * n, np.int32),
        np.empty(2 * n, np.int32),
        np.empty(4 * n + 1, np.int32),
        np.zeros(n, np.int32),
        np.zeros(1, np.int64),
    )
    for copy in range(2 * n):
        search.distance[copy] = _FAR
    heap, green = new_heap(4 * len(number)), np.empty(len(number), np.int32)
    for e in range(len(number)):
        green[e] = number[e] >= reds
    start, edges = np.zeros(last - first + 1, np.int32), np.empty(n, np.int32)
    count = total = 0
    for s in range(first, last):
        steps = _lightest_walk(graph, green, search, heap, s, limit)
        if steps:
            edges = with_room(edges, total + steps)
            total += _simple_cycle(graph, green, search, s, steps, edges[total:])
            count += int(total > start[count])
            start[count] = total
    for k in range(total):
        edges[k] = number[edges[k]]
    return Cycles(start[: count + 1], edges[:total], search.arcs[0])


@subroutine
def _lightest_walk(
    graph: Graph, green: Indices, search: _Search, heap: Heap, s: int, best: float
) -> int:
    """Put a lightest closed odd walk from `s` in `search.walk`, and give its length, or 0."""
    graph, green, search, heap = borrowed((graph, green, search, heap))
    distance, via, reached, walk, _, arcs = search
    distance[2 * s], reached[0], count = 0.0, 2 * s, 1
    near = far = middle = -1
    push(heap, 0.0, 2 * s)
    while heap.item[0]:
        here, copy = pop(heap)
        if 2 * here >= best:
            break
        if here > distance[copy]:
            continue
        for arc in range(graph.start[copy >> 1], graph.start[(copy >> 1) + 1]):
            e = graph.edge[arc]
            further = here + graph.x[e]
            if further >= best:
                break
            arcs[0] += 1
            if graph.head[arc] < s:
                continue
            other = 2 * graph.head[arc] + ((copy & 1) ^ green[e])
            if further + distance[other ^ 1] < best:
                best, near, middle, far = further + distance[other ^ 1], copy, e, other ^ 1
            if 2 * further < best and further < distance[other]:
                if distance[other] == _FAR:
                    reached[count] = other
                    count += 1
                distance[other], via[other] = further, e
                push(heap, further, other)
    heap.item[0] = 0
    for i in range(count):
        distance[reached[i]] = _FAR
    if middle < 0:
        return 0
    steps = 0
    for half in range(2):
        copy = far if half else near
        while copy != 2 * s:
            e = walk[steps] = via[copy]
            steps += 1
            face = graph.ends[e, 0] + graph.ends[e, 1] - (copy >> 1)
            copy = 2 * face + ((copy & 1) ^ green[e])
        if not half:
            for i in range(steps // 2):
                walk[i], walk[steps - 1 - i] = walk[steps - 1 - i], walk[i]
            walk[steps] = middle
            steps += 1
    return steps


@subroutine
def _simple_cycle(
    graph: Graph, green: Indices, search: _Search, s: int, steps: int, out: Indices
) -> int:
    """Follow the walk, erasing even loops, to its first odd loop. Gives that loop's length."""
    place, faces = search.place, search.reached
    size = loop = 0
    face, place[s], faces[0] = s, 1, s
    for i in range(steps):
        e = out[size] = search.walk[i]
        size += 1
        face = graph.ends[e, 0] + graph.ends[e, 1] - face
        if not place[face]:
            place[face], faces[size] = size + 1, face
            continue
        loop = place[face] - 1
        greens = 0
        for k in range(loop, size):
            greens += green[out[k]]
        if greens % 2:
            break
        for k in range(loop + 1, size):
            place[faces[k]] = 0
        size = loop
    for k in range(size):
        place[faces[k]] = 0
    for k in range(loop, size):
        out[k - loop] = out[k]
    return size - loop

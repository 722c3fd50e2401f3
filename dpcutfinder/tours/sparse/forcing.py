"""Which edges a Hamiltonian cycle must have, and a search by backtracking on top of that.

A city with two edges in the cycle can have no more, and one with only two left needs both. An edge
that would close a path too early is out.

What is left to decide depends only on the undecided edges and on how the paths pair up their ends.
The search remembers the hashes of such states that failed. With the edges in an order that keeps
the border of the decided part short, it is then a dynamic program over that border. A collision can
only cost a cycle, and no claim rests on finding none.
"""

import heapq
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers, wide
from dpcutfinder.graphs.graph import Graph

FREE, IN, OUT = range(3)
FOUND, EXHAUSTED, UNFINISHED = range(3)
# The counters: edges on the trail, those of them that have taken effect, those of these that are
# in, and the state's hash.
_DECIDED, _APPLIED, _TAKEN, _HASH = range(4)


class Partial(NamedTuple):
    """Disjoint paths, and the edges that may yet join them."""

    status: Indices  # by edge
    taken: Indices  # by city: its edges that are in
    left: Indices  # by city: its edges that are not out
    far_end: Indices  # by the end of a path
    trail: Indices  # by decision: the edge, and the ends of the path that it made
    edge_hash: Integers
    city_hash: Integers
    counters: Integers


def forced(graph: Graph, fixed: Indices, random: np.random.Generator) -> Partial | None:
    """All that follows from the edges `fixed`, given by number. None if that leaves no cycle."""
    n, m = graph.n, len(graph.ends)
    partial = Partial(
        status=np.full(m, FREE, np.int32),
        taken=np.zeros(n, np.int32),
        left=np.diff(graph.start[: n + 1]),
        far_end=np.arange(n, dtype=np.int32),
        trail=np.zeros((m, 3), np.int32),
        edge_hash=random.integers(2**62, size=m),
        city_hash=random.integers(2**31, size=n),
        counters=np.zeros(4, np.int64),
    )
    first = np.union1d(fixed, np.flatnonzero((partial.left[graph.ends] == 2).any(axis=1)))
    partial.status[first], partial.trail[: len(first), 0] = IN, first
    partial.counters[_DECIDED] = len(first)
    return partial if partial.left.min() >= 2 and _propagate(graph, partial) else None


def narrow_order(graph: Graph, random: np.random.Generator) -> Indices:
    """The edges, city by city. The next city is one that widens the border least."""
    start, head = graph.start.tolist(), graph.head.tolist()
    widening = np.diff(start[: graph.n + 1]).tolist()
    place, placed = [-1] * graph.n, 0
    delay = (random.random(len(head) + 1) * random.integers(1, 20)).tolist()  # shakes the ties
    waiting = [(0, 0.0, int(random.integers(graph.n)))]
    while waiting:
        if place[city := heapq.heappop(waiting)[2]] < 0:
            place[city], placed = placed, placed + 1
            for arc in range(start[city], start[city + 1]):
                widening[head[arc]] -= 2
                heapq.heappush(waiting, (widening[head[arc]], placed + delay[arc], head[arc]))
    return np.argsort(np.array(place)[graph.ends].min(axis=1), kind="stable").astype(np.int32)


@kernel
def backtrack(
    graph: Graph, partial: Partial, order: Indices, failed: Integers, steps: int
) -> tuple[int, int]:
    """Try each free edge in, and then out. Gives the outcome and the steps that are left.

    `failed` is a table of hashes, whose size is a power of two. Unless a cycle is found, `partial`
    ends as it began.
    """
    counters, mask, begun = partial.counters, len(failed) - 1, partial.counters[_DECIDED]
    places, marks = np.empty(len(order), np.int64), np.empty(len(order), np.int64)  # by depth
    depth, at, alive = 0, 0, True
    while steps > 0:
        if alive and counters[_TAKEN] == graph.n:
            return FOUND, steps
        if alive and failed[(counters[_HASH] >> 16) & mask] != counters[_HASH]:
            while partial.status[order[at]] != FREE:
                at += 1
            places[depth], marks[depth], status = at, counters[_DECIDED], IN
            depth += 1
        elif depth == 0:
            return EXHAUSTED, steps
        else:
            at = places[depth - 1]
            both_tried = partial.status[order[at]] == OUT
            _undo(graph, partial, marks[depth - 1])
            if both_tried:
                failed[(counters[_HASH] >> 16) & mask] = counters[_HASH]
                depth, alive = depth - 1, False
                continue
            status = OUT
        _decide(partial, wide(order[at]), status)
        alive = _propagate(graph, partial)
        steps -= counters[_DECIDED] - marks[depth - 1]
    _undo(graph, partial, begun)
    return UNFINISHED, 0


@subroutine
def _decide(partial: Partial, edge: int, status: int) -> None:
    partial.status[edge], partial.trail[partial.counters[_DECIDED], 0] = status, edge
    partial.counters[_DECIDED] += 1


@subroutine
def _decide_rest(graph: Graph, partial: Partial, city: int, status: int) -> None:
    graph, partial = borrowed((graph, partial))
    for arc in range(graph.start[city], graph.start[city + 1]):
        if partial.status[graph.edge[arc]] == FREE:
            _decide(partial, wide(graph.edge[arc]), status)


@kernel
def _propagate(graph: Graph, partial: Partial) -> bool:
    """Let each decision take effect, and make those that follow. False on a contradiction."""
    graph, partial = borrowed((graph, partial))
    status, taken, left, far_end, trail, _, _, counters = partial
    while counters[_APPLIED] < counters[_DECIDED]:
        entry = counters[_APPLIED]
        edge = trail[entry, 0]
        u, v = wide(graph.ends[edge, 0]), wide(graph.ends[edge, 1])
        a, b = wide(far_end[u]), wide(far_end[v])
        if status[edge] == OUT:
            if left[u] == 2 or left[v] == 2:
                return False
        elif taken[u] == 2 or taken[v] == 2 or (a == v and counters[_TAKEN] + 1 < graph.n):
            return False
        trail[entry, 1], trail[entry, 2] = a, b
        _count(graph, partial, entry, 1)
        for city in (u, v):
            if status[edge] == OUT and left[city] == 2:
                _decide_rest(graph, partial, city, IN)
            if status[edge] == IN and taken[city] == 2:
                _decide_rest(graph, partial, city, OUT)
        if status[edge] == IN:
            far_end[a], far_end[b] = b, a
            if counters[_TAKEN] + 1 < graph.n:
                _forbid(graph, partial, a, b)
    return True


@subroutine
def _forbid(graph: Graph, partial: Partial, a: int, b: int) -> None:
    """Put out the edge between two cities, if there is one. A hub has too many to look through."""
    graph, partial = borrowed((graph, partial))
    if graph.start[a + 1] - graph.start[a] > graph.start[b + 1] - graph.start[b]:
        a, b = b, a
    for arc in range(graph.start[a], graph.start[a + 1]):
        if graph.head[arc] == b and partial.status[graph.edge[arc]] == FREE:
            _decide(partial, wide(graph.edge[arc]), OUT)


@subroutine
def _count(graph: Graph, partial: Partial, entry: int, sign: int) -> None:
    """Count a decision into the degrees and the hash, or out of them."""
    graph, partial = borrowed((graph, partial))
    status, taken, left, _, trail, edge_hash, city_hash, counters = partial
    edge, a, b = trail[entry, 0], trail[entry, 1], trail[entry, 2]
    u, v = graph.ends[edge, 0], graph.ends[edge, 1]
    counters[_APPLIED] += sign
    counters[_HASH] ^= edge_hash[edge]
    if status[edge] == OUT:
        left[u] -= sign
        left[v] -= sign
    else:
        taken[u] += sign
        taken[v] += sign
        counters[_TAKEN] += sign
        counters[_HASH] ^= (city_hash[a] * city_hash[u]) ^ (city_hash[b] * city_hash[v])
        counters[_HASH] ^= city_hash[a] * city_hash[b]


@subroutine
def _undo(graph: Graph, partial: Partial, mark: int) -> None:
    graph, partial = borrowed((graph, partial))
    for entry in range(partial.counters[_DECIDED] - 1, mark - 1, -1):
        edge = partial.trail[entry, 0]
        if entry < partial.counters[_APPLIED]:
            _count(graph, partial, entry, -1)
            if partial.status[edge] == IN:
                partial.far_end[partial.trail[entry, 1]] = graph.ends[edge, 0]
                partial.far_end[partial.trail[entry, 2]] = graph.ends[edge, 1]
        partial.status[edge] = FREE
    partial.counters[_DECIDED] = mark

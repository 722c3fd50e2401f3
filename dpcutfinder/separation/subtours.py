"""Exact separation of subtour constraints.

Take the cities in any order. A least cut parts some city from all those before it, so one maximum
flow per city finds it. In a random order each flow soon meets an earlier city and stays local.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.cuts.cut import subtours_of
from dpcutfinder.cuts.records import Records, scramble
from dpcutfinder.cuts.tables import subtour_key
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, uint, wide
from dpcutfinder.graphs.graph import Graph, bucket_sort, with_room
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.shrink import shrunk, unshrunk

_WORK_PER_EDGE = 0.6
_SINK = 2**32 - 1
_WIDTHS = 0.1, 0.01, 1e-10  # the least room in a path, in turn; with less, an arc is full
_FRUITFUL = 40  # vertices for each cut; where cuts are rarer, one order finds nearly all
_ORDERS = 2  # of the cities, in a round


class _Search(NamedTuple):
    """The graph's arcs and a flow on them. All indices are unsigned, for speed."""

    start: Indices
    head: Indices
    twin: Indices  # by arc: its reverse
    capacity: Reals  # by arc
    room: Reals  # by arc: what the flow leaves of that
    used: Indices  # the arcs whose edges have flow, after their number
    seen: Indices  # by vertex: the last search that reached it, or _SINK
    via: Indices  # by vertex: the arc that reached it
    queue: Indices


def find_subtours(support: Graph, least_violation: float, rng: np.random.Generator) -> Found:
    records, keys = _light_cuts(support, 2.0 - least_violation, _ORDERS, rng.random())
    cuts = subtours_of(records, keys, support.n) if len(keys) else []
    return Found(list(cuts), _WORK_PER_EDGE * len(support.x))


def subtour_cuts(
    graph: Graph, least_violation: float, rng: np.random.Generator, orders: int = 1
) -> Records:
    """Sets S with `x(delta(S)) < 2 - least_violation`, a most violated one among them.

    If there are many, more orders find more.
    """
    return _light_cuts(graph, 2.0 - least_violation, orders, rng.random())[0]


@kernel
def _light_cuts(support: Graph, limit: float, orders: int, draw: float) -> tuple[Records, Integers]:
    """Each once, and their keys. The `draw` decides the orders."""
    minor, before = unshrunk(support), 2 * support.n
    while minor.graph.n < 0.9 * before:
        minor, before = shrunk(minor, _path_leaders(minor.graph)), minor.graph.n
    search, n = _new_search(minor.graph), minor.graph.n
    first, cities = bucket_sort(minor.vertex, n)  # v stands for cities[first[v] : first[v + 1]]
    order, hashes, everything = np.zeros(n, np.int32), np.zeros(n, np.int64), 0
    seen, queue = search.seen, search.queue
    for city in range(support.n):
        hashes[minor.vertex[city]] += scramble(city)
        everything += scramble(city)
    data, start = np.empty(n, np.int32), np.zeros(orders * n + 1, np.int64)
    keys, met = np.empty(orders * n, np.int64), np.zeros(2 * orders * n + 1, np.int64)
    cuts, stamp, random = 0, 0, wide(draw * 2.0**52)
    for _ in range(orders):
        random = _shuffle(order, random)
        for v in range(n):
            seen[v] = 0
        for i in range(1, n):
            seen[order[i - 1]] = _SINK
            reached, stamp = _flow(search, wide(order[i]), limit, stamp)
            size = inside = 0
            for k in range(reached):
                size += first[queue[k] + 1] - first[queue[k]]
                inside += hashes[queue[k]]
            key = subtour_key(inside, everything)
            if not reached or not _is_new(met, key):
                continue
            if 2 * size > len(cities):  # the other side is the smaller
                size, reached = len(cities) - size, 0
                for v in range(n):
                    if seen[v] != stamp:
                        queue[reached] = v
                        reached += 1
            at = start[cuts]
            data = with_room(data, at + size + 3)
            data[at], data[at + 1], data[at + 2] = 1, 3, size + 3
            at += 3
            for k in range(reached):
                for j in range(first[queue[k]], first[queue[k] + 1]):
                    data[at] = cities[j]
                    at += 1
            keys[cuts], start[cuts + 1], cuts = key, at, cuts + 1
        if _FRUITFUL * cuts < n:
            break
    return Records(data, start[: cuts + 1]), keys[:cuts]


@subroutine
def _shuffle(order: Indices, random: int) -> int:
    """Draw an order, and give the next random number."""
    for i in range(len(order)):
        random = scramble(random)
        j = (random & 0xFFFFFFFF) * (i + 1) >> 32
        order[i] = order[j]
        order[j] = i
    return random


@subroutine
def _is_new(met: Integers, key: int) -> bool:
    """Enter a key in a hash table with room to spare."""
    slot = key % len(met)
    while met[slot] and met[slot] != key:
        slot = (slot + 1) % len(met)
    new, met[slot] = not met[slot], key
    return new


@subroutine
def _path_leaders(graph: Graph) -> Indices:
    """A city of degree 2 can follow its edge at 1 across any cut, so such paths stay whole."""
    leader, degree = np.empty(graph.n, np.int32), np.zeros(graph.n)
    for e in range(len(graph.x)):
        degree[graph.ends[e, 0]] += graph.x[e]
        degree[graph.ends[e, 1]] += graph.x[e]
    for v in range(graph.n):
        leader[v] = -1
    for first in range(graph.n):
        for _ in range(2 if leader[first] < 0 else 0):
            v = leader[first] = first
            while v >= 0 and abs(degree[v] - 2) < 1e-7:
                u, v = v, -1
                for arc in range(graph.start[u], graph.start[u + 1]):
                    w, whole = graph.head[arc], graph.x[graph.edge[arc]] > 1 - 1e-9
                    if whole and leader[w] < 0 and abs(degree[w] - 2) < 1e-7:
                        v, leader[w] = w, first
                        break
    return leader


@subroutine
def _new_search(graph: Graph) -> _Search:
    n, arcs = graph.n, len(graph.head)
    by_vertex, by_arc, reals = (
        np.zeros((4, n + 1), uint),
        np.zeros((4, arcs + 2), uint),
        np.empty((2, arcs)),
    )
    start, head, twin, first = by_vertex[0], by_arc[0], by_arc[1], by_arc[2]
    for v in range(n + 1):
        start[v] = graph.start[v]
    for arc in range(arcs):
        e, head[arc] = graph.edge[arc], graph.head[arc]
        reals[0, arc] = reals[1, arc] = graph.x[e]
        if first[e]:
            twin[arc], twin[first[e] - 1] = first[e] - 1, arc
        first[e] = arc + 1
    return _Search(
        start, head, twin, reals[0], reals[1], by_arc[3], by_vertex[1], by_vertex[2], by_vertex[3]
    )


@subroutine
def _flow(search: _Search, source: int, wanted: float, stamp: int) -> tuple[int, int]:
    """How many vertices a lighter cut parts from the sinks, or 0; and the last search's stamp.

    Wide paths go first. A late point has many light edges, and each would take a search.
    """
    search, level, reached = borrowed(search), 0, 0
    while wanted > 0 and level < len(_WIDTHS):
        stamp += 1
        pushed, reached = _augment(search, source, stamp, wanted, _WIDTHS[level])
        wanted, level = wanted - pushed, level + (reached > 0)
    _clear(search)
    return reached, stamp


@subroutine
def _augment(
    search: _Search, source: int, stamp: int, wanted: float, least: float
) -> tuple[float, int]:
    """Push flow to the sinks and give its amount, or else how many vertices were reached.

    One search serves several paths, until one of them is found full.
    """
    search = borrowed(search)
    start, head, _, _, room, _, seen, via, queue = search
    queue[0], seen[source] = source, stamp
    done, count, total = uint(0), uint(1), 0.0
    while done < count:
        u, done = queue[done], uint(done + uint(1))
        for arc in range(start[u], start[u + uint(1)]):
            v = head[arc]
            mark = seen[v] if room[arc] >= least else uint(stamp)
            if mark == _SINK:
                amount = _push(search, source, wide(arc))
                total += amount
                if total >= wanted or not amount:
                    return total, 0
            else:  # without a branch, which could not be foreseen
                new = mark != stamp
                queue[count], count = v, uint(count + uint(new))
                seen[v], via[v] = stamp if new else seen[v], arc if new else via[v]
    return total, 0 if total else wide(count)


@subroutine
def _push(search: _Search, source: int, last: int) -> float:
    """As much as fits on the way to this arc and along it."""
    _, head, twin, capacity, room, used, _, via, _ = borrowed(search)
    amount, arc = room[last], uint(last)
    while head[twin[arc]] != source:
        arc = via[head[twin[arc]]]
        amount = min(amount, room[arc])
    if amount < _WIDTHS[-1]:
        return 0.0
    arc = uint(last)
    while True:
        back = twin[arc]
        if room[arc] == capacity[arc] and used[0] < len(room):
            used[0] += 1
            used[used[0]] = arc
        room[arc], room[back] = room[arc] - amount, room[back] + amount
        if head[back] == source:
            return amount
        arc = via[head[back]]


@subroutine
def _clear(search: _Search) -> None:
    """Take the flow away. An arc may be listed again, so a full list may lack some."""
    _, _, twin, capacity, room, used, _, _, _ = borrowed(search)
    for k in range(used[0]):
        arc = uint(k) if used[0] == len(room) else used[k + 1]
        room[arc] = room[twin[arc]] = capacity[arc]
    used[0] = 0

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
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, wide
from dpcutfinder.graphs.graph import Graph, bucket_sort, with_room
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.shrink import shrunk, unshrunk

_WORK_PER_EDGE = 0.4
_ORDERS = 2  # of the cities, in a round


class _Search(NamedTuple):
    flow: Reals  # by edge, from its lower vertex to its higher
    owner: Indices  # by edge: the rank of the source whose flow that is
    seen: Indices  # by city: the last search that reached it
    via: Indices  # by city: the edge that reached it
    queue: Indices
    rank: Indices  # by city: its place in the order


def find_subtours(support: Graph, least_violation: float, rng: np.random.Generator) -> Found:
    records, keys = _light_cuts(support, 2.0 - least_violation, _ORDERS, rng.random())
    cuts = subtours_of(records, keys, support.n) if len(keys) else []
    return Found(list(cuts), _WORK_PER_EDGE * len(support.x))


def subtour_cuts(
    graph: Graph, least_violation: float, rng: np.random.Generator, orders: int = 1
) -> Records:
    """Sets S with `x(delta(S)) < 2 - least_violation`, a most violated one among them.

    If there are any, more orders find more.
    """
    return _light_cuts(graph, 2.0 - least_violation, orders, rng.random())[0]


@kernel
def _light_cuts(support: Graph, limit: float, orders: int, draw: float) -> tuple[Records, Integers]:
    """Each once, and their keys. The `draw` decides the orders."""
    minor, before = unshrunk(support), 2 * support.n
    while minor.graph.n < 0.9 * before:
        minor, before = shrunk(minor, _path_leaders(minor.graph)), minor.graph.n
    graph, n, m = minor.graph, minor.graph.n, len(minor.graph.x)
    first, cities = bucket_sort(minor.vertex, n)  # v stands for cities[first[v] : first[v + 1]]
    lists, hashes, everything = np.zeros((5, n), np.int32), np.zeros(n, np.int64), 0
    seen, via, queue, rank, order = lists[0], lists[1], lists[2], lists[3], lists[4]
    for city in range(support.n):
        hashes[minor.vertex[city]] += scramble(city)
        everything += scramble(city)
    data, start = np.empty(n, np.int32), np.zeros(orders * n + 1, np.int64)
    keys, met = np.empty(orders * n, np.int64), np.zeros(2 * orders * n + 1, np.int64)
    cuts, stamp, random = 0, 0, wide(draw * 2.0**52)
    for _ in range(orders):
        search = _Search(np.zeros(m), np.zeros(m, np.int32), seen, via, queue, rank)
        random = _shuffle(order, rank, random)
        for i in range(1, n):
            value, reached = 0.0, 0
            while value < limit and not reached:
                stamp += 1
                pushed, reached = _augment(graph, search, order[i], stamp)
                value += pushed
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
        if not cuts:
            break
    return Records(data, start[: cuts + 1]), keys[:cuts]


@subroutine
def _shuffle(order: Indices, rank: Indices, random: int) -> int:
    """Draw an order and its inverse, and give the next random number."""
    for i in range(len(order)):
        random = scramble(random)
        j = (random & 0xFFFFFFFF) * (i + 1) >> 32
        order[i] = order[j]
        order[j] = i
    for i in range(len(order)):
        rank[order[i]] = i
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
def _augment(graph: Graph, search: _Search, source: int, stamp: int) -> tuple[float, int]:
    """Push flow to an earlier city and give its amount, or else how many cities were reached."""
    graph, search = borrowed((graph, search))
    flow, owner, seen, via, queue, rank = search
    queue[0], seen[source] = source, stamp
    done, count = 0, 1
    while done < count:
        u = queue[done]
        done += 1
        for arc in range(graph.start[u], graph.start[u + 1]):
            v, e = graph.head[arc], graph.edge[arc]
            if seen[v] == stamp:
                continue
            if owner[e] != rank[source]:
                owner[e], flow[e] = rank[source], 0.0
            if graph.x[e] - (flow[e] if u < v else -flow[e]) < 1e-10:
                continue
            seen[v], via[v], queue[count] = stamp, e, v
            count += 1
            if rank[v] < rank[source]:
                amount = 2.0
                for pushing in range(2):
                    w = v
                    while w != source:
                        e = via[w]
                        before = graph.ends[e, 0] + graph.ends[e, 1] - w
                        sign = 1.0 if before < w else -1.0
                        if pushing:
                            flow[e] += sign * amount
                        else:
                            amount = min(amount, graph.x[e] - sign * flow[e])
                        w = before
                return amount, 0
    return 0.0, count

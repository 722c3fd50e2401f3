"""Covering the cities with cycles, and patching those into one, along cheap alternating paths.

Such a path adds an edge, drops one at the city that it has reached, and goes on from the city that
this leaves short. Adding costs an edge's reduced cost if that is positive, and dropping if it is
negative, so Dijkstra's algorithm finds the cheap paths. It knows no blossoms and so misses some,
which noise and random moves make up for.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals, wide
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.graphs.heap import Heap, pop, push
from dpcutfinder.tours.cycles import draw
from dpcutfinder.tours.sparse.strands import Strands, link, single_cities, together, unlink

NONE = -1
# A step to a city: from the one BEFORE, by an ADDED and a DROPPED edge, at a DEPTH, in a SEARCH.
_BEFORE, _ADDED, _DROPPED, _DEPTH, _SEARCH = range(5)
# The counters: closed cycles, steps of work, searches, and the most cycles after a random move.
CYCLES, WORK, _SEARCHES, MOST_CYCLES = range(4)
_LEVEL_ODDS, _IDLE_ODDS = 4, 1  # against 1 for a random move that makes more cycles
_SHAKES = 1024  # levels of noise
_EXCHANGE_WORK = 20  # for each step of a path that is tried out


class Cover(NamedTuple):
    """At most two edges at each city. The graph has reduced costs for `x`, the cheapest first."""

    graph: Graph
    locked: Flags  # by edge
    held: Indices  # by city: its two edges, or NONE
    strands: Strands
    steps: Indices  # by city: how the search got there
    cost: Reals  # by city: of the way there
    heap: Heap
    random: Integers
    counters: Integers


class Reach(NamedTuple):
    """How far one search goes."""

    cost: float
    work: int
    noise: float  # the most that it adds to a step's cost


def empty_cover(graph: Graph, locked: Flags, seed: int) -> Cover:
    n, pushes = graph.n, 2 * len(graph.head) + 2
    return Cover(
        graph,
        locked,
        np.full((n, 2), NONE, np.int32),
        single_cities(n),
        np.zeros((n, 5), np.int32),
        np.zeros(n),
        Heap(np.empty(pushes), np.zeros(pushes, np.int64)),
        np.array([seed], np.int64),
        np.zeros(4, np.int64),
    )


@kernel
def take_greedily(cover: Cover, edges: Indices) -> None:
    """Add each edge for which both ends have room."""
    for edge in edges:
        u, v = wide(cover.graph.ends[edge, 0]), wide(cover.graph.ends[edge, 1])
        if _is_short(cover, u) and _is_short(cover, v) and not _holds(cover, u, wide(edge)):
            _add(cover, wide(edge))


@kernel
def augment(cover: Cover, cities: Indices, reach: Reach, until: int) -> int:
    """Give each of the cities another edge, until so much work is done. Counts those tried.

    Where no other short city is within reach, the lack moves to the last city that was.
    """
    cover = borrowed(cover)
    graph = cover.graph
    for tried in range(len(cities)):
        if cover.counters[WORK] >= until:
            return tried
        source = wide(cities[tried])
        if not _is_short(cover, source):
            continue
        stop = _begin(cover, source) + reach.work
        last, best, closing = source, reach.cost, NONE
        while cover.heap.item[0] and cover.counters[WORK] < stop:
            cost, city = pop(cover.heap)
            if cost >= best:
                break
            if cost > cover.cost[city]:
                continue
            last = city if closing == NONE else last
            for arc in range(graph.start[city], graph.start[city + 1]):
                edge, middle = wide(graph.edge[arc]), wide(graph.head[arc])
                added = cost + max(graph.x[edge], 0.0)
                if added >= best:
                    break
                cover.counters[WORK] += 1
                if _holds(cover, city, edge):
                    continue
                if middle == source:  # it must lack both edges
                    ends = cover.held[source, 0] == cover.held[source, 1]
                else:
                    ends = _is_short(cover, middle)
                if ends:
                    last, best, closing = city, added, edge
                elif not _is_on_the_way(cover, city, middle):
                    _step(cover, city, edge, added, best, reach.noise)
        _exchange(cover, last, closing, NONE)
    return len(cities)


@kernel
def patch(cover: Cover, edges: Indices, reach: Reach, until: int, walk: int) -> int:
    """Join cycles through each of the edges, until so much work is done. Counts those tried.

    Where an edge fails, up to `walk` random moves follow.
    """
    cover = borrowed(cover)
    graph = cover.graph
    for tried in range(len(edges)):
        if cover.counters[WORK] >= until:
            return tried
        edge = wide(edges[tried])
        for _ in range(walk + 1):
            u, v = wide(graph.ends[edge, 0]), wide(graph.ends[edge, 1])
            cover.counters[WORK] += 1
            if cover.counters[WORK] >= until + reach.work or together(cover.strands, u, v):
                break
            source = u if draw(cover.random, 2) else v
            city, added, dropped = _seek_patch(cover, source, edge, reach)
            if city == NONE or not walk:
                break
            _exchange(cover, city, added, dropped)
            edge = _crossing_near(cover, city, dropped)
    return len(edges)


@subroutine
def _seek_patch(cover: Cover, source: int, first: int, reach: Reach) -> tuple[int, int, int]:
    """Make an exchange that adds the edge `first` and leaves fewer cycles.

    Failing that, give a random other one: its last city and edges, or NONE.
    """
    cover = borrowed(cover)
    graph, cycles = cover.graph, cover.counters[CYCLES]
    stop = _begin(cover, source) + reach.work
    pop(cover.heap)
    _step(cover, source, first, max(graph.x[first], 0.0), reach.cost, reach.noise)
    chosen, total = (wide(NONE), wide(NONE), wide(NONE)), _IDLE_ODDS
    while cover.heap.item[0] and cover.counters[WORK] < stop:
        cost, city = pop(cover.heap)
        if cost > cover.cost[city]:
            continue
        for arc in range(graph.start[city], graph.start[city + 1]):
            edge, middle = wide(graph.edge[arc]), wide(graph.head[arc])
            added = cost + max(graph.x[edge], 0.0)
            if added >= reach.cost or cover.counters[WORK] >= stop:
                break
            cover.counters[WORK] += 1
            if _holds(cover, city, edge) or _is_on_the_way(cover, city, middle):
                continue
            _step(cover, city, edge, added, reach.cost, reach.noise)
            for side in range(2):
                dropped = wide(cover.held[middle, side])
                closes = _other_end(graph, dropped, middle) == source and not cover.locked[dropped]
                if closes and added - min(graph.x[dropped], 0.0) < reach.cost:
                    _exchange(cover, city, edge, dropped)
                    if cover.counters[CYCLES] < cycles:
                        return wide(NONE), wide(NONE), wide(NONE)
                    odds = 1 if cover.counters[CYCLES] > cycles else _LEVEL_ODDS
                    odds *= int(cover.counters[CYCLES] <= cover.counters[MOST_CYCLES])
                    total += odds
                    if draw(cover.random, total) < odds:
                        chosen = city, edge, dropped
                    _exchange(cover, city, edge, dropped)
    return chosen


@subroutine
def _crossing_near(cover: Cover, city: int, otherwise: int) -> int:
    """A random edge between two cycles, at the last exchange."""
    cover = borrowed(cover)
    graph, chosen, count = cover.graph, otherwise, 0
    while city != NONE:
        for arc in range(graph.start[city], min(graph.start[city + 1], graph.start[city] + 10)):
            cover.counters[WORK] += 2
            if not together(cover.strands, city, wide(graph.head[arc])):
                count += 1
                chosen = wide(graph.edge[arc]) if draw(cover.random, count) == 0 else chosen
        city = wide(cover.steps[city, _BEFORE])
    return chosen


@subroutine
def _begin(cover: Cover, source: int) -> int:
    """Start a search, and give the work so far."""
    cover.counters[_SEARCHES] += 1
    steps, cover.cost[source], cover.heap.item[0] = cover.steps, 0.0, 0
    steps[source, _BEFORE], steps[source, _DEPTH] = NONE, 0
    steps[source, _SEARCH] = cover.counters[_SEARCHES]
    push(cover.heap, 0.0, source)
    return cover.counters[WORK]


@subroutine
def _step(cover: Cover, city: int, added: int, cost: float, most: float, noise: float) -> None:
    """Go on by an added edge, and by either edge that can be dropped after it."""
    cover = borrowed(cover)
    graph, steps, search = cover.graph, cover.steps, cover.counters[_SEARCHES]
    middle = _other_end(graph, added, city)
    for side in range(2):
        dropped = wide(cover.held[middle, side])
        if dropped == NONE or cover.locked[dropped]:
            continue
        end = _other_end(graph, dropped, middle)
        total = cost - min(graph.x[dropped], 0.0)
        total += noise * (1 + draw(cover.random, _SHAKES)) / _SHAKES
        if total < most and (steps[end, _SEARCH] != search or total < cover.cost[end]):
            steps[end, _BEFORE], steps[end, _ADDED], steps[end, _DROPPED] = city, added, dropped
            steps[end, _DEPTH], steps[end, _SEARCH] = steps[city, _DEPTH] + 1, search
            cover.cost[end] = total
            push(cover.heap, total, end)


@subroutine
def _is_on_the_way(cover: Cover, city: int, other: int) -> bool:
    """A path that keeps clear of its own earlier cities uses no edge twice."""
    cover = borrowed(cover)
    steps = cover.steps
    if steps[other, _SEARCH] != cover.counters[_SEARCHES]:
        return False
    while steps[city, _DEPTH] > steps[other, _DEPTH]:
        city = wide(steps[city, _BEFORE])
    return city == other


@subroutine
def _exchange(cover: Cover, last: int, added: int, dropped: int) -> None:
    """Swap the edges on the way to a city, and up to two more. A second call takes that back."""
    cover = borrowed(cover)
    steps = cover.steps
    undoing = added != NONE and _holds(cover, last, added)
    for adding in (False, True):
        city, edge = last, added if adding != undoing else dropped
        while True:
            if edge != NONE and adding:
                _add(cover, edge)
            elif edge != NONE:
                _drop(cover, edge)
            if steps[city, _BEFORE] == NONE:
                break
            edge = wide(steps[city, _ADDED if adding != undoing else _DROPPED])
            city = wide(steps[city, _BEFORE])
    cover.counters[WORK] += _EXCHANGE_WORK * (steps[last, _DEPTH] + 1)


@subroutine
def _add(cover: Cover, edge: int) -> None:
    cover = borrowed(cover)
    u, v = wide(cover.graph.ends[edge, 0]), wide(cover.graph.ends[edge, 1])
    for city in (u, v):
        cover.held[city, 0 if cover.held[city, 0] == NONE else 1] = edge
    cover.counters[CYCLES] += link(cover.strands, u, v)


@subroutine
def _drop(cover: Cover, edge: int) -> None:
    cover = borrowed(cover)
    u, v = wide(cover.graph.ends[edge, 0]), wide(cover.graph.ends[edge, 1])
    for city in (u, v):
        cover.held[city, 0 if cover.held[city, 0] == edge else 1] = NONE
    cover.counters[CYCLES] -= unlink(cover.strands, u, v)


@subroutine
def _holds(cover: Cover, city: int, edge: int) -> bool:
    return cover.held[city, 0] == edge or cover.held[city, 1] == edge


@subroutine
def _is_short(cover: Cover, city: int) -> bool:
    return _holds(cover, city, NONE)


@subroutine
def _other_end(graph: Graph, edge: int, city: int) -> int:
    return wide(graph.ends[edge, 0]) + graph.ends[edge, 1] - city

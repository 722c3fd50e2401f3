"""A directed multigraph in arrays: its shortest paths and its strong components."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Flags, Indices, Reals, uint
from dpcutfinder.graphs.graph import bucket_sort

_SAMPLES = 4  # of the waiting vertices; the nearest of these sets how far a step goes


class _Arcs(NamedTuple):
    """The arcs out of `v` are `start[v] .. start[v + 1] - 1`."""

    start: Indices
    head: Indices
    length: Reals


class Digraph:
    """An edge that is not one-way gives two arcs. No length is negative."""

    def __init__(self, n: int, ends: Indices, lengths: Reals, one_way: Flags) -> None:
        # Inside, neighbours get nearby numbers, which more than halves the time on a large graph.
        arcs, _ = _sorted_arcs(n, ends, lengths, np.zeros_like(one_way))
        self._number = _breadth_first(arcs)
        self._ends = self._number[ends]
        self._arcs, self._edge = _sorted_arcs(n, self._ends, lengths, one_way)

    def distances(self, source: int, targets: Indices) -> Reals:
        return self._search(source, targets)[0][self._number[targets]]

    def potentials(self, source: int, targets: Indices) -> Reals:
        """The distance to each vertex, or to the farthest target if that is less."""
        return self._search(source, targets)[0][self._number]

    def path(self, source: int, target: int) -> Indices:
        """The edges of a shortest path, which must exist."""
        _, via = self._search(source, np.array([target], np.int32))
        edges, at = [], self._number[target]
        while at != self._number[source]:
            edges.append(self._edge[via[at]])
            tail, head = self._ends[edges[-1]]
            at = tail if head == at else head
        return np.array(edges[::-1], np.int32)

    def strong_components(self) -> Indices:
        """By vertex, a number below n that just those share which can reach each other."""
        return _strong_components(self._arcs)[self._number]

    def _search(self, source: int, targets: Indices) -> tuple[Reals, Indices]:
        wanted = np.zeros(len(self._number), np.bool_)
        wanted[self._number[targets]] = True
        return _dijkstra(self._arcs, int(self._number[source]), wanted)


def _sorted_arcs(n: int, ends: Indices, lengths: Reals, one_way: Flags) -> tuple[_Arcs, Indices]:
    """The arcs, and the edge of each."""
    both = np.flatnonzero(~one_way)
    start, order = bucket_sort(np.concatenate([ends[:, 0], ends[both, 1]]), n)
    heads = np.concatenate([ends[:, 1], ends[both, 0]])[order]
    edges = np.concatenate([np.arange(len(ends)), both], dtype=np.int32)[order]
    return _Arcs(start[: n + 1], heads, lengths[edges]), edges


@kernel
def _breadth_first(graph: _Arcs) -> Indices:
    """By vertex, its place in a breadth-first search."""
    n = len(graph.start) - 1
    place, queue = np.empty(n, np.int32), np.empty(n, np.int32)
    for v in range(n):
        place[v] = -1
    root = count = 0
    for done in range(n):
        if done == count:
            while place[root] >= 0:
                root += 1
            place[root], queue[count] = count, root
            count += 1
        for arc in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
            if place[graph.head[arc]] < 0:
                place[graph.head[arc]], queue[count] = count, graph.head[arc]
                count += 1
    return place


@kernel
def _dijkstra(graph: _Arcs, source: int, wanted: Flags) -> tuple[Reals, Indices]:
    """The distances up to the last wanted vertex, and the last arc on the way to each.

    In place of a heap, each step takes the nearest quarter or so of the waiting vertices, which on
    streets is twice as fast. One that is taken too early waits again, and then steps get smaller.
    """
    start, heads, lengths = graph
    n = len(wanted)
    distance, via = np.empty(n), np.empty(n, np.int32)
    waiting, taken = np.empty(n + 1, np.int32), np.empty(n + 1, np.int32)
    is_waiting = np.zeros(n, np.bool_)
    for v in range(n):
        distance[v] = np.inf
    distance[source], waiting[0], size = 0.0, source, 1
    samples, patience = _SAMPLES, n  # vertices to take before the samples double
    unsettled = 0  # the wanted vertices before this one have their distances
    while size:
        limit = least = np.inf
        for k in range(min(samples, size)):
            limit = min(limit, distance[uint(waiting[uint(k * size // min(samples, size))])])
        count = kept = 0
        for k in range(size):  # with no branch to foresee
            v = waiting[uint(k)]
            near, least = int(distance[uint(v)] <= limit), min(least, distance[uint(v)])
            taken[uint(count)], waiting[uint(kept)] = v, v
            count, kept = count + near, kept + 1 - near
        while unsettled < n and (not wanted[unsettled] or distance[unsettled] <= least):
            unsettled += 1
        if unsettled == n:
            break
        size, patience = kept, patience - count
        if patience < 0:
            samples, patience = min(2 * samples, n), n
        for k in range(count):
            u = uint(taken[uint(k)])
            reached, is_waiting[u] = distance[u], False
            for arc in range(start[u], start[uint(u + 1)]):
                head, further = uint(heads[uint(arc)]), reached + lengths[uint(arc)]
                if further < distance[head]:
                    distance[head], via[head], waiting[uint(size)] = further, arc, head
                    size += 1 - int(is_waiting[head])
                    is_waiting[head] = True
    farthest = 0.0
    for v in range(n):
        farthest = max(farthest, distance[v] if wanted[v] else 0.0)
    for v in range(n):
        distance[v] = min(distance[v], farthest)
    return distance, via


@kernel
def _strong_components(graph: _Arcs) -> Indices:
    """Tarjan's search, without recursion."""
    n = len(graph.start) - 1
    lists = np.empty((6, n), np.int32)
    component, number, low = lists[0], lists[1], lists[2]
    next_arc, path, waiting = lists[3], lists[4], lists[5]
    for v in range(n):
        component[v], number[v], next_arc[v] = -1, -1, graph.start[v]
    count = unplaced = 0
    for root in range(n):
        path[0], depth = root, 1 if number[root] < 0 else 0
        while depth:
            u = path[depth - 1]
            if number[u] < 0:
                number[u], low[u], waiting[unplaced] = count, count, u
                count, unplaced = count + 1, unplaced + 1
            if next_arc[u] == graph.start[u + 1]:
                depth -= 1
                while low[u] == number[u] and component[u] < 0:
                    unplaced -= 1
                    component[waiting[unplaced]] = u
            elif number[graph.head[next_arc[u]]] < 0:  # the arc is looked at again on the way back
                path[depth] = graph.head[next_arc[u]]
                depth += 1
            else:
                if component[graph.head[next_arc[u]]] < 0:
                    low[u] = min(low[u], low[graph.head[next_arc[u]]])
                next_arc[u] += 1
    return component.copy()

"""A directed multigraph in arrays: its shortest paths and its strong components."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.graphs.arrays import Flags, Indices, Reals, uint
from dpcutfinder.graphs.graph import bucket_sort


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
    """The distances up to the last wanted vertex, and the last arc on the way to each."""
    start, heads, lengths = graph
    n, left = len(wanted), 0
    distance, via = np.empty(n), np.empty(n, np.int32)
    for v in range(n):
        distance[v] = np.inf
        left += int(wanted[v])
    keys, items = np.empty(len(heads) + 2), np.empty(len(heads) + 2, np.int32)  # a heap, from 1
    distance[source], keys[1], items[1], size = 0.0, 0.0, source, 1
    while size:
        reached, u = keys[1], uint(items[1])
        _remove_least(keys, items, size)
        size -= 1
        if reached > distance[u]:
            continue
        left -= int(wanted[u])
        if left == 0:
            for v in range(n):
                distance[v] = min(distance[v], reached)
            break
        for arc in range(start[u], start[uint(u + 1)]):
            head, further = heads[uint(arc)], reached + lengths[uint(arc)]
            if further < distance[uint(head)]:
                distance[uint(head)], via[uint(head)] = further, arc
                size += 1
                _lift(keys, items, size, further, head)
    return distance, via


@subroutine
def _remove_least(keys: Reals, items: Indices, size: int) -> None:
    """The hole sinks to a leaf, with no branch to foresee, and the last entry rises from there."""
    keys, items = borrowed((keys, items))
    key, item, hole = keys[uint(size)], items[uint(size)], 1
    keys[uint(size)] = np.inf
    while 2 * hole < size:
        child = 2 * hole + int(keys[uint(2 * hole + 1)] < keys[uint(2 * hole)])
        keys[uint(hole)], items[uint(hole)] = keys[uint(child)], items[uint(child)]
        hole = child
    _lift(keys, items, hole, key, item)


@subroutine
def _lift(keys: Reals, items: Indices, hole: int, key: float, item: int) -> None:
    keys, items = borrowed((keys, items))
    while hole > 1 and keys[uint(hole >> 1)] > key:
        keys[uint(hole)], items[uint(hole)] = keys[uint(hole >> 1)], items[uint(hole >> 1)]
        hole >>= 1
    keys[uint(hole)], items[uint(hole)] = key, item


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

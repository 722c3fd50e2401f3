"""Green edges: three edge-disjoint paths between two faces, of least total weight.

This is a minimum-cost flow of 3 by successive shortest paths. One search from `s` gives the first
path to every `t` and the potentials; the other two run back from `t` and stay near that path.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, wide
from dpcutfinder.graphs.graph import Graph, with_room
from dpcutfinder.graphs.heap import Heap, new_heap, pop, push
from dpcutfinder.workers import Workers

_FAR = 9.0  # beyond any path that matters


class Dominoes(NamedTuple):
    ends: Indices  # the two faces
    weight: Reals  # the paths' total, less 3, and never negative
    start: Integers  # domino d has paths[start[d] : start[d + 1]]
    paths: Indices  # 4 times a red edge, plus its path: 1, 2 or 3
    visits: int  # of faces, by the searches


class _Flow(NamedTuple):
    distance: Reals  # by face, from s, but at most the search's radius
    second: Reals  # by face: the same, but not by way of its parent
    parent: Indices  # by face: the edge towards s
    near: Indices  # the faces with a distance
    raised: Reals  # by face: its potential, less its distance
    label: Reals  # by face: the reduced distance to t
    via: Indices  # by face: the edge towards t
    labelled: Indices  # the faces of both searches from t
    tail: Indices  # by edge: one more than the face that its flow leaves, or 0
    used: Indices  # the edges that have carried flow
    counts: Integers  # of `labelled` and `used`


def find_dominoes(dual: Graph, limit: float, workers: Workers, apart: float = 0.0) -> Dominoes:
    """The lightest domino of each pair of faces, where it weighs less than `limit`.

    Of faces that are less than `apart` from each other, one stands for all. They have much the same
    dominoes, and a cycle can step from one to the other for little.
    """
    step = max(64, min(256, dual.n // 32))
    found = workers.over(
        lambda first, last: _dominoes(dual, first, last, limit, apart), dual.n, step
    )
    if len(found) == 1:
        return found[0]
    ends, weights, starts, paths, visits = zip(*found, strict=True)
    start = np.concatenate([[0], *map(np.diff, starts)]).cumsum()
    return Dominoes(
        np.concatenate(ends), np.concatenate(weights), start, np.concatenate(paths), sum(visits)
    )


@kernel
def _dominoes(dual: Graph, first: int, last: int, limit: float, apart: float) -> Dominoes:
    n, m = dual.n, len(dual.x)
    flow = _Flow(
        np.empty(n),
        np.empty(n),
        np.empty(n, np.int32),
        np.empty(n, np.int32),
        np.zeros(n),
        np.empty(n),
        np.empty(n, np.int32),
        np.empty(2 * n, np.int32),
        np.zeros(m, np.int32),
        np.empty(3 * n, np.int32),
        np.zeros(2, np.int64),
    )
    radius = 1 + limit / 2  # past every t, and far enough to guide the searches from t
    for f in range(n):
        flow.distance[f], flow.second[f], flow.label[f] = radius, radius, _FAR
    heap = new_heap(2 * m)
    heads, paths = np.empty(n, np.int32), np.empty(n, np.int32)
    found = size = visits = 0
    spared = _spared(dual, apart)
    for s in range(first, last):
        if spared[s]:
            continue
        near = _search_from(dual, flow, heap, s, radius)
        visits += near
        for i in range(near):
            t = wide(flow.near[i])
            if 3 * flow.distance[t] >= 3 + limit:
                break
            if t <= s or spared[t]:
                continue
            # Any two paths close a cut, of weight 2 or more but for rounding.
            if flow.distance[t] < 0.99 - limit or _arrivals(dual, flow, t) >= 3 + limit:
                continue
            if _send_three(dual, flow, heap, s, t, 3 + limit):
                heads, paths = with_room(heads, found + 3), with_room(paths, size + flow.counts[1])
                count = _split_paths(dual, flow, s, t, paths[size:])
                heads[found], heads[found + 1], heads[found + 2] = s, t, count
                found, size = found + 3, size + count
            visits += flow.counts[0]
            for k in range(flow.counts[0]):
                flow.raised[flow.labelled[k]] = 0.0
            for k in range(flow.counts[1]):
                flow.tail[flow.used[k]] = 0
        for i in range(near):
            flow.distance[flow.near[i]] = flow.second[flow.near[i]] = radius
    return _weighed(dual, heads[:found], paths[:size], visits)


@subroutine
def _spared(dual: Graph, apart: float) -> Indices:
    """By face: whether a light edge joins it to one that is not."""
    spared = np.zeros(dual.n, np.int32)
    for f in range(dual.n):
        for arc in range(dual.start[f], dual.start[f] if spared[f] else dual.start[f + 1]):
            spared[dual.head[arc]] |= dual.x[dual.edge[arc]] < apart and dual.head[arc] > f
    return spared


@subroutine
def _weighed(dual: Graph, heads: Indices, paths: Indices, visits: int) -> Dominoes:
    """Three `heads` stand for a domino: its two faces, and how many edges its paths have."""
    count = len(heads) // 3
    ends, weight = np.empty((count, 2), np.int32), np.empty(count)
    start = np.zeros(count + 1, np.int64)
    for d in range(count):
        ends[d, 0], ends[d, 1] = heads[3 * d], heads[3 * d + 1]
        start[d + 1], total = start[d] + heads[3 * d + 2], 0.0
        for k in range(start[d], start[d + 1]):
            total += dual.x[paths[k] >> 2]
        weight[d] = max(total - 3, 0.0)
    return Dominoes(ends, weight, start, paths, visits)


@subroutine
def _search_from(dual: Graph, flow: _Flow, heap: Heap, s: int, radius: float) -> int:
    """Dijkstra's algorithm. Lists the faces within the radius, nearest first, and counts them."""
    dual, flow, heap = borrowed((dual, flow, heap))
    count, flow.distance[s], flow.parent[s] = 0, 0.0, -1
    push(heap, 0.0, s)
    while heap.item[0]:
        distance, u = pop(heap)
        if distance > flow.distance[u]:
            continue
        flow.near[count] = u
        count += 1
        for arc in range(dual.start[u], dual.start[u + 1]):
            v, further = wide(dual.head[arc]), distance + dual.x[dual.edge[arc]]
            if further >= radius:
                break
            flow.second[v] = min(flow.second[v], max(further, flow.distance[v]))
            if further < flow.distance[v]:
                flow.distance[v], flow.parent[v] = further, dual.edge[arc]
                push(heap, further, v)
    return count


@subroutine
def _arrivals(dual: Graph, flow: _Flow, t: int) -> float:
    """A lower bound on three paths: they must reach `t` by three different edges."""
    dual, flow = borrowed((dual, flow))
    least = middle = most = _FAR
    for arc in range(dual.start[t], dual.start[t + 1]):
        u, e = dual.head[arc], dual.edge[arc]
        length = dual.x[e] + (flow.second[u] if flow.parent[u] == e else flow.distance[u])
        most = min(most, max(middle, length))
        middle = min(middle, max(least, length))
        least = min(least, length)
    return least + middle + most


@subroutine
def _send_three(dual: Graph, flow: _Flow, heap: Heap, s: int, t: int, budget: float) -> bool:
    dual, flow, heap = borrowed((dual, flow, heap))
    flow.counts[0] = flow.counts[1] = 0
    v = t
    while v != s:
        e = flow.parent[v]
        v = dual.ends[e, 0] + dual.ends[e, 1] - v
        flow.tail[e], flow.used[flow.counts[1]] = v + 1, e
        flow.counts[1] += 1
    length = flow.distance[t]
    for paths_left in range(2, 0, -1):
        budget -= length
        # No later path is shorter than this one.
        length += _augment(dual, flow, heap, s, t, budget / paths_left - length)
        if length >= _FAR:
            return False
    return True


@subroutine
def _augment(dual: Graph, flow: _Flow, heap: Heap, s: int, t: int, limit: float) -> float:
    """Send one more unit if its reduced cost is below the limit, and give that cost, or _FAR."""
    dual, flow, heap = borrowed((dual, flow, heap))
    distance, raised, label, tail = flow.distance, flow.raised, flow.label, flow.tail
    first = count = flow.counts[0]
    label[t], flow.labelled[count] = 0.0, t
    count += 1
    push(heap, 0.0, t)
    while heap.item[0]:
        cost, v = pop(heap)
        if cost >= limit:
            break
        if cost > label[v]:
            continue
        base = cost - distance[v] - raised[v]
        for arc in range(dual.start[v], dual.start[v + 1]):
            u, e = wide(dual.head[arc]), dual.edge[arc]
            if tail[e] == u + 1:
                continue
            step = -dual.x[e] if tail[e] else dual.x[e]
            further = max(cost, base + step + distance[u] + raised[u])
            if further < limit and further < label[u]:
                if label[u] == _FAR:
                    flow.labelled[count] = u
                    count += 1
                label[u], flow.via[u] = further, e
                if u == s:
                    limit = further
                else:
                    push(heap, further, u)
    heap.item[0], flow.counts[0] = 0, count
    cost = label[s]
    for i in range(first, count):
        v = flow.labelled[i]
        raised[v] += max(0.0, cost - label[v])
        label[v] = _FAR
    v = s
    while cost < _FAR and v != t:
        e = flow.via[v]
        tail[e], flow.used[flow.counts[1]] = 0 if tail[e] else v + 1, e
        flow.counts[1] += 1
        v = dual.ends[e, 0] + dual.ends[e, 1] - v
    return cost


@subroutine
def _split_paths(dual: Graph, flow: _Flow, s: int, t: int, out: Indices) -> int:
    dual, flow, out = borrowed((dual, flow, out))
    count = 0
    for path in range(1, 4):
        v = s
        while v != t:
            i = 0
            while flow.tail[flow.used[i]] != v + 1:
                i += 1
            e = flow.used[i]
            flow.tail[e], out[count] = 0, 4 * e + path
            count += 1
            v = dual.ends[e, 0] + dual.ends[e, 1] - v
    return count

"""Reduced costs in integers, for listed edges or for all edges that fall below a threshold.

Let a city's `reach` be its degree dual, plus each cut's dual times the coefficient from the city to
atom 0. Then

    reduced cost(u, v) = length - reach[u] - reach[v] + sum of dual * shared,

where `shared` is what the coefficient of `uv` falls short of the two to atom 0. By the triangle
inequality it is never negative, so only an edge shorter than its ends' reach can price out: a k-d
tree finds those. A side of a branch has no such inequality, and is priced on listed edges only.
A nest adds its refund, which is never negative either, and which can rule out a whole node.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, kernel, subroutine
from dpcutfinder.cuts.nest import Refunds, least_level
from dpcutfinder.cuts.records import Records
from dpcutfinder.geometry.kdtree import KdTree, box_distance
from dpcutfinder.graphs.arrays import Indices, Integers, Reals, wide
from dpcutfinder.graphs.graph import with_room
from dpcutfinder.model.metric import Metric, length

ROOM = 1 << 59  # reaches, thresholds and negative lengths stay within this, once scaled


class Membership(NamedTuple):
    """The cuts that have each city outside atom 0."""

    denominator: int
    reach: Integers
    start: Integers  # city v has the rows start[v] to start[v + 1] - 1 of `entries`
    entries: Indices  # each row: a cut, the city's atom in it, and its coefficient to atom 0
    weight: Integers  # by cut: its dual
    tables: Records


@kernel
def membership(
    denominator: int, degree: Integers, tables: Records, weights: Integers
) -> Membership:
    n = len(degree)
    start, reach = np.zeros(n + 2, np.int64), np.empty(n, np.int64)
    for c in range(len(weights)):
        table = tables.data[tables.start[c] : tables.start[c + 1]]
        for i in range(table[1], table[table[0] + 1]):
            start[table[i] + 2] += 1
    for v in range(n):
        start[v + 2] += start[v + 1]
        reach[v] = degree[v]
    entries = np.empty((start[n + 1], 3), np.int32)
    for c in range(len(weights)):
        table = tables.data[tables.start[c] : tables.start[c + 1]]
        for a in range(1, table[0] + 1):
            depth = table[table[table[0] + 1] + a]
            for i in range(table[a], table[a + 1]):
                v, at = table[i], start[table[i] + 1]
                entries[at, 0], entries[at, 1], entries[at, 2] = c, a, depth
                start[v + 1] += 1
                reach[v] += weights[c] * depth
    return Membership(denominator, reach, start, entries, weights, tables)


@subroutine
def _toggle(sets: Membership, row_of_u: Integers, u: int) -> None:
    """By cut, note where the row of the city's atom lies among the tables, or put back 0."""
    data = sets.tables.data
    for i in range(sets.start[u], sets.start[u + 1]):
        c, first = sets.entries[i, 0], sets.tables.start[sets.entries[i, 0]]
        size = data[first] + 1
        row_of_u[c] ^= first + data[first + size] + size * sets.entries[i, 1]


@subroutine
def _add_shared(sets: Membership, row_of_u: Integers, v: int, cost: int, enough: int) -> int:
    """Add the sum over cuts to a cost, stopping early once that makes it `enough`."""
    sets, row_of_u = borrowed((sets, row_of_u))
    data, entries = sets.tables.data, sets.entries
    for i in range(sets.start[v], sets.start[v + 1]):
        row = row_of_u[entries[i, 0]]
        if row:
            shared = data[row] + entries[i, 2] - data[row + entries[i, 1]]
            cost += shared * sets.weight[entries[i, 0]]
            if cost >= enough:
                break
    return cost


@kernel
def listed_costs(sets: Membership, nest: Refunds, ends: Indices, lengths: Integers) -> Integers:
    """Quickest when the edges are grouped by first city. A huge cost is understated."""
    row_of_u, out = np.zeros(len(sets.weight), np.int64), np.empty(len(ends), np.int64)
    for e in range(len(ends)):
        u, v = wide(ends[e, 0]), wide(ends[e, 1])
        if e == 0 or ends[e - 1, 0] != u:
            _toggle(sets, row_of_u, u)
        cost = min(lengths[e], 4 * ROOM // sets.denominator) * sets.denominator
        if len(nest.place):
            i, j = wide(nest.place[u]), wide(nest.place[v])
            cost += least_level(nest.minima, min(i, j), max(i, j))
        out[e] = _add_shared(
            sets, row_of_u, v, cost - sets.reach[u] - sets.reach[v], max(cost, 4 * ROOM) + 4 * ROOM
        )
        if e == len(ends) - 1 or ends[e + 1, 0] != u:
            _toggle(sets, row_of_u, u)
    return out


class Space(NamedTuple):
    metric: Metric
    tree: KdTree  # if its root is a leaf, that has the cities by rising reach
    most: Reals  # by node of the tree: its cities' largest reach, as a length
    parts: Membership  # by city; or, if it is longer, by city and node as in `tables_by_nodes`
    nest: Refunds
    first: Indices  # by node, if there is a nest: the least of its cities' places there
    last: Indices


@kernel
def node_maxima(values: Integers, tree: KdTree) -> Integers:
    """The largest value among each node's cities."""
    most = np.zeros(len(tree.first), np.int64)
    for node in range(len(most) - 1, 0, -1):
        if 2 * node < len(most):
            most[node] = max(most[2 * node], most[2 * node + 1])
        else:
            most[node] = values[tree.order[tree.first[node]]]
            for i in range(tree.first[node], tree.last[node]):
                most[node] = max(most[node], values[tree.order[i]])
    return most


@kernel
def cheap_edges(
    sets: Membership, space: Space, cities: Indices, threshold: int, each: int
) -> Indices:
    """The ends of the edges below the threshold from these cities to those of less reach.

    Unless `each` is all the cities, only so many of each city's are sought, the cheapest first.
    """
    sets, space = borrowed((sets, space))
    metric, tree, most, parts, (place, minima), first, last = space
    reach, denominator, n = sets.reach, sets.denominator, len(sets.reach)
    row_of_u, nodes = np.zeros(len(sets.weight), np.int64), np.empty(64, np.int32)
    refunds = np.empty(64, np.int64)  # by waiting node: what its ancestors' cuts share with u
    costs, others = np.empty(each + 1, np.int64), np.empty(each + 1, np.int32)
    ends, count, nested = np.empty(64, np.int32), 0, len(place) > 0
    longest = 4 * ROOM // denominator
    for at in range(len(cities)):
        u, kept, limit = wide(cities[at]), 0, threshold
        _toggle(sets, row_of_u, u)
        own, home = reach[u] / denominator, wide(place[u]) if nested else 0
        slack = tree.slack + 1e-9 * (2 * abs(own) + abs(tree.slack) + 1)
        nodes[0], refunds[0], waiting = 1, 0, 1
        while waiting:
            waiting -= 1
            node, refund = wide(nodes[waiting]), refunds[waiting]
            if len(parts.reach) > n:
                refund = _add_shared(parts, row_of_u, n + node, refund, max(refund, 4 * ROOM))
            room = limit - refund
            if nested and min(home, first[node]) < max(home, last[node]):
                room -= least_level(minima, min(home, first[node]), max(home, last[node]))
            farthest = own + min(own, most[node]) + slack + (room + 1e-9 * abs(room)) / denominator
            if box_distance(tree, node, u) > farthest:
                continue
            if 2 * node < len(tree.first):
                nodes[waiting], nodes[waiting + 1] = 2 * node, 2 * node + 1
                refunds[waiting], refunds[waiting + 1] = refund, refund
                waiting += 2
                continue
            for i in range(tree.first[node], tree.last[node]):
                v = wide(tree.order[i])
                if reach[v] > reach[u] or (reach[v] == reach[u] and v >= u):
                    if node == 1:
                        break
                    continue
                cost = min(length(metric, u, v), longest) * denominator - reach[u] - reach[v]
                if cost >= room:
                    continue
                cost += refund
                if nested:
                    cost += least_level(minima, min(home, place[v]), max(home, place[v]))
                if cost < limit:
                    cost = _add_shared(parts, row_of_u, v, cost, limit)
                if cost < limit:
                    rank = kept
                    while rank and each < n and costs[rank - 1] > cost:
                        costs[rank], others[rank] = costs[rank - 1], others[rank - 1]
                        rank -= 1
                    costs[rank], others[rank], kept = cost, v, min(kept + 1, each)
                    limit = costs[kept - 1] if kept == each else limit
        _toggle(sets, row_of_u, u)
        ends = with_room(ends, count + 2 * kept)
        for i in range(kept):
            ends[count], ends[count + 1] = u, others[i]
            count += 2
    return ends[:count]

"""Making a non-planar point planar, one Kuratowski subgraph at a time.

A cut found afterwards is valid for the original cities, but some violated cuts may be lost.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import Literal

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.graphs.graph import Graph, bucket_sort, build_graph
from dpcutfinder.separation.dominoes.kuratowski import kuratowski_edges, nonplanar_ball
from dpcutfinder.separation.dominoes.planarity import NONE, conflict, is_planar
from dpcutfinder.separation.shrink import Minor, contract

Repair = Literal["deletion", "path", "crossing"]

_TESTED_PER_CALL = 2_000_000  # edges; an interrupt waits for the running kernel
_RANKS = 256  # into which edges are sorted by weight
_TRIALS = 12  # of repairs to one subgraph, looking for one that makes its surroundings planar


def planarize(
    minor: Minor, repair: Repair, coordinates: Reals | None, rng: np.random.Generator, clock: Clock
) -> Minor:
    """Delete light edges, shrink paths between branch vertices, or shrink ends of crossing edges.

    Without coordinates, or where they show no crossing, paths are shrunk instead.
    """
    while (centre := conflict(minor.graph)) != NONE:
        clock.check()
        ball, vertices, edges = nonplanar_ball(minor.graph, centre)
        obstruction = kuratowski_edges(ball)
        if repair == "deletion":
            graph = _without(minor.graph, edges[_edge_to_delete(ball, obstruction, rng)])
            minor = Minor(graph, minor.vertex)
            continue
        ends = ball.ends[obstruction]
        sets: list[list[int]] = []
        if repair == "crossing" and coordinates is not None:
            city = np.empty(minor.graph.n, np.int32)
            city[minor.vertex] = np.arange(len(minor.vertex))
            sets = _crossing_pairs(ends, coordinates[city[vertices]])
        sets = sets or list(_branch_paths(ends))
        sets.sort(key=lambda members: len(members) + 1.5 * rng.random())
        mending = (s for s in sets[:_TRIALS] if is_planar(contract(ball, _leaders(ball, s))[0]))
        minor = minor.merged(_leaders(minor.graph, vertices[next(mending, sets[0])].tolist()))
    return minor


def _edge_to_delete(ball: Graph, obstruction: Indices, rng: np.random.Generator) -> int:
    weight = ball.x[obstruction] * rng.uniform(1, 2, len(obstruction))
    lightest = obstruction[np.argsort(weight)].tolist()
    mending = (e for e in islice(lightest, _TRIALS) if is_planar(_without(ball, e)))
    return next(mending, lightest[0])


def _without(graph: Graph, edge: int) -> Graph:
    x = graph.x.copy()
    x[edge] = 0
    return contract(graph._replace(x=x), _leaders(graph, [0]))[0]


def _leaders(graph: Graph, members: list[int]) -> Indices:
    leader = np.arange(graph.n, dtype=np.int32)
    leader[members] = members[0]
    return leader


def _branch_paths(ends: Indices) -> Iterator[list[int]]:
    """The paths of a subdivision that join two vertices of degree above two."""
    neighbours: dict[int, list[int]] = {}
    for u, v in ends.tolist():
        neighbours.setdefault(u, []).append(v)
        neighbours.setdefault(v, []).append(u)
    for branch, nexts in neighbours.items():
        for v in nexts if len(nexts) > 2 else ():
            path = [branch, v]
            while len(neighbours[path[-1]]) == 2:
                path.append(sum(neighbours[path[-1]]) - path[-2])
            if branch < path[-1]:
                yield path


def _crossing_pairs(ends: Indices, position: Reals) -> list[list[int]]:
    """The six pairs among the ends of each two edges that cross."""
    a, b = (position[ends[:, side], 0] + 1j * position[ends[:, side], 1] for side in (0, 1))
    turn_a, turn_b = (((end - a[:, None]) * np.conj(b - a)[:, None]).imag for end in (a, b))
    straddles = np.sign(turn_a) * np.sign(turn_b) < 0
    crossings = np.argwhere(np.triu(straddles & straddles.T))
    fours = (set(ends[pair].ravel().tolist()) for pair in crossings)
    return [list(pair) for four in fours if len(four) == 4 for pair in combinations(four, 2)]


def without_light_edges(graph: Graph, weight: Reals, clock: Clock) -> tuple[Graph, int]:
    """A planar subgraph, far sooner than by `planarize`, and the edges tested on the way.

    Near each conflict the edges are taken heaviest first, and one that spoils planarity goes.
    """
    ends, x, weight, m, tested = graph.ends.copy(), graph.x.copy(), weight.copy(), -1, 0
    while m != len(x):
        clock.check()
        m = len(x)
        left, more = _delete_some(graph.n, ends, x, weight)
        ends, x, tested = ends[:left], x[:left], tested + more
    return build_graph(graph.n, ends, x), tested


@kernel
def _delete_some(n: int, ends: Indices, x: Reals, weight: Reals) -> tuple[int, int]:
    """The edges that are left move to the front. Gives their number, and the edges tested."""
    m, tested = len(x), 0
    while tested < _TESTED_PER_CALL:
        graph = build_graph(n, ends[:m], x[:m])
        centre, tested = conflict(graph), tested + m
        if centre == NONE:
            break
        ball, _, edges = nonplanar_ball(graph, centre)
        size, ranks = len(edges), np.empty(len(edges), np.int32)
        for i in range(size):
            ranks[i] = int(_RANKS * (1 - min(1.0, weight[edges[i]])))
        order, pairs = bucket_sort(ranks, _RANKS + 1)[1], np.empty((size, 2), np.int32)
        for i in range(size):
            pairs[i, 0], pairs[i, 1] = ball.ends[order[i], 0], ball.ends[order[i], 1]
        planar, spoilt = 0, size
        while spoilt - planar > 1:
            middle = (planar + spoilt) // 2
            if conflict(build_graph(ball.n, pairs[:middle], x[:middle])) == NONE:
                planar = middle
            else:
                spoilt = middle
            tested += middle
        e, m = edges[order[planar]], m - 1
        ends[e, 0], ends[e, 1], x[e], weight[e] = ends[m, 0], ends[m, 1], x[m], weight[m]
        tested += 3 * size
    return m, tested

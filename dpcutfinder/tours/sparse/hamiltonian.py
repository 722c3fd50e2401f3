"""The search for a Hamiltonian cycle on given edges."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.graphs.edges import among, distinct_edges, edge_keys
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.graphs.hops import hops_from
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.tours.greedy import greedy_tour
from dpcutfinder.tours.sparse.forcing import (
    FOUND,
    IN,
    OUT,
    UNFINISHED,
    Partial,
    backtrack,
    forced,
    narrow_order,
)
from dpcutfinder.tours.sparse.one_way import oriented
from dpcutfinder.tours.sparse.patching import (
    Edges,
    Steps,
    by_avoiding,
    by_patching,
    with_rough_duals,
)

_PATIENCE, _LEAST_STEPS = 250, 100_000  # of an attempt at patching: for each edge, and in all
_MOST_BACKTRACKED = 20_000  # edges
_HEAD_START = 50.0  # work for each edge, which patching gets first: backtracking ignores lengths
_STEPS_PER_CALL = 1_000_000  # an interrupt waits for the running kernel
_STEP_WORK, _ORDER_WORK = 0.03, 2.0  # of backtracking; the latter for each edge
_FIRST_STEPS, _GROWTH = 10.0, 1.2  # of a backtracking search: for each edge, and to the next one
_FAILED_STATES = 1 << 21
_DEAR = 0.9  # a quantile of reduced costs


class Guide(NamedTuple):
    """An LP's point, and its columns."""

    point: Point
    edges: Indices
    reduced_costs: Reals


class CycleSearch:
    """Patching finds cycles in large graphs, and backtracking in small ones that have few."""

    def __init__(
        self, instance: Instance, edges: Indices, random: np.random.Generator, clock: Clock
    ) -> None:
        self._instance, self._random, self._clock = instance, random, clock
        n, self.work = instance.cities, 0.0
        edges = distinct_edges(edges, instance.fixed_edges)
        # Cities are numbered anew, so that neighbours share a cache line.
        self._city = hops_from(build_graph(n, edges, np.zeros(len(edges))), 0)[1]
        self._number = np.argsort(self._city).astype(np.int32)
        ends = distinct_edges(self._number[edges])
        graph = build_graph(n, ends, np.zeros(len(ends)))
        fixed = np.flatnonzero(among(ends, self._number[instance.fixed_edges])).astype(np.int32)
        partial = forced(graph, fixed, random)
        self._searches: dict[Steps[Indices | None], float] = {}  # each with its work so far
        self._edges: Edges | None = None  # if no contradiction has shown
        if partial:
            left = partial.status != OUT
            lengths = instance.lengths(*self._city[ends[left]].T).astype(np.float64)
            self._edges = with_rough_duals(n, ends[left], partial.status[left] == IN, lengths)
            self._searches[self._patch_or_avoid(self._edges)] = 0.0
        if partial and len(ends) <= _MOST_BACKTRACKED:
            self._searches[self._backtrack(graph, partial)] = _HEAD_START * len(ends)

    def seek(self, work: float) -> Indices | None:
        """Go on with the search for a first tour, for about so many microseconds."""
        searches, until = self._searches, self.work + work
        while searches and self.work < until and not self._clock.stopped:
            search = min(searches, key=searches.__getitem__)
            try:
                searches[search] += (step := next(search))
                self.work += step
            except StopIteration as end:
                if end.value is None:  # backtracking has tried everything
                    searches.clear()
                    self._edges = None
                    return None
                del searches[search]
                return self._tour(end.value)
        return None

    def near(self, guide: Guide) -> Indices | None:
        """A tour close to an LP's point, if one is soon found."""
        if (edges := self._edges) is None:
            return None
        # An edge that the LP lacks is about as dear as its dearer ones.
        costs = np.maximum(edges.costs, np.quantile(guide.reduced_costs, _DEAR))
        costs = self._spread(edges, costs, guide.edges, guide.reduced_costs)
        x = self._spread(edges, np.zeros(len(costs)), guide.point.edges, guide.point.x)
        search = self._patch(edges._replace(costs=costs, x=x))
        try:
            while not self._clock.stopped:
                self.work += next(search)
        except StopIteration as end:
            return None if end.value is None else self._tour(end.value)
        return None

    def _spread(self, edges: Edges, values: Reals, others: Indices, theirs: Reals) -> Reals:
        """Enter the values of other edges among those of ours."""
        keys, wanted = edge_keys(edges.ends), edge_keys(self._number[others])
        places = keys.searchsorted(wanted).clip(max=len(keys) - 1)
        known = keys[places] == wanted
        values[places[known]] = theirs[known]
        return values

    def _tour(self, ends: Indices) -> Indices:
        return greedy_tour(self._instance, self._city[ends])

    def _patch_or_avoid(self, edges: Edges) -> Steps[Indices]:
        if (found := (yield from self._patch(edges))) is not None:
            return found
        return edges.ends[(yield from by_avoiding(edges, self._random))]

    def _patch(self, edges: Edges) -> Steps[Indices | None]:
        steps = _LEAST_STEPS + _PATIENCE * len(edges.ends)
        if self._instance.half:
            edges = yield from oriented(edges, self._city, steps, self._random)
        found = yield from by_patching(edges, steps, self._random)
        return None if found is None else edges.ends[found]

    def _backtrack(self, graph: Graph, partial: Partial) -> Steps[Indices | None]:
        """Ever longer searches, each in another order. All share the states that have failed."""
        failed, allowed = np.zeros(_FAILED_STATES, np.int64), _FIRST_STEPS * len(graph.ends)
        failed[0] = -1  # the hash of a state in which nothing is decided is 0
        while True:
            order, allowed = narrow_order(graph, self._random), _GROWTH * allowed
            yield _ORDER_WORK * len(order)
            for done in range(0, int(allowed), _STEPS_PER_CALL):
                steps = min(_STEPS_PER_CALL, int(allowed) - done)
                outcome, left = backtrack(graph, partial, order, failed, steps)
                if outcome != UNFINISHED:
                    return graph.ends[partial.status == IN] if outcome == FOUND else None
                yield _STEP_WORK * (steps - left)

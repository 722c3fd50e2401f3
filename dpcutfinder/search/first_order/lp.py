"""The LP of a large instance while it is solved only roughly: its edges, its cuts and its duals."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import compress

import numpy as np

from dpcutfinder.backends.primal_dual import Iterate, Rough, improve
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import affordable, rows_of
from dpcutfinder.cuts.tables import Sparse
from dpcutfinder.graphs.arrays import Flags, Indices, Reals
from dpcutfinder.graphs.edges import among, edge_keys, tour_edges
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Duals
from dpcutfinder.parameters import tuned
from dpcutfinder.pricing.one_tree import price_by_one_tree
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.separation import credit_separators
from dpcutfinder.search.cutting.start import Start
from dpcutfinder.search.primal.heuristics import Costed
from dpcutfinder.separation.paths import Paths
from dpcutfinder.workers import Workers

_CUTS_AT_ONCE = 40_000  # an interrupt waits for the running kernel
_WORK_PER_EDGE, _WORK_PER_CUT = 0.7, 6


class RoughLp:
    """The first tour's edges never leave, and make it feasible."""

    def __init__(self, context: Context, start: Start) -> None:
        self._context, self._instance = context, context.instance
        self._kept, edges = tour_edges(context.bounds.tour), start.edges
        order = context.kdtree.order
        self._rank = np.empty_like(order)  # of each city; by it, neighbours share a cache line
        self._rank[order] = np.arange(len(order))
        self._degree = np.full(len(order), np.inf)  # half of each city's shortest edge
        np.minimum.at(self._degree, edges.ravel(), self._instance.lengths(*edges.T).repeat(2) / 2)
        if not (best := context.bounds.proof().duals).nest and not best.cuts:
            self._degree = best.degree / best.denominator  # better than any tree's
        self._cuts = start.cuts
        self._weights = np.append(start.clusters.weights, np.zeros(len(start.backbone)))
        self._idle = np.zeros(len(self._cuts), np.int64)
        self.edges, self._x, self.costs = edges[:0], np.zeros(0), np.zeros(0)
        self._add_edges(edges)
        self._x = among(self.edges, self._kept).astype(np.float64)
        self._bound = self.best = context.bounds.lower_bound  # its last, and its best
        self.first_paths: Paths | None = None  # of the first point that stars were sought at
        self.solves, self._charge = 0, context.scheduler.charge

    @property
    def costed(self) -> Costed:
        return Costed(self.edges, self.costs)

    def cuts(self) -> list[Inequality]:
        return self._cuts

    def binding(self) -> list[Inequality]:
        return list(compress(self._cuts, (self._weights > 0).tolist()))

    def columns(self) -> Indices:
        return self.edges[self._cheapest(tuned.rough_handed_on)]

    def violations(self, cuts: list[Inequality]) -> Reals:
        support = self._x > 0
        graph = build_graph(self._instance.cities, self.edges[support], self._x[support])
        self._charge("selection", _WORK_PER_CUT * len(cuts))
        left = _rows(cuts, graph, self._context.workers).times(graph.x)
        return np.array([cut.rhs for cut in cuts]) - left

    def add(self, cuts: Sequence[Inequality]) -> None:
        """Idle cuts make way."""
        idle = np.where(self._weights > 0, 0, self._idle + 1)
        keep = idle < tuned.rough_idle_age
        self._cuts = [*compress(self._cuts, keep.tolist()), *cuts]
        self._weights = np.append(self._weights[keep], np.zeros(len(cuts)))
        self._idle = np.append(idle[keep], np.zeros(len(cuts), np.int64))

    def optimise(self, lazy: bool = True) -> Relaxation:
        """It is never quite optimal, and a solve that is not lazy is just taken for that."""
        self._solve()
        credit_separators(self._context, self._cuts, self._weights)
        with self._context.clock.phase("pricing"):
            duals, bound = self._price()
        self._context.prove_by(duals, bound)
        self._bound, self.solves = float(bound), self.solves + 1
        self.best = max(self.best, self._bound)
        return self.relaxation()._replace(settled=not lazy)

    def relaxation(self) -> Relaxation:
        """Its point meets the constraints only nearly, and its value is the proved bound."""
        whole = tuned.rough_whole
        support, x = self._x > whole, np.where(self._x > 1 - whole, 1.0, self._x)
        point = Point(self._instance.cities, self.edges[support], x[support])
        return Relaxation(point, self._bound, settled=False)

    def _solve(self) -> None:
        """Go on from the last values. The edges of least reduced cost take part."""
        instance, edges, n = self._instance, self.edges, self._instance.cities
        clock, lengths = self._context.clock, instance.lengths(*edges.T).astype(np.float64)
        with clock.phase("rows"):
            active = self._cheapest(tuned.rough_columns)
            every = _rows(self._cuts, build_graph(n, edges, self._x), self._context.workers)
            fixed = among(edges[active], instance.fixed_edges).astype(np.float64)
            right = np.array([cut.rhs for cut in self._cuts], np.float64)
            rows = every.with_columns(active)
            lp = Rough(self._rank[edges[active]], lengths[active], fixed, rows, right)
        now = Iterate(self._x[active], np.empty(n), self._weights)
        now.degree[self._rank] = self._degree
        with clock.phase("first order"):
            now, work = improve(lp, now, tuned.rough_steps, clock)
        self._charge("first order", work)
        self._x[active], self._degree, self._weights = now.x, now.degree[self._rank], now.weights
        charge = np.bincount(every.indices, every.value * now.weights[every.rows()], len(edges))
        self.costs = lengths - self._degree[edges].sum(axis=1) - charge
        self._charge("rows", _WORK_PER_EDGE * len(edges) + _WORK_PER_CUT * len(self._cuts))

    def _price(self) -> tuple[Duals, Fraction]:
        """The exact duals and their bound. The edges that hold it back come in."""
        duals, n = (self._degree, self._cuts, self._weights), len(self._rank)
        bounds = self._context.bounds
        negligible = tuned.rough_negligible * (bounds.tour_length - bounds.lower_bound)
        priced = price_by_one_tree(self._context.pricer, *duals, self.edges, negligible)
        keep = self._cheapest(tuned.rough_known)
        self.edges, self._x, self.costs = self.edges[keep], self._x[keep], self.costs[keep]
        new = priced.edges[np.argsort(priced.costs, kind="stable")[:n]]
        self._add_edges(affordable(new, self._cuts, tuned.new_entries * n))
        self._charge("pricing", priced.work)
        return priced.duals, priced.bound

    def _cheapest(self, per_city: float) -> Flags:
        """So many edges that cost least for their length, and all that are in use or kept."""
        count = min(int(per_city * len(self._rank)), len(self.edges) - 1)
        lengths = self._instance.lengths(*self.edges.T) + 1
        dearness = self.costs / lengths
        cheap = dearness <= max(0, np.partition(dearness, count)[count])
        return cheap | (self._x > 0) | among(self.edges, self._kept)

    def _add_edges(self, new: Indices) -> None:
        edges, zeros = np.concatenate([self.edges, new]), np.zeros(len(new))
        order = np.argsort(edge_keys(self._rank[edges]), kind="stable")
        self.edges = edges[order]
        self._x, self.costs = np.append(self._x, zeros)[order], np.append(self.costs, zeros)[order]


def _rows(cuts: list[Inequality], graph: Graph, workers: Workers) -> Sparse:
    def job(first: int, last: int) -> Sparse:
        return rows_of(cuts[first:last], graph)

    parts = workers.over(job, len(cuts), _CUTS_AT_ONCE)
    sizes = np.concatenate([[0], *(np.diff(part.start) for part in parts)])
    indices, value = (np.concatenate([part[k] for part in parts]) for k in (1, 2))
    return Sparse(sizes.cumsum().astype(np.int32), indices, value)

"""The LP of a large instance while it is solved only roughly: its edges, its cuts and its duals."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.backends.primal_dual import Iterate, Rough, improve
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import affordable, rows_of
from dpcutfinder.cuts.tables import Sparse
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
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
from dpcutfinder.workers import Workers

_CUTS_AT_ONCE = 40_000  # an interrupt waits for the running kernel
_WORK_PER_EDGE, _WORK_PER_CUT = 0.7, 6


class _Columns(NamedTuple):
    """The known edges, in the order of their cities in the k-d tree."""

    edges: Indices
    lengths: Reals
    kept: Flags  # the first tour's, which never leave and make the LP feasible
    x: Reals
    costs: Reals

    def at(self, chosen: Flags | Integers) -> "_Columns":
        return _Columns._make(each[chosen] for each in self)

    def cheapest(self, count: float) -> Flags:
        """So many that cost least for their length, and all that are in use or kept."""
        rank, dearness = min(int(count), len(self.x) - 1), self.costs / (np.abs(self.lengths) + 1)
        cheap = dearness <= max(0, np.partition(dearness, rank)[rank])
        return cheap | (self.x > 0) | self.kept


class RoughLp:
    def __init__(self, context: Context, start: Start) -> None:
        self._context, self._instance, self._charge = (
            context,
            context.instance,
            context.scheduler.charge,
        )
        n, order = context.instance.cities, context.kdtree.order
        self._rank = np.empty_like(order)  # of each city; by it, neighbours share a cache line
        self._rank[order] = np.arange(n)
        self._known = known = self._sorted(
            self._columns(start.edges, among(start.edges, tour_edges(context.bounds.tour)))
        )
        self._degree = np.full(n, np.inf)  # half of each city's shortest edge
        np.minimum.at(self._degree, known.edges.ravel(), known.lengths.repeat(2) / 2)
        if not (best := context.bounds.proof().duals).nest and not best.cuts:
            self._degree = best.degree / best.denominator  # no tree has done better
        self._cuts = start.cuts
        self._weights = np.append(start.clusters.weights, np.zeros(len(start.backbone)))
        self._idle = np.zeros(len(self._cuts), np.int64)
        self._bound = self.best = context.bounds.lower_bound  # its last, and its best
        self.solves = 0

    @property
    def costed(self) -> Costed:
        return Costed(self._known.edges, self._known.costs)

    def cuts(self) -> list[Inequality]:
        return self._cuts

    def binding(self) -> list[Inequality]:
        return list(compress(self._cuts, (self._weights > 0).tolist()))

    def columns(self) -> Indices:
        return self._known.edges[self._known.cheapest(tuned.rough_handed_on * len(self._rank))]

    def violations(self, cuts: list[Inequality]) -> Reals:
        edges, x = self._known.edges, self._known.x
        graph = build_graph(self._instance.cities, edges[x > 0], x[x > 0])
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
        edges, x, whole = self._known.edges, self._known.x, tuned.rough_whole
        support, x = x > whole, np.where(x > 1 - whole, 1.0, x)
        point = Point(self._instance.cities, edges[support], x[support])
        return Relaxation(point, self._bound, settled=False)

    def _solve(self) -> None:
        """Go on from the last values. The edges of least reduced cost take part."""
        edges, lengths, _, x, _ = self._known
        n, clock = self._instance.cities, self._context.clock
        with clock.phase("rows"):
            active = self._known.cheapest(tuned.rough_columns * n)
            every = _rows(self._cuts, build_graph(n, edges, x), self._context.workers)
            fixed = among(edges[active], self._instance.fixed_edges).astype(np.float64)
            right = np.array([cut.rhs for cut in self._cuts], np.float64)
            rows = every.with_columns(active)
            lp = Rough(self._rank[edges[active]], lengths[active], fixed, rows, right)
        now = Iterate(x[active], np.empty(n), self._weights)
        now.degree[self._rank] = self._degree
        with clock.phase("first order"):
            now, work = improve(lp, now, tuned.rough_steps, clock)
        self._charge("first order", work)
        x[active], self._degree, self._weights = now.x, now.degree[self._rank], now.weights
        charge = np.bincount(every.indices, every.value * now.weights[every.rows()], len(edges))
        self._known = self._known._replace(costs=lengths - self._degree[edges].sum(axis=1) - charge)
        self._charge("rows", _WORK_PER_EDGE * len(edges) + _WORK_PER_CUT * len(self._cuts))

    def _price(self) -> tuple[Duals, Fraction]:
        """The exact duals and their bound. The edges that hold it back come in."""
        duals, n = (self._degree, self._cuts, self._weights), len(self._rank)
        bounds, known = self._context.bounds, self._known
        negligible = tuned.rough_negligible * (bounds.tour_length - bounds.lower_bound)
        priced = price_by_one_tree(self._context.pricer, *duals, known.edges, negligible)
        new = priced.edges[np.argsort(priced.costs, kind="stable")[:n]]
        new = affordable(new, self._cuts, tuned.new_entries * n)
        old = known.at(known.cheapest(tuned.rough_known * n))
        pairs: Any = zip(old, self._columns(new, np.zeros(len(new), np.bool_)), strict=True)
        self._known = self._sorted(_Columns._make(np.concatenate(pair) for pair in pairs))
        self._charge("pricing", priced.work)
        return priced.duals, priced.bound

    def _columns(self, edges: Indices, kept: Flags) -> _Columns:
        lengths = self._instance.lengths(*edges.T).astype(np.float64)
        return _Columns(edges, lengths, kept, kept.astype(np.float64), np.zeros(len(edges)))

    def _sorted(self, columns: _Columns) -> _Columns:
        return columns.at(np.argsort(edge_keys(self._rank[columns.edges]), kind="stable"))


def _rows(cuts: list[Inequality], graph: Graph, workers: Workers) -> Sparse:
    def job(first: int, last: int) -> Sparse:
        return rows_of(cuts[first:last], graph)

    parts = workers.over(job, len(cuts), _CUTS_AT_ONCE)
    sizes = np.concatenate([[0], *(np.diff(part.start) for part in parts)])
    indices, value = (np.concatenate([part[k] for part in parts]) for k in (1, 2))
    return Sparse(sizes.cumsum().astype(np.int32), indices, value)

"""The LP of a large instance while it is solved only roughly: its edges, its cuts and its duals."""

from fractions import Fraction
from itertools import compress

import numpy as np

from dpcutfinder.backends.primal_dual import Iterate, Rough, improve
from dpcutfinder.cuts.inequality import Inequality, keys_of, tables_of
from dpcutfinder.cuts.tables import Sparse, coefficient_rows
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.graphs.edges import among, edge_keys
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Duals
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.workers import Workers

_STEPS = 100  # between restarts
# The cheapest edges, per city: those that are watched, in this LP, and handed on to the exact one.
_KNOWN, _COLUMNS, _HANDED_ON = 4.0, 3.0, 2.0
_AGE = 2  # rounds without a dual, after which a cut goes
_VIOLATED = 0.02  # less may be the point's own error
_WHOLE = 0.03  # this close to 0 or 1, a value is taken to be there
_CUTS_AT_ONCE = 10_000  # an interrupt waits for the running kernel
_WORK_PER_EDGE, _WORK_PER_CUT = 1.0, 10


class RoughProgram:
    """It starts from any duals. The edges `kept` never leave, and make it feasible."""

    def __init__(
        self, instance: Instance, tree: KdTree, edges: Indices, kept: Indices, duals: Duals
    ) -> None:
        self._instance, self._kept = instance, kept
        self._rank = np.empty_like(tree.order)  # of each city; by it, neighbours share a cache line
        self._rank[tree.order] = np.arange(instance.cities)
        self._degree = duals.degree / duals.denominator
        self.cuts, self._weights = duals.cuts, duals.weights / duals.denominator
        self._idle = np.zeros(len(self.cuts), np.int64)
        self.edges, self._x, self.costs = edges[:0], np.zeros(0), np.zeros(0)
        self._add_edges(edges)
        self.work = 0.0

    def solve(self, restarts: int, workers: Workers) -> None:
        """Go on from the last values. The edges of least reduced cost take part."""
        instance, edges, n = self._instance, self.edges, self._instance.cities
        clock, lengths = workers.clock, instance.lengths(*edges.T).astype(np.float64)
        with clock.phase("rows"):
            active = self._cheapest(_COLUMNS)
            every = _rows(self.cuts, build_graph(n, edges, self._x), workers)
            fixed = among(edges[active], instance.fixed_edges).astype(np.float64)
            right = np.array([cut.rhs for cut in self.cuts], np.float64)
            rows = every.with_columns(active)
            lp = Rough(self._rank[edges[active]], lengths[active], fixed, rows, right)
        now = Iterate(self._x[active], np.empty(n), self._weights)
        now.degree[self._rank] = self._degree
        with clock.phase("LP"):
            for _ in range(restarts):
                now, work = improve(lp, now, _STEPS, clock)
                self.work += work
        self._x[active], self._degree, self._weights = now.x, now.degree[self._rank], now.weights
        charge = np.bincount(every.indices, every.value * now.weights[every.rows()], len(edges))
        self.costs = lengths - self._degree[edges].sum(axis=1) - charge
        self.work += _WORK_PER_EDGE * len(edges) + _WORK_PER_CUT * len(self.cuts)

    def price(self, pricer: Pricer) -> tuple[Duals, Fraction]:
        """The exact duals and their bound. The edges that hold it back come in."""
        duals = pricer.exact_duals(self._degree, self.cuts, self._weights)
        priced, keep = pricer.price(duals, self.edges), self._cheapest(_KNOWN)
        self.edges, self._x, self.costs = self.edges[keep], self._x[keep], self.costs[keep]
        self._add_edges(priced.edges[np.argsort(priced.costs, kind="stable")[: len(self._rank)]])
        self.work += priced.work
        return duals, priced.bound

    def point(self) -> Point:
        """It meets the constraints only nearly."""
        support, x = self._x > _WHOLE, np.where(self._x > 1 - _WHOLE, 1.0, self._x)
        return Point(self._instance.cities, self.edges[support], x[support])

    def binding(self) -> list[Inequality]:
        return list(compress(self.cuts, (self._weights > 0).tolist()))

    def columns(self) -> Indices:
        return self.edges[self._cheapest(_HANDED_ON)]

    def add(self, cuts: list[Inequality], workers: Workers) -> list[Inequality]:
        """Drop idle cuts, and take those that are new and violated. Gives the latter."""
        support = self._x > 0
        graph = build_graph(self._instance.cities, self.edges[support], self._x[support])
        short = np.array([cut.rhs for cut in cuts]) - _rows(cuts, graph, workers).times(graph.x)
        held = set(keys_of(self.cuts))
        cuts = list(compress(cuts, (short > _VIOLATED).tolist()))
        named = dict(zip(keys_of(cuts), cuts, strict=True))
        new = [cut for key, cut in named.items() if key not in held]
        idle = np.where(self._weights > 0, 0, self._idle + 1)
        keep = idle < _AGE
        self.cuts = [*compress(self.cuts, keep.tolist()), *new]
        self._weights = np.append(self._weights[keep], np.zeros(len(new)))
        self._idle = np.append(idle[keep], np.zeros(len(new), np.int64))
        self.work += _WORK_PER_CUT * len(short)
        return new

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
        return coefficient_rows(tables_of(cuts[first:last]), graph)

    parts = workers.over(job, len(cuts), _CUTS_AT_ONCE)
    sizes = np.concatenate([[0], *(np.diff(part.start) for part in parts)])
    indices, value = (np.concatenate([part[k] for part in parts]) for k in (1, 2))
    return Sparse(sizes.cumsum().astype(np.int32), indices, value)

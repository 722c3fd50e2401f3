"""What to branch on: strong branching in stages, on edges ranked by pseudo-costs and on sets."""

import math
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.errors import BackendError
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.graphs.edges import among, edge_keys
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Branch
from dpcutfinder.search.clusters import promising_sets
from dpcutfinder.search.finder import Finder

_EDGES, _SETS = 7, 12  # candidates of each kind
_STAGES = ((15, 5), (70, 1))  # the simplex steps of each probe, and the candidates that go on
_HOPE = 0.75  # an untried edge is taken for this quantile of the tried, so that it gets its turn
_FRACTIONAL = 1e-6


class Choice(NamedTuple):
    branch: Branch
    side: int  # whose bound should rise less
    rise: float  # the geometric mean of both sides'


class BranchChoice:
    def __init__(self, finder: Finder, on_sets: bool) -> None:
        self._finder, self._on_sets = finder, on_sets
        self._rates: dict[Branch, Reals] = {}  # the bound's rise per unit, on either side

    def best(self, program: Program, relaxation: Relaxation, cutoff: float) -> Choice:
        with self._finder.workers.clock.phase("branching"):
            return self._best(program, relaxation, cutoff)

    def _best(self, program: Program, relaxation: Relaxation, cutoff: float) -> Choice:
        point, n = relaxation.point, relaxation.point.cities
        free = among(point.edges, program.edges[program.lower == 0])
        fractional = free & (np.abs(point.x - 0.5) < 0.5 - _FRACTIONAL)
        if not fractional.any():  # a tour, whose length the duals miss by rounding
            if not free.any():
                raise BackendError("the lengths are too large for the LP to prove a tour's length")
            u, v = point.edges[free][0].tolist()
            return Choice((u, v), 1, math.inf)
        pairs: list[Branch] = [(u, v) for u, v in point.edges[fractional].tolist()]
        branches, moves = self._likeliest(pairs, point.x[fractional])
        edges, trial = len(branches), program.copy()
        if sets := self._on_sets and _sets(program, point):
            trial.add_cuts([Cut(n, members) for members, _ in sets])
            branches += [members for members, _ in sets]
            moves = np.vstack([moves, [(x - 2, 4 - x) for _, x in sets]])
        prober, keys = trial.prober(), edge_keys(program.edges)
        columns = [int((keys == key).argmax()) for key in edge_keys(np.array(branches[:edges]))]

        def probe(k: int, side: int, steps: int) -> float:
            self._finder.workers.clock.check()
            if k < edges:
                return prober.with_edge(columns[k], side, steps, cutoff)
            row = len(program.cuts) + k - edges
            return prober.with_slack(row, 2 * side, 2 * n * side, steps, cutoff)

        left, gap = np.arange(len(branches)), max(0.0, cutoff - relaxation.value)
        for stage, (steps, kept) in enumerate(_STAGES):
            values = np.array([[probe(k, side, steps) for side in (0, 1)] for k in left.tolist()])
            rises = (values - relaxation.value).clip(0, gap)
            if stage == 0:
                for branch, rate in zip(branches[:edges], rises / moves, strict=False):
                    self._rates[branch] = (rate + self._rates.get(branch, rate)) / 2
            best = np.argsort(-_score(rises), kind="stable")[:kept]
            left, rises = left[best], rises[best]
        self._finder.work += prober.work
        return Choice(branches[left[0]], int(np.argmin(rises[0])), math.sqrt(rises[0].prod()))

    def _likeliest(self, edges: list[Branch], x: Reals) -> tuple[list[Branch], Reals]:
        """The best by their history, and how far each side moves them."""
        moves, known = np.column_stack([x, 1 - x]), [self._rates.get(edge) for edge in edges]
        tried = [rate for rate in known if rate is not None]
        hope = np.quantile(tried, _HOPE, axis=0) if tried else np.ones(2)
        rates = np.array([hope if rate is None else rate for rate in known])
        ranked = np.argsort(-_score(rates * moves), kind="stable")[:_EDGES]
        return [edges[k] for k in ranked], moves[ranked]


def _sets(program: Program, point: Point) -> list[tuple[frozenset[int], float]]:
    support = build_graph(point.cities, point.edges, point.x)
    return promising_sets(support, program.edges, program.instance.lengths(*program.edges.T), _SETS)


def _score(rises: Reals) -> Reals:
    """The product of both sides' rises, each lifted so that a 0 does not hide the other."""
    return np.prod(rises + 0.01 * rises.max() + 1e-9, axis=1)

"""What to branch on: strong branching in stages, on edges ranked by pseudo-costs and on sets."""

import math

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.errors import BackendError
from dpcutfinder.model.arrays import Reals
from dpcutfinder.model.cut import Cut
from dpcutfinder.model.edges import among, edge_keys
from dpcutfinder.model.graph import build_graph
from dpcutfinder.model.proof import Branch
from dpcutfinder.search.clusters import promising_sets
from dpcutfinder.search.finder import Finder
from dpcutfinder.tune import T


class BranchChoice:
    def __init__(self, finder: Finder, on_sets: bool) -> None:
        self._finder, self._on_sets = finder, on_sets
        self._rates: dict[Branch, Reals] = {}  # the bound's rise per unit, on either side

    def best(
        self, program: Program, relaxation: Relaxation, cutoff: float
    ) -> tuple[Branch, int, float]:
        """A branch, the side (0 or 1) whose bound should rise less, and the sides' mean rise."""
        with self._finder.workers.clock.phase("branching"):
            return self._best(program, relaxation, cutoff)

    def _best(
        self, program: Program, relaxation: Relaxation, cutoff: float
    ) -> tuple[Branch, int, float]:
        point, n = relaxation.point, relaxation.point.cities
        free = among(point.edges, program.edges[program.lower == 0])
        fractional = np.flatnonzero(free & (point.x < 1 - 1e-6) & (point.x > 1e-6))
        if not len(fractional):  # a tour, whose length the duals miss by rounding
            if not free.any():
                raise BackendError("the lengths are too large for the LP to prove a tour's length")
            u, v = point.edges[free][0].tolist()
            return (u, v), 1, math.inf
        pairs: list[Branch] = [(u, v) for u, v in point.edges[fractional].tolist()]
        branches, moves = self._ranked(pairs, point.x[fractional], T("edges", 12))
        edges, trial = len(branches), program.copy()
        if self._on_sets and T("sets", 12):
            support, lengths = (
                build_graph(n, point.edges, point.x),
                program.instance.lengths(*program.edges.T),
            )
            if sets := promising_sets(support, program.edges, lengths, T("sets", 12)):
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
        for stage, (steps, kept) in enumerate(T("stages", ((15, 5), (70, 1)))):
            values = np.array([[probe(k, side, steps) for side in (0, 1)] for k in left.tolist()])
            rises = (values - relaxation.value).clip(0, gap)
            for k, rate in zip(
                left.tolist() if stage == 0 else [], rises / moves[left], strict=False
            ):
                self._rates[branches[k]] = (rate + self._rates.get(branches[k], rate)) / 2
            best = np.argsort(-_score(rises), kind="stable")[:kept]
            left, rises = left[best], rises[best]
        self._finder.work += prober.work
        T.stats["setb"] += left[0] >= edges
        return branches[left[0]], int(np.argmin(rises[0])), float(np.sqrt(rises[0].prod()))

    def _ranked(self, branches: list[Branch], x: Reals, count: int) -> tuple[list[Branch], Reals]:
        moves = np.column_stack([x, 1 - x])
        # An untried edge is taken for a good one, so that it gets its turn.
        known = [self._rates.get(branch) for branch in branches]
        tried = [rate for rate in known if rate is not None]
        hope = np.quantile(tried, T("hope", 0.75), axis=0) if tried else np.ones(2)
        rates = np.array([hope if rate is None else rate for rate in known])
        ranked = np.argsort(-_score(rates * moves), kind="stable")[:count]
        return [branches[k] for k in ranked], moves[ranked]


def _score(rises: Reals) -> Reals:
    return np.prod(rises + 0.01 * rises.max() + 1e-9, axis=1)

"""What to branch on: strong branching in stages, on edges ranked by pseudo-costs and on sets."""

import math
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Probe, Program
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.errors import BackendError
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.graphs.edges import among, edge_keys
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Branch
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.tree.clusters import promising_sets
from dpcutfinder.search.tree.pairs import promising_pairs

_FRACTIONAL = 1e-6


class Choice(NamedTuple):
    branch: Branch
    side: int  # whose bound should rise less
    rise: float  # the geometric mean of both sides'


def choose_branch(context: Context, program: Program, relaxation: Relaxation) -> Choice:
    point, n, cutoff = relaxation.point, relaxation.point.cities, context.bounds.tour_length
    free = among(point.edges, program.edges[program.lower == 0])
    fractional = free & (np.abs(point.x - 0.5) < 0.5 - _FRACTIONAL)
    if not fractional.any():  # a tour, whose length the duals miss by rounding
        if not free.any():
            raise BackendError("the lengths are too large for the LP to prove a tour's length")
        u, v = point.edges[free][0].tolist()
        return Choice((u, v), 1, math.inf)
    pairs: list[Branch] = [(u, v) for u, v in point.edges[fractional].tolist()]
    sets = [] if context.settings.dp_alone else _sets(program, point)
    wanted = max(tuned.edge_candidates, not sets)
    branches, moves = _likeliest(context.pseudo_costs, pairs, point.x[fractional], wanted)
    edges, trial = len(branches), program.copy()
    if sets:
        trial.add_cuts([Cut(n, members) for members, _ in sets])
        branches += [members for members, _ in sets]
        moves = np.vstack([moves, [(x - 2, 4 - x) for _, x in sets]])
    prober, keys = trial.prober(), edge_keys(program.edges)
    ends = np.array(branches[:edges], np.int32).reshape(-1, 2)
    columns = [int((keys == key).argmax()) for key in edge_keys(ends)]

    rows = range(len(program.cuts), len(trial.cuts))
    probes: list[list[Probe]] = [[(column, x, x) for x in (0, 1)] for column in columns]
    probes += [[prober.on_slack(row, 2 * side, 2 * n * side) for side in (0, 1)] for row in rows]
    left, gap = np.arange(len(branches)), max(0.0, cutoff - relaxation.value)
    stages = (tuned.first_probe_steps, tuned.finalists), (tuned.second_probe_steps, 1)
    for stage, (steps, kept) in enumerate(stages):
        values = prober.values([probe for k in left for probe in probes[k]], steps, cutoff)
        values = values.reshape(-1, 2)
        rises = (values - relaxation.value).clip(0, gap)
        if stage == 0:
            for branch, rate in zip(branches[:edges], rises / moves, strict=False):
                context.pseudo_costs[branch] = (rate + context.pseudo_costs.get(branch, rate)) / 2
        best = np.argsort(-_score(rises), kind="stable")[:kept]
        left, rises = left[best], rises[best]
    context.scheduler.charge("branching", prober.simplex.work)
    return Choice(branches[left[0]], int(np.argmin(rises[0])), math.sqrt(rises[0].prod()))


def _likeliest(
    pseudo_costs: dict[Branch, Reals], edges: list[Branch], x: Reals, wanted: int
) -> tuple[list[Branch], Reals]:
    """The best by their history, and how far each side moves them."""
    moves, known = np.column_stack([x, 1 - x]), [pseudo_costs.get(edge) for edge in edges]
    tried = [rate for rate in known if rate is not None]
    hope = np.quantile(tried, tuned.untried_quantile, axis=0) if tried else np.ones(2)
    rates = np.array([hope if rate is None else rate for rate in known])
    ranked = np.argsort(-_score(rates * moves), kind="stable")[:wanted]
    return [edges[k] for k in ranked], moves[ranked]


def _sets(program: Program, point: Point) -> list[tuple[frozenset[int], float]]:
    support = build_graph(point.cities, point.edges, point.x)
    lengths = program.instance.lengths(*program.edges.T)
    if not program.instance.half:
        return promising_sets(support, program.edges, lengths, tuned.set_candidates)
    clusters = promising_sets(support, program.edges, lengths, tuned.one_way_sets)
    return list(dict(clusters + promising_pairs(support, tuned.one_way_pairs)).items())


def _score(rises: Reals) -> Reals:
    """The product of both sides' rises, each lifted so that a 0 does not hide the other."""
    return np.prod(rises + 0.01 * rises.max() + 1e-9, axis=1)

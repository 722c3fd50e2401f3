"""The root's last searches for a tour, and a dive from an LP whose bound is all but the optimum."""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.graphs.edges import among
from dpcutfinder.model.point import Point
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.lp import ExactLp

_FEW_UNITS = 3  # of length: a gap that is worth a dive, whatever its percentage


def end_root(context: Context, lp: ExactLp, point: Point) -> None:
    """Where branching follows, its nodes find tours too, and one search does."""
    bounds, kicks = context.bounds, min(point.cities, tuned.last_kicks)
    branching = context.settings.branch == "always"
    for _ in range(1 if branching else tuned.last_searches):
        if not context.done:
            context.primal.search_near(point, lp.costed, kicks)
    near = bounds.within(tuned.dive_gap) or bounds.tour_length - bounds.lower_bound < _FEW_UNITS
    if near and not context.done and not branching:
        for nearer, narrower in dive(context, lp.program, point):
            context.primal.search_near(nearer, narrower.costed, kicks / 3)
            if context.done:
                break


def dive(context: Context, program: Program, point: Point) -> Iterator[tuple[Point, ExactLp]]:
    """Ever more integral points. An edge that lifts the LP past the cutoff is banned instead.

    This proves nothing: the pricer knows of no decision, and its bounds are not reported.
    """
    for _ in range(tuned.dive_steps):
        if point.x.min() > 1 - 1e-6:
            return
        column = among(program.edges, point.edges[[np.argmin(np.abs(point.x - tuned.dive_value))]])
        for x in (1.0, 0.0):
            trial = program.copy()
            trial.lower = np.where(column, x, program.lower)
            trial.upper = np.where(column, x, program.upper)
            lp = ExactLp(context, trial, context.pricer, lambda *_: None, kept=trial.edges)
            if (relaxation := lp.attempt()) and relaxation.value <= context.bounds.cutoff() + 1e-3:
                break
        else:
            return
        program, point = trial, relaxation.point
        yield point, lp

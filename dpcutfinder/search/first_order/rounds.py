"""Rounds of cuts on an LP that is solved only roughly.

A round takes a time linear in the number of cities, and each ends on a proved bound. They leave
cuts and edges for the simplex method, and points for the search for tours.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import rounded_down
from dpcutfinder.model.result import Status
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.loop import Rules, Separated, cutting_loop
from dpcutfinder.search.cutting.lp import ExactLp, add_edges
from dpcutfinder.search.cutting.start import Start, exact_lp
from dpcutfinder.search.first_order.lp import RoughLp
from dpcutfinder.search.first_order.separation import separate_roughly
from dpcutfinder.search.scheduler import Mark


def suits_first_order(instance: Instance) -> bool:
    return instance.cities >= tuned.first_order_from and (instance.sparse or not instance.explicit)


def falls_far_short(context: Context, lp: ExactLp) -> bool:
    """Whether the subtour bound does, so that tall stars may be what the instance lacks."""
    settings, progress, bounds, n = (
        context.settings,
        context.progress,
        context.bounds,
        context.instance.cities,
    )
    fresh = progress.point is None and progress.subtour_bound is None and not progress.rounds
    wanted = settings.first_order_rounds and {"dp", "stars"} <= set(settings.families)
    if not (fresh and wanted) or n < tuned.far_short_from or context.instance.half:
        return False
    relaxation = _reach_subtour_bound(context, lp)
    if not bounds.within(tuned.far_short) and not context.done:  # the tour may be at fault
        context.primal.search_near(relaxation.point, lp.costed, tuned.guided_kicks * n)
    if short := bounds.has_tour and not bounds.within(tuned.far_short) and not context.done:
        progress.log()
    return short


def first_order_phase(context: Context, start: Start, lp: ExactLp | None = None) -> ExactLp | None:
    """The exact LP to go on with, or None if the run has met its goal."""
    settings, progress, rough = context.settings, context.progress, RoughLp(context, start)
    progress.show()
    combs = settings.first_order_rounds and "dp" in settings.families
    huge = combs and context.instance.cities >= tuned.huge_from
    _cut_subtours(context, rough, tuned.huge_subtour_rounds if huge else tuned.most_subtour_rounds)
    if huge:
        _cut_combs(context, rough)
    if context.done:
        return None
    if lp is None:
        subtours = [*start.backbone, *(cut for cut in rough.binding() if cut.rhs == 2)]
        lp = exact_lp(context, np.concatenate([rough.columns(), start.skips]), subtours)
    if combs and progress.subtour_bound is None:
        _reach_subtour_bound(context, lp)
        progress.log()
    if combs and not huge:
        _cut_combs(context, rough)
        lp.purge()
        add_edges(lp.program, rough.columns())
    if combs:
        progress.point, progress.cuts = None, rough.binding()  # any back end starts from these
    return None if context.done else lp


def _reach_subtour_bound(context: Context, lp: ExactLp) -> Relaxation:
    relaxation = lp.optimise()
    assert relaxation, "there is no cutoff yet"
    context.progress.subtour_bound = rounded_down(Fraction(lp.bound))
    return relaxation


def _cut_subtours(context: Context, lp: RoughLp, rounds: int) -> None:
    """Until the bound all but stands. These rounds lead up to the run's round 0."""

    def stop(marks: list[Mark]) -> Status | None:
        rise = marks[-1].value - marks[-2].value if len(marks) > tuned.subtour_rounds else math.inf
        gap = context.bounds.tour_length - context.bounds.lower_bound
        settled = 0 <= rise < tuned.subtours_settled * gap
        return context.bounds.status or ("stalled" if settled else None)

    start = lp.optimise()
    context.progress.show()
    separate = partial(separate_roughly, context, lp, combs=False)
    rules = Rules(separate, lambda *_: context.progress.show(), stop, rounds)
    cutting_loop(lp, start, rules, context.scheduler)


def _cut_combs(context: Context, lp: RoughLp) -> None:
    """Rounds that count as the run's own, with tours bred beside them, until a stall."""
    bounds, scheduler, gaps = context.bounds, context.scheduler, list[float]()
    bound, length, breeding = 0.0, 0, 0.0  # as the round began

    def stop(_: list[Mark]) -> Status | None:
        if lp.solves > tuned.rough_dominoes_from:
            gaps.append(bounds.tour_length - lp.best)
        return bounds.status or ("stalled" if scheduler.rough_rounds_stall(gaps) else None)

    def separate(relaxation: Relaxation, rows: Sequence[Inequality]) -> Separated:
        nonlocal bound, length, breeding
        bound, length = lp.best, bounds.tour_length
        breeding = scheduler.rough_breeding_due() if lp.solves > tuned.rough_tours_from else 0.0
        if breeding:
            context.primal.breed(relaxation.point, lp.costed, breeding)
        return separate_roughly(context, lp, relaxation, rows, combs=True)

    def watch(_: Point, found: Separated, __: Relaxation | None) -> None:
        context.primal.collect()
        rise, fall = lp.best - bound, length - bounds.tour_length
        scheduler.end_rough_round(rise, fall, breeding)
        context.end_round(len(found.cuts), None)

    cutting_loop(lp, lp.relaxation(), Rules(separate, watch, stop), scheduler)

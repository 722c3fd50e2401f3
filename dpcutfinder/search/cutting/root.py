"""The root's rounds of cuts."""

from functools import partial

from dpcutfinder.backends.protocol import Backend, Relaxation
from dpcutfinder.model.point import Point
from dpcutfinder.model.result import Status
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.loop import Rules, Separated, Watch, cutting_loop
from dpcutfinder.search.cutting.lp import ExactLp
from dpcutfinder.search.cutting.separation import separate
from dpcutfinder.search.scheduler import Mark
from dpcutfinder.tours.greedy import greedy_tour


def cut_root(context: Context, lp: ExactLp, backend: Backend) -> tuple[Status, Point]:
    """Why it ended, and its last point. `backend` is `lp` itself, or one that `lp` follows."""
    settings, progress = context.settings, context.progress
    take = partial(_take, context, backend)

    def stop(marks: list[Mark]) -> Status | None:
        stalled = context.scheduler.root_stalls(marks, progress.subtour_bound)
        return context.bounds.status or ("stalled" if stalled else None)

    start = take(backend.optimise())
    if progress.subtour_bound is None and not progress.rounds:
        progress.subtour_bound = context.bounds.lower_bound
    progress.log(save=True)
    separation, watch = (
        partial(separate, context, exhaustive=True),
        root_watch(context, lp, backend),
    )
    rules = Rules(separation, watch, stop, settings.max_rounds, settings.lazy)
    status, last = cutting_loop(backend, start, rules, context.scheduler)
    if not take(last).settled and not context.done and settings.branch != "always":
        last = backend.optimise()
    return status, take(last).point


def root_watch(context: Context, lp: ExactLp, backend: Backend) -> Watch:
    def watch(point: Point, found: Separated, outcome: Relaxation | None) -> None:
        context.progress.separated(point, found.cuts)
        if outcome:
            _take(context, backend, outcome)
            if found.cuts and not context.done:
                context.primal.take_turn(outcome.point, lp.costed)
        context.end_round(len(found.cuts), found.planar)

    return watch


def _take(context: Context, backend: Backend, relaxation: Relaxation | None) -> Relaxation:
    assert relaxation, "there is no cutoff yet"
    point = relaxation.point
    context.progress.point, context.progress.cuts = point, backend.cuts()
    is_tour = len(point.x) == point.cities
    if is_tour and relaxation.value < context.bounds.tour_length - 0.5:
        context.primal.offer(greedy_tour(context.instance, point.edges))
    return relaxation

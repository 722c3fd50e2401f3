"""The root: the thesis's loop, with a search for tours beside it."""

from collections.abc import Callable, Sequence
from functools import partial

from dpcutfinder.backends.protocol import Backend, Relaxation
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.model.point import Point
from dpcutfinder.model.result import Status
from dpcutfinder.search.dive import dive
from dpcutfinder.search.finder import Harvest
from dpcutfinder.search.loop import Effort, Mark, Watch, cut
from dpcutfinder.search.relaxation import Embedded
from dpcutfinder.search.run import Run

_LAST_SEARCHES, _EXACT_SEARCHES = 3, 1  # for a tour; several short ones beat one long one
_MOST_KICKS = 5000  # in each of those
_NEAR, _FAR = 0.02, 1.0  # gaps in percent: worth a dive for a tour, and too wide to branch on


# A stall: so many rounds gain only this share of a gap.
_BEFORE_BRANCHING, _USUAL, _PATIENT = (3, 0.15), (6, 0.04), (15, 1e-3)

KeepRound = Callable[[int, Point, Sequence[Inequality]], None]


def cut_root(run: Run, lp: Embedded, backend: Backend, keep: KeepRound | None) -> Status:
    """`backend` is `lp` itself, or Concorde with `lp` as its mirror."""
    options, ledger = run.options, run.ledger
    only_ours, take = options.plan.concorde_cuts == "none", partial(_take, run, lp, backend)
    fresh = ledger.subtour_bound is None and not ledger.rounds
    if fresh and not only_ours:
        lp.optimise()
        ledger.reach_subtour_bound()
    start = take(backend.optimise())
    if fresh and only_ours:
        ledger.reach_subtour_bound()
    ledger.log(save=True)
    # The thesis's tests separate only optimal points.
    effort = Effort(options.plan.rounds, not options.preset, True, partial(_stop, run))
    status, last = cut(backend, run.finder, start, effort, root_watch(run, lp, backend, keep))
    if not take(last).settled and not run.done and not (options.exact and backend is lp):
        last = backend.optimise()
    _seek_last_tours(run, lp, take(last).point)
    return ledger.goal(options.gap) or status


def root_watch(run: Run, lp: Embedded, backend: Backend, keep: KeepRound | None) -> Watch:
    def watch(point: Point, harvest: Harvest, outcome: Relaxation | None) -> None:
        if keep:
            keep(run.ledger.rounds + 1, point, harvest.cuts)
        if outcome:
            _take(run, lp, backend, outcome)
            if harvest.cuts and not run.done:
                run.tours.take_turn(lp, outcome.point)
        run.ledger.count(harvest.new)
        run.ledger.end_round(len(harvest.cuts), harvest.planar)

    return watch


def _take(run: Run, lp: Embedded, backend: Backend, relaxation: Relaxation | None) -> Relaxation:
    assert relaxation, "there is no cutoff yet"
    ledger, point = run.ledger, relaxation.point
    ledger.take_root(point, backend.cuts())
    if len(point.x) == point.cities and relaxation.value < ledger.tour_length - 0.5:  # a tour
        run.tours.seek(lp, point, 0)
    if run.options.plan.concorde_cuts != "none":
        # Floating point can leave a whole number a hair too high, and it would then round up.
        ledger.trust(relaxation.value - 1e-6 - 1e-9 * abs(relaxation.value))
    return relaxation


def _stop(run: Run, marks: list[Mark]) -> Status | None:
    options, ledger, value = run.options, run.ledger, marks[-1].value
    if run.done or options.preset:
        return ledger.goal(options.gap)
    left, closed = ledger.tour_length - value, value - (ledger.subtour_bound or marks[0].value)
    has_limit = options.time_limit is not None or options.gap is not None
    if options.exact and ledger.goal(_FAR):
        (window, share), gap = _BEFORE_BRANCHING, left
    elif len(options.families_in_use) == 1 or (has_limit and not options.exact):
        (window, share), gap = _PATIENT, closed
    else:
        (window, share), gap = _USUAL, min(left, closed)
    if len(marks) <= window + 1:
        return None
    earlier = max(mark.value for mark in marks[-window - 3 : -window])
    return "stalled" if value - earlier <= share * gap else None


def _seek_last_tours(run: Run, lp: Embedded, point: Point) -> None:
    ledger, kicks = run.ledger, min(point.cities, _MOST_KICKS)
    for _ in range(_EXACT_SEARCHES if run.options.exact else _LAST_SEARCHES):
        if not run.done:
            run.tours.seek(lp, point, kicks)
    near = ledger.goal(_NEAR) or ledger.tour_length - ledger.lower_bound < 3
    if near and not run.done and not run.options.exact:
        for nearer, narrower in dive(run, lp.program, point):
            run.tours.seek(narrower, nearer, kicks / 3)
            if run.done:
                break

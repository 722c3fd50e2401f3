"""The root: the thesis's loop, with a search for tours beside it."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.backends.protocol import Backend, Relaxation
from dpcutfinder.model.edges import tour_edges
from dpcutfinder.model.inequality import Inequality
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.kdtree import KdTree
from dpcutfinder.model.neighbours import candidate_edges
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.model.result import Status
from dpcutfinder.search.dive import dive
from dpcutfinder.search.finder import Harvest
from dpcutfinder.search.loop import Effort, Mark, cut
from dpcutfinder.search.relaxation import Embedded, add_edges, restrict
from dpcutfinder.search.run import Run
from dpcutfinder.tune import T

_NEAREST = 4  # neighbours of each city in the first LP
_LAST_SEARCHES = 3  # for a tour; several short ones beat one long one
_MOST_KICKS = 5000  # in each of those
_TOUR_ROUNDS = 4  # rounds from one search for a tour to the next
_NEAR, _FAR = 0.02, 1.0  # gaps in percent: worth a dive for a tour, and too wide to branch on

KeepRound = Callable[[int, Point, Sequence[Inequality]], None]


def first_lp(run: Run, instance: Instance, tree: KdTree) -> Embedded:
    """On short edges, those of any earlier point, and a tour, which keeps it feasible."""
    ledger, clock = run.ledger, run.finder.workers.clock

    def report(duals: Duals, bound: Fraction) -> None:
        ledger.prove(bound, lambda: Proof(bound, duals))

    clock.check()
    program, kept = Program(instance, clock), tour_edges(ledger.tour)
    edges = [kept, candidate_edges(instance, tree, _NEAREST, per_quadrant=1)]
    clock.check()
    add_edges(program, np.concatenate([*edges, ledger.point.edges] if ledger.point else edges))
    restrict(program, instance.fixed_edges, program.edges)
    return Embedded(program, run.pricer, run.finder, report, kept=kept)


def cut_root(run: Run, lp: Embedded, backend: Backend, keep: KeepRound | None) -> Status:
    """`backend` is `lp` itself, or Concorde with `lp` as its mirror."""
    options, ledger = run.options, run.ledger
    only_ours, first_round = options.plan.concorde_cuts == "none", ledger.rounds

    def take(relaxation: Relaxation | None) -> Relaxation:
        assert relaxation, "the root has no cutoff"
        point = relaxation.point
        ledger.take_root(point, backend.cuts())
        if len(point.x) == point.cities:  # the point is a tour
            run.seek_tour(lp, point, 0)
        if not only_ours:
            # Floating point can leave a whole number a hair too high, and it would then round up.
            ledger.trust(relaxation.value - 1e-6 - 1e-9 * abs(relaxation.value))
        return relaxation

    def watch(point: Point, harvest: Harvest, outcome: Relaxation | None) -> None:
        if keep:
            keep(ledger.rounds + 1, point, harvest.cuts)
        point = take(outcome).point
        if harvest.cuts and (ledger.rounds - first_round) % _TOUR_ROUNDS == 0 and not run.done:
            run.seek_tour(lp, point, _kicks(point.cities))
        ledger.count(harvest.new)
        ledger.end_round(len(harvest.cuts), harvest.planar)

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
    status, last = cut(backend, run.finder, start, effort, watch)
    if not take(last).settled and not run.done:
        last = backend.optimise()
    _seek_last_tours(run, lp, take(last).point)
    return ledger.goal(options.gap) or status


def _kicks(cities: int) -> float:
    """The tour search's share of a round. Rounds on more cities take longer for each."""
    per_city = min(4, max(T("kicks", 0.1), cities / 2000 - 0.4))
    return cities * per_city


def _stop(run: Run, marks: list[Mark]) -> Status | None:
    options, ledger, value = run.options, run.ledger, marks[-1].value
    if run.done or options.preset:
        return ledger.goal(options.gap)
    if options.exact and ledger.goal(T("far", _FAR)):  # branching pays once the gap closes slowly
        window, least = T("rw", 5), T("rl", 0.05) * (ledger.tour_length - value)
    elif len(options.families_in_use) > 1:
        window, least = T("sw", 10), T("sl", 0.02) * (ledger.tour_length - value)
    else:
        window, least = 50, 1e-3 * (value - (ledger.subtour_bound or marks[0].value))
    if len(marks) <= window + 1:
        return None
    earlier = max(mark.value for mark in marks[-window - 3 : -window])
    return "stalled" if value - earlier <= least else None


def _seek_last_tours(run: Run, lp: Embedded, point: Point) -> None:
    ledger, kicks = run.ledger, min(point.cities, _MOST_KICKS)
    for _ in range(_LAST_SEARCHES):
        if not run.done:
            run.seek_tour(lp, point, kicks)
    near = ledger.goal(_NEAR) or ledger.tour_length - ledger.lower_bound < 3
    if near and not run.done and not run.options.exact:
        for nearer, narrower in dive(run, lp.program, point):
            run.seek_tour(narrower, nearer, kicks / 3)
            if run.done:
                break

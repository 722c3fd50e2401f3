"""The first LP."""

from fractions import Fraction
from functools import partial

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.geometry.neighbours import candidate_edges
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.pricing.line import chords, from_one_end, line_duals
from dpcutfinder.search.ascent import Ascent
from dpcutfinder.search.ledger import Ledger
from dpcutfinder.search.relaxation import Embedded, add_edges, restrict
from dpcutfinder.search.run import Run

_NEAREST = 4  # neighbours of each city in the first LP
_LARGE = 2800  # cities, from which a run begins with a rough LP
_HUGE = 20_000  # cities, from which the exact subtour bound would keep the user waiting
_STRIP = 0.4  # of a tour's length: the way from end to end and back
_BREAK = 0.05  # of that way: a gap that makes clusters of a strip


def first_lp(run: Run, instance: Instance, tree: KdTree) -> Embedded | None:
    """On short edges and those of any earlier point. None if the run has met its goal already."""
    point = run.ledger.point
    if point is None and _is_solved_as_a_line(run, instance):
        return None
    if point is None and _suits_a_rough_lp(instance, run.ledger.tour_length):
        return _after_ascent(run, instance, tree)
    edges = candidate_edges(instance, tree, _NEAREST, 1, run.finder.workers.clock)
    return _embedded(run, instance, np.concatenate([edges, point.edges]) if point else edges)


def _suits_a_rough_lp(instance: Instance, tour_length: int) -> bool:
    """A long strip needs many nested cuts, on which the simplex method is the quicker."""
    if instance.cities < _LARGE or instance.weights is not None:
        return False
    along = np.sort(from_one_end(instance))
    strip = 2 * along[-1] >= _STRIP * tour_length and np.diff(along).max() < _BREAK * along[-1]
    return instance.cities >= _HUGE or not strip


def _is_solved_as_a_line(run: Run, instance: Instance) -> bool:
    """Otherwise, a thin instance still gets a good bound at once."""
    ledger = run.ledger
    for duals in line_duals(instance, ledger.tour_length, run.pricer):
        _report(ledger, duals, bound := run.pricer.price(duals, instance.fixed_edges).bound)
        if bound == ledger.tour_length:
            ledger.reach_subtour_bound(bound)
            return True
    return False


def _report(ledger: Ledger, duals: Duals, bound: Fraction) -> None:
    ledger.prove(bound, lambda: Proof(bound, duals))


def _after_ascent(run: Run, instance: Instance, tree: KdTree) -> Embedded | None:
    """Whoever studies the rounds gets only exact ones, so the ascent then ends at subtour cuts."""
    options, ledger, ascent = run.options, run.ledger, Ascent(run, instance, tree)
    studied = options.preset or options.cuts or options.keep_files or options.max_rounds is not None
    combs = not studied and "dp" in options.families_in_use
    early = combs and instance.cities >= _HUGE
    ascent.with_subtours(settle=not early)
    if early:
        ascent.with_combs()
    if run.done:
        return None
    lp = _embedded(run, instance, ascent.lp.columns())
    lp.add([cut for cut in ascent.lp.binding() if cut.rhs == 2])
    if combs and ledger.subtour_bound is None:
        lp.optimise()
        ledger.reach_subtour_bound(Fraction(lp.bound))
        ledger.log()
    if combs and not early:
        ascent.with_combs()
        lp.tidy()
        add_edges(lp.program, ascent.lp.columns())
    if combs:
        ledger.take_root(None, ascent.lp.binding())  # any back end starts from these
    return None if run.done else lp


def _embedded(run: Run, instance: Instance, edges: Indices) -> Embedded:
    """The best tour's edges keep it feasible."""
    ledger, clock = run.ledger, run.finder.workers.clock
    clock.check()
    program, kept = Program(instance, clock), tour_edges(ledger.tour)
    add_edges(program, np.concatenate([kept, edges, chords(instance, ledger.tour)]))
    restrict(program, instance.fixed_edges, program.edges)
    return Embedded(program, run.pricer, run.finder, partial(_report, ledger), kept=kept)

"""The first exact LP."""

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.geometry.neighbours import candidate_edges
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.parameters import tuned
from dpcutfinder.pricing.line import chords, line_duals
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.lp import ExactLp, add_edges, restrict


def first_lp(context: Context) -> ExactLp:
    """On short edges and those of any earlier point."""
    instance, point = context.instance, context.progress.point
    edges = candidate_edges(instance, context.kdtree, tuned.first_neighbours, 1, context.clock)
    return lp_on(context, np.concatenate([edges, point.edges]) if point else edges)


def lp_on(context: Context, edges: Indices) -> ExactLp:
    """The incumbent's edges keep it feasible."""
    instance, tour = context.instance, context.bounds.tour
    context.clock.check()
    program, kept = Program(instance, context.clock), tour_edges(tour)
    add_edges(program, np.concatenate([kept, edges, chords(instance, tour)]))
    restrict(program, instance.fixed_edges, program.edges)
    return ExactLp(context, program, context.pricer, context.prove_by, kept=kept)


def is_solved_as_a_line(context: Context) -> bool:
    """Otherwise, a thin instance still gets a good bound at once."""
    instance, bounds, pricer = context.instance, context.bounds, context.pricer
    for duals in line_duals(instance, bounds.tour_length, pricer):
        context.prove_by(duals, bound := pricer.price(duals, instance.fixed_edges).bound)
        if bound == bounds.tour_length:
            context.progress.subtour_bound = float(bound)
            return True
    return False

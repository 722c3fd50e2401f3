"""The first LP."""

from fractions import Fraction

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.model.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.kdtree import KdTree
from dpcutfinder.model.neighbours import candidate_edges
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.search.relaxation import Embedded, add_edges, restrict
from dpcutfinder.search.run import Run

_NEAREST = 4  # neighbours of each city in the first LP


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

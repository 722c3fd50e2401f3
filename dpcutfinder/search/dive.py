"""Near-tours from an LP whose bound is all but the optimum, by holding edges at 1."""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.graphs.edges import among
from dpcutfinder.model.point import Point
from dpcutfinder.search.relaxation import Embedded
from dpcutfinder.search.run import Run

_STEPS = 10
_LIKELY = 0.6  # the edge to hold is the one nearest this value


def dive(run: Run, program: Program, point: Point) -> Iterator[tuple[Point, Embedded]]:
    """Ever more integral points. An edge that lifts the LP past the cutoff is banned instead.

    This proves nothing: the pricer knows of no decision, and its bounds are not reported.
    """
    for _ in range(_STEPS):
        if point.x.min() > 1 - 1e-6:
            return
        column = among(program.edges, point.edges[[np.argmin(np.abs(point.x - _LIKELY))]])
        for x in (1.0, 0.0):
            trial = program.copy()
            trial.lower = np.where(column, x, program.lower)
            trial.upper = np.where(column, x, program.upper)
            lp = Embedded(trial, run.pricer, run.finder, lambda *_: None, kept=trial.edges)
            if (relaxation := lp.attempt()) and relaxation.value <= run.cutoff() + 1e-3:
                break
        else:
            return
        program, point = trial, relaxation.point
        yield point, lp

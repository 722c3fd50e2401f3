"""Where a run departs from the scale that the reader chose."""

import math
from dataclasses import replace

import numpy as np

from dpcutfinder.backends.concorde import find_concorde
from dpcutfinder.backends.concorde.instances import MAX_LENGTH, MAX_MATRIX_CITIES
from dpcutfinder.formats.scales import auto_scale, guessed_length, proved_at, refined
from dpcutfinder.model.options import Options
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.result import Result
from dpcutfinder.model.rounding import is_within
from dpcutfinder.model.totals import in_costs
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.tours.greedy import greedy_tour

_ROOM = 0.9 * MAX_LENGTH  # for a greedy tour, since the run's own first tour may be another


def finer_problem(result: Result, options: Options) -> Problem | None:
    """The same at a finer scale, if the best route is too short for the digits that it had."""
    result = in_costs(result)
    problem, length = result.problem, result.real_tour_length
    assert problem
    if result.status != "optimal" or problem.instance.rounding != "chosen" or length is None:
        return None
    if is_within(result.real_lower_bound, length):
        return None
    # Half the length allows for a route whose legs all round the same way.
    finer = replace(problem, instance=refined(problem.instance.as_reported, length / 2).as_proved)
    finer = within_concorde(finer, options)
    return finer if finer.instance.scale > problem.instance.scale else None


def within_concorde(problem: Problem, options: Options) -> Problem:
    """Give up added digits that would keep Concorde out, if it is asked for or they are spare."""
    instance = problem.instance
    insisted = options.backend == "concorde" or options.plan.concorde_cuts != "none"
    welcome = options.backend == "auto" and not options.exact and not instance.explicit
    if instance.rounding != "chosen" or not (insisted or welcome):
        return problem
    if not find_concorde(options.concorde) or instance.directed or not instance.complete:
        return problem
    least = 1.0 if instance.proof_scale else auto_scale(instance)
    if instance.scale <= least:
        return problem
    fitting = proved_at(instance.as_reported, max(least, _fitting_scale(problem)))
    if insisted or refined(fitting, guessed_length(fitting)) is fitting:
        return replace(problem, instance=fitting.as_proved)
    return problem


def _fitting_scale(problem: Problem) -> float:
    """The largest of one digit at which tours fit into Concorde's sums, up to the present one."""
    if problem.instance.cities >= MAX_MATRIX_CITIES:  # and scaled lengths need a matrix
        return 0.0
    reduced, scale = Reduction(problem).reduced, problem.instance.scale
    length = reduced.tour_length(greedy_tour(reduced, np.zeros((0, 2), np.int32)))
    if length <= _ROOM:
        return scale
    most = scale * _ROOM / length
    power = math.floor(math.log10(most))
    return float(f"{int(most / 10.0**power)}e{power}")

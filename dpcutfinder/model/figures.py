"""What a bound and a route come to, in the numbers that are reported."""

import math
from dataclasses import replace
from typing import NamedTuple

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.result import gap_percent


class Figures(NamedTuple):
    """These fields of a `Result` or a `Verdict`."""

    lower_bound: float
    real_lower_bound: float
    tour_length: int | None = None
    real_tour_length: float | None = None
    gap: float | None = None


def figures(problem: Problem, bound: float, route: Indices | None) -> Figures:
    """From a bound on the lengths that are proved, which may be finer than those reported."""
    real_bound = problem.real_bound(bound)
    if route is None:
        return Figures(reported_bound(problem, bound), real_bound)
    length, gap = reported_length(problem, route), gap_percent(bound, problem.length(route))
    least = reported_bound(problem, bound, length)
    return Figures(least, real_bound, length, problem.real_length(route), gap)


def reported_length(problem: Problem, route: Indices) -> int:
    return replace(problem, instance=problem.instance.as_reported).length(route)


def reported_bound(problem: Problem, bound: float, length: int | None = None) -> float:
    """Beside a finer proof, it is the unrounded bound. Legs that round down can undercut that."""
    if not problem.instance.proof_scale:
        return bound
    real_bound = problem.real_bound(bound)
    return real_bound if length is None else min(real_bound, float(length))


def proved_bound(problem: Problem, reported: float) -> float:
    """The way back from `reported_bound`."""
    scale = problem.instance.proof_scale
    if not scale or not reported:
        return reported
    above = math.ceil(reported * scale) + problem.instance.cities
    return float(above - round((problem.real_bound(above) - reported) * scale))

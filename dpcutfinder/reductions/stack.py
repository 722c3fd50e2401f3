"""The steps that a problem needs, in their order."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.layout import suits_a_list
from dpcutfinder.model.point import Point
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.proof import rounded_down
from dpcutfinder.reductions.absent import ListEdges, Penalize
from dpcutfinder.reductions.direction import SplitCities
from dpcutfinder.reductions.maximum import Complement
from dpcutfinder.reductions.path import AddHub
from dpcutfinder.reductions.step import Step, starting_at
from dpcutfinder.reductions.streets import LeaveStreets
from dpcutfinder.reductions.strokes import JoinStrokes
from dpcutfinder.reductions.twins import MergeTwins


def _steps(problem: Problem) -> Iterator[Step]:
    """Each takes the instance that the one before it made."""
    instance, start, end = problem.instance, problem.start, problem.end
    step: Step
    if instance.strokes:
        yield JoinStrokes(problem)
        return
    if instance.streets:
        yield (step := LeaveStreets(instance))
        instance = step.reduced
    if problem.twins:
        yield (merge := MergeTwins(problem))
        instance = merge.reduced
        start, end = (None if city is None else int(merge.place[city]) for city in (start, end))
    if not instance.sparse and suits_a_list(instance.cities, instance.arc_count):
        yield (step := ListEdges(instance))
        instance = step.reduced
    if problem.maximize:
        yield (step := Complement(instance, problem.path))
        instance = step.reduced
    if problem.path:
        yield (step := AddHub(instance, start, end))
        instance = step.reduced
    if instance.directed or not instance.complete:
        yield (step := Penalize(instance))
        instance = step.reduced
    if instance.directed:
        yield SplitCities(instance)


class Reduction:
    """A problem as the tours of `reduced`, which is symmetric and has every edge.

    Such a tour stands for a route just when it is no longer than `ceiling`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.steps = problem, tuple(_steps(problem))
        self.reduced = self.steps[-1].reduced if self.steps else problem.instance
        self.renumbered = any(step.renumbers for step in self.steps)
        self.ceiling = math.inf
        for step in self.steps:
            if self.ceiling < math.inf:
                self.ceiling = int(step.length_forward(Fraction(self.ceiling)))
            self.ceiling = min(self.ceiling, step.ceiling)

    def tour_of(self, route: Indices) -> Indices:
        for step in self.steps:
            route = step.forward(route)
        return route.astype(np.int32)

    def route_of(self, tour: Indices) -> Indices | None:
        """None if the tour uses an absent edge."""
        if self.reduced.tour_length(tour) > self.ceiling:
            return None
        for step in reversed(self.steps):
            tour = step.back(tour)
        return tour if self.problem.path else starting_at(self.problem.start or 0, tour)

    def point_of(self, point: Point) -> Point:
        """An LP's point on the user's cities."""
        for step in reversed(self.steps):
            point = step.point_back(point)
        return point

    def cuts_of(self, cuts: Sequence[Cut]) -> Sequence[Cut]:
        """On the user's cities; none if a step leaves no way back for them."""
        for step in reversed(self.steps):
            cuts = step.cuts_back(cuts)
        return cuts

    def route_length(self, tour_length: int) -> int | None:
        """None if no route has such a tour."""
        return int(self._back(tour_length)) if tour_length <= self.ceiling else None

    def route_bound(self, tour_bound: float) -> float:
        exact = self._back(tour_bound)
        return tour_bound if exact == tour_bound else rounded_down(Fraction(exact))

    def tour_bound(self, route_bound: float) -> float:
        exact = Fraction(route_bound)
        for step in self.steps:
            exact = step.length_forward(exact)
        return route_bound if exact == route_bound else rounded_down(exact)

    def _back(self, length: float) -> Fraction | float:
        if not self.steps:
            return length
        exact = Fraction(length)
        for step in reversed(self.steps):
            exact = step.length_back(exact)
        return exact

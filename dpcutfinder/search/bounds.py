"""The two sides of the gap: the incumbent tour, and the best lower bound with its proof."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Proof, rounded_down
from dpcutfinder.model.result import Status, gap_percent


class Goal(NamedTuple):
    """When the bounds are close enough."""

    gap: float | None = None  # in percent
    ceiling: float = math.inf  # a longer tour is of no use
    gap_of: Callable[[float, int], float] = gap_percent  # of a bound and a tour's length


class Bounds:
    """A tour above the goal's ceiling counts as just one above it.

    So the search looks only for tours that are of use, and a bound that meets this length proves
    that there is none.
    """

    def __init__(self, instance: Instance, tour: Indices, proof: Proof, goal: Goal) -> None:
        self._instance, self._goal = instance, goal
        self.tour = tour
        self.tour_length = int(min(instance.tour_length(tour), goal.ceiling + 1))
        self._proved, self.proof = proof.bound, lambda: proof
        self._rounded = rounded_down(proof.bound)
        self._assumed: float | None = None
        self._once_found: Status | None = None

    @property
    def lower_bound(self) -> float:
        return self._rounded if self._assumed is None else max(self._rounded, self._assumed)

    @property
    def certified(self) -> bool:
        return self._assumed is None

    @property
    def has_tour(self) -> bool:
        return self.tour_length <= self._goal.ceiling

    @property
    def closed(self) -> bool:
        return math.ceil(self.lower_bound) >= self.tour_length

    @property
    def status(self) -> Status | None:
        """Why the run may end, if it may."""
        if self.closed:
            return "optimal" if self.has_tour else "infeasible"
        if self._goal.gap is not None and self.within(self._goal.gap):
            return "gap_limit"
        return self._once_found if self.has_tour else None

    def within(self, gap: float) -> bool:
        return self.has_tour and self._goal.gap_of(self.lower_bound, self.tour_length) <= gap

    def would_meet_goal(self, bound: float) -> bool:
        if bound > self.cutoff():
            return True
        gap = self._goal.gap
        return (
            gap is not None and self.has_tour and self._goal.gap_of(bound, self.tour_length) <= gap
        )

    def cutoff(self) -> int:
        """A bound above this rules out a shorter tour."""
        return self.tour_length - 1

    def prove(self, bound: Fraction, proof: Callable[[], Proof]) -> None:
        """Take a bound that is no worse. Its proof is built only when it is saved."""
        if bound >= self._proved:
            self._rounded = self._rounded if bound == self._proved else rounded_down(bound)
            self._proved, self.proof = bound, proof

    def assume(self, bound: float) -> None:
        """Take a bound on another solver's word."""
        self._assumed = max(min(bound, float(self.tour_length)), self.lower_bound)

    def offer(self, tour: Indices) -> None:
        if tour is not self.tour:
            length = self._instance.tour_length(tour)
            if length < self.tour_length:
                self.tour, self.tour_length = tour, length

    def look_below(self, length: int) -> None:
        """Take it that no tour of this length or more is of use."""
        self.tour_length = min(self.tour_length, length)

    def stop_at_first_tour(self, status: Status) -> None:
        self._once_found = status

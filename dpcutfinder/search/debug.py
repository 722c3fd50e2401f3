"""A known tour, which no step of a sound search can lose. It never steers the search."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import among, tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Decision


class LostTour(AssertionError):
    """Its traceback leads to the first step that is wrong."""


class DebugTour:
    """Any tour will do, and an optimal one is the first to be lost."""

    def __init__(self, instance: Instance, tour: Indices) -> None:
        self._edges, self._length = tour_edges(tour), instance.tour_length(tour)

    def check_cuts(self, cuts: Sequence[Inequality], separator: str) -> None:
        for cut in cuts:
            if (left := cut.coefficients(self._edges).sum()) < cut.rhs:
                raise LostTour(f"a cut from {separator} wants {cut.rhs}, and the tour has {left}")

    def check_bound(self, bound: Fraction) -> None:
        if bound > self._length:
            raise LostTour(f"the bound {float(bound)} is above the tour's {self._length}")

    def check_fixing(self, left: Indices, cutoff: int, decisions: Sequence[Decision] = ()) -> None:
        """`left` has the edges that are still allowed under some decisions."""
        lost = self._edges[~among(self._edges, left)]
        if len(lost) and self._is_sought(cutoff, decisions):
            raise LostTour(f"the tour's edge {lost[0].tolist()} is fixed at 0 under {decisions}")

    def check_node(self, bound: Fraction, cutoff: int, decisions: Sequence[Decision]) -> None:
        if bound > self._length and self._is_sought(cutoff, decisions):
            raise LostTour(f"the tour's node, under {decisions}, has the bound {float(bound)}")

    def _is_sought(self, cutoff: int, decisions: Sequence[Decision]) -> bool:
        return self._length <= cutoff and all(map(self._obeys, decisions))

    def _obeys(self, decision: Decision) -> bool:
        branch, side = decision
        inside = np.isin(self._edges, list(branch)).sum(axis=1)
        taken = (inside == 1).sum() > 2 if isinstance(branch, frozenset) else (inside == 2).any()
        return bool(taken) == bool(side)

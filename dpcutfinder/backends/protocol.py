"""What the cutting loop asks of an LP."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.model.point import Point


class Relaxation(NamedTuple):
    point: Point
    value: float  # the LP's optimum over the complete graph, in floating point
    settled: bool = True  # False if a lazy solve may have left subtour cuts or edges to be added


class Backend(Protocol):
    def add(self, cuts: Sequence[Inequality]) -> None:
        """Take cuts, best first, that the last point violates."""

    def optimise(self, lazy: bool = False) -> Relaxation | None:
        """Optimise over all edges, all subtour constraints and the cuts taken.

        If `lazy`, a back end may stop short of that, where the point will move again anyway. None
        means that it has proved that no tour is left below a cutoff.
        """

    def cuts(self) -> Sequence[Inequality]:
        """The cuts of ours that the LP holds now."""

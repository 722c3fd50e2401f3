"""What the search is asked to do, in its own terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dpcutfinder.model.options import CutFamily


@dataclass(frozen=True, kw_only=True)
class Settings:
    families: Sequence[str] = ("dp", "stars", "sums")
    dp_cuts: CutFamily = "all"
    max_rounds: int | None = None  # of the root, and of each node
    # When to stop cutting the root: never, on a long stall, on a short one, or on a shorter one
    # still if the gap is small enough for branching.
    patience: Literal["endless", "long", "usual", "brief"] = "usual"
    branch: Literal["never", "for a tour", "always"] = "never"
    lazy: bool = True  # a round may separate a point that is not yet optimal
    first_order_rounds: bool = True  # rounds on the first-order LP may count as the root's
    seed: int = 0

    @property
    def dp_alone(self) -> bool:
        """Then every separator runs in every round, and branching is on edges only."""
        return tuple(self.families) == ("dp",)

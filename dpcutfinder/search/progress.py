"""How far a search has come, and the moments at which it can be logged or saved."""

from collections import Counter
from collections.abc import Sequence

from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.model.point import Point

COUNTS = ("combs", "non_combs", "stars", "sums", "nodes")


class Progress:
    """The search writes the fields and calls the methods, which do nothing in this class."""

    def __init__(self) -> None:
        self.rounds = 0  # of the root
        self.counts: Counter[str] = Counter()
        self.subtour_bound: float | None = None
        self.point: Point | None = None  # the root's latest
        self.cuts: Sequence[Inequality] = []  # the rows of the root's LP

    def show(self) -> None:
        """A step on the way to round 0, with which the history begins."""

    def log(self, cuts: int = 0, planar: bool | None = None, *, save: bool = False) -> None:
        """A line of the history."""

    def log_if_due(self) -> None:
        """A line, unless there was one a moment ago."""

    def save_if_due(self) -> None:
        """The bounds and their proof are whole just now."""

    def separated(self, point: Point, cuts: Sequence[Inequality]) -> None:
        """The root's next round has found these cuts."""

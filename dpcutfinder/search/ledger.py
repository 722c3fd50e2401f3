"""What a run holds so far: its best bound, its best tour and its counts."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import compress
from typing import Any, NamedTuple

from dpcutfinder.clock import Clock
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality, tables_of
from dpcutfinder.cuts.tables import violations
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Proof, rounded_down
from dpcutfinder.model.result import Result, Round, Status, gap_percent
from dpcutfinder.search.finder import count_kinds

_SAVE_EVERY, _LOG_EVERY = 10.0, 1.0  # seconds
_SAVE_RATIO = 20  # seconds between saves, for each but the first second that one takes
COUNTS = ("combs", "non_combs", "stars", "sums", "nodes")


class Earlier(NamedTuple):
    """What a run goes on from. One that was killed early may have left only some of it."""

    proof: Proof | None = None
    tour: Indices | None = None
    point: Point | None = None
    history: tuple[Round, ...] = ()
    result: dict[str, Any] | None = None


class Ledger:
    """Only its own methods change it. `keep` stores a result, and `about` are fields of each."""

    def __init__(
        self,
        instance: Instance,
        tour: Indices,
        proof: Proof,
        earlier: Earlier,
        clock: Clock,
        progress: Callable[[Round], None] | None,
        keep: Callable[[Result, Proof], None] | None,
        **about: Any,
    ) -> None:
        self._instance, self._clock, self._about = instance, clock, about
        self._progress, self._keep, self._saved_at = progress, keep, -math.inf
        self._save_every = _SAVE_EVERY
        self.tour, self.tour_length = tour, instance.tour_length(tour)
        if earlier.tour is not None:
            self.take_tour(earlier.tour)
        best = earlier.proof if earlier.proof and earlier.proof.bound >= proof.bound else proof
        self._proved, self.proof = best.bound, lambda: best
        self._rounded = rounded_down(best.bound)
        self.point = earlier.point
        self.cuts: Sequence[Inequality] = earlier.proof.duals.cuts if earlier.proof else []
        self.history = list(earlier.history)
        self.rounds = self.history[-1].round if self.history else 0
        self._earlier_seconds = self.history[-1].seconds if self.history else 0.0
        result = earlier.result or {}
        self.subtour_bound: float | None = result.get("subtour_bound")
        self._counts = Counter({key: result.get(key, 0) for key in COUNTS})
        self._unproved: float | None = None  # a bound that rests on Concorde's own cuts
        if not result.get("certified", True):
            self.trust(result["lower_bound"])

    @property
    def lower_bound(self) -> float:
        return self._rounded if self._unproved is None else max(self._rounded, self._unproved)

    @property
    def counts(self) -> Mapping[str, int]:
        return self._counts

    def prove(self, bound: Fraction, proof: Callable[[], Proof]) -> None:
        """Take a bound that is no worse. Its proof is built only when it is saved."""
        if bound >= self._proved:
            self._rounded = self._rounded if bound == self._proved else rounded_down(bound)
            self._proved, self.proof = bound, proof
        self.save_if_due()

    def trust(self, bound: float) -> None:
        """Take a bound on Concorde's word."""
        self._unproved = max(min(bound, float(self.tour_length)), self.lower_bound)

    def take_tour(self, tour: Indices) -> None:
        if (
            tour is not self.tour
            and (length := self._instance.tour_length(tour)) < self.tour_length
        ):
            self.tour, self.tour_length = tour, length

    def look_below(self, length: int) -> None:
        """Take it that no tour of this length or more is of use."""
        self.tour_length = min(self.tour_length, length)

    def take_root(self, point: Point | None, cuts: Sequence[Inequality]) -> None:
        self.point, self.cuts = point, cuts

    def reach_subtour_bound(self, bound: Fraction | None = None) -> None:
        """It is the bound so far, unless other cuts have passed it already."""
        self.subtour_bound = self.lower_bound if bound is None else rounded_down(bound)

    def count(self, more: Counter[str]) -> None:
        self._counts.update(more)

    def goal(self, gap: float | None) -> Status | None:
        if math.ceil(self.lower_bound) >= self.tour_length:
            return "optimal"
        if gap is not None and gap_percent(self.lower_bound, self.tour_length) <= gap:
            return "gap_limit"
        return None

    def end_round(self, cuts: int, planar: bool | None) -> None:
        self.rounds += 1
        self.log(cuts, planar)

    def log_if_due(self) -> None:
        last = self.history[-1].seconds if self.history else 0.0
        if self._earlier_seconds + self._clock.elapsed >= last + _LOG_EVERY:
            self.log()

    def log(self, cuts: int = 0, planar: bool | None = None, *, save: bool = False) -> None:
        self.history.append(line := self._now(cuts, planar))
        if save:
            self._saved_at = -math.inf
        self.save_if_due()
        if self._progress:
            self._progress(line)

    def show(self) -> None:
        """Progress on the way to round 0, with which the history begins."""
        if self._progress:
            self._progress(self._now(0, None))

    def _now(self, cuts: int, planar: bool | None) -> Round:
        return Round(
            round=self.rounds,
            seconds=round(self._earlier_seconds + self._clock.elapsed, 3),
            lower_bound=self.lower_bound,
            tour_length=self.tour_length,
            cuts=cuts,
            planar=planar,
            nodes=self._counts["nodes"],
        )

    def save_if_due(self) -> None:
        if self._keep and self._clock.elapsed >= self._saved_at + self._save_every:
            self._clock.check()  # the last save follows a stop at once
            self.save("running")

    def save(self, status: Status) -> Result:
        begun, result = self._clock.elapsed, self._result(status)
        if self._keep:
            with self._clock.phase("saving"):
                self._keep(result, self.proof())
        # Saving a huge run takes seconds, and must stay a small part of its time.
        self._saved_at = self._clock.elapsed
        self._save_every = max(_SAVE_EVERY, _SAVE_RATIO * (self._saved_at - begun - 1))
        return result

    def _result(self, status: Status) -> Result:
        instance, point = self._instance, self.point
        cuts = [cut for cut in self.cuts if isinstance(cut, Cut) and cut.rhs > 2]
        tight: Counter[str] = Counter()
        if cuts and point:
            support = build_graph(point.cities, point.edges, point.x)
            flags = abs(violations(tables_of(cuts), support)) < 1e-4
            tight = count_kinds(list(compress(cuts, flags)))
        fields: dict[str, Any] = self._about | {key: self._counts[key] for key in COUNTS}
        return Result(
            name=instance.name,
            cities=instance.cities,
            status=status,
            subtour_bound=self.subtour_bound,
            lower_bound=self.lower_bound,
            tour_length=self.tour_length,
            gap=gap_percent(self.lower_bound, self.tour_length),
            certified=self._unproved is None,
            rounds=self.rounds,
            nonplanar_rounds=[line.round for line in self.history if line.planar is False],
            tight_combs=tight["combs"],
            tight_non_combs=tight["non_combs"],
            seconds=round(self._clock.elapsed, 3),
            tour=self.tour,
            point=point,
            cuts=tuple(cuts),
            history=tuple(self.history),
            **fields,
        )

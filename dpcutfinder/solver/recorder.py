"""A run's history, its log and its saves."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from dpcutfinder.clock import Clock
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.model.figures import proved_bound
from dpcutfinder.model.point import Point
from dpcutfinder.model.result import Result, Round, Status
from dpcutfinder.model.totals import line_in_totals
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.search.bounds import Bounds
from dpcutfinder.search.progress import COUNTS, Progress
from dpcutfinder.solver.answer import line_of, result_of
from dpcutfinder.solver.resume import Earlier
from dpcutfinder.solver.run_folder import RunWriter

_SAVE_EVERY, _LOG_EVERY = 10.0, 1.0  # seconds
_SAVE_RATIO = 20  # seconds between saves, for each but the first second that one takes


class Recorder(Progress):
    """`tell` is given each line of the log, and `about` are fields of each result."""

    def __init__(
        self,
        reduction: Reduction,
        bounds: Bounds,
        clock: Clock,
        tell: Callable[[Round], None] | None,
        folder: RunWriter | None,
        *,
        keep_files: bool,
        stats: bool,
        **about: Any,
    ) -> None:
        super().__init__()
        self._reduction, self._bounds, self._clock, self._about = reduction, bounds, clock, about
        self._tell, self._folder, self._keep_files, self._stats = tell, folder, keep_files, stats
        self._saved_at, self._save_every = -math.inf, _SAVE_EVERY
        self._earlier_seconds = 0.0
        self.history: list[Round] = []

    def go_on_from(self, earlier: Earlier) -> None:
        def tour_bound(reported: float) -> float:
            return self._reduction.tour_bound(proved_bound(self._reduction.problem, reported))

        proof, result = earlier.proof, earlier.result or {}
        if proof:
            self._bounds.prove(proof.bound, lambda: proof)
            self.cuts = proof.duals.cuts
        if not result.get("certified", True):
            self._bounds.assume(tour_bound(result["lower_bound"]))
        if result.get("subtour_bound") is not None:
            self.subtour_bound = tour_bound(result["subtour_bound"])
        self.counts.update({key: result.get(key, 0) for key in COUNTS})
        self.point, self.history = earlier.point, list(earlier.history)
        if self.history:
            self.rounds, self._earlier_seconds = self.history[-1].round, self.history[-1].seconds

    def show(self) -> None:
        if self._tell:
            self._tell(self._told(self._line()))

    def log(self, cuts: int = 0, planar: bool | None = None, *, save: bool = False) -> None:
        self.history.append(line := self._line(cuts=cuts, planar=planar))
        if save:
            self._saved_at = -math.inf
        self.save_if_due()
        if self._tell:
            self._tell(self._told(line))

    def log_if_due(self) -> None:
        last = self.history[-1].seconds if self.history else 0.0
        if self._earlier_seconds + self._clock.elapsed >= last + _LOG_EVERY:
            self.log()

    def separated(self, point: Point, cuts: Sequence[Inequality]) -> None:
        if self._folder and self._keep_files:
            self._folder.keep(self.rounds + 1, point, cuts)

    def save_if_due(self) -> None:
        if self._folder and self._clock.elapsed >= self._saved_at + self._save_every:
            self._clock.check()  # the last save follows a stop at once
            self.save("running")

    def save(self, status: Status) -> Result:
        clock, begun = self._clock, self._clock.elapsed
        more = {
            "seconds": round(begun, 3),
            "stats": clock.statistics.table() if self._stats else None,
        }
        history = tuple(self.history)
        result = result_of(
            self._reduction, self._bounds, self, status, history, **self._about, **more
        )
        if self._folder:
            with clock.phase("saving"):
                self._folder.save(result, self._bounds.proof())
        # Saving a huge run takes seconds, and must stay a small part of its time.
        self._saved_at = clock.elapsed
        self._save_every = max(_SAVE_EVERY, _SAVE_RATIO * (self._saved_at - begun - 1))
        return result

    def _told(self, line: Round) -> Round:
        return line_in_totals(line) if self._reduction.problem.maximize else line

    def _line(self, **more: Any) -> Round:
        seconds = round(self._earlier_seconds + self._clock.elapsed, 3)
        return line_of(self._reduction, self._bounds, self, seconds=seconds, **more)

"""Cutting or branching: whichever has been closing the gap for less work."""

import math

from dpcutfinder.model.result import Status
from dpcutfinder.search.choice import BranchChoice, Choice
from dpcutfinder.search.loop import Effort, Mark, Watch, cut
from dpcutfinder.search.relaxation import Embedded
from dpcutfinder.search.run import Run

_WINDOW = 2  # rounds over which cutting is judged
_BRISK = 0.2  # of the gap; cutting goes on while a window closes so much, whatever it costs
_WORTH = 1.0  # of a branch's rise, beside that of cuts
_MOST_IDLE = 3  # workers that count; a branch too early doubles all later work
_KICKS = 0.05  # per city, in the search for a tour before a branch


class Balance:
    """Its rates are shares of the gap per unit of work."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._choice = BranchChoice(run.finder, on_sets=run.options.families_in_use != ("dp",))
        self._cutting_rate, self._branching_rate = 0.0, math.inf
        self._idle = 0

    def count_idle(self, workers: int) -> None:
        """Branching is cheaper while some have nothing to do."""
        self._idle = min(workers, _MOST_IDLE)

    def cut_until_branching(self, lp: Embedded, watch: Watch) -> Choice | None:
        """What to branch on, or None once the LP's bound rules out a shorter tour."""
        run, rounds = self._run, self._run.options.plan.rounds
        effort = Effort(rounds, hasty=True, thorough=False, stop=self._tailing_off)
        relaxation = lp.optimise(hasty=rounds != 0)
        while relaxation:
            status, relaxation = cut(lp, run.finder, relaxation, effort, watch)
            if relaxation and not relaxation.settled:
                lp.add([])
                relaxation = lp.optimise()
            if relaxation:
                run.tours.seek(lp, relaxation.point, _KICKS * relaxation.point.cities)
            if not relaxation or lp.bound > run.cutoff():
                break
            before = run.finder.work
            choice = self._choice.best(lp.program, relaxation, run.cutoff() + 1)
            share = _WORTH * (1 + self._idle) * choice.rise / self._gap(relaxation.value)
            self._branching_rate = share / (1 + run.finder.work - before)
            worn_out = status != "stalled" or rounds is not None or run.done
            if worn_out or self._cutting_rate <= self._branching_rate:
                lp.add([])
                return choice
        return None

    def _tailing_off(self, marks: list[Mark]) -> Status | None:
        if self._run.done:
            return "gap_limit"
        if len(marks) <= _WINDOW:
            return None
        now, then = marks[-1], marks[-1 - _WINDOW]
        share = (now.value - then.value) / self._gap(now.value)
        self._cutting_rate = share / (now.work - then.work)
        return "stalled" if share <= _BRISK and self._cutting_rate <= self._branching_rate else None

    def _gap(self, value: float) -> float:
        return max(1e-9, self._run.cutoff() + 1 - value)

"""Who gets the next turn: which separators, the tours or the bound, cutting or branching.

Each is judged by how much of the gap it has been closing for its work. Work is counted and never
timed, so a seed gives the same run on any machine and any number of threads.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass
from typing import NamedTuple

from dpcutfinder.parameters import tuned
from dpcutfinder.search.bounds import Bounds
from dpcutfinder.search.settings import Settings
from dpcutfinder.statistics import Statistics

_REFINING = "tightening", "stars", "pool moves"  # separators that seldom shorten a short run
OVERLAP_CORES = 2  # one for the LP, and one for the separators beside it


class Mark(NamedTuple):
    """Where a cutting loop stood at its start or after a round."""

    value: float  # of the LP
    work: float


class Experience(NamedTuple):
    """What another process needs so as not to treat the run as one that has just begun."""

    work: float
    bred: float
    bred_by_best: float
    history: list[Mark]


@dataclass
class _Yield:
    """A gain and the work that it took, both fading with each later turn."""

    gain: float = 0.0
    work: float = 0.0

    def open_turn(self, work: float, memory: float) -> None:
        self.gain, self.work = memory * self.gain, memory * self.work + work


class Scheduler:
    def __init__(
        self, settings: Settings, bounds: Bounds, statistics: Statistics, threads: int = 1
    ) -> None:
        self._settings, self._bounds, self._statistics = settings, bounds, statistics
        self._cities, self._threads = len(bounds.tour), threads
        self.work = 0.0  # of all that has served the bound
        self.idle_workers = 0
        self._overlap_until = math.inf  # in work
        # Separators.
        self._separators: defaultdict[str, _Yield] = defaultdict(_Yield)
        delay = tuned.sums_delay * min(1.0, self._cities / 1000) ** 2
        self._credit = defaultdict(lambda: 1.0, sums=-delay)  # a turn costs 1
        self._loop, self._round_began = _Yield(), 0.0
        # Tours.
        self._primal_turns = 0
        self._bred_up_to = 0.0  # the bound's work for which breeding has had its share
        self._bred = self._bred_by_best = 0.0
        self._history: deque[Mark] = deque()  # of the proved bound
        self._rough_bound, self._rough_tours = _Yield(), _Yield()
        # Cutting and branching, in shares of the gap per unit of work.
        self._cutting_rate, self._branching_rate = 0.0, math.inf

    def charge(self, phase: str, work: float) -> None:
        self._statistics[phase].work += work
        self.work += work

    def experience(self) -> Experience:
        history = [Mark(*map(float, mark)) for mark in self._history]
        return Experience(float(self.work), float(self._bred), float(self._bred_by_best), history)

    def go_on_from(self, experience: Experience) -> None:
        self.work, self._bred, self._bred_by_best, history = experience
        self._round_began = self._bred_up_to = self._overlap_until = self.work
        self._history = deque(history)
        self._credit.clear()  # the sums have waited long enough

    # Separators: each runs about as often as it raises the bound for its work.

    def open_round(self) -> None:
        work = self.work - self._round_began + tuned.round_work
        self._loop.open_turn(work, tuned.yield_memory)
        self._round_began = self.work

    def separator_is_due(self, name: str) -> bool:
        if self._settings.dp_alone:
            return True
        if name in _REFINING and self.work < tuned.refining_from:
            return False
        own, loop, turns = self._separators[name], self._loop, 1.0
        if own.work and loop.gain:
            turns = tuned.keenness * (own.gain / own.work) / (loop.gain / loop.work)
        self._credit[name] += min(1.0, max(tuned.least_turns, turns))
        if self._credit[name] < 1:
            return False
        self._credit[name] = min(self._credit[name] - 1, tuned.most_credit)
        return True

    @property
    def rounds_overlap(self) -> bool:
        """Whether separators run beside the LP. That takes more work, and so needs an idle core."""
        has_core = self.idle_workers > 0 and self._threads > 1
        return has_core and tuned.overlap_from <= self.work < self._overlap_until

    def charge_separator(self, name: str, work: float) -> None:
        self._separators[name].open_turn(work + tuned.turn_work, tuned.yield_memory)
        self.charge(name, work)

    def reward_separator(self, name: str, gain: float) -> None:
        self._separators[name].gain += gain
        self._loop.gain += gain

    # Tours: breeding gets a share of the bound's work, which dwindles while the tour stands.

    def guided_search_is_due(self) -> bool:
        if self._settings.branch == "always" and self.work < tuned.guided_from:
            return False
        self._primal_turns += 1
        return (self._primal_turns - 1) % tuned.guided_every == 0

    def breeding_due(self) -> float:
        """The work that is owed to it, once that is worth a turn.

        A proof finds the best tour in the end anyway. There the share dwindles faster, and is small
        while the bound closes the gap briskly.
        """
        patience = self._bred_by_best + tuned.breeding_patience * self._cities
        hope = patience / (patience + (self._bred - self._bred_by_best))
        share = tuned.breeding_share * min(3, max(0.5, self._cities / 1000)) * hope
        if self._settings.branch == "always":
            share *= hope * self._gap_left() ** 2
        work = share * (self.work - self._bred_up_to)
        return work if work >= tuned.least_breeding and self.work >= tuned.breeding_from else 0.0

    def _gap_left(self) -> float:
        """The share of it that the bound has not closed in the latter half of its work."""
        history, bound = self._history, self._bounds.lower_bound
        history.append(Mark(bound, self.work))
        while len(history) > 1 and history[1].work <= self.work / 2:
            history.popleft()
        return self._gap(bound) / self._gap(min(bound, history[0].value))

    def charge_breeding(self, work: float) -> None:
        self._bred_up_to, self._bred = self.work, self._bred + work

    def reward_breeding(self) -> None:
        self._bred_by_best = self._bred

    # The first-order phase: the side that closes the gap faster gets more of the work.

    def rough_breeding_due(self) -> float:
        bound, tours = self._rough_bound, self._rough_tours
        ratio = (tours.gain + 1) * bound.work / ((bound.gain + 1) * (tours.work + 1))
        ratio = min(tuned.rough_most_breeding, max(tuned.rough_least_breeding, ratio))
        return (1 - tuned.rough_memory) * bound.work * ratio

    def end_rough_round(self, rise: float, fall: float, breeding: float) -> None:
        """The bound rose by so much, and the tour's length fell for so much breeding."""
        self._rough_bound.open_turn(self.work - self._round_began, tuned.rough_memory)
        self._rough_tours.open_turn(breeding, tuned.rough_memory)
        self._rough_bound.gain += rise
        self._rough_tours.gain += fall
        self._bred_up_to = self.work

    def rough_rounds_stall(self, gaps: list[float]) -> bool:
        window, narrow = tuned.rough_stall_rounds, self._bounds.within(tuned.narrow_gap)
        share = tuned.narrow_stall_share if narrow else tuned.rough_stall_share
        share *= min(1, tuned.first_order_from / self._cities)
        return len(gaps) > window and gaps[-1] > (1 - share) * gaps[-1 - window]

    # Cutting: at the root until it stalls, and then while it does better than branching.

    def root_stalls(self, marks: list[Mark], subtour_bound: float | None) -> bool:
        patience, value = self._settings.patience, marks[-1].value
        left, closed = self._bounds.tour_length - value, value - (subtour_bound or marks[0].value)
        if patience == "brief" and self._bounds.within(tuned.branchable_gap):
            window, share, gap = tuned.brief_rounds, tuned.brief_share, left
        elif patience == "long" or len(self._settings.families) == 1:
            window, share, gap = tuned.patient_rounds, tuned.patient_share, closed
        else:
            window, share, gap = tuned.stall_rounds, tuned.stall_share, min(left, closed)
        if patience == "endless" or len(marks) <= window + 1:
            return False
        # A lazy round's value can fall, so the best of a few earlier ones counts.
        return value - max(mark.value for mark in marks[-window - 3 : -window]) <= share * gap

    def cutting_tails_off(self, marks: list[Mark]) -> bool:
        """Rounds that overlap tail off too soon, so plain ones follow and have the last word."""
        if len(marks) <= tuned.tailing_rounds:
            return False
        now, then = marks[-1], marks[-1 - tuned.tailing_rounds]
        if then.work < self._overlap_until < math.inf:
            return False
        share = (now.value - then.value) / self._gap(now.value)
        self._cutting_rate = share / (now.work - then.work)
        tails_off = share <= tuned.brisk_share and self.branching_pays
        if tails_off and self.rounds_overlap:
            self._overlap_until = now.work
            return False
        return tails_off

    def judge_branch(self, value: float, rise: float, work: float) -> None:
        """Probes promise this rise. Idle cores favour branching, unless threads can use them."""
        cores = 1 + min(self.idle_workers, tuned.most_idle_workers)
        advantage = max(1, cores / OVERLAP_CORES) if self._threads > 1 else cores
        self._branching_rate = advantage * rise / self._gap(value) / (1 + work)

    @property
    def branching_pays(self) -> bool:
        return self._cutting_rate <= self._branching_rate

    def _gap(self, value: float) -> float:
        return max(1e-9, self._bounds.tour_length - value)

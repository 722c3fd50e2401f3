"""The one cutting loop: separate, add, optimise, until a rule ends it.

The first-order phase, the root and the nodes each bring their own LP, separation and rule.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dpcutfinder.backends.protocol import Backend, Relaxation
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.model.point import Point
from dpcutfinder.model.result import Status
from dpcutfinder.search.scheduler import Mark, Scheduler


class Separated(NamedTuple):
    """What a separation round gives."""

    cuts: list[Inequality]
    planar: bool | None = None
    none_left: bool = False  # it is proved that no DP cut is violated


# It is given the LP's last optimum and its rows.
Separate = Callable[[Relaxation, Sequence[Inequality]], Separated]
# It is given a round's point, its cuts, and the optimum that they led to.
Watch = Callable[[Point, Separated, Relaxation | None], None]


class Rules(NamedTuple):
    separate: Separate
    watch: Watch
    stop: Callable[[list[Mark]], Status | None]
    max_rounds: int | None = None
    lazy: bool = True


def cutting_loop(
    backend: Backend, relaxation: Relaxation, rules: Rules, scheduler: Scheduler
) -> tuple[Status, Relaxation | None]:
    """Why it ended, and the last relaxation: None if that ruled out every shorter tour."""
    marks = [Mark(relaxation.value, scheduler.work)]
    while not (status := rules.stop(marks)):
        if rules.max_rounds is not None and len(marks) > rules.max_rounds:
            return "round_limit", relaxation
        found, settled = rules.separate(relaxation, backend.cuts()), relaxation.settled
        outcome: Relaxation | None = relaxation
        if found.cuts or not settled:
            backend.add(found.cuts)
            last = not found.cuts or len(marks) == rules.max_rounds
            outcome = backend.optimise(lazy=rules.lazy and not last)
        if found.cuts or settled:
            rules.watch(relaxation.point, found, outcome)
        if outcome is None:
            return "optimal", None
        if found.cuts:
            marks.append(Mark(outcome.value, scheduler.work))
        elif settled:
            return "no_cuts" if found.none_left else "no_cuts_found", outcome
        relaxation = outcome
    return status, relaxation

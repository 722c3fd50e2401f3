"""The cutting loop of the root, the nodes and the dive: separate, add, optimise, until a rule."""

from collections.abc import Callable
from typing import NamedTuple

from dpcutfinder.backends.protocol import Backend, Relaxation
from dpcutfinder.model.point import Point
from dpcutfinder.model.result import Status
from dpcutfinder.search.finder import Finder, Harvest

Watch = Callable[[Point, Harvest, Relaxation | None], None]  # a round's point, cuts and outcome


class Mark(NamedTuple):
    """Where the loop stood at the start or after a round."""

    value: float
    work: float


class Effort(NamedTuple):
    rounds: int | None  # the most
    hasty: bool  # a round may be a single solve
    thorough: bool  # every separator must fail on an optimal point before the loop gives up
    stop: Callable[[list[Mark]], Status | None]


def cut(
    backend: Backend,
    finder: Finder,
    relaxation: Relaxation,
    effort: Effort,
    watch: Watch,
) -> tuple[Status, Relaxation | None]:
    """Why it ended, and the last relaxation."""
    marks, hasty = [Mark(relaxation.value, finder.work)], effort.hasty
    while not (status := effort.stop(marks)):
        if effort.rounds is not None and len(marks) > effort.rounds:
            return "round_limit", relaxation
        point, last = relaxation.point, relaxation.settled
        harvest = finder.find(point, backend.cuts(), thorough=effort.thorough and last)
        outcome: Relaxation | None = relaxation
        if harvest.cuts or not last:
            backend.add(harvest.cuts)
            outcome = backend.optimise(hasty and bool(harvest.cuts) and len(marks) != effort.rounds)
        if harvest.cuts or last:
            watch(point, harvest, outcome)
        if outcome is None:
            return "optimal", None
        if harvest.cuts:
            marks.append(Mark(outcome.value, finder.work))
        elif last:
            return "no_cuts" if harvest.none_left else "no_cuts_found", outcome
        relaxation = outcome
    return status, relaxation

"""Reordering a drill file: each stretch of holes that may move is a path of its own."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.concorde.instances import MIN_CITIES
from dpcutfinder.clock import Clock
from dpcutfinder.formats.excellon.holes import Stretch, format_program, instance_of, stretches
from dpcutfinder.formats.excellon.program import Move, Position, Program
from dpcutfinder.formats.text.source import PathLike
from dpcutfinder.model.request import Request
from dpcutfinder.model.rounding import is_within
from dpcutfinder.solver.solve import solve_on

_MEASURES: dict[str, Callable[[float, float], float]] = {
    "EUC_2D": math.hypot,
    "MAN_2D": lambda dx, dy: dx + dy,
    "MAX_2D": max,
}


@dataclass(frozen=True)
class Travel:
    """How far tools move between their cuts. The way to a tool's first hole does not count."""

    holes: int = 0
    fixed: int = 0  # lines that move the tool, and stay in place
    before: float = 0.0
    after: float = 0.0
    lower_bound: float = 0.0  # on any order that keeps those lines in place
    certified: bool = True

    def __add__(self, other: "Travel") -> "Travel":
        sums = {key: value + vars(other)[key] for key, value in vars(self).items()}
        return Travel(**sums | {"certified": self.certified and other.certified})

    @property
    def optimal(self) -> bool:
        return is_within(self.lower_bound, self.after)


class Reordering(NamedTuple):
    content: bytes  # of the new file
    tools: dict[str, Travel]
    interrupted: bool


class _Outcome(NamedTuple):
    order: list[Move]
    travel: Travel


def reorder(
    program: Program,
    norm: str,
    request: Request,
    proofs: PathLike | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> Reordering:
    """Small stretches go first, and leave the time that they do not need to the large ones."""
    work = [(each.tool, stretch) for each in program.selections for stretch in stretches(each)]
    work.sort(key=lambda item: len(item[1].holes))
    outcomes = [_as_given(stretch, norm) for _, stretch in work]
    clock, left = Clock(request.time_limit), sum(len(stretch.holes) for _, stretch in work)
    interrupted = True
    with suppress(KeyboardInterrupt):  # what is done by then is kept
        for k, (tool, stretch) in enumerate(work):
            share = Clock(max(0.0, clock.limit - clock.elapsed) * len(stretch.holes) / left)
            left -= len(stretch.holes)
            if _has_choice(stretch):
                name = f"{tool}-line-{stretch.holes[0].line.number}"
                announce(f"{len(stretch.holes)} holes of {tool}")
                own = replace(request, out=None if proofs is None else Path(proofs, name))
                outcomes[k] = _solved(program, stretch, name, norm, own, share)
            if share.interrupted:
                break
        else:
            interrupted = False
    tools = _fixed_travel(program, norm)
    for (tool, _), outcome in zip(work, outcomes, strict=True):
        tools[tool] += outcome.travel
    orders = [
        (stretch, outcome.order) for (_, stretch), outcome in zip(work, outcomes, strict=True)
    ]
    return Reordering(format_program(program, orders), tools, interrupted)


def _has_choice(stretch: Stretch) -> bool:
    return len(stretch.holes) > 1 and len(stretch.stops) > 2


def _as_given(stretch: Stretch, norm: str) -> _Outcome:
    length = _length([position for position, _ in stretch.stops], norm)
    bound = 0.0 if _has_choice(stretch) else length
    return _Outcome(stretch.holes, Travel(len(stretch.holes), 0, length, length, bound))


def _solved(
    program: Program, stretch: Stretch, name: str, norm: str, request: Request, clock: Clock
) -> _Outcome:
    """The holes keep their order unless another is shorter."""
    stops = stretch.stops
    instance = instance_of(program, stops, name, norm, request.scale)
    start, end = 1 if stretch.before else None, len(stops) if stretch.after else None
    request = replace(request, path=True, start=start, end=end, tour=np.arange(len(stops)))
    if start or end or len(stops) < MIN_CITIES:  # Concorde would refuse the whole file for these
        request = replace(request, backend="highs")
    result = solve_on(clock, instance, request)
    assert result.tour is not None
    visits = [stops[row] for row in result.tour.tolist()]
    order, travel = _as_given(stretch, norm)
    if (length := _length([position for position, _ in visits], norm)) < travel.before:
        order, travel = [move for _, move in visits if move.free], replace(travel, after=length)
    bound = min(result.real_lower_bound, travel.after)
    return _Outcome(order, replace(travel, lower_bound=bound, certified=result.certified))


def _fixed_travel(program: Program, norm: str) -> dict[str, Travel]:
    """By tool: the way from each move that stays to the next, and along repeats."""
    tools = dict.fromkeys((selection.tool for selection in program.selections), Travel())
    for selection in program.selections:
        fixed = [move for move in selection.moves if not move.free]
        hops = [(a.exit, b.entry) for a, b in pairwise(selection.moves) if not (a.free or b.free)]
        hops += [(move.entry, move.exit) for move in fixed if move.repeats]
        length = math.fsum(_length(list(hop), norm) for hop in hops)
        holes = sum(move.hole + move.repeats for move in fixed)
        tools[selection.tool] += Travel(holes, len(fixed), length, length, length)
    return tools


def _length(path: list[Position], norm: str) -> float:
    measure = _MEASURES[norm]
    return math.fsum(measure(abs(p[0] - q[0]), abs(p[1] - q[1])) for p, q in pairwise(path))

"""What a run reports."""

import math
from collections.abc import Callable
from dataclasses import InitVar, dataclass, field, fields
from typing import Any, Literal

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.point import Point
from dpcutfinder.model.problem import Problem
from dpcutfinder.statistics import Table

FORMAT_VERSION = 1  # of the commands' JSON objects, the run folder and a batch's table

Status = Literal[
    "optimal",
    "infeasible",
    "no_cuts",
    "no_cuts_found",
    "stalled",
    "gap_limit",
    "round_limit",
    "time_limit",
    "interrupted",
    "running",
]


def gap_percent(bound: float, tour_length: int) -> float:
    return 100 * (tour_length - math.ceil(bound)) / max(1, abs(tour_length))


@dataclass(frozen=True, kw_only=True)
class Round:
    """One line of the log and of `rounds.csv`. Round 0 is the subtour optimum.

    Round k separates a point, `planar` or not, and ends at `lower_bound` with the cuts added.
    While branching, lines repeat the last round's number, and `nodes` grows.
    """

    round: int
    seconds: float
    lower_bound: float
    tour_length: int | None
    cuts: int = 0
    planar: bool | None = None
    nodes: int = 0
    proved_gap: InitVar[float | None] = None  # where the proof has finer lengths than the line

    def __post_init__(self, proved_gap: float | None) -> None:
        object.__setattr__(self, "proved_gap", proved_gap)


def gap_of(line: Round) -> float | None:
    if line.tour_length is None:
        return None
    proved: float | None = vars(line).get("proved_gap")
    return gap_percent(line.lower_bound, line.tour_length) if proved is None else proved


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """docs/solve.md describes each field. Those above `tour` make up the JSON object."""

    name: str
    cities: int
    backend: str
    status: Status
    subtour_bound: float | None
    lower_bound: float
    tour_length: int | None
    gap: float | None
    certified: bool
    given_tour_length: int | None
    rounds: int
    nonplanar_rounds: list[int]
    combs: int
    non_combs: int
    tight_combs: int
    tight_non_combs: int
    nodes: int
    seconds: float
    stars: int = 0
    sums: int = 0
    scale: float = 1.0
    unit: str | None = None
    path: bool = False
    real_tour_length: float | None = None
    real_lower_bound: float = -math.inf
    maximize: bool = False  # then the upper bounds hold, and the lower ones say nothing
    upper_bound: float | None = None
    real_upper_bound: float | None = None
    route: list[int] | None = field(default=None, repr=False)
    route_names: list[str] | None = field(default=None, repr=False)
    reversed: list[bool] | None = field(default=None, repr=False)
    walk: list[int] | list[str] | None = field(default=None, repr=False)
    farthest_move: float | None = field(default=None, repr=False)
    tour: Indices | None = field(repr=False)
    point: Point | None = field(repr=False)
    cuts: tuple[Cut, ...] = field(repr=False)
    history: tuple[Round, ...] = field(repr=False)
    problem: Problem | None = field(default=None, repr=False)
    given_real_length: float | None = field(default=None, repr=False)
    stats: Table | None = field(default=None, repr=False)
    _describe: Callable[["Result"], str] = field(default=repr, repr=False)

    def as_dict(self) -> dict[str, Any]:
        *keys, version = RESULT_KEYS
        keys += "route", "route_names", "walk", "farthest_move"
        values = {key: getattr(self, key) for key in keys}
        if self.reversed is not None:
            values["reversed"] = self.reversed
        if self.maximize:
            values |= dict.fromkeys(("lower_bound", "real_lower_bound"))
        stats = {} if self.stats is None else {"stats": self.stats}
        return values | stats | {version: FORMAT_VERSION}

    def __str__(self) -> str:
        return self._describe(self)


# The JSON object's keys but the route, which would not fit into a batch's table.
RESULT_KEYS = (*(each.name for each in fields(Result) if each.repr), "format_version")

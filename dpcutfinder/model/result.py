"""What a run reports."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from dpcutfinder.model.arrays import Indices
from dpcutfinder.model.cut import Cut
from dpcutfinder.model.point import Point

FORMAT_VERSION = 1  # of the commands' JSON objects, the run folder and a batch's table

Status = Literal[
    "optimal",
    "no_cuts",
    "no_cuts_found",
    "stalled",
    "gap_limit",
    "round_limit",
    "time_limit",
    "interrupted",
    "running",
]

_MEANINGS = {
    "optimal": "the bound reaches the tour",
    "no_cuts": "no violated DP cut exists, and no other cut was found",
    "no_cuts_found": "no violated cut was found, though one may exist",
    "stalled": "the bound has all but stopped rising",
    "gap_limit": "the gap is as small as asked",
    "round_limit": "the last round is done",
    "time_limit": "the time is up",
    "interrupted": "stopped on request",
    "running": "the run has not ended",
}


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
    tour_length: int
    cuts: int = 0
    planar: bool | None = None
    nodes: int = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """docs/solve.md describes each field. Those above `tour` make up the JSON object."""

    name: str
    cities: int
    backend: str
    status: Status
    subtour_bound: float | None
    lower_bound: float
    tour_length: int
    gap: float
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
    tour: Indices = field(repr=False)
    point: Point | None = field(repr=False)
    cuts: tuple[Cut, ...] = field(repr=False)
    history: tuple[Round, ...] = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key, FORMAT_VERSION) for key in RESULT_KEYS}

    def __str__(self) -> str:
        proof = "certified" if self.certified else "on Concorde's word"
        rounds = f"{self.rounds}, {len(self.nonplanar_rounds)} of them non-planar"
        lines = {
            "instance": f"{self.name}, {self.cities} cities",
            "status": f"{self.status}: {_MEANINGS[self.status]}",
            "subtour bound": self.subtour_bound is not None and f"{self.subtour_bound:.3f}",
            "lower bound": f"{self.lower_bound:.3f}, {proof}",
            "tour": str(self.tour_length),
            "gap": f"{self.gap:.4g}%",
            "your tour": self.given_tour_length is not None
            and f"{self.given_tour_length}, at most "
            f"{gap_percent(self.lower_bound, self.given_tour_length):.4g}% from optimal",
            "rounds": rounds,
            "cuts": f"{self.combs} combs ({self.tight_combs} tight), "
            f"{self.non_combs} non-combs ({self.tight_non_combs} tight)",
            "other cuts": bool(self.stars or self.sums) and f"{self.stars} stars, {self.sums} sums",
            "nodes": self.nodes > 0 and str(self.nodes),
            "time": f"{self.seconds:.2f} s on {self.backend}",
        }
        return "\n".join(f"{label:<15}{text}" for label, text in lines.items() if text)


RESULT_KEYS = (*(each.name for each in fields(Result) if each.repr), "format_version")

"""The user's problem, as they state it. `reductions/` turns it into what the search solves."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.rounding import real_bound, real_lengths


@dataclass(frozen=True, eq=False)
class Problem:
    """A shortest tour or path of an instance. A route is the cities' rows in visiting order.

    To `maximize`, a route's length counts as its total negated, here and in all bounds.
    """

    instance: Instance
    path: bool = False
    start: int | None = None
    end: int | None = None
    maximize: bool = False
    twins: bool = (
        False  # whether the proof merges them: the solver's choice, which changes no route
    )

    def __str__(self) -> str:
        """Such as `path from Depot to Clinic`."""
        ends = [("from", self.start), ("to", self.end)] if self.path else []
        named = (f"{word} {self.label(row)}" for word, row in ends if row is not None)
        streets = self.instance.streets
        kind = ["with revisits" if streets.only_cities else "along streets"] if streets else []
        return " ".join([self.noun, *named, *kind])

    def label(self, row: int) -> str:
        """A city's name, or else its id."""
        names, ids = self.instance.names, self.instance.ids
        return (names and names[row]) or str(ids[row] // 2 if self.instance.strokes else ids[row])

    @property
    def stops(self) -> int:
        """The cities, or the strokes."""
        return self.instance.cities // 2 if self.instance.strokes else self.instance.cities

    @property
    def sign(self) -> int:
        return -1 if self.maximize else 1

    @property
    def noun(self) -> str:
        return "path" if self.path else "tour"

    @property
    def statement(self) -> dict[str, Any] | None:
        """What a certificate says of the problem. A tour is the same from any start."""
        directed, absent = self.instance.directed, not self.instance.complete
        kinds = {"maximize": self.maximize, "strokes": self.instance.strokes, "twins": self.twins}
        kinds = {key: True for key, holds in kinds.items() if holds}
        if not (self.path or directed or absent or kinds):
            return None
        ends = {"start": self.start if self.path else None, "end": self.end}
        return {"path": self.path, **ends, "directed": directed, "absent": absent, **kinds}

    def legs(self, route: Indices) -> tuple[Indices, Indices]:
        """Where each leg of a route begins, and where it ends. Drawing a stroke is no leg."""
        u, v = (
            route[: -1 if self.path else None],
            np.concatenate([route[1:], route[: not self.path]]),
        )
        return (u[1::2], v[1::2]) if self.instance.strokes else (u, v)

    def visits(self, route: Indices) -> list[int]:
        """The route, and for a tour its first city again."""
        return [*route.tolist(), *route[: not self.path].tolist()]

    def length(self, route: Indices) -> int:
        return self.sign * sum(self.instance.lengths(*self.legs(route)).tolist())

    def real_length(self, route: Indices) -> float:
        return math.fsum((self.sign * real_lengths(self.instance, *self.legs(route))).tolist())

    def real_bound(self, bound: float) -> float:
        return real_bound(self.instance, bound, self.stops - self.path, self.sign)

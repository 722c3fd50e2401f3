"""One set of duals, and integers wide enough for it. docs/certificates.md, 2."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dpcutfinder.certificate.checker.budget import Budget
from dpcutfinder.certificate.checker.cuts import Array, Cut, Json
from dpcutfinder.certificate.checker.nest import Nest
from dpcutfinder.errors import ProofError

ROOM = 2**62


class Duals:
    def __init__(
        self, n: int, duals: Json, cuts: list[Cut], budget: Budget, sides: Sequence[Cut] = ()
    ) -> None:
        if duals["denominator"] < 1 or len(duals["degrees"]) != n:
            raise ProofError("duals need a positive denominator, and one value for each city")
        self.denominator, self.degrees, self.budget = duals["denominator"], duals["degrees"], budget
        on_sides = list(zip(sides, duals.get("sets", ()) if sides else (), strict=False))
        budget.spend("duals", 8000 + 150 * n + 600 * (len(duals["cuts"]) + len(on_sides)))
        if any(y < 0 for _, y in on_sides):
            raise ProofError("a branch on a set has a negative dual")
        weights: dict[Cut, int] = dict(on_sides)
        for k, y in duals["cuts"]:
            if not 0 <= k < len(cuts):
                raise ProofError(f"there is a dual for cut {k}, but no such cut")
            if y < 0:
                raise ProofError(f"cut {k} has a negative dual")
            weights[cuts[k]] = weights.get(cuts[k], 0) + y
        self.constant: int = 2 * sum(self.degrees) + sum(y * cut.rhs for cut, y in weights.items())
        self.cuts = [
            (cut, y) for cut, y in weights.items() if y and cut.largest and len(cut.cities)
        ]
        # No sum of the duals on an edge is above `size`. An edge's cuts list one of its ends.
        load = sum(y * cut.largest for cut, y in self.cuts)
        if 8 * load > ROOM:
            by_city = np.zeros(n, object)
            for cut, y in self.cuts:
                budget.spend("duals", 4000 + 70 * len(cut.cities))
                by_city[cut.cities] += np.array(y * cut.largest, object)
            load = by_city.max()
        self.size: int = 2 * max(map(abs, self.degrees)) + 4 * load
        self.nest: Nest | None = None
        if "nest" in duals:
            budget.spend("duals", 70_000 + 500 * n)
            self.nest = Nest(n, duals["nest"])
            self.constant -= self.nest.total
            self.size += self.nest.highest

    def exact(self, values: Any, longest: int = 1) -> Array:
        """An array in which no reduced cost overflows: of 64 bits, or else of Python's integers."""
        if self.size + self.denominator * max(1, longest) < ROOM:
            return np.asarray(values, np.int64)
        self.budget.spend("large numbers", 400 * np.size(values), briefly=250 * np.size(values))
        return np.asarray(values, object)

    def scaled(self, lengths: Array) -> Array:
        return self.exact(lengths, int(np.abs(lengths).max(initial=0))) * self.denominator


def exact_sum(values: Array, budget: Budget) -> int:
    """The upper and the lower 32 bits are added up apart, so that neither sum can overflow."""
    budget.spend("edges", 50 * len(values))
    return (int((values >> 32).sum()) << 32) + int((values & (2**32 - 1)).sum())

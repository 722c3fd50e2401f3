"""One set of duals, and integers wide enough for it. docs/certificates.md, 2."""

from typing import Any

import numpy as np

from dpcutfinder.certificate.checker.cuts import Array, Cut, Json
from dpcutfinder.certificate.checker.nest import Nest
from dpcutfinder.errors import ProofError

ROOM = 2**62


class Duals:
    def __init__(self, n: int, duals: Json, cuts: list[Cut], sides: tuple[Cut, ...] = ()) -> None:
        if duals["denominator"] < 1 or len(duals["degrees"]) != n:
            raise ProofError("duals need a positive denominator, and one value for each city")
        for k, y in duals["cuts"]:
            if not 0 <= k < len(cuts):
                raise ProofError(f"there is a dual for cut {k}, but no such cut")
            if y < 0:
                raise ProofError(f"cut {k} has a negative dual")
        self.n, self.denominator, self.degrees = n, duals["denominator"], duals["degrees"]
        self.cuts: list[tuple[Cut, int]] = [(cuts[k], y) for k, y in duals["cuts"]]
        self.cuts += [
            (side, y)
            for side, y in zip(sides, duals.get("sets", ()) if sides else (), strict=False)
        ]
        if any(y < 0 for _, y in self.cuts):
            raise ProofError("a branch on a set has a negative dual")
        self.constant: int = 2 * sum(self.degrees) + sum(y * cut.rhs for cut, y in self.cuts)
        self.nest = Nest(n, duals["nest"]) if "nest" in duals else None
        self.constant -= self.nest.total if self.nest else 0
        # No sum of the duals on an edge is above `size`. An edge's cuts list one of its ends.
        load = sum(y * cut.largest for cut, y in self.cuts)
        if 8 * load > ROOM:
            by_city = np.zeros(n, object)
            for cut, y in self.cuts:
                by_city[cut.cities] += y * cut.largest
            load = by_city.max()
        self.size: int = 2 * max(map(abs, self.degrees)) + 4 * load
        self.size += self.nest.highest if self.nest else 0

    def exact(self, values: Any, longest: int = 1) -> Array:
        """An array in which no reduced cost overflows: of 64 bits, or else of Python's integers."""
        small = self.size + self.denominator * max(1, longest) < ROOM
        return np.array(values, np.int64 if small else object)

    def scaled(self, lengths: Array) -> Array:
        return self.exact(lengths, int(np.abs(lengths).max(initial=0))) * self.denominator

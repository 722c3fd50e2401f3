"""The one owner of cuts: which enter the LP, which leave it, and which are kept for later."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.model.arrays import Integers, Reals
from dpcutfinder.model.graph import Graph
from dpcutfinder.model.inequality import Inequality, forget_tables, keys_of, tables_of
from dpcutfinder.model.proof import Side
from dpcutfinder.model.records import join
from dpcutfinder.model.tables import coefficient_rows, right_sides, violations
from dpcutfinder.separation.found import LEAST_VIOLATION, Held
from dpcutfinder.separation.spread import spread
from dpcutfinder.tune import T

_CROWD = T("crowd", 8.0)  # cuts per edge, on average over a cut's edges


class Pool:
    def __init__(self, cities: int) -> None:
        self._capacity = T("pool", 300) * cities  # integers, over the tables in reserve
        self._reserve: list[Inequality] = []  # the latest last
        self._tables = tables_of([])

    def new_to(self, program: Program, cuts: Sequence[Inequality]) -> list[Inequality]:
        """The cuts that the program does not hold, each once."""
        if not cuts:
            return []
        held, named = set(keys_of(program.cuts)), dict(zip(keys_of(cuts), cuts, strict=True))
        return [cut for key, cut in named.items() if key not in held]

    def retire(self, program: Program, age: int) -> None:
        """Move the rows that have been idle for so long to the reserve."""
        old = program.cut_age >= age
        for row in np.flatnonzero(old).tolist():
            old[row] = not isinstance(program.cuts[row], Side)
        if not old.any():
            return
        cuts = list(compress(program.cuts, old.tolist()))
        program.drop_cuts(old)
        self._reserve += cuts
        self._tables = join([self._tables, tables_of(cuts)])
        if (excess := self._tables.start[-1] - self._capacity) > 0:
            first = int(self._tables.start.searchsorted(excess))
            forget_tables(self._reserve[:first])
            self._reserve = self._reserve[first:]
            self._tables = self._tables.part(first, self._tables.size)

    def violated(self, support: Graph) -> list[Inequality]:
        """Those of the reserve that a point violates."""
        found = violations(self._tables, support) >= LEAST_VIOLATION
        return [self._reserve[c] for c in np.flatnonzero(found).tolist()]

    def nearly(self, support: Graph) -> Held:
        held = Held(self._reserve, self._tables, -violations(self._tables, support))
        return held.where(
            (held.slack < T("pnear", 0.3))
            & (right_sides(self._tables) > 2)
            & np.array([c.depth > 0 for c in self._reserve], bool)
        )

    def select(
        self, cuts: Sequence[Inequality], support: Graph, wanted: int, power: float
    ) -> tuple[Integers, Reals]:
        """The places of cuts that are deep and unlike each other, and their violations."""
        tables = tables_of(cuts)
        rows = coefficient_rows(tables, support)
        violation = right_sides(tables) - rows.times(support.x)
        fractional = (support.x < 1 - 1e-7) + T("onew", 1.0) * (support.x >= 1 - 1e-7)
        norm = rows._replace(value=rows.value**2).times(fractional) + T("norm0", 1)
        first = np.sort(np.unique(keys_of(cuts), return_index=True)[1])
        first = first[violation[first] >= LEAST_VIOLATION]
        order = first[np.argsort(-(violation / norm**power)[first].round(9), kind="stable")]
        chosen = spread(rows, len(support.x), order, wanted, T("crowd", 8.0))
        return chosen, violation[chosen]

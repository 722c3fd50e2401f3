"""The one owner of cuts: which enter the LP, which leave it, and which are kept for later."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.cuts.inequality import (
    Inequality,
    forget_tables,
    in_derivation_order,
    keys_of,
    tables_of,
)
from dpcutfinder.cuts.records import join
from dpcutfinder.cuts.star import Star
from dpcutfinder.cuts.tables import coefficient_rows, right_sides, violations
from dpcutfinder.graphs.arrays import is_in
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.model.proof import Side
from dpcutfinder.separation.found import LEAST_VIOLATION, Held
from dpcutfinder.separation.spread import spread

_RESERVE = 600  # integers per city, over the tables of the cuts in reserve
_CROWD = 8.0  # chosen cuts per edge, on average over a cut's edges
_GENERATION = 12  # nodes; a cut that none has used for two of these loses its table
_STAR_BONUS = 1.4  # a star does the work of a comb for each of its handles


class Pool:
    def __init__(self, cities: int, *, by_violation: bool) -> None:
        """Unless `by_violation`, cuts are ranked by their distance from the point."""
        self._capacity, self._by_violation = _RESERVE * cities, by_violation
        self._reserve: list[Inequality] = []  # the latest last
        self._tables = tables_of([])
        self._touches = 0
        self._recent: dict[int, Inequality] = {}  # by id
        self._earlier: dict[int, Inequality] = {}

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

    def touch(self, cuts: Sequence[Inequality]) -> None:
        """A node has used these. A tree keeps its cuts for ever, but need not keep their tables."""
        self._recent.update((id(cut), cut) for cut in in_derivation_order(cuts, self._recent))
        self._touches += 1
        if self._touches % _GENERATION == 0:
            forget_tables([cut for name, cut in self._earlier.items() if name not in self._recent])
            self._earlier, self._recent = self._recent, {}

    def at(self, support: Graph) -> Held:
        """The reserve, at a point."""
        return Held(self._reserve, self._tables, -violations(self._tables, support))

    def select(
        self, cuts: Sequence[Inequality], held: Sequence[Inequality], support: Graph, wanted: int
    ) -> list[tuple[int, float]]:
        """The places of cuts that are deep and unlike each other, each with its violation."""
        if not cuts:
            return []
        tables = tables_of(cuts)
        rows = coefficient_rows(tables, support)
        score = violation = right_sides(tables) - rows.times(support.x)
        if not self._by_violation:
            norm = np.sqrt(1 + rows._replace(value=rows.value**2).times(np.ones(len(support.x))))
            score = violation / norm * [_STAR_BONUS if type(cut) is Star else 1 for cut in cuts]
        keys, first = np.unique(keys_of(cuts), return_index=True)
        # Concorde's points can miss a row of its own LP by rounding.
        first = np.sort(first[~is_in(keys, np.array(keys_of(held), np.int64))])
        first = first[violation[first] >= LEAST_VIOLATION]
        order = first[np.argsort(-score[first].round(9), kind="stable")]
        chosen = spread(rows, len(support.x), order, wanted, _CROWD)
        return list(zip(chosen.tolist(), violation[chosen].tolist(), strict=True))

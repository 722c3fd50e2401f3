"""The one owner of cuts: which enter the LP, which leave it, and which are kept for later."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import (
    Inequality,
    forget_tables,
    in_derivation_order,
    keys_of,
    pack,
    tables_of,
)
from dpcutfinder.cuts.intervals import Interval
from dpcutfinder.cuts.records import join
from dpcutfinder.cuts.star import Star
from dpcutfinder.cuts.sums import Moved, Sum
from dpcutfinder.cuts.tables import Sparse, coefficient_rows, right_sides, violations
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.model.proof import Side
from dpcutfinder.parameters import tuned
from dpcutfinder.separation.closed_form import are_combs
from dpcutfinder.separation.found import LEAST_VIOLATION, Held
from dpcutfinder.separation.spread import spread


class Offer(NamedTuple):
    cut: Inequality
    separator: str
    violation: float = 0.0


class CutPool:
    def __init__(self, cities: int, *, by_violation: bool) -> None:
        """Unless `by_violation`, cuts are ranked by their distance from the point."""
        self._capacity, self._by_violation = tuned.pool_per_city * cities, by_violation
        self._retired: list[Inequality] = []  # the latest last
        self._tables = tables_of([])
        self._touches = 0
        self._recent: dict[int, Inequality] = {}  # by id
        self._earlier: dict[int, Inequality] = {}
        self._used: set[int] = set()  # the keys of all cuts so far
        self._awaiting: dict[int, Offer] = {}  # by the cut's id, until the LP has judged them

    def new_to(self, rows: Sequence[Inequality], cuts: Sequence[Inequality]) -> list[Inequality]:
        """The cuts that are not among the rows, each once."""
        if not cuts:
            return []
        held, named = set(keys_of(rows)), dict(zip(keys_of(cuts), cuts, strict=True))
        return [cut for key, cut in named.items() if key not in held]

    def count_new(self, cuts: Sequence[Inequality]) -> dict[str, int]:
        """Those that are new to the run, by kind."""
        keys = keys_of(cuts)
        new = [cut for cut, key in zip(cuts, keys, strict=True) if key not in self._used]
        self._used.update(keys)
        return count_kinds(new)

    def await_duals(self, chosen: Sequence[Offer]) -> None:
        self._awaiting = {id(offer.cut): offer for offer in chosen}

    def gains(self, rows: Sequence[Inequality], duals: Reals) -> list[tuple[str, float]]:
        """For each cut that was awaited, its separator, and its violation times its dual."""
        if not (awaiting := self._awaiting):
            return []
        self._awaiting = {}
        latest = zip(
            rows[: -len(awaiting) - 1 : -1], duals[: -len(awaiting) - 1 : -1].tolist(), strict=False
        )
        offers = ((awaiting.get(id(cut)), dual) for cut, dual in latest)
        return [(offer.separator, dual * offer.violation) for offer, dual in offers if offer]

    def retire(self, program: Program, age: int) -> None:
        """Take the rows that have been idle for so long out of the LP, once that is worth while."""
        old = program.cut_age >= age
        for row in old.nonzero()[0].tolist():
            old[row] = not isinstance(program.cuts[row], Side)
        if np.count_nonzero(old) < tuned.least_retired:
            return
        # An interval is soon found again, and its table would be large.
        cuts = [cut for cut in compress(program.cuts, old.tolist()) if type(cut) is not Interval]
        program.drop_cuts(old)
        self._retired = self._retired + cuts  # a separator may be reading the old list
        self._tables = join([self._tables, tables_of(cuts)])
        if (excess := self._tables.start[-1] - self._capacity) > 0:
            first = int(self._tables.start.searchsorted(excess))
            forget_tables(self._retired[:first])
            self._retired = self._retired[first:]
            self._tables = self._tables.part(first, self._tables.size)

    def touch(self, cuts: Sequence[Inequality]) -> None:
        """A node has used these. A tree keeps its cuts for ever, but need not keep their tables."""
        self._recent.update((id(cut), cut) for cut in in_derivation_order(cuts, self._recent))
        self._touches += 1
        if self._touches % tuned.table_lifetime == 0:
            forget_tables([cut for name, cut in self._earlier.items() if name not in self._recent])
            self._earlier, self._recent = self._recent, {}

    def at(self, support: Graph) -> Held:
        """The retired cuts, at a point."""
        slack = -violations(self._tables, support) if self._retired else np.zeros(0)
        return Held(self._retired, self._tables, slack)

    def select(
        self, offers: Sequence[Offer], held: Sequence[Inequality], support: Graph, wanted: int
    ) -> list[Offer]:
        """Cuts that are deep and unlike each other, each with its violation."""
        if not offers:
            return []
        # Concorde's points can miss a row of its own LP by rounding.
        known, by_key = set(keys_of(held)), dict[int, Offer]()
        for key, offer in zip(keys_of([offer.cut for offer in offers]), offers, strict=True):
            if key not in known:
                by_key.setdefault(key, offer)
        offers = list(by_key.values())
        tables = tables_of([offer.cut for offer in offers])
        rows = coefficient_rows(tables, support)
        score = violation = right_sides(tables) - rows.times(support.x)
        if not self._by_violation:
            squares = Sparse(rows.start, rows.indices, rows.value * rows.value)
            bonus = [tuned.star_bonus if type(offer.cut) is Star else 1.0 for offer in offers]
            score = violation / np.sqrt(1 + squares.times(np.ones(len(support.x)))) * bonus
        order = (-score.round(9)).argsort(kind="stable")
        order = order[violation[order] >= LEAST_VIOLATION]
        chosen = spread(rows, len(support.x), order, wanted, tuned.crowding).tolist()
        return [Offer(offers[k].cut, offers[k].separator, violation.item(k)) for k in chosen]


def count_kinds(cuts: Sequence[Inequality]) -> dict[str, int]:
    """By their keys in a result. Subtour constraints do not count."""
    dp = [cut for cut in cuts if isinstance(cut, Cut) and cut.rhs > 2]
    combs = int(np.count_nonzero(are_combs(pack(dp), dp[0].cities))) if dp else 0
    kinds = [type(cut.original if isinstance(cut, Moved) else cut) for cut in cuts]
    stars, sums = kinds.count(Star), kinds.count(Sum)
    return {"combs": combs, "non_combs": len(dp) - combs, "stars": stars, "sums": sums}

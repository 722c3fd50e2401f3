"""DP cuts for one round of the loop: a few good ones, of the thousands that a search meets."""

from collections.abc import Sequence

import numpy as np

from dpcutfinder.cuts.cut import Cut, cuts_of
from dpcutfinder.cuts.inequality import Inequality, pack
from dpcutfinder.cuts.records import keys
from dpcutfinder.graphs.arrays import Reals, is_in
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.model.options import CutFamily
from dpcutfinder.parameters import tuned
from dpcutfinder.separation.dominoes.crossings import crossings
from dpcutfinder.separation.dominoes.letchford import (
    FULL,
    NO_CUTS,
    Care,
    Search,
    Violated,
    distinct,
    of_family,
)
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.spread import spread
from dpcutfinder.workers import Workers

_SEARCHES, _LAST_SEARCHES = 2, 40  # of one point: as a rule, and before a run gives up
_ALONE = Care(passes=3, quick_repair=True)
# Sums find the cuts that this misses.
_BESIDE_OTHERS = Care(passes=2, heaviest=0.55, quick_repair=True, apart=0.08)


class DominoSearch:
    def __init__(
        self,
        support: Graph,
        coordinates: Reals | None,
        kind: CutFamily,
        alone: bool,
        rng: np.random.Generator,
        workers: Workers,
        half: int = 0,
    ) -> None:
        """Unless DP cuts are `alone`, the search is brief and prefers sparse cuts."""
        self._alone = alone
        self._support, self._kind = support, kind
        self._search = Search(support, coordinates, rng, workers, half)
        self._counted = 0.0
        self.none_left = False

    @property
    def planar(self) -> bool:
        return self._search.planar

    def tightened(self, cuts: Sequence[Cut], wanted: int) -> Found:
        found = distinct(self._search.tightened(pack(cuts), grow=True))
        return self._found(self._best(found, wanted))

    def search(self, held: Sequence[Inequality], wanted: int, exhaustive: bool) -> Found:
        """A non-planar point is repaired in several ways, until enough cuts are not yet `held`."""
        search, found = self._search, NO_CUTS
        enough = 1 if self._kind == "most-violated" else max(2, wanted // 20)
        known = pack([cut for cut in held if isinstance(cut, Cut)]) if held else None
        care = FULL if exhaustive else _ALONE if self._alone else _BESIDE_OTHERS
        most = _SEARCHES if self._alone else 1
        for searches in range(1, _LAST_SEARCHES + 1):
            found = distinct([found, search.more(care)])
            fresh = found.chosen(~is_in(keys(found.records), keys(known))) if known else found
            best = self._best(fresh, wanted)
            count = best.records.size
            if count >= enough or (search.exact and (count or not fresh.records.size)):
                break
            if searches >= most and (count or not exhaustive):
                break
        self.none_left = search.exact and care.heaviest == 1 and not found.records.size
        return self._found(best)

    def _best(self, found: Violated, wanted: int) -> Violated:
        found = of_family(found, self._kind, self._support.n)
        if 2 * found.records.size <= wanted:  # the pool can choose among so few
            return found
        rows = crossings(found.records, self._support)
        # On a support in pieces, a cut whose parts are whole pieces has no entries.
        score = found.violation / (1 if self._alone else np.sqrt(np.diff(rows.start).clip(1)))
        order = np.argsort(-score.round(9), kind="stable")
        return found.chosen(spread(rows, len(self._support.x), order, wanted, tuned.crowding))

    def _found(self, best: Violated) -> Found:
        work, self._counted = self._search.work - self._counted, self._search.work
        return Found(list(cuts_of(best.records, self._support.n)), work)

"""The separators of each family, set to work on one point."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.star import Star
from dpcutfinder.cuts.sums import Moved, Sum
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.model.proof import Side
from dpcutfinder.separation.dominoes.rounds import DominoSearch
from dpcutfinder.separation.found import LEAST_VIOLATION, Found, Held
from dpcutfinder.separation.stars import find_stars
from dpcutfinder.separation.sums.moves import find_moved
from dpcutfinder.separation.sums.search import find_sums
from dpcutfinder.workers import Workers

# The most slack of a cut that a local search starts from.
_TIGHT, _NEAR, _NEAR_IN_RESERVE, _SEED_IN_RESERVE = 0.01, 0.5, 0.3, 1.0
_SEEDS, _LEAST_SEEDS = 0.5, 10  # of stars, from each source: per cut wanted, and in any case
_WORK_PER_CITY = 1.0  # of a look through the reserve

Separator = Callable[[], Found]


class Separators:
    def __init__(
        self,
        support: Graph,
        rows: Sequence[Inequality],
        reserve: Callable[[Graph], Held],
        dominoes: DominoSearch,
        wanted: int,
        rng: np.random.Generator,
        workers: Workers,
    ) -> None:
        self._support, self._look_at_reserve, self._dominoes = support, reserve, dominoes
        self._wanted, self._rng, self._workers = wanted, rng, workers
        self._rows = Held.at(support, [cut for cut in rows if type(cut) is not Side])
        self._fresh: list[Inequality] = []  # this point's DP cuts

    def of(self, families: Sequence[str]) -> dict[str, Separator]:
        """By name, in the order in which they are to run."""
        by_family: dict[str, dict[str, Separator]] = {
            "dp": {"tightening": self._tightened, "dominoes": self.dominoes},
            "stars": {"stars": self._stars if "dp" in families else self._stars_alone},
            "sums": {"moves": self._moved, "old moves": self._moved_old, "sums": self._sums},
        }
        own = {name: each for family in families for name, each in by_family[family].items()}
        return {"reserve": self._violated_old} | own

    def dominoes(self, thorough: bool = False) -> Found:
        found = self._dominoes.search(self._rows.cuts, self._wanted, thorough)
        self._fresh += found.cuts
        return found

    @cached_property
    def _reserve(self) -> Held:
        return self._look_at_reserve(self._support)

    def _violated_old(self) -> Found:
        cuts = self._reserve.cuts_where(self._reserve.slack <= -LEAST_VIOLATION)
        return Found(cuts, _WORK_PER_CITY * self._support.n)

    def _tightened(self) -> Found:
        tight = self._rows.cuts_where(self._rows.near(_TIGHT, Cut))
        found = self._dominoes.tightened(tight, self._wanted) if tight else Found([], 0.0)
        self._fresh += found.cuts
        return found

    def _stars(self) -> Found:
        """Sums crowd combs out of the LP, so new combs and old ones serve as seeds too."""
        room = int(_SEEDS * self._wanted) + _LEAST_SEEDS

        def some(cuts: list) -> list:
            return [cuts[k] for k in self._rng.permutation(len(cuts))[:room].tolist()]

        seeds = some(self._rows.cuts_where(self._rows.near(_NEAR, Cut, Star))) + some(self._fresh)
        if len(seeds) < room:
            old = self._reserve.cuts_where(self._reserve.near(_SEED_IN_RESERVE, Cut, Star))
            seeds += old[len(seeds) - room :]
        return find_stars(self._support, seeds, self._rng, self._workers)

    def _stars_alone(self) -> Found:
        work = self.dominoes().work  # only for seeds
        found = self._stars()
        return Found(found.cuts, work + found.work)

    def _moved(self) -> Found:
        near = self._rows.near(_NEAR, Sum, Moved, Star)
        return find_moved(self._support, self._rows.where(near))

    def _moved_old(self) -> Found:
        near = self._reserve.near(_NEAR_IN_RESERVE, Sum, Moved)
        return find_moved(self._support, self._reserve.where(near))

    def _sums(self) -> Found:
        return find_sums(self._support, self._rows, self._wanted, self._rng)

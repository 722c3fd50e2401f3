"""The separators of each family, set to work on one point."""

from collections.abc import Callable, Sequence
from functools import cached_property

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import Interval
from dpcutfinder.cuts.star import Star
from dpcutfinder.cuts.sums import Moved, Sum
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.model.proof import Side
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.separation.dominoes.rounds import DominoSearch
from dpcutfinder.separation.found import LEAST_VIOLATION, Found, Held
from dpcutfinder.separation.stars import find_stars
from dpcutfinder.separation.sums.moves import find_moved
from dpcutfinder.separation.sums.search import find_sums
from dpcutfinder.workers import Workers

_WORK_PER_CITY = 1.0  # of a look through the pool

Separator = Callable[[], Found]


class Separators:
    def __init__(
        self, context: Context, support: Graph, rows: Sequence[Inequality], *, apart: bool
    ) -> None:
        """Those that run `apart` keep to their one thread, and draw their own random numbers."""
        self._context, self._support, settings = context, support, context.settings
        self._rng = context.rng.spawn(1)[0] if apart else context.rng
        self._workers = Workers(context.clock) if apart else context.workers
        self._half = context.instance.half
        self.wanted = max(tuned.least_cuts, int(tuned.cuts_per_city * support.n))
        places, kind = context.instance.coordinates, settings.dp_cuts
        self.domino_search = DominoSearch(
            support, places, kind, settings.dp_alone, self._rng, self._workers
        )
        self._rows = Held.at(support, [cut for cut in rows if type(cut) not in (Side, Interval)])
        self._fresh: list[Inequality] = []  # this point's DP cuts

    def by_name(self) -> dict[str, Separator]:
        """In the order in which they are to run."""
        families = self._context.settings.families
        by_family: dict[str, dict[str, Separator]] = {
            "dp": {"tightening": self._tightened, "dominoes": self.dominoes},
            "stars": {"stars": self._stars if "dp" in families else self._stars_alone},
            "sums": {"moves": self._moved, "pool moves": self._moved_from_pool, "sums": self._sums},
        }
        self._context.tall_stars.remember(self._support)
        if self._context.scheduler.work >= tuned.tall_after:
            by_family["stars"]["tall stars"] = self._tall_stars
        own = {name: each for family in families for name, each in by_family[family].items()}
        return {"pool": self.violated_in_pool} | own

    def dominoes(self, exhaustive: bool = False) -> Found:
        search, settings, half = self.domino_search, self._context.settings, self._half
        if half and not exhaustive and not settings.dp_alone:
            # A one-way point is far from planar, but with both directions added up it is near.
            search = DominoSearch(
                self._support, None, settings.dp_cuts, False, self._rng, self._workers, half
            )
        # Concorde's points can miss a row of its own LP by rounding.
        missed = self._rows.cuts_where(self._rows.slack < -LEAST_VIOLATION / 2)
        found = search.search(missed, self.wanted, exhaustive)
        self._fresh += found.cuts
        return found

    def brought_over(self, found: Found) -> Found:
        """Cuts of the point before, and what moves make of those that this one has just escaped."""
        if "sums" not in self._context.settings.families:
            return found
        held = Held.at(self._support, found.cuts)
        escaped = (held.slack > -LEAST_VIOLATION) & (held.slack < tuned.escaped_slack)
        moved = find_moved(self._support, held.where(escaped))
        return Found(found.cuts + moved.cuts, found.work + moved.work)

    @cached_property
    def _pool(self) -> Held:
        return self._context.pool.at(self._support)

    def violated_in_pool(self) -> Found:
        cuts = self._pool.cuts_where(self._pool.slack <= -LEAST_VIOLATION)
        return Found(cuts, _WORK_PER_CITY * self._support.n)

    def _tightened(self) -> Found:
        tight = self._rows.cuts_where(self._rows.near(tuned.tight_slack, Cut))
        found = self.domino_search.tightened(tight, self.wanted) if tight else Found([], 0.0)
        self._fresh += found.cuts
        return found

    def _stars(self) -> Found:
        """Sums crowd combs out of the LP, so new combs and old ones serve as seeds too."""
        room = int(tuned.star_seeds * self.wanted) + tuned.least_star_seeds

        def some(cuts: list) -> list:
            if len(cuts) <= room:
                return cuts
            return [cuts[k] for k in self._rng.permutation(len(cuts))[:room].tolist()]

        near = self._rows.cuts_where(self._rows.near(tuned.near_slack, Cut, Star))
        seeds = some(near) + some(self._fresh)
        if len(seeds) < room:
            old = self._pool.cuts_where(self._pool.near(tuned.pool_star_slack, Cut, Star))
            seeds += old[len(seeds) - room :]
        return find_stars(self._support, seeds, self._rng, self._workers)

    def _stars_alone(self) -> Found:
        work = self.dominoes().work  # only for seeds
        found = self._stars()
        return Found(found.cuts, work + found.work)

    def _tall_stars(self) -> Found:
        return self._context.tall_stars.find(self._support, self._rng)

    def _moved(self) -> Found:
        near = self._rows.near(tuned.near_slack, Sum, Moved, Star)
        return find_moved(self._support, self._rows.where(near))

    def _moved_from_pool(self) -> Found:
        near = self._pool.near(tuned.pool_move_slack, Sum, Moved)
        return find_moved(self._support, self._pool.where(near))

    def _sums(self) -> Found:
        return find_sums(self._support, self._rows, self.wanted, self._rng, one_way=self._half > 0)

"""A round's cuts: it runs the separators whose turn it is, and has the pool choose."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Solution
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality, keys_of, pack
from dpcutfinder.cuts.star import Star
from dpcutfinder.cuts.sums import Moved, Sum
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.options import Options
from dpcutfinder.model.point import Point
from dpcutfinder.search.accounts import Accounts
from dpcutfinder.search.pool import Pool
from dpcutfinder.search.separators import Separator, Separators
from dpcutfinder.separation.closed_form import are_combs
from dpcutfinder.separation.dominoes.rounds import DominoSearch
from dpcutfinder.separation.subtours import find_subtours, sweep_order
from dpcutfinder.workers import Workers

_WANTED, _LEAST_WANTED = 0.2, 60  # cuts in a round: per city, and in any case
_FEW = 6  # cuts; with fewer, the separators that were passed over run too
_SUMS_WAIT = 6  # rounds; the first sums are combs in disguise, from which no star can grow
_HASTY_VIOLATION, _LEAST_VIOLATION = 0.02, 1e-5  # of a subtour constraint


class Harvest(NamedTuple):
    cuts: list[Inequality]
    new: Counter[str]  # those that are new to the run, by their key in a result
    planar: bool
    none_left: bool  # it is proved that no DP cut is violated


class _Offer(NamedTuple):
    cut: Inequality
    separator: str
    violation: float = 0.0


class Finder:
    def __init__(
        self, instance: Instance, options: Options, rng: np.random.Generator, workers: Workers
    ) -> None:
        self.instance, self._rng, self.workers = instance, rng, workers
        self._kind, self._families = options.plan.cuts, options.families_in_use
        self._alone = self._families == ("dp",)  # the thesis's system, in which all always run
        self._sweep = sweep_order(instance.coordinates)
        self._wanted = max(_LEAST_WANTED, int(_WANTED * instance.cities))
        self._accounts = Accounts({"sums": _SUMS_WAIT})
        self._used: set[int] = set()  # the keys of all cuts so far
        self._latest: dict[int, _Offer] = {}  # by the cut's id, until the LP has judged them
        self.pool = Pool(instance.cities, by_violation=self._alone)
        self.work = 0.0  # of all that has served the bound

    def subtours(self, point: Point, hasty: bool) -> list[Inequality]:
        with self.workers.clock.phase("subtours"):
            support = build_graph(point.cities, point.edges, point.x)
            least = _HASTY_VIOLATION if hasty else _LEAST_VIOLATION
            found = find_subtours(support, least, self._sweep, self._rng)
        self.work += found.work
        return found.cuts

    def learn(self, cuts: Sequence[Inequality], solution: Solution) -> None:
        """Credit each separator with its new cuts' violations, times their duals."""
        self.work += solution.work
        latest, self._latest = self._latest, {}
        if latest and solution.value < np.inf:
            duals = solution.multipliers[::-1].tolist()
            for cut, dual in zip(cuts[: -len(latest) - 1 : -1], duals, strict=False):
                if offer := latest.get(id(cut)):
                    self._accounts.reward(offer.separator, dual * offer.violation)

    def find(self, point: Point, rows: Sequence[Inequality], *, thorough: bool) -> Harvest:
        """`thorough` asks for every effort before it comes back with nothing."""
        rng, workers = self._rng, self.workers
        support = build_graph(point.cities, point.edges, point.x)
        position = self.instance.coordinates
        dominoes = DominoSearch(support, position, self._kind, self._alone, rng, workers)
        with workers.clock.phase("selection"):
            every = Separators(support, rows, self.pool.at, dominoes, self._wanted, rng, workers)
        self._accounts.open_round(self.work)
        due: dict[str, Separator] = {}
        others: dict[str, Separator] = {}
        for name, separator in every.of(self._families).items():
            (due if self._alone or self._accounts.take_turn(name) else others)[name] = separator
        chosen = self._improved([], due, support, rows)
        if len(chosen) < _FEW and others:
            chosen = self._improved(chosen, others, support, rows)
        if thorough and not chosen and "dp" in self._families and not dominoes.none_left:
            chosen = self._improved([], {"dominoes": partial(every.dominoes, True)}, support, rows)
        self._latest = {id(offer.cut): offer for offer in chosen}
        cuts = [offer.cut for offer in chosen]
        return Harvest(cuts, self._count_new(cuts), dominoes.planar, dominoes.none_left)

    def _improved(
        self,
        chosen: list[_Offer],
        separators: dict[str, Separator],
        support: Graph,
        rows: Sequence[Inequality],
    ) -> list[_Offer]:
        """The best of the cuts chosen so far and of those that more separators find."""
        offers, clock = list(chosen), self.workers.clock
        for name, separator in separators.items():
            with clock.phase(name):
                found = separator()
            self._accounts.charge(name, found.work)
            self.work += found.work
            offers += [_Offer(cut, name) for cut in found.cuts]
        with clock.phase("selection"):
            best = self.pool.select([offer.cut for offer in offers], rows, support, self._wanted)
        return [_Offer(*offers[k][:2], violation) for k, violation in best]

    def _count_new(self, cuts: list[Inequality]) -> Counter[str]:
        keys = keys_of(cuts)
        new = [cut for cut, key in zip(cuts, keys, strict=True) if key not in self._used]
        self._used.update(keys)
        return count_kinds(new)


def count_kinds(cuts: Sequence[Inequality]) -> Counter[str]:
    """Subtour constraints do not count."""
    dp = [cut for cut in cuts if isinstance(cut, Cut) and cut.rhs > 2]
    combs = int(are_combs(pack(dp), dp[0].cities).sum()) if dp else 0
    kinds = Counter(map(type, cuts))
    stars, sums = kinds[Star], kinds[Sum] + kinds[Moved]
    return Counter(combs=combs, non_combs=len(dp) - combs, stars=stars, sums=sums)

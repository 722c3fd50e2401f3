"""Which separators run in a round. That choice decides most of a run's time."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Solution
from dpcutfinder.model.cut import Cut
from dpcutfinder.model.graph import build_graph
from dpcutfinder.model.inequality import Inequality, keys_of, pack, tables_of
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.options import Options
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Side
from dpcutfinder.model.star import Star
from dpcutfinder.model.sums import Moved, Sum
from dpcutfinder.model.tables import right_sides
from dpcutfinder.search.pool import Pool
from dpcutfinder.separation.closed_form import are_combs
from dpcutfinder.separation.dominoes.rounds import DominoSearch
from dpcutfinder.separation.found import Found, Held
from dpcutfinder.separation.stars import find_stars
from dpcutfinder.separation.subtours import find_subtours, sweep_order
from dpcutfinder.separation.sums.moves import find_moved
from dpcutfinder.separation.sums.search import find_sums
from dpcutfinder.tune import T
from dpcutfinder.workers import Workers

_TIGHT = 0.01  # tightening a row with more slack costs rounds, as well as its own time


class Harvest(NamedTuple):
    cuts: list[Inequality]
    new: Counter[str]  # those that are new to the run, by their key in a result
    planar: bool
    none_left: bool  # it is proved that no DP cut is violated


@dataclass
class _Account:
    """What a separator has been yielding, with the latest runs counting most."""

    rise: float = 0.0
    work: float = 0.0
    credit: float = 1.0  # it runs once this reaches 1


class Finder:
    def __init__(
        self, instance: Instance, options: Options, rng: np.random.Generator, workers: Workers
    ) -> None:
        self._instance, self._rng, self.workers = instance, rng, workers
        self._kind, self._families = options.plan.cuts, options.families_in_use
        self._sweep = sweep_order(instance.coordinates)
        self._wanted = max(T("wanted0", 30), int(instance.cities * T("wanted", 0.2)))
        self._used: set[int] = set()
        self._accounts: dict[str, _Account] = {}
        self._pending: dict[int, tuple[str, float]] = {}  # by id: a new cut's source and violation
        self._total = _Account()
        self._counted = 0.0
        self._turn = 0
        self.pool = Pool(instance.cities)
        self.work = 0.0  # of all that has served the bound

    def subtours(self, point: Point, hasty: bool) -> list[Inequality]:
        self._turn += 1
        if hasty and self._turn % T("subevery", 1):
            return []
        with self.workers.clock.phase("subtours"):
            support = build_graph(point.cities, point.edges, point.x)
            found = find_subtours(
                support, T("subv", 0.02) if hasty else 1e-5, self._sweep, self._rng
            )
        self.work += found.work
        return found.cuts

    def learn(self, cuts: Sequence[Inequality], solution: Solution) -> None:
        """Credit each separator with its new cuts' violations, times their duals."""
        self.work += solution.work
        pending, self._pending = self._pending, {}
        count = min(len(cuts), 2 * len(pending))
        if count and solution.value < np.inf:
            for cut, dual in zip(
                cuts[-count:], solution.multipliers[-count:].tolist(), strict=True
            ):
                if id(cut) in pending:
                    source, violation = pending[id(cut)]
                    self._accounts[source].rise += dual * violation
                    self._total.rise += dual * violation
                    T.stats["r_" + source] += dual * violation

    def find(self, point: Point, rows: Sequence[Inequality], *, thorough: bool) -> Harvest:
        """`thorough` asks for every effort before it comes back with nothing."""
        clock, n, rng = self.workers.clock, point.cities, self._rng
        support, wanted = build_graph(n, point.edges, point.x), self._wanted
        with clock.phase("selection"):
            held = Held.at(support, [cut for cut in rows if type(cut) is not Side])
        near, proper = held.slack < T("near", 0.5), right_sides(held.tables) > 2
        dominoes = DominoSearch(support, self._instance.coordinates, self._kind, rng, self.workers)
        alone = self._families == ("dp",)
        sources: dict[str, Callable[[], Found]] = {
            "pool": lambda: Found(self.pool.violated(support), 1.0 * n)
        }
        if "dp" in self._families:
            sources["tightening"] = lambda: dominoes.tightened(
                held.cuts_where(held.of(Cut) & proper & (held.slack < T("tight", 0.01))), wanted
            )
            sources["dp"] = lambda: dominoes.search(held.cuts, wanted, thorough and alone)
        if "stars" in self._families:

            def stars() -> Found:
                seeds = held.cuts_where(near & proper & held.of(Cut, Star))
                seeds = [
                    seeds[k]
                    for k in rng.permutation(len(seeds))[: int(T("seeds", 0.5) * wanted) + 10]
                ]
                return find_stars(support, seeds, rng, self.workers)

            sources["stars"] = stars
        if not alone:
            sources["moves"] = lambda: find_moved(
                support,
                held.where(
                    (held.slack < T("mnear", 0.5)) & held.of(Sum, Moved, *[Star] * T("mstar", 0))
                ),
            )
            if T("poolmoves", 0):
                sources["poolmoves"] = lambda: find_moved(support, self.pool.nearly(support))
        if "sums" in self._families:
            sources["sums"] = lambda: find_sums(support, held, wanted, rng)

        total, decay = self._total, T("decay", 0.7)
        total.rise, total.work = decay * total.rise, decay * total.work + self.work - self._counted
        self._counted = self.work
        cuts: list[Inequality] = []
        names: list[str] = []
        skipped = []
        for name, separate in sources.items():
            account = self._accounts.setdefault(name, _Account())
            if account.work and total.rise:
                ratio = (account.rise / account.work) / (total.rise / total.work)
                account.credit += min(1.0, max(T("floor", 0.1), ratio * T("keen", 1.0)))
            else:
                account.credit += 1
            if account.credit < 1 and not alone:
                skipped.append(name)
                continue
            account.credit = min(account.credit - 1, 0.5)
            self._run(name, separate, cuts, names)
        power = 0.0 if alone else T("sel", 0.5)
        with clock.phase("selection"):
            chosen, violation = self.pool.select(cuts, support, wanted, power)
        if len(chosen) < T("few", 3) and (skipped or thorough) and not alone:
            for name in skipped:
                self._run(name, sources[name], cuts, names)
            chosen, violation = self.pool.select(cuts, support, wanted, power)
            if thorough and not len(chosen) and "dp" in sources:
                self._run("dp", lambda: dominoes.search(held.cuts, wanted, True), cuts, names)
                chosen, violation = self.pool.select(cuts, support, wanted, power)
        self._pending = {
            id(cuts[c]): (names[c], depth)
            for c, depth in zip(chosen.tolist(), violation.tolist(), strict=True)
        }
        for c in chosen.tolist():
            T.stats["n_" + names[c]] += 1
        taken = [cuts[c] for c in chosen.tolist()]
        if T("trace", 0) and taken:
            tb = tables_of(taken)
            k = tb.data[tb.start[:-1]]
            print(
                f"{clock.elapsed:.3f} val={point.x @ self._instance.lengths(*point.edges.T):.1f} frac={(point.x < 0.999).sum()} rows={len(rows)} nnz={T.stats['nnz']} steps={T.stats['steps']} solves={T.stats['solves']} atoms={k.mean():.0f} size={tb.data[tb.start[:-1] + k + 1].mean():.0f} viol={violation.mean():.2f}",
                dict(Counter(names)),
                dict(Counter(names[c] for c in chosen)),
            )
        # Concorde's points can miss a row of its own LP by rounding.
        known = set(keys_of(rows))
        taken = [cut for cut, key in zip(taken, keys_of(taken), strict=True) if key not in known]
        return Harvest(taken, self._count_new(taken), dominoes.planar, dominoes.none_left)

    def _run(
        self, name: str, separate: Callable[[], Found], cuts: list[Inequality], names: list[str]
    ) -> None:
        import time

        t = time.perf_counter()
        found, account = separate(), self._accounts[name]
        keys_of(found.cuts)
        T.stats["t_" + name] += time.perf_counter() - t
        T.stats["w_" + name] += found.work / 1e6
        T.stats["c_" + name] += 1
        decay = T("decay", 0.7)
        account.rise, account.work = decay * account.rise, decay * account.work + found.work
        self.work += found.work
        cuts += found.cuts
        names += [name] * len(found.cuts)

    def _count_new(self, cuts: list[Inequality]) -> Counter[str]:
        keys = keys_of(cuts)
        new = [cut for cut, key in zip(cuts, keys, strict=True) if key not in self._used]
        self._used.update(keys)
        return count_kinds(new)


def count_kinds(cuts: Sequence[Inequality]) -> Counter[str]:
    """Subtour constraints do not count."""
    dp = [cut for cut in cuts if isinstance(cut, Cut) and cut.rhs > 2]
    combs = int(are_combs(pack(dp), dp[0].cities).sum()) if dp else 0
    stars = sum(isinstance(cut, Star) for cut in cuts)
    sums = sum(isinstance(cut, Sum | Moved) for cut in cuts)
    return Counter(combs=combs, non_combs=len(dp) - combs, stars=stars, sums=sums)

"""The start of a large run: rounds of cuts on an LP that is solved only roughly.

A round takes a time linear in the number of cities, and each ends on a proved bound. They leave
cuts and edges for the simplex method, and points for the search for tours.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from dpcutfinder.cuts.cut import Cut, cuts_of
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.geometry.neighbours import candidate_edges
from dpcutfinder.geometry.regions import random_regions
from dpcutfinder.graphs.edges import distinct_edges, tour_edges
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Proof
from dpcutfinder.pricing.line import chords
from dpcutfinder.search.finder import count_kinds
from dpcutfinder.search.rough import RoughProgram
from dpcutfinder.search.run import Run
from dpcutfinder.separation.blossoms import DOUBTS, blossoms, distinct_records, islands
from dpcutfinder.separation.dominoes.rounds import DominoSearch
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.regions import Separator, find_by_regions
from dpcutfinder.separation.subtours import find_subtours
from dpcutfinder.workers import Workers

_NEAREST = 5  # neighbours of each city at the start
_SUBTOUR_REGION, _DOMINO_REGION = 10_000, 2000  # cities
# A flow takes a search for each value that it meets, so the point is rounded to a grid.
_GRID, _SUBTOUR_VIOLATION = 24, 0.1
_WANTED = 0.2  # cuts per city from one separator
_WORK_PER_EDGE = 0.5
_RESTARTS = 2  # of the solver in a round
_FIRST_ROUNDS = 2  # with subtour cuts alone
_TOURS_FROM, _DOMINOES_FROM = 4, 7  # rounds
_SHARES = 1.0, 6.0  # of a round's work that goes to tours, at least and at most
_MEMORY = 0.5  # what a round's gain and work count for in the next
# A stall: so many rounds close only this share of the gap, times 1000 cities over their number.
# The more cities, the less the simplex method can do instead.
_WINDOW, _LEAST_GAIN = 3, 1.0
_SETTLED, _MOST_SUBTOUR_ROUNDS = 2e-4, 20  # of the bound, gained by a round of subtour cuts


@dataclass
class _Yield:
    """How fast one side has been closing the gap."""

    gain: float = 0.0
    work: float = 0.0

    def add(self, gain: float, work: float) -> None:
        self.gain, self.work = _MEMORY * self.gain + gain, _MEMORY * self.work + work


class Ascent:
    def __init__(self, run: Run, instance: Instance, tree: KdTree) -> None:
        self._run, self._instance, self._workers = run, instance, run.finder.workers
        self._rng = np.random.default_rng(run.options.seed)
        run.ledger.show()
        clock, tour = self._workers.clock, run.ledger.tour
        short, kept = candidate_edges(instance, tree, _NEAREST, 1, clock), tour_edges(tour)
        edges = distinct_edges(kept, short, chords(instance, tour))
        clock.check()
        self.lp = RoughProgram(instance, tree, edges, kept, run.ledger.proof().duals)
        self._bounds: list[float] = []  # by round
        self._of_bound, self._of_tours = _Yield(), _Yield()

    def with_subtours(self, *, settle: bool) -> None:
        """A few rounds, or to `settle` them, until the bound all but stands."""
        bounds = self._bounds
        while len(bounds) <= (_MOST_SUBTOUR_ROUNDS if settle else _FIRST_ROUNDS):
            self._round(combs=False)
            self._run.ledger.show()
            rise = bounds[-1] - bounds[-2] if len(bounds) > _FIRST_ROUNDS else math.inf
            if self._run.done or 0 <= rise < _SETTLED * bounds[-1]:
                break

    def with_combs(self) -> None:
        """Rounds that count as the run's own, with tours sought beside them, until a stall."""
        run, ledger, gaps = self._run, self._run.ledger, [math.inf] * _WINDOW
        least = _LEAST_GAIN * 1000 / self._instance.cities
        while not run.done:
            if (gap := ledger.tour_length - ledger.lower_bound) > (1 - least) * gaps[-_WINDOW]:
                break
            gaps.append(gap if len(self._bounds) > _DOMINOES_FROM else math.inf)
            bound, length, work = ledger.lower_bound, ledger.tour_length, self.lp.work
            if tour_work := self._tour_work():
                run.tours.breed(self.lp.point(), self.lp.edges, self.lp.costs, tour_work)
            new = self._round(combs=True)
            run.tours.collect()
            self._of_bound.add(ledger.lower_bound - bound, self.lp.work - work)
            self._of_tours.add(length - ledger.tour_length, tour_work)
            ledger.count(count_kinds(new))
            ledger.end_round(len(new), None)

    def _tour_work(self) -> float:
        """The side that closes the gap faster for its work gets more of it."""
        bound, tours = self._of_bound, self._of_tours
        if len(self._bounds) <= _TOURS_FROM:
            return 0.0
        ratio = (tours.gain + 1) * bound.work / ((bound.gain + 1) * (tours.work + 1))
        return (1 - _MEMORY) * bound.work * float(np.clip(ratio, *_SHARES))

    def _round(self, *, combs: bool) -> list[Inequality]:
        lp, clock = self.lp, self._workers.clock
        point, new = lp.point(), []
        if self._bounds:
            support = build_graph(point.cities, point.edges, point.x)
            cuts = self._subtours(support)
            if combs:
                cuts += self._combs(support)
            if combs and len(self._bounds) >= _DOMINOES_FROM:
                cuts += self._by_regions(self._dominoes, support, _DOMINO_REGION)
            with clock.phase("selection"):
                new = lp.add(cuts, self._workers)
        lp.solve(_RESTARTS, self._workers)
        with clock.phase("pricing"):
            duals, bound = lp.price(self._run.pricer)
        self._run.ledger.prove(bound, lambda: Proof(bound, duals))
        self._bounds.append(float(bound))
        return new

    def _subtours(self, support: Graph) -> list[Inequality]:
        def separate(graph: Graph, rng: np.random.Generator) -> Found:
            return find_subtours(graph, _SUBTOUR_VIOLATION, None, rng)

        with self._workers.clock.phase("subtours"):
            coarse = support._replace(x=np.rint(support.x * _GRID) / _GRID)
            cuts = self._by_regions(separate, coarse, _SUBTOUR_REGION)
            return [*cuts, *cuts_of(islands(support), support.n)]

    def _combs(self, support: Graph) -> list[Inequality]:
        """Blossoms and the binding cuts, each improved by local search."""
        n, workers = support.n, self._workers
        with workers.clock.phase("tightening"):
            seeds = cuts_of(distinct_records(workers.map(partial(blossoms, support), DOUBTS)), n)
            seeds += [cut for cut in self.lp.binding() if isinstance(cut, Cut) and cut.rhs > 2]
            search = DominoSearch(support, None, "all", False, self._rng, workers)
            found = search.tightened(seeds, int(_WANTED * n))
        self.lp.work += found.work + _WORK_PER_EDGE * len(support.x)
        return found.cuts

    def _dominoes(self, graph: Graph, rng: np.random.Generator) -> Found:
        search = DominoSearch(graph, None, "all", False, rng, Workers(self._workers.clock))
        return search.search([], int(_WANTED * graph.n), False)

    def _by_regions(self, separate: Separator, support: Graph, size: int) -> list[Inequality]:
        count = math.ceil(support.n / size)
        regions = random_regions(self._instance, count, self._rng, self._workers.clock)
        found = find_by_regions(separate, support, regions, self._rng, self._workers)
        self.lp.work += found.work
        return found.cuts

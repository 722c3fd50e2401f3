"""When the search for tours runs, and for how long. It goes by counts of work, never by time."""

import math
from collections.abc import Callable

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.point import Point
from dpcutfinder.search.finder import Finder
from dpcutfinder.search.ledger import Ledger
from dpcutfinder.search.relaxation import Embedded
from dpcutfinder.tours import TourSearch

_GUIDED_EVERY, _KICKS = 4, 0.1  # rounds between searches near the LP's point; its kicks per city
_FIRST_BREEDING = 300_000  # of the bound's work; most runs that small end without breeding
_LEAST_BREEDING = 40_000  # work in one turn
_SHARE = 0.2  # of the bound's work that goes to breeding, at 1,000 cities
_PATIENCE = 300  # work per city without a better tour, after which that share is halved

Breeder = Callable[[Point, Indices, Reals], None]  # given a point, edges and their reduced costs


class Pacer:
    def __init__(self, tours: TourSearch, ledger: Ledger, finder: Finder) -> None:
        self._tours, self._ledger, self._finder = tours, ledger, finder
        self._finish: Callable[[], None] = lambda: None  # waits for the search under way
        self._turns = 0
        self._paid_to = 0.0  # the bound's work, up to which tours have had their share
        self._spent = self._spent_by_best = 0.0
        self._breed_elsewhere: Breeder | None = None

    def leave_breeding_to(self, breeder: Breeder) -> None:
        self._breed_elsewhere = breeder

    def take(self, tour: Indices) -> None:
        """One that was found elsewhere."""
        self.collect()
        self._tours.offer(tour)
        self.collect()

    def seek(self, lp: Embedded, point: Point, kicks: float) -> None:
        """Search near a point now, on the LP's edges of least reduced cost."""
        self.collect()
        with self._finder.workers.clock.phase("tours"):
            self._tours.guide(point, *lp.costed, int(kicks), math.ceil(self._ledger.lower_bound))
        self.collect()

    def take_turn(self, lp: Embedded, point: Point) -> None:
        """Start the search that is due after a round. It runs beside the next one."""
        self.collect()
        n, workers, costed = point.cities, self._finder.workers, lp.costed
        guided, self._turns = self._turns % _GUIDED_EVERY == 0, self._turns + 1
        work = self._share() * (self._finder.work - self._paid_to)
        target = math.ceil(self._ledger.lower_bound)
        if work < _LEAST_BREEDING or self._finder.work < _FIRST_BREEDING:
            work = 0
        elif self._breed_elsewhere:
            self._breed_elsewhere(point, *costed)
            work = 0
        else:
            self._paid_to, self._spent = self._finder.work, self._spent + work

        def job() -> None:
            with workers.clock.phase("tours"):
                if guided:
                    self._tours.guide(point, *costed, int(_KICKS * n), target)
                if work:
                    self._tours.evolve(point, *costed, work, target)

        if guided or work:
            self._finish = workers.start(job)

    def breed(self, point: Point, edges: Indices, costs: Reals, work: float) -> None:
        """Start so much breeding, for a caller that shares out the work itself."""
        self.collect()
        workers, target = self._finder.workers, math.ceil(self._ledger.lower_bound)

        def job() -> None:
            with workers.clock.phase("tours"):
                self._tours.evolve(point, edges, costs, work, target)

        self._finish = workers.start(job)

    def collect(self) -> None:
        finish, self._finish = self._finish, lambda: None
        finish()
        if self._tours.length < self._ledger.tour_length:
            self._spent_by_best = self._spent
            self._ledger.take_tour(self._tours.tour)

    def _share(self) -> float:
        """Of the bound's work. It dwindles while the tour stands, and is larger on more cities."""
        n = len(self._ledger.tour)
        patience, fruitless = self._spent_by_best + _PATIENCE * n, self._spent - self._spent_by_best
        return _SHARE * min(3, max(0.5, n / 1000)) * patience / (patience + fruitless)

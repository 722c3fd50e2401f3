"""When the search for tours runs, and for how long. It goes by counts of work, never by time."""

import math
from collections.abc import Callable

from dpcutfinder.model.point import Point
from dpcutfinder.search.finder import Finder
from dpcutfinder.search.ledger import Ledger
from dpcutfinder.search.relaxation import Embedded
from dpcutfinder.tours import TourSearch
from dpcutfinder.tune import T


class Pacer:
    def __init__(self, tours: TourSearch, ledger: Ledger, finder: Finder) -> None:
        self._tours, self._ledger, self._finder = tours, ledger, finder
        self._finish: Callable[[], None] = lambda: None  # waits for the search under way
        self._turns = 0
        self._paid_to = 0.0  # the bound's work, up to which tours have had their share
        self._spent = self._spent_by_best = 0.0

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
        guided, self._turns = self._turns % T("turns", 4) == 0, self._turns + 1
        work, target = (
            self._share() * (self._finder.work - self._paid_to),
            math.ceil(self._ledger.lower_bound),
        )
        if work < T("least", 40_000) or self._finder.work < T("evo_from", 300_000):
            work = 0
        else:
            self._paid_to, self._spent = self._finder.work, self._spent + work

        def job() -> None:
            with workers.clock.phase("tours"):
                if guided:
                    self._tours.guide(point, *costed, int(T("kicks", 0.1) * n), target)
                if work:
                    self._tours.evolve(point, *costed, work, target)

        if guided or work:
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
        patience = self._spent_by_best + T("patience", 300) * n
        return (
            T("share", 0.2)
            * min(3, max(0.5, n / 1000))
            * patience
            / (patience + self._spent - self._spent_by_best)
        )

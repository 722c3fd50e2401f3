"""The searches for tours that an LP guides. Given a thread, they run beside the next round."""

import math
from collections.abc import Callable
from typing import NamedTuple

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.parameters import tuned
from dpcutfinder.search.bounds import Bounds
from dpcutfinder.search.scheduler import Scheduler
from dpcutfinder.tours import TourSearch
from dpcutfinder.workers import Workers


class Costed(NamedTuple):
    """An LP's columns. Those of least reduced cost are the candidates for a tour."""

    edges: Indices
    reduced_costs: Reals


Breeder = Callable[[Point, Costed, float], None]  # it is told what work is due, if any


class PrimalHeuristics:
    def __init__(
        self,
        instance: Instance,
        tours: TourSearch,
        bounds: Bounds,
        scheduler: Scheduler,
        workers: Workers,
    ) -> None:
        self._instance = instance
        self._tours, self._bounds, self._scheduler = tours, bounds, scheduler
        self._workers, self._clock = workers, workers.clock
        self._finish: Callable[[], None] = lambda: None  # waits for the search under way
        self._breed_elsewhere: Breeder | None = None

    def leave_breeding_to(self, breeder: Breeder) -> None:
        self._breed_elsewhere = breeder

    def links(self, nearest: int) -> Indices:
        """Short edges between the cities, and between any clumps of them."""
        self.collect()
        return self._tours.links(nearest)

    def offer(self, tour: Indices) -> None:
        """One that was found elsewhere."""
        self.collect()
        self._tours.offer(tour)
        self.collect()

    def search_near(self, point: Point, costed: Costed, kicks: float) -> None:
        """Search near a point now."""
        self._start(point, costed, int(kicks), 0)
        self.collect()

    def breed(self, point: Point, costed: Costed, work: float) -> None:
        self._start(point, costed, None, work)

    def take_turn(self, point: Point, costed: Costed) -> None:
        """Start whatever is due after a round."""
        self.collect()
        guided, work = self._scheduler.guided_search_is_due(), self._scheduler.breeding_due()
        if work:
            self._scheduler.charge_breeding(work)
        if self._breed_elsewhere:
            self._breed_elsewhere(point, costed, work)
            work = 0
        if guided or work:
            self._start(point, costed, self._guided_kicks() if guided else None, work)

    def collect(self) -> None:
        """Wait for the search under way, and take its tour."""
        finish, self._finish = self._finish, lambda: None
        finish()
        if self._tours.length < self._bounds.tour_length:
            self._scheduler.reward_breeding()
            self._bounds.offer(self._tours.tour)

    def _guided_kicks(self) -> int:
        instance = self._instance
        if not instance.half:
            return int(tuned.guided_kicks * instance.cities)
        # As with breeding, the share grows with the cities, since a round's work does.
        return int(tuned.one_way_kicks * min(3, max(0.5, instance.cities / 1000)) * instance.cities)

    def _start(self, point: Point, costed: Costed, kicks: int | None, breeding: float) -> None:
        self.collect()
        target = math.ceil(self._bounds.lower_bound)

        def job() -> None:
            if kicks is not None:
                with self._clock.phase("guided tours") as tally:
                    tally.work += self._tours.guide(point, *costed, kicks, target)
            if breeding:
                with self._clock.phase("breeding") as tally:
                    self._tours.evolve(point, *costed, breeding, target)
                    tally.work += breeding

        self._finish = self._workers.start(job)

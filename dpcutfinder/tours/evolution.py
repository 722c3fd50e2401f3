"""One population after another, each larger than the last.

A small instance is bred whole. A large one is bred window by window, since a population's time
grows with the square of its cities. The search is a generator that yields the work of each short
step, so that it can pause anywhere.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.neighbours import candidate_edges
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.parameters import tuned
from dpcutfinder.tours.chain import BROAD, SHALLOW, build_chain
from dpcutfinder.tours.child import new_child
from dpcutfinder.tours.crossover import crossover
from dpcutfinder.tours.cycles import new_cycles
from dpcutfinder.tours.descent import NOBODY, Descent
from dpcutfinder.tours.edges import shortest_first
from dpcutfinder.tours.greedy import greedy_tour
from dpcutfinder.tours.hint import Hint
from dpcutfinder.tours.nursery import Nursery, Recipe
from dpcutfinder.tours.population import Population, breed, new_population, tours_of
from dpcutfinder.tours.sweep import Steps, Sweep, corridors
from dpcutfinder.tours.window import Window

# The whole needs many tours that differ. A window has less time, and needs a few good ones.
_WHOLE_RECIPE = Recipe((5, 3, 2, 1, 1, 1), length_noise=10, hint_noise=2)
_WINDOW_RECIPE = Recipe((5, 3, 2, 1, 1, 1), length_noise=1, hint_noise=1)
_FIRST_WHOLE, _FIRST_WINDOW, _GROWTH, _LARGEST = 24, 5, 1.5, 300  # tours in a population
_CHAMPIONS = 10  # the best tours of so many earlier populations join each new one at its end
# A population has converged after so many generations that bring no better tour, and close less
# than this share of the distance from the mean to the best.
_PATIENCE, _WINDOW_PATIENCE, _PROGRESS = 5, 2, 0.02
_KICKS_PER_CITY = 0.2  # before the first breeding
_TRIAL_KICKS = 50  # the first of those in a window, which show what one costs
_NEAREST, _WIDTH = 5, 10  # neighbours and candidates of a city in a descent
_PAIRS = 50  # in a step
# Work, in about microseconds: of a step of `breed`, and for each city of making a nursery and of
# one pass over a tour with NumPy.
_BREED_WORK, _NURSERY_WORK, _PASS_WORK = 1 / 600, 10, 0.12


class Evolution:
    def __init__(self, instance: Instance, random: np.random.Generator, clock: Clock) -> None:
        self._instance, self._random, self._clock = instance, random, clock
        self.hint: Hint | None = None
        self._tour, self._length = NOBODY, 0
        self._credit = 0.0  # a step may overdraw it
        self._steps = self._by_windows() if instance.cities > tuned.bred_whole_to else self._whole()

    def run(self, tour: Indices, work: float, target: int) -> Indices:
        """Go on, given the best tour known. Return one that is no longer."""
        if tour is not self._tour:
            self._keep(tour)
        self._credit = min(self._credit, 0) + work
        with suppress(Stopped):
            while self._credit > 0 and self._length > target and not self._clock.stopped:
                self._credit -= next(self._steps)
        return self._tour

    def descend(self, tour: Indices) -> Indices:
        """A quick descent on a large tour, as far as the clock allows."""
        self._keep(tour)
        sweep = Sweep(self._descend, tuned.descent_window, self._random)
        with suppress(Stopped):
            for region in sweep.regions(self._instance):
                self._clock.check()
                list(self._sweep(sweep, [region]))
        return self._tour

    def breed_among(self, cities: Indices, size: int, tour: Indices) -> tuple[Indices, float]:
        """One population in the window of these cities. Give the tour, and the work."""
        self._keep(tour)
        window, work = Window(self._instance, tour, cities), 0.0
        steps = self._breed(size, window.part, window.tour, None)
        while True:
            self._clock.check()
            try:
                work += next(steps)
            except StopIteration as end:
                return window.whole_tour(end.value), work

    def _whole(self) -> Iterator[float]:
        """The best tour joins a population only at its end: it would soon take over."""
        instance = self._instance
        champions: list[Indices] = []
        for size in _sizes(_FIRST_WHOLE):
            nursery = Nursery(instance, self.hint, _WHOLE_RECIPE, self._random, self._clock)
            tours: list[Indices] = []
            yield from _fill(tours, size, nursery)
            yield from self._converge(instance, tours, nursery)
            champion = tours[0]
            tours += [self._tour, *champions[-_CHAMPIONS:]]
            champions.append(champion)
            yield from self._converge(instance, tours, nursery)
            self._offer(tours[0])

    def _by_windows(self) -> Iterator[float]:
        """A tour from the LP's point comes first. It is improved whole, for its longest edges."""
        instance = self._instance
        if self.hint:
            fresh = greedy_tour(instance, self.hint.support)
            self._offer((yield from self._descend(instance, fresh, self.hint)))
        sweep = Sweep(self._kick, tuned.kick_window, self._random)
        yield from self._sweep(sweep, sweep.regions(instance))
        for size in _sizes(_FIRST_WINDOW):
            sweep = Sweep(partial(self._breed, size), tuned.breeding_window, self._random)
            yield from self._sweep(
                sweep, corridors(instance, lambda: self._tour, self.hint, tuned.breeding_window)
            )
            yield from self._sweep(sweep, sweep.regions(instance))

    def _sweep(self, sweep: Sweep, regions: Iterable[Indices]) -> Iterator[float]:
        """The best tour takes each region's gain at once."""
        for region in regions:
            before = self._tour
            after = yield from sweep.within(self._instance, before, self.hint, region)
            self._replace(before, after)

    def _descend(self, instance: Instance, tour: Indices, hint: Hint | None) -> Steps:
        """The cities are numbered along the tour meanwhile, so that reversals stay in the cache."""
        window = Window(instance, tour, tour)
        descent = self._descent(window.part, hint and window.narrow(hint), BROAD)
        better, work = descent.run(window.tour, awake=window.tour)
        yield work + _NURSERY_WORK * len(tour)
        return tour[better]

    def _kick(self, instance: Instance, tour: Indices, hint: Hint | None) -> Steps:
        """In a band that the tour passes twice, moves reverse much of the window."""
        descent = self._descent(instance, hint, SHALLOW)
        tour, work = descent.run(tour, kicks=_TRIAL_KICKS)
        yield work + _NURSERY_WORK * instance.cities
        narrow = Sweep(self._kick, tuned.narrow_kick_window, self._random)
        if work > tuned.dear_kick * _TRIAL_KICKS and instance.cities >= 2 * narrow.size:
            return (yield from narrow.over(instance, tour, hint))
        tour, work = descent.run(tour, kicks=int(_KICKS_PER_CITY * instance.cities) - _TRIAL_KICKS)
        yield work
        return tour

    def _descent(self, instance: Instance, hint: Hint | None, breadth: tuple[int, ...]) -> Descent:
        edges = candidate_edges(instance, build_kdtree(instance), _NEAREST, 1, self._clock)
        edges = shortest_first(instance, edges)
        edges = hint.before(edges, instance.cities) if hint else edges
        return Descent(
            instance, build_chain(instance, edges, _WIDTH, breadth), self._random, self._clock
        )

    def _breed(self, size: int, instance: Instance, tour: Indices, hint: Hint | None) -> Steps:
        nursery, tours = Nursery(instance, hint, _WINDOW_RECIPE, self._random, self._clock), [tour]
        yield from _fill(tours, size, nursery)
        yield from self._converge(instance, tours, nursery)
        return crossover(instance, tour, tours[0])

    def _converge(
        self, instance: Instance, tours: list[Indices], nursery: Nursery
    ) -> Iterator[float]:
        """Breed the tours, and leave their heirs in the list, shortest first."""
        n, metric = instance.cities, metric_of(instance)
        population = new_population(instance, np.array(tours), int(self._random.integers(2**63)))
        cycles, child = new_cycles(n), new_child(nursery.joints.near, nursery.joints.near_length)
        yield _PASS_WORK * n * len(tours)
        lengths, idle, whole = population.lengths, 0, instance is self._instance
        patience = _PATIENCE if whole else _WINDOW_PATIENCE
        while idle < patience and lengths.min() < lengths.max():
            best, excess = lengths.min(), (lengths - lengths.min()).sum()
            pairs = tour_edges(self._random.permutation(len(tours)).astype(np.int32))
            for first in range(0, len(pairs), _PAIRS):
                steps = breed(metric, population, cycles, child, pairs[first : first + _PAIRS])
                if whole:
                    self._offer_best(population)
                yield _BREED_WORK * steps + _PAIRS
            moving = lengths.min() < best or (lengths - best).sum() < (1 - _PROGRESS) * excess
            idle = 0 if moving else idle + 1
        tours[:] = tours_of(population, np.argsort(lengths, kind="stable"))

    def _offer_best(self, population: Population) -> None:
        if population.lengths.min() < self._length:
            self._offer(*tours_of(population, [int(population.lengths.argmin())]))

    def _replace(self, before: Indices, after: Indices) -> None:
        """Another search may have changed the best tour since it was `before`."""
        if self._tour is before:
            self._keep(after)
        else:
            self._offer(after)

    def _offer(self, tour: Indices) -> None:
        self._keep(crossover(self._instance, self._tour, tour))

    def _keep(self, tour: Indices) -> None:
        self._tour, self._length = tour, self._instance.tour_length(tour)


def _sizes(size: float) -> Iterator[int]:
    while True:
        yield int(size)
        size = min(_LARGEST, size * _GROWTH)


def _fill(tours: list[Indices], count: int, nursery: Nursery) -> Iterator[float]:
    yield _NURSERY_WORK * len(nursery.joints.near)
    for _ in range(count):
        tour, work = nursery.tour()
        tours.append(tour)
        yield work

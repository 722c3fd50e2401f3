"""One population after another, each larger than the last.

A small instance is bred whole. A large one is bred window by window, since a population's time
grows with the square of its cities. The search is a generator that yields the work of each short
step, so that it can pause anywhere.
"""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.model.arrays import Indices
from dpcutfinder.model.edges import tour_edges
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.kdtree import KdTree
from dpcutfinder.model.neighbours import candidate_edges
from dpcutfinder.tours.chain import BROAD, build_chain
from dpcutfinder.tours.child import new_child
from dpcutfinder.tours.crossover import crossover
from dpcutfinder.tours.cycles import new_cycles
from dpcutfinder.tours.descent import Descent
from dpcutfinder.tours.edges import shortest_first
from dpcutfinder.tours.hint import Hint
from dpcutfinder.tours.nursery import Nursery, Recipe
from dpcutfinder.tours.population import Population, breed, new_population, tours_of
from dpcutfinder.tours.window import Window

Steps = Iterator[float]

_MOST_WHOLE = 3200  # cities
_WINDOW, _CORE = (
    1500,
    1100,
)  # cities in a window, and those far enough from its rim to count as done
# The whole needs many tours that differ. A window has less time, and needs a few good ones.
_WHOLE_RECIPE = Recipe((5, 3, 2, 1, 1, 1), length_noise=10, hint_noise=2)
_WINDOW_RECIPE = Recipe((3, 2) + (1,) * 20, length_noise=1, hint_noise=2)
_FIRST_WHOLE, _FIRST_WINDOW, _GROWTH, _LARGEST = 24, 8, 1.5, 300  # tours in a population
_CHAMPIONS = 10  # the best tours of so many earlier populations join each new one at its end
# A population has converged after so many generations that bring no better tour, and close less
# than this share of the distance from the mean to the best.
_PATIENCE, _PROGRESS = 5, 0.02
_KICKS_PER_CITY, _KICK_WIDTH = 0.25, 10  # before the first window
_BURST = 200  # kicks in a step, at least
_PAIRS = 50  # in a step
# Work, in about microseconds: of a step of `breed`, and for each city of making a nursery and of
# one pass over a tour with NumPy.
_BREED_WORK, _NURSERY_WORK, _PASS_WORK = 1 / 600, 10, 0.12


class Evolution:
    def __init__(
        self, instance: Instance, tree: KdTree, random: np.random.Generator, clock: Clock
    ) -> None:
        self._instance, self._tree, self._random, self._clock = instance, tree, random, clock
        self.hint: Hint | None = None
        self._credit = 0.0  # a step may overdraw it
        self._steps = self._by_windows() if instance.cities > _MOST_WHOLE else self._whole()

    def run(self, tour: Indices, work: float, target: int) -> Indices:
        """Go on, given the best tour known. Return one that is no longer."""
        self._keep(tour)
        self._credit = min(self._credit, 0) + work
        while self._credit > 0 and self._length > target and not self._clock.stopped:
            self._credit -= next(self._steps)
        return self._tour

    def _whole(self) -> Steps:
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

    def _by_windows(self) -> Steps:
        """Kicks come first. They gain faster on a poor tour, and mend what no window spans."""
        yield from self._kick()
        instance, cities = self._instance, np.arange(self._instance.cities, dtype=np.int32)
        for size in _sizes(_FIRST_WINDOW):
            due = np.ones(len(cities), np.bool_)
            while due.any():
                centre = self._random.choice(cities[due])
                nearest = cities[np.argsort(instance.lengths(centre, cities), kind="stable")]
                due[nearest[:_CORE]] = due[centre] = False
                yield from self._in_window(nearest[:_WINDOW], size)

    def _in_window(self, cities: Indices, size: int) -> Steps:
        before = self._tour
        window = Window(self._instance, before, cities)
        hint = self.hint and window.narrow(self.hint)
        nursery = Nursery(window.part, hint, _WINDOW_RECIPE, self._random, self._clock)
        tours = [window.tour]
        yield from _fill(tours, size, nursery)
        yield from self._converge(window.part, tours, nursery)
        self._replace(before, window.whole_tour(crossover(window.part, window.tour, tours[0])))
        yield 3 * _PASS_WORK * len(before)

    def _kick(self) -> Steps:
        instance, n = self._instance, self._instance.cities
        edges = shortest_first(instance, candidate_edges(instance, self._tree, 3, 2))
        yield _NURSERY_WORK * n
        chain = build_chain(
            instance, self.hint.before(edges, n) if self.hint else edges, _KICK_WIDTH, BROAD
        )
        descent = Descent(instance, chain, self._random, self._clock)
        burst = max(_BURST, n // _BURST)  # each begins with a pass over the tour
        for _ in range(0, int(_KICKS_PER_CITY * n), burst):
            tour, work = descent.run(self._tour, kicks=burst)
            self._keep(tour)
            yield work + _PASS_WORK * n

    def _converge(self, instance: Instance, tours: list[Indices], nursery: Nursery) -> Steps:
        """Breed the tours, and leave their heirs in the list, shortest first."""
        n, metric = instance.cities, metric_of(instance)
        population = new_population(instance, np.array(tours), int(self._random.integers(2**63)))
        cycles, child = new_cycles(n), new_child(nursery.joints.near, nursery.joints.near_length)
        yield _PASS_WORK * n * len(tours)
        lengths, idle = population.lengths, 0
        while idle < _PATIENCE and lengths.min() < lengths.max():
            best, excess = lengths.min(), (lengths - lengths.min()).sum()
            pairs = tour_edges(self._random.permutation(len(tours)).astype(np.int32))
            for first in range(0, len(pairs), _PAIRS):
                steps = breed(metric, population, cycles, child, pairs[first : first + _PAIRS])
                if instance is self._instance:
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


def _fill(tours: list[Indices], count: int, nursery: Nursery) -> Steps:
    yield _NURSERY_WORK * len(nursery.joints.near)
    for _ in range(count):
        tour, work = nursery.tour()
        tours.append(tour)
        yield work

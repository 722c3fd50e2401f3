"""The search for tours at one level of detail, with a level above it where cities lie in clumps."""

import math
from contextlib import suppress

import numpy as np

from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.geometry.kdtree import KdTree, build_kdtree
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.parameters import tuned
from dpcutfinder.tours.clumps import Clumps, find_clumps
from dpcutfinder.tours.descent import NO_TARGET, NOBODY
from dpcutfinder.tours.evolution import Evolution
from dpcutfinder.tours.greedy import greedy_tour
from dpcutfinder.tours.outline import Outline
from dpcutfinder.tours.polish import Polisher


class Level:
    """Shares work among breeding, the moves on the outline, and the level above."""

    def __init__(
        self, instance: Instance, tree: KdTree, random: np.random.Generator, clock: Clock
    ) -> None:
        self._instance, self._tree, self._random, self._clock = instance, tree, random, clock
        self.evolution = Evolution(instance, random, clock)
        self._polisher = Polisher(instance, tree, random, clock)
        self._outline = Outline(instance, self._polisher, self.evolution, random, clock)
        self._above: Above | None = None
        self._surveyed = False
        self._credit = 0.0  # a move may overdraw it

    def first_tour(self) -> Indices:
        """On many cities even a greedy tour takes seconds. Without those, the tree's order does."""
        instance, polisher = self._instance, self._polisher
        large = instance.cities > tuned.quick_start_from
        tour = greedy_tour(instance, tour_edges(self._tree.order)) if large else NOBODY
        with suppress(Stopped):
            tour = greedy_tour(instance, polisher.short)
            self._clock.check()
            self._survey(tour)
            if self._above:
                tour = min(tour, self._above.expand(tour), key=instance.tour_length)
            tour = self.evolution.descend(tour) if large else polisher.descend(tour)
            for _ in range(tuned.first_outline_moves):
                if self._outline.due_in <= 0:
                    tour = self._outline.move(tour)[0]
        return tour

    def run(self, tour: Indices, work: float, target: int) -> Indices:
        """Go on, given the best tour known. Return one that is no longer."""
        self._credit = min(self._credit, 0) + work
        with suppress(Stopped):
            while self._credit > 0 and self._instance.tour_length(tour) > target:
                self._clock.check()
                self._survey(tour)
                if self._outline.due_in <= 0:
                    tour, turn = self._outline.move(tour)
                else:
                    turn = min(self._credit, self._outline.due_in)
                    tour, turn = self._breed(tour, turn, target)
                    self._outline.wait(turn)
                self._credit -= turn
        return tour

    def links(self, tour: Indices, nearest: int) -> Indices:
        """Short edges between the cities, and between the clumps of each level above."""
        own = self._polisher.near(nearest, self._clock)
        self._survey(tour)
        return np.concatenate([own, self._above.links(nearest)]) if self._above else own

    def _breed(self, tour: Indices, work: float, target: int) -> tuple[Indices, float]:
        if not (above := self._above):
            return self.evolution.run(tour, work, target), work
        work = min(work, tuned.level_turn * len(tour))
        share, spent = above.share(self._instance.tour_length(tour)), 0.0
        if above.improves(share * work):
            tour, spent = self._polisher.merge(tour, above.expand(tour))
        return self.evolution.run(tour, (1 - share) * work, target), work + spent

    def _survey(self, tour: Indices) -> None:
        """Without the triangle inequality, a leader may say nothing of its clump."""
        if self._surveyed:
            return
        self._surveyed, length = True, self._instance.tour_length
        if clumps := find_clumps(self._instance, tour, self._clock):
            above = Above(clumps, self._random, self._clock)
            if length(above.expand(tour)) <= tuned.expanded_length * length(tour):
                above.begin()
                self._above = above


class Above:
    """The search among the clumps."""

    def __init__(self, clumps: Clumps, random: np.random.Generator, clock: Clock) -> None:
        self._clumps, self._instance = clumps, clumps.merged
        self._level = Level(self._instance, build_kdtree(self._instance), random, clock)
        self._tour = self._level.first_tour()
        self._given = math.inf  # the length of the last tour that `improves` told of

    def begin(self) -> None:
        """Few clumps get their best order at once."""
        if len(self._tour) <= tuned.few_clumps:
            work = tuned.first_clump_work * len(self._tour)
            self._tour = self._level.run(self._tour, work, NO_TARGET)

    def improves(self, work: float) -> bool:
        self._tour = self._level.run(self._tour, work, NO_TARGET)
        before, self._given = self._given, self._instance.tour_length(self._tour)
        return self._given < before

    def expand(self, like: Indices) -> Indices:
        return self._clumps.expand(self._tour, like)

    def share(self, fine_length: int) -> float:
        """Of the work. What is left to gain goes with the length, and with cities per work."""
        between = self._instance.tour_length(self._tour)
        own = math.sqrt(between * len(self._tour))
        below = math.sqrt(max(0, fine_length - between) * len(self._clumps.clump))
        return min(tuned.most_for_clumps, own / (own + below + 1))

    def links(self, nearest: int) -> Indices:
        return self._clumps.edges_between(self._level.links(self._tour, nearest))

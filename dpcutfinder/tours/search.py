"""The best tour of a run, and the search that shortens it."""

from typing import Any

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.point import Point
from dpcutfinder.tours.chain import BROAD, NARROW, Chain, build_chain
from dpcutfinder.tours.crossover import crossover
from dpcutfinder.tours.descent import NOBODY, Descent
from dpcutfinder.tours.edges import in_tour, shortest_first
from dpcutfinder.tours.greedy import greedy_tour
from dpcutfinder.tours.hint import hint_of
from dpcutfinder.tours.level import Level
from dpcutfinder.tours.sparse.hamiltonian import Guide
from dpcutfinder.tours.sparse.search import RouteSearch

_GUIDED_WIDTH = 6  # candidates per city
_BASE_ODDS = 0.3  # of a kick at an integral city; a fractional one adds about 1


class TourSearch:
    """Holds a `tour` with all the fixed edges, and its `length`, which never rises.

    It begins with `start`, or else with a first tour of its own. The same seed and calls give the
    same tours. Once the clock has stopped, each method returns early with what it has.
    """

    def __init__(
        self,
        instance: Instance,
        tree: KdTree,
        *,
        seed: int,
        clock: Clock,
        start: Indices | None = None,
    ) -> None:
        self._instance, self._clock = instance, clock
        self._work = 0.0  # of all descents
        self._random = np.random.default_rng(seed)
        self._level = Level(instance, tree, self._random, clock)
        self._routes = RouteSearch(instance, tree, self._random, clock)
        if start is None and instance.sparse:
            tour = greedy_tour(instance, shortest_first(instance, instance.arcs))
        elif start is None:
            tour = self._level.first_tour()
        else:
            tour = np.array(start, np.int32)
            if not in_tour(tour, instance.fixed_edges).all():
                tour = greedy_tour(instance, tour_edges(tour))
        tour = self._routes.first(tour) if start is None else tour
        self.tour, self.length = tour, instance.tour_length(tour)

    def guide(
        self, point: Point, edges: Indices, reduced_costs: Reals, kicks: int, target: int
    ) -> float:
        """Search near an LP's point, on its columns `edges`, until the length is `target` or less.

        A fresh tour is built from the point and improved, first within the support and then on the
        edges of least reduced cost. It is crossed with the best tour, which gets the last kicks.
        Gives the work.
        """
        if self.length <= target or self._clock.stopped:
            return 0.0
        instance, before = self._instance, self._work
        self._keep(self._routes.improve(self.tour, Guide(point, edges, reduced_costs), kicks))
        lengths = instance.lengths(*point.edges.T)
        support = point.edges[np.lexsort((lengths, -point.x.round(6)))]
        # The LP is mostly right where it is integral, so the search dwells elsewhere.
        doubt = 2 - np.bincount(point.edges.ravel(), (point.x**2).repeat(2), instance.cities)
        awake = np.flatnonzero(doubt > 1e-3).astype(np.int32)
        odds = np.cumsum(_BASE_ODDS + doubt.clip(0))
        within = build_chain(instance, support, _GUIDED_WIDTH, BROAD)
        cheapest = edges[np.argsort(reduced_costs, kind="stable")]
        beyond = build_chain(instance, cheapest, _GUIDED_WIDTH, NARROW)
        fifth = kicks // 5
        tour = greedy_tour(instance, support)
        tour = self._search(tour, within, awake, kicks - 3 * fifth, odds, target)
        tour = self._search(tour, beyond, awake, fifth, odds, target)
        self._keep(crossover(instance, self.tour, tour))
        if fifth:
            self._keep(self._search(self.tour, beyond, NOBODY, 2 * fifth, odds, target))
        return self._work - before

    def evolve(
        self,
        point: Point | None,
        edges: Indices | None,
        reduced_costs: Reals | None,
        work: float,
        target: int,
    ) -> None:
        """Breed tours for about `work` microseconds, or until the length is `target` or less.

        The work is counted, not timed. Each call goes on where the last one stopped. New tours are
        seeded from the latest point that was given, or without one from the lengths alone.
        """
        if self._clock.stopped:
            return
        guide = None
        if point is not None and edges is not None and reduced_costs is not None:
            self._level.evolution.hint = hint_of(point, edges, reduced_costs)
            guide = Guide(point, edges, reduced_costs)
        self._keep(self._routes.improve(self.tour, guide, work))
        if len(self.tour) > 3 and not (self._instance.sparse and self._routes.is_lost(self.tour)):
            self._keep(self._level.run(self.tour, work, target))

    def offer(self, tour: Indices) -> None:
        """Take a tour from elsewhere, if it is shorter."""
        if self._instance.tour_length(tour) < self.length:
            self._keep(tour)

    def links(self, nearest: int) -> Indices:
        """Short edges: to near cities, and between clumps, which no list of neighbours reaches."""
        return self._level.links(self.tour, nearest)

    def _keep(self, tour: Indices) -> None:
        if tour is not self.tour:
            self.tour, self.length = tour, self._instance.tour_length(tour)

    def _search(self, tour: Indices, chain: Chain, *how: Any) -> Indices:
        tour, work = Descent(self._instance, chain, self._random, self._clock).run(tour, *how)
        self._work += work
        return tour

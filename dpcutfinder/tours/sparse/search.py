"""The part of a run's search for tours that heeds which edges exist."""

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.geometry.neighbours import candidate_edges
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours.chain import NARROW, build_chain
from dpcutfinder.tours.crossover import crossover
from dpcutfinder.tours.descent import Descent
from dpcutfinder.tours.edges import shortest_first
from dpcutfinder.tours.sparse.hamiltonian import CycleSearch, Guide

_NEAREST = 20  # of a city's edges in a matrix
_WIDTH = 10  # candidates per city in a descent
_FIRST_WORK, _FIRST_WORK_PER_CITY = 100_000, 150  # before the first LP
_MORE_PER_CITY, _MORE_CITIES = 350, 12_000  # since an LP with absent edges is slow
_URGENCY = 4  # times the work that is offered, while there is no route


class RouteSearch:
    """It finds a first tour with no absent edge, and on a sparse graph ones near an LP's point."""

    def __init__(
        self, instance: Instance, tree: KdTree, random: np.random.Generator, clock: Clock
    ) -> None:
        self._instance, self._tree, self._random, self._clock = instance, tree, random, clock
        self._cycles: CycleSearch | None = None
        self._edges = instance.fixed_edges  # those that exist, once they are needed
        self._pause = self._waited = 0  # in guides; it doubles while they bring nothing

    def is_lost(self, tour: Indices) -> bool:
        """Whether a tour has an absent edge."""
        instance = self._instance
        if not instance.penalty or instance.cities < 4:
            return False
        return bool(instance.lengths(*tour_edges(tour).T).max() >= instance.penalty)

    def first(self, tour: Indices) -> Indices:
        work = _FIRST_WORK + _FIRST_WORK_PER_CITY * len(tour)
        work += _MORE_PER_CITY * min(len(tour), _MORE_CITIES)
        return self.improve(tour, None, work / _URGENCY)

    def improve(self, tour: Indices, guide: Guide | None, work: float) -> Indices:
        """A tour that is no longer."""
        instance, lost = self._instance, self.is_lost(tour)
        self._waited += guide is not None
        guide = guide if self._waited > self._pause else None
        if self._clock.stopped or not (lost or (guide and instance.sparse and len(tour) > 3)):
            return tour
        if self._cycles is None:
            self._edges = shortest_first(instance, self._existing_edges())
            self._cycles = CycleSearch(instance, self._edges, self._random, self._clock)
        found = self._cycles.near(guide) if guide else None
        if found is None and lost:
            found = self._cycles.seek(_URGENCY * work)
        better = tour if found is None else crossover(instance, tour, self._descend(found))
        if guide:
            gained = instance.tour_length(better) < instance.tour_length(tour)
            self._pause, self._waited = 0 if gained else 2 * self._pause + 1, 0
        return better

    def _existing_edges(self) -> Indices:
        instance = self._instance
        if instance.sparse:
            return instance.arcs[instance.arcs[:, 0] < instance.arcs[:, 1]]
        edges = candidate_edges(instance, self._tree, _NEAREST, 1)
        return edges[instance.lengths(*edges.T) < instance.penalty]

    def _descend(self, tour: Indices) -> Indices:
        chain = build_chain(self._instance, self._edges, _WIDTH, NARROW)
        return Descent(self._instance, chain, self._random, self._clock).run(tour, tour)[0]

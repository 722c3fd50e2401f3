"""Descents on a whole instance, with candidates by length alone."""

from functools import cached_property

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.geometry.neighbours import candidate_edges
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.parameters import tuned
from dpcutfinder.tours.chain import BROAD, SHALLOW, build_chain
from dpcutfinder.tours.crossover import crossover
from dpcutfinder.tours.descent import Descent
from dpcutfinder.tours.edges import in_tour, shortest_first

_NEAREST, _NEAREST_IN_MATRIX, _WIDTH = 5, 8, 10  # candidates per city; a matrix has no quadrants
_MERGE_WORK = 0.5  # per city


class Polisher:
    def __init__(
        self, instance: Instance, tree: KdTree, random: np.random.Generator, clock: Clock
    ) -> None:
        self._instance, self._tree, self._random, self._clock = instance, tree, random, clock
        self._near: dict[int, Indices] = {}

    def near(self, nearest: int, clock: Clock | None = None) -> Indices:
        """As `candidate_edges`, with one in each quadrant. The first LP wants them too."""
        if nearest not in self._near:
            self._near[nearest] = candidate_edges(self._instance, self._tree, nearest, 1, clock)
        return self._near[nearest]

    @cached_property
    def short(self) -> Indices:
        """The edges to near cities, shortest first."""
        instance = self._instance
        if instance.cities > tuned.quick_start_from:
            edges = candidate_edges(instance, self._tree, _NEAREST, 0, self._clock)
        else:
            edges = self.near(_NEAREST_IN_MATRIX if instance.explicit else _NEAREST)
        return shortest_first(instance, edges)

    def descend(self, tour: Indices) -> Indices:
        return self._descent(BROAD).run(tour, awake=tour)[0]

    def merge(self, best: Indices, fresh: Indices) -> tuple[Indices, float]:
        """Descend where `fresh` differs, then take the better of the two, part by part."""
        edges = tour_edges(fresh)
        fresh, work = self._shallow.run(fresh, awake=np.unique(edges[~in_tour(best, edges)]))
        return crossover(self._instance, best, fresh), work + _MERGE_WORK * len(best)

    @cached_property
    def _shallow(self) -> Descent:
        return self._descent(SHALLOW)

    def _descent(self, breadth: tuple[int, ...]) -> Descent:
        chain = build_chain(self._instance, self.short, _WIDTH, breadth)
        return Descent(self._instance, chain, self._random, self._clock)

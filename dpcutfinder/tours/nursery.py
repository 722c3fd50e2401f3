"""Tours to start a population with: each a local optimum, and all unlike one another."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.neighbours import candidate_edges
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours.chain import build_chain
from dpcutfinder.tours.descent import Descent
from dpcutfinder.tours.edges import shortest_first
from dpcutfinder.tours.greedy import greedy_tour
from dpcutfinder.tours.hint import Hint

_NEAREST, _PER_QUADRANT = 8, 2  # short edges at each city
_SEARCH_WIDTH, _JOIN_WIDTH = 8, 12  # candidates per city, for a descent and for joining subtours
_LP_EDGES = 4  # per city: how many edges of least reduced cost a greedy tour chooses from
_COST_WEIGHT = 0.3  # of a median reduced cost, against a value of 1 in the point
_GREEDY_WORK, _GREEDY_WORK_PER_CITY = 500, 1.0


class Recipe(NamedTuple):
    breadth: tuple[int, ...]  # of a descent's chains, by level
    length_noise: float  # without a hint, a length grows at random by up to this multiple
    hint_noise: float  # with one, up to this much is taken from an edge's value


class Nursery:
    """A tour is greedy on edges in a shaken order of merit, and then gets one descent."""

    def __init__(
        self,
        instance: Instance,
        hint: Hint | None,
        recipe: Recipe,
        random: np.random.Generator,
        clock: Clock,
    ) -> None:
        self._instance, self._random, n = instance, random, instance.cities
        tree = build_kdtree(instance)
        short = shortest_first(instance, candidate_edges(instance, tree, _NEAREST, _PER_QUADRANT))
        self.joints = build_chain(instance, short, _JOIN_WIDTH, recipe.breadth)
        if hint is None:
            self._edges = short
            self._demerit = instance.lengths(*short.T).astype(np.float64)
            self._noise = recipe.length_noise * (self._demerit - self._demerit.min(initial=0) + 1)
        else:
            most = _LP_EDGES * n
            self._edges, x, costs = hint.edges[:most], hint.x[:most], hint.costs[:most]
            dear = costs[costs > 1e-6]
            self._demerit = _COST_WEIGHT * costs / (np.median(dear) if len(dear) else 1) - x
            self._noise = np.full(len(x), recipe.hint_noise)
            short = hint.before(short, n)
        chain = build_chain(instance, short, _SEARCH_WIDTH, recipe.breadth)
        self._descent = Descent(instance, chain, random, clock)

    def tour(self) -> tuple[Indices, float]:
        """A new tour, and the work that it took."""
        shaken = self._demerit + self._noise * self._random.random(len(self._edges))
        tour = greedy_tour(self._instance, self._edges[np.argsort(shaken)])
        tour, work = self._descent.run(tour, awake=self._random.permutation(tour))
        return tour, work + _GREEDY_WORK + _GREEDY_WORK_PER_CITY * len(tour)

"""Part of an instance as an instance of its own, with the rest of a tour held still."""

import numpy as np

from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.graphs.edges import among, tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours.edges import part_of
from dpcutfinder.tours.greedy import greedy_tour
from dpcutfinder.tours.hint import Hint


class Window:
    """Each stretch of the tour outside becomes a fixed edge, so any tour of `part` fits back in."""

    def __init__(self, instance: Instance, tour: Indices, cities: Indices) -> None:
        self._whole, self._cities = instance, cities
        self._number = np.full(instance.cities, -1, np.int32)
        self._number[cities] = np.arange(len(cities))
        places = np.flatnonzero(self._number[tour] >= 0)
        self.tour = self._number[tour[places]]
        self._stretches = tour_edges(self.tour)[np.diff(places, append=places[0] + len(tour)) > 1]
        steps = tour_edges(tour)
        self._outside = steps[~self._holds(steps)]
        fixed = self._number[instance.fixed_edges[self._holds(instance.fixed_edges)]]
        self.part = part_of(instance, cities, np.concatenate([fixed, self._stretches]))

    def narrow(self, hint: Hint) -> Hint:
        held = self._holds(hint.edges)
        return Hint(self._number[hint.edges[held]], hint.x[held], hint.costs[held])

    def whole_tour(self, tour: Indices) -> Indices:
        steps = tour_edges(tour)
        inside = self._cities[steps[~among(steps, self._stretches)]]
        return greedy_tour(self._whole, np.concatenate([self._outside, inside]))

    def _holds(self, edges: Indices) -> Flags:
        return (self._number[edges[:, 0]] >= 0) & (self._number[edges[:, 1]] >= 0)

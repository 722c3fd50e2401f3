"""Clumps: groups of cities that are tiny beside the lengths between them.

The addresses of one building, or the houses of one village, fill each other's lists of neighbours.
So the order of the clumps is sought in an instance that has one city for each.
"""

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.cells import leaders_within
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.neighbours import nearest_neighbours
from dpcutfinder.graphs.arrays import Flags, Indices, Integers
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.parameters import tuned

_FEWEST = 5  # clumps; any order of fewer is a move from the best


class Clumps:
    """City `c` of the instance `merged` is the leader of the cities whose `clump` is `c`."""

    def __init__(self, instance: Instance, leader: Indices) -> None:
        self._instance, self._leaders = instance, np.unique(leader)
        self.clump = self._leaders.searchsorted(leader).astype(np.int32)
        self.merged = instance.part(self._leaders, self.clump[instance.fixed_edges])

    def expand(self, order: Indices, like: Indices) -> Indices:
        """A tour of the clumps in this order, which goes through each as the tour `like` does."""
        rank = np.argsort(order)[self.clump]
        like = np.roll(like, -int(np.argmax(rank[like] != rank[np.roll(like, 1)])))  # to a border
        tour = like[np.argsort(rank[like], kind="stable")]
        rank = rank[tour]
        sizes = np.bincount(rank)
        last = sizes.cumsum() - 1
        first = last + 1 - sizes
        before, after = (self._leaders[np.roll(order, shift)] for shift in (1, -1))
        lengths = self._instance.lengths
        forwards = lengths(before, tour[first]) + lengths(tour[last], after)
        backwards = lengths(before, tour[last]) + lengths(tour[first], after)
        places = np.arange(len(tour))
        return tour[np.where((backwards < forwards)[rank], (first + last)[rank] - places, places)]

    def edges_between(self, edges: Indices) -> Indices:
        """Two for each edge of `merged`, as a route enters and leaves a clump at two cities."""
        others = np.flatnonzero(self._leaders[self.clump] != np.arange(len(self.clump)))
        second = self._leaders.copy()
        second[self.clump[others]] = others
        return np.concatenate([self._leaders[edges], second[edges]])


def find_clumps(instance: Instance, tour: Indices, clock: Clock) -> Clumps | None:
    """If they leave notably fewer cities. A greedy tour is good enough to show their size."""
    if instance.cities < tuned.clumps_from or instance.penalty:
        return None
    radius = _radius(np.sort(instance.lengths(*tour_edges(tour).T)))
    if radius is None:
        return None
    clumps = Clumps(instance, leaders_within(instance, radius, _alone(instance), clock))
    merged = clumps.merged
    if not _FEWEST <= merged.cities <= (1 - tuned.least_merged) * instance.cities:
        return None
    second = nearest_neighbours(merged, build_kdtree(merged), 2)[:, 1]  # the first may be a hub
    apart = np.median(merged.lengths(np.arange(merged.cities), second))
    return clumps if apart > tuned.clumps_apart * radius else None


def _radius(lengths: Integers) -> float | None:
    """The least that has many of these sorted lengths below it, and is tiny beside the rest."""
    n = len(lengths)
    ranks = np.arange(int(tuned.least_merged * n), n - _FEWEST)
    radii = tuned.clump_radius * lengths[(ranks + 1 + n) // 2]  # from the median of the rest
    fits = (lengths[ranks] <= radii) & (radii < lengths[ranks + 1])
    return float(radii[fits.argmax()]) if fits.any() and lengths[0] >= 0 else None


def _alone(instance: Instance) -> Flags:
    """The ends of fixed edges; and the last city if it is equally far from all, as a hub is."""
    alone, last = np.zeros(instance.cities, np.bool_), instance.cities - 1
    alone[last] = np.ptp(instance.lengths(last, np.arange(last))) == 0
    alone[instance.fixed_edges] = True
    return alone

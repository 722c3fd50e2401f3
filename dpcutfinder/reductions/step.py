"""What every step of a reduction offers."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.point import Point


class Step:
    """Turns the routes of one instance into those of `reduced`, and keeps their ranking.

    A step overrides what it changes. Routes are rows in visiting order.
    """

    reduced: Instance
    ceiling: float = math.inf  # a longer route of `reduced` stands for nothing
    renumbers = False  # whether `reduced` has other cities

    def forward(self, route: Indices) -> Indices:
        return route

    def back(self, route: Indices) -> Indices:
        return route

    def length_forward(self, length: Fraction) -> Fraction:
        """What becomes of a route's length, and so of a bound."""
        return length

    def length_back(self, length: Fraction) -> Fraction:
        return length

    def point_back(self, point: Point) -> Point:
        return point

    def cuts_back(self, cuts: Sequence[Cut]) -> Sequence[Cut]:
        return () if self.renumbers else cuts


def starting_at(city: int, tour: Indices) -> Indices:
    place = (tour == city).argmax()
    return np.concatenate([tour[place:], tour[:place]])


def merged(cities: int, edges: Indices, x: Reals) -> Point:
    """The point in which the values of equal edges are added up, and loops are left out."""
    ends = np.sort(edges)
    kept = ends[:, 0] < ends[:, 1]
    distinct, place = np.unique(ends[kept], axis=0, return_inverse=True)
    sums = np.bincount(place.ravel(), x[kept], len(distinct)).astype(np.float64)
    return Point(cities, distinct.astype(np.int32), sums)


def whole_matrix(instance: Instance) -> Reals:
    """All lengths, scaled and rounded, with `inf` where there is no edge."""
    if instance.explicit:
        lengths = metric_of(instance).matrix.astype(np.float64)
    else:
        cities = np.arange(instance.cities)
        lengths = np.array([instance.lengths(city, cities) for city in cities], np.float64)
    if instance.absent is not None:
        lengths[instance.absent] = np.inf
    return lengths

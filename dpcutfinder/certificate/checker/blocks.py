"""Blocks of cities that lie close, and lower bounds on lengths. docs/certificates.md, 4.

Lengths from coordinates obey the triangle inequality, but for rounding. So for any landmark `p`, no
edge `uv` is shorter than `|length(p, u) - length(p, v)|`, less a slack.
"""

import math

import numpy as np

from dpcutfinder.certificate.checker.cuts import Array
from dpcutfinder.certificate.checker.steps import Reduced

_BLOCK = 250  # cities, at most
_LANDMARKS = 6
_ROUNDING = 6  # each of three lengths is within 1 of a distance, and a hub's is half of a longest
_RADII = {"GEO": 6400, "GEOM": 6.4e6, "GREAT_CIRCLE": 6.4e6}  # no sphere is larger
_NOISE = 2.0**-46  # per degree: far above the error of a cosine, whose root a short arc has


class Blocks:
    """Any blocks would give the right answer. Compact ones give it soon."""

    def __init__(self, instance: Reduced) -> None:
        everyone = np.arange(instance.cities)
        self._slack, places = _slack(instance), [instance.lengths(0, everyone)]
        while len(places) < _LANDMARKS:
            places.append(instance.lengths(np.min(places, axis=0).argmax(), everyone))
        self._place = np.stack(places, axis=1)  # by city, its length to each landmark
        self.cities: list[Array] = [everyone]
        while len(self.cities[0]) > _BLOCK:
            self.cities = [half for cities in self.cities for half in self._halves(cities)]
        self.home = np.empty(instance.cities, np.int64)
        for block, cities in enumerate(self.cities):
            self.home[cities] = block
        if instance.points is None:  # a matrix promises nothing
            self._place[:] = 0
        self._low = np.array([self._place[cities].min(axis=0) for cities in self.cities])
        self._high = np.array([self._place[cities].max(axis=0) for cities in self.cities])

    def least_to_earlier(self, block: int) -> Array:
        """For each block up to this one, a bound on the edges between the two."""
        return self._least(block, self._low[: block + 1], self._high[: block + 1])

    def least_to_cities(self, block: int, cities: Array) -> Array:
        """For each of the cities, a bound on its edges to the block."""
        return self._least(block, self._place[cities], self._place[cities])

    def _least(self, block: int, low: Array, high: Array) -> Array:
        apart = np.maximum(low - self._high[block], self._low[block] - high)
        return apart.max(axis=1, initial=0) - self._slack

    def _halves(self, cities: Array) -> list[Array]:
        places = self._place[cities]
        return np.array_split(cities[places[:, np.ptp(places, axis=0).argmax()].argsort()], 2)


def _slack(instance: Reduced) -> int:
    points = instance.points
    if points is None:
        everyone = np.arange(instance.cities)
        return -min(int(instance.lengths(city, everyone).min()) for city in everyone)
    radius = points.scale * _RADII.get(points.norm.partition("+")[0], 0)
    angle = float(np.abs(np.asarray(points.coordinates)).max()) if radius else 0
    return _ROUNDING + math.ceil(radius * math.sqrt(_NOISE * (60 + angle)))

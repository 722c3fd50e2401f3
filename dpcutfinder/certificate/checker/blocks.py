"""Blocks of cities that lie close, and lower bounds on lengths. docs/certificates.md, 4.

Distances obey the triangle inequality. So no edge is shorter than the difference between its ends'
distances to a landmark, but for rounding.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dpcutfinder.certificate.checker.cuts import Array
from dpcutfinder.certificate.checker.steps import Reduced
from dpcutfinder.model.instance import Instance

_BLOCK = 250  # cities, at most
_LANDMARKS = 6
_FINE = 32  # distances to landmarks are measured in these parts of a unit
_RADII = {"GEO": 6400, "GEOM": 6.4e6, "GREAT_CIRCLE": 6.4e6}  # no sphere is larger
_NOISE = 2.0**-46  # per degree: far above the error of a cosine, whose root a short arc has


class Blocks:
    """Any blocks would give the right answer. Compact ones give it soon.

    With coordinates, no edge `uv` is shorter than `low[u, p] - high[v, p]`, for any landmark `p`.
    """

    def __init__(self, instance: Reduced) -> None:
        everyone, points = np.arange(instance.cities), instance.points
        if points is None:  # a matrix promises nothing
            places = _to_landmarks(instance.lengths, everyone)
        else:
            fine = replace(points, scale=points.scale * _FINE)
            # A hub counts as city 0, which is no farther from any city.
            places = _to_landmarks(fine.lengths, everyone % points.cities)
            # A length is whole, and at least its distance less a half. So each end may round its
            # own distance by less than a quarter, and a whole one loses nothing.
            margin = _FINE // 4 - _error(fine)
            self.low, self.high = (places + margin) // _FINE, -((margin - places) // _FINE)
        self.cities: list[Array] = [everyone]
        while len(self.cities[0]) > _BLOCK:
            self.cities = [half for cities in self.cities for half in _halves(cities, places)]
        self.home = np.empty(instance.cities, np.int64)
        for block, cities in enumerate(self.cities):
            self.home[cities] = block


def radius_of(points: Instance) -> float:
    """At least that of the scaled sphere, or 0 if there is none."""
    return points.scale * _RADII.get(points.norm, 0)


def _to_landmarks(lengths: Callable[[Array, Array], Array], cities: Array) -> Array:
    """By city, its length to each landmark. Each of those is the farthest from the ones before."""
    places = [lengths(cities[0], cities)]
    while len(places) < _LANDMARKS:
        places.append(lengths(cities[np.min(places, axis=0).argmax()], cities))
    return np.stack(places, axis=1)


def _halves(cities: Array, places: Array) -> list[Array]:
    places = places[cities]
    return np.array_split(cities[places[:, np.ptp(places, axis=0).argmax()].argsort()], 2)


def _error(points: Instance) -> int:
    """More than any length differs from its true distance."""
    radius = radius_of(points)
    angle = float(np.abs(np.asarray(points.coordinates)).max()) if radius else 0
    return 2 + math.ceil(radius * math.sqrt(_NOISE * (60 + angle)))

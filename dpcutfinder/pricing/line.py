"""Cities on a line, or nearly so.

There a tour crosses every gap twice, and all edges are tight under the duals that say so. The LP on
a few short edges has countless other optimal duals. Each overcharges some edge that it lacks, so
pricing would bring in nearly all edges before it proved the bound. So the right duals are given
outright, and where only part of an instance is straight, so are the edges that rein in the others.
"""

from collections.abc import Iterator

import numpy as np

from dpcutfinder.cuts.cut import cuts_of
from dpcutfinder.cuts.records import packed
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Duals
from dpcutfinder.pricing.pricer import Pricer

# Fewer cities are no trouble to the LP. With more the cuts are too large: they list n² / 4 cities.
_FEWEST, _MOST = 100, 12_000
_THIN = 0.9  # of a tour's length: the least that the way there and back must be
_RUN, _STRAIGHT = 40, 0.999  # so many edges of a tour in a row, whose ends are this far apart
_SKIPS = 2, 3


def from_one_end(instance: Instance) -> Integers:
    """Each city's length to one that lies far out."""
    cities = np.arange(instance.cities)
    return instance.lengths(instance.lengths(0, cities).argmax(), cities)


def line_duals(instance: Instance, tour_length: int, pricer: Pricer) -> Iterator[Duals]:
    """Duals to try: first for exact lengths, and then for lengths that are rounded."""
    n = instance.cities
    if not _FEWEST <= n <= _MOST:
        return
    along = from_one_end(instance)
    if not 0 < _THIN * tour_length <= 2 * along.max():
        return
    order = np.argsort(along, kind="stable")
    gaps = np.diff(along[order])
    sides = (order[:k] if 2 * k <= n else order[k:] for k in 1 + np.flatnonzero(gaps))
    records = [np.concatenate([[1, 3, 3 + len(side)], side], dtype=np.int32) for side in sides]
    cuts, weights = cuts_of(packed(records), n), gaps[gaps > 0].astype(np.float64)
    for degree in (0.0, -0.5):
        yield pricer.exact_duals(np.full(n, degree), cuts, weights)


def chords(instance: Instance, tour: Indices) -> Indices:
    """The edges that skip a city or two, wherever a tour runs straight for long."""
    if len(tour) < _FEWEST:
        return np.zeros((0, 2), np.int32)
    twice = np.concatenate([tour, tour[:_RUN]])
    way = np.append(0, instance.lengths(twice[:-1], twice[1:]).astype(np.float64).cumsum())
    straight = instance.lengths(tour, twice[_RUN:]) > _STRAIGHT * (way[_RUN:] - way[:-_RUN])
    middle = (np.flatnonzero(straight) + _RUN // 2) % len(tour)
    return np.concatenate([np.column_stack([tour[middle], twice[middle + k]]) for k in _SKIPS])

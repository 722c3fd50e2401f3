"""A network of streets, and the junctions on it at which an instance's cities lie."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.graphs.digraph import Digraph

_MOST_DECIMALS = 9


class Bends(NamedTuple):
    """The points that streets pass between their ends, in the order of the streets and on each."""

    street: Integers
    places: Reals


@dataclass(frozen=True, eq=False)
class Network:
    """Junctions `0 .. junctions - 1`, and streets that may be one-way, parallel or loops."""

    labels: NDArray[Any]  # the junctions' ids: all whole numbers, or else all strings
    ends: Indices  # by street
    lengths: Reals  # finite, and not negative
    one_way: Flags
    places: Reals | None = None  # by junction; NaN where unknown
    degrees: bool = False  # whether places are latitude and longitude, and not x and y
    bends: Bends | None = None
    unit: str = ""
    reading: str = ""

    @property
    def junctions(self) -> int:
        return len(self.labels)

    @cached_property
    def grain(self) -> tuple[float, Reals]:
        """A factor, and the lengths times it. Decimals become whole, so their sums are exact."""
        for factor in (10.0**power for power in range(_MOST_DECIMALS + 1)):
            whole = np.floor(self.lengths * factor + 0.5)
            if np.array_equal(whole / factor, self.lengths):
                return factor, whole
        return 1.0, self.lengths

    @cached_property
    def adds_exactly(self) -> bool:
        lengths = self.grain[1]
        return not (lengths % 1).any() and lengths.sum() < 2**52

    @cached_property
    def graph(self) -> Digraph:
        """With the lengths of `grain`."""
        return Digraph(self.junctions, self.ends, self.grain[1], self.one_way)

    def line(self, street: int, start: int) -> Reals:
        """The points of a street after the end at which it is entered."""
        assert self.places is not None
        tail, head = self.ends[street]
        inner = self.places[:0]
        if self.bends:
            first, last = self.bends.street.searchsorted([street, street + 1])
            inner = self.bends.places[first:last]
        if tail == start:
            return np.vstack([inner, self.places[head]])
        return np.vstack([inner[::-1], self.places[tail]])


@dataclass(frozen=True, eq=False)
class Streets:
    """A route is then a walk: it may pass any junction, and any city, as often as it likes."""

    network: Network
    at: Indices  # by city, its junction
    moved: Reals | None = None  # by city, how far it lies from there, if it went by coordinates
    _ways: dict[tuple[int, int], Indices] = field(default_factory=dict, repr=False)

    @property
    def only_cities(self) -> bool:
        """Whether the junctions are just the cities, as when a graph's may be revisited."""
        return np.array_equal(self.at, np.arange(self.network.junctions))

    def way(self, u: int, v: int) -> Indices:
        """The streets of a shortest way from one city to another."""
        if (u, v) not in self._ways:  # each saved route shares most legs with the one before
            self._ways[u, v] = self.network.graph.path(self.at[u], self.at[v])
        return self._ways[u, v]

    def walk(self, cities: list[int]) -> tuple[list[int], list[int]]:
        """The junctions along these cities, and the streets between them."""
        junctions, streets = [int(self.at[cities[0]])], []
        for u, v in pairwise(cities):
            streets += self.way(u, v).tolist()
        for tail, head in self.network.ends[streets].tolist():
            junctions.append(head if tail == junctions[-1] else tail)
        return junctions, streets

    def line(self, cities: list[int]) -> Reals:
        """The points of that walk, as far as they are known."""
        assert self.network.places is not None
        junctions, streets = self.walk(cities)
        first = self.network.places[junctions[:1]]
        points = np.vstack([first, *map(self.network.line, streets, junctions)])
        return points[np.isfinite(points).all(axis=1)]

"""Compact groups of cities, for work that is done part by part."""

from collections.abc import Callable

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.graphs.hops import hops_from
from dpcutfinder.model.instance import Instance

_SHAKE = 0.1  # of a region, by which a border may stray from an even split


def random_regions(
    instance: Instance, count: int, rng: np.random.Generator, clock: Clock | None = None
) -> list[Indices]:
    """A partition into so many regions of about one size. Those that follow each other lie close.

    A region is split between any of its cities and the farthest from that, by lengths alone.
    """
    waiting, regions = [(np.arange(instance.cities, dtype=np.int32), count)], []
    while waiting:
        cities, parts = waiting.pop()
        if parts < 2:
            regions.append(cities)
            continue
        if clock:
            clock.check()
        distances = _distances_within(instance, cities)
        from_one = distances(rng.choice(len(cities))).astype(np.float64)
        from_other = distances(int(from_one.argmax())).astype(np.float64)
        # Under the Euclidean norm, this difference grows evenly along the line between the two.
        order = np.argsort(from_one**2 - from_other**2, kind="stable")
        share = parts // 2 / parts + rng.uniform(-_SHAKE, _SHAKE)
        first, second = np.split(cities[order], [int(share * len(cities))])
        fewer = min(parts - 1, max(1, round(share * parts)))
        waiting += [(first, fewer), (second, parts - fewer)]
    return regions


def _distances_within(instance: Instance, cities: Indices) -> Callable[[int], Indices | Integers]:
    """From a place among the cities to them all. In a sparse graph, edges are counted."""
    if not instance.sparse:
        return lambda place: instance.lengths(cities[place], cities)
    number = np.full(instance.cities, -1, np.int32)
    number[cities] = np.arange(len(cities))
    arcs = number[instance.arcs[number[instance.arcs[:, 0]] >= 0]]
    edges = arcs[(arcs[:, 0] < arcs[:, 1]) & (instance.ids[cities] >= 0)[arcs].all(axis=1)]
    graph = build_graph(len(cities), edges, np.zeros(len(edges)))  # a path's hub is no short cut
    return lambda place: hops_from(graph, int(place))[0]

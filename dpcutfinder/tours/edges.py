"""Tours as sets of edges, and parts of instances."""

import numpy as np

from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.model.instance import Instance


def in_tour(tour: Indices, edges: Indices) -> Flags:
    """Which of the edges a tour of all the cities has."""
    after = np.empty_like(tour)
    after[tour[:-1]], after[tour[-1]] = tour[1:], tour[0]
    u, v = edges.T
    return (after[u] == v) | (after[v] == u)


def shortest_first(instance: Instance, edges: Indices) -> Indices:
    return edges[np.argsort(instance.lengths(*edges.T), kind="stable")]


def part_of(instance: Instance, cities: Indices, fixed_edges: Indices) -> Instance:
    """The instance on some of its cities, which are numbered anew, as in `fixed_edges`."""
    return instance.part(cities, fixed_edges)

"""Small random street networks, and their shortest walks by other means than ours."""

import math
from itertools import pairwise, permutations

import networkx as nx

from dpcutfinder import as_instance

HEADER = ["from", "to", "length", "oneway"]


def random_streets(rng, n=12, *, one_way=0.4, unit=1.0, ring=True):
    """Rows with parallel streets, loops and free ones. A ring lets all reach each other."""
    order = rng.permutation(n).tolist()
    ends = [*pairwise(order + order[:1])] * ring + rng.integers(n, size=(n, 2)).tolist()
    return [
        [100 + u, 100 + v, int(rng.integers(60)) * unit, int(rng.random() < one_way)]
        for u, v in ends
    ]


def stops_at(junctions):
    return [["name", "junction"], *([f"S{k}", at] for k, at in enumerate(junctions))]


def on_streets(rng, **shape):
    streets = random_streets(rng, **shape)
    return as_instance(stops_at(rng.integers(100, 112, 7).tolist()), network=[HEADER, *streets])


def graph_of(streets):
    graph = nx.MultiDiGraph()
    for u, v, length, one_way in streets:
        graph.add_edges_from([(u, v), (v, u)][: 2 - one_way], length=length)
    return graph


def shortest_walk(graph, stops, path=False, start=None, end=None):
    """By enumeration, on Bellman and Ford's distances. `start` and `end` are places in `stops`."""
    far = {u: nx.single_source_bellman_ford_path_length(graph, u, "length") for u in set(stops)}

    def length(order):
        legs = pairwise(stops[k] for k in order + order[: not path])
        return math.fsum(far[u].get(v, math.inf) for u, v in legs)

    orders = permutations(range(len(stops)))
    return min(length(o) for o in orders if start in (None, o[0]) and end in (None, o[-1]))


def walk_length(graph, walk):
    """It fails where no street leads on."""
    return math.fsum(min(own["length"] for own in graph[u][v].values()) for u, v in pairwise(walk))

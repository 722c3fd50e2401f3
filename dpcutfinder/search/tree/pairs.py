"""Sets to branch on under one-way lengths, where banning an arc often just brings its reverse."""

import numpy as np

from dpcutfinder.graphs.graph import Graph
from dpcutfinder.separation.shrink import both_ways

_LEAST_MOVE = 0.05  # of a pair's value, on either side


def promising_pairs(support: Graph, most: int) -> list[tuple[frozenset[int], float]]:
    """Sets of two cities, with their `x(delta)`. It is 2 for a tour that joins them either way."""
    half = support.n // 2
    streets = both_ways(support, half).graph
    move = np.minimum(streets.x, 1 - streets.x)
    best = np.argsort(-move, kind="stable")[:most]
    best = best[move[best] > _LEAST_MOVE]
    pairs = zip(streets.ends[best].tolist(), streets.x[best].tolist(), strict=True)
    return [(frozenset((u, v, half + u, half + v)), 4 - 2 * x) for (u, v), x in pairs]

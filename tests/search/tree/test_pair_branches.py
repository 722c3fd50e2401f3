"""The candidates for a branch under one-way lengths."""

import numpy as np

from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.search.tree.pairs import promising_pairs


def mean_of(*routes):
    """The support of their mean, with each city split."""
    m = len(routes[0])
    x = np.zeros((m, m))
    for route in routes:
        x[route, np.roll(route, -1)] += 1 / len(routes)
    np.fill_diagonal(x, 1)
    tails, heads = np.nonzero(x)
    ends = np.column_stack([heads, m + tails]).astype(np.int32)
    return build_graph(2 * m, ends, x[tails, heads])


SUPPORT = mean_of([0, 1, 2, 3, 4, 5, 6], [0, 3, 2, 1, 4, 5, 6])  # 1, 2, 3 are passed both ways


def test_pairs_are_those_that_only_some_routes_join():
    pairs = dict(promising_pairs(SUPPORT, 10))
    assert set(pairs) == {frozenset((u, v, 7 + u, 7 + v)) for u in (0, 4) for v in (1, 3)}
    for members, crossing in pairs.items():
        inside = np.isin(SUPPORT.ends, list(members))
        assert crossing == SUPPORT.x[inside[:, 0] != inside[:, 1]].sum()

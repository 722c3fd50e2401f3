"""The borders of intervals, against adding them up."""

from itertools import combinations

import numpy as np
import pytest

from dpcutfinder.cuts.intervals import Order
from dpcutfinder.separation.intervals import Family, lightest_intervals
from tests import support


@pytest.mark.parametrize("n", [6, 8, 9, 21])
def test_borders_and_the_lightest(n):
    rng = np.random.default_rng(n)
    for trial in range(10):
        point = support.point_of(support.cycles(rng, n, 2) / 2 + support.cycles(rng, n, 2) / 2)
        graph, order = support.graph_of(point), Order(rng.permutation(n).astype(np.int32))
        first, last = np.array(list(combinations(range(n), 2))).T.copy()
        inside = (first[:, None, None] <= order.place[point.edges]) & (
            order.place[point.edges] < last[:, None, None]
        )
        borders = (inside[..., 0] != inside[..., 1]) @ point.x
        assert Family(order, first, last).borders(graph) == pytest.approx(borders)
        limit = 2.1 + trial % 3
        found = lightest_intervals(graph, order, 2 - limit).borders(graph)
        assert found.max() < limit and found.min() == pytest.approx(borders.min())

"""The references that the other tests trust, against plain enumeration."""

from itertools import combinations, product

import numpy as np
import pytest

from scripts import oracle
from tests import support


@pytest.mark.parametrize("kind", support.INSTANCE_KINDS)
def test_dynamic_programming_agrees_with_enumeration(kind):
    rng = np.random.default_rng(0)
    for n in range(3, 9):
        instance = support.INSTANCE_KINDS[kind](rng, n)
        edges, tours = support.all_edges(n), support.all_tours(n).astype(np.int64)
        for edge in np.sort(instance.fixed_edges):
            tours = tours[tours @ (edges == edge).all(axis=1) == 1]
        assert support.optimum(instance) == (tours @ instance.lengths(*edges.T)).min()


def every_cut(point):
    """The largest violation over all handles and all three tripartitions of six cities."""
    u, v = point.edges.T
    parts = np.array([p for p in product(range(3), repeat=6) if [*dict.fromkeys(p)] == [0, 1, 2]])
    splits = (parts[:, u] != parts[:, v]).astype(np.int8)
    splits = splits[splits @ point.x < 4]
    sides = np.array([*product(range(2), repeat=6)], np.int8)[:32]
    split = splits[np.array([*combinations(range(len(splits)), 3)])].sum(axis=1)[:, None]
    rows = split + (split + (sides[:, u] != sides[:, v])) % 2
    return max(0, 10 - (rows @ point.x).min())


@pytest.mark.parametrize("share", [0, 0.3, 0.8, 1])
def test_the_oracle_agrees_with_enumeration(share):
    prism, tour = np.zeros((2, 6, 6))
    prism[[0, 0, 1, 3, 3, 4], [1, 2, 2, 4, 5, 5]], prism[[0, 1, 2], [3, 4, 5]] = 0.5, 1
    tour[[0, 1, 2, 4, 3, 0], [1, 2, 5, 5, 4, 3]] = 1
    point = support.point_of(share * prism + (1 - share) * tour)
    assert oracle.max_violation(6, point.edges, point.x) == pytest.approx(share, abs=1e-6)
    assert every_cut(point) == pytest.approx(share)


def test_the_oracle_refuses_a_non_planar_point():
    with pytest.raises(ValueError, match="planar"):
        oracle.max_violation(5, support.all_edges(5), [0.5] * 10)

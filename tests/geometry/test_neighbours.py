import numpy as np
import pytest

from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.neighbours import candidate_edges, nearest_neighbours
from dpcutfinder.model.instance import Instance


@pytest.mark.parametrize("k", [0, 1, 12])
def test_nearest_neighbours_match_brute_force(instances, k):
    for instance in instances:
        cities = np.arange(instance.cities)
        found = nearest_neighbours(instance, build_kdtree(instance), k)
        for u, row in enumerate(found):
            expected = np.sort(instance.lengths(u, cities[cities != u]))[:k]
            assert instance.lengths(u, row).tolist() == expected.tolist()
            assert len({u, *row}) == len(row) + 1


def test_candidate_edges_are_distinct_and_hold_the_nearest(instances):
    for instance in instances:
        tree = build_kdtree(instance)
        edges = [tuple(edge) for edge in candidate_edges(instance, tree, 3, 2).tolist()]
        assert edges == sorted(set(edges)) and all(u < v for u, v in edges)
        nearest = nearest_neighbours(instance, tree, 3).tolist()
        assert {tuple(sorted((u, v))) for u, row in enumerate(nearest) for v in row} <= set(edges)


def test_quadrant_edges_match_brute_force():
    xy = np.random.default_rng(2).random((200, 2)) * 1e9
    instance = Instance("test", "EUC_2D", np.arange(200), xy)
    expected = set()
    for u in range(200):
        quadrants = (xy > xy[u]) @ [1, 2]
        nearest_first = np.argsort(instance.lengths(u, np.arange(200)))[1:]
        for quadrant in range(4):
            inside = nearest_first[quadrants[nearest_first] == quadrant]
            expected |= {(min(u, v), max(u, v)) for v in inside[:2]}
    edges = candidate_edges(instance, build_kdtree(instance), 0, 2)
    assert set(map(tuple, edges.tolist())) == expected

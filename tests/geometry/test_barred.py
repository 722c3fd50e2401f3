"""Searches among points that shun their own kind, against the full matrix."""

import numpy as np
import pytest

from dpcutfinder.geometry.kdtree import box_distance, build_kdtree
from dpcutfinder.geometry.neighbours import candidate_edges, nearest_neighbours
from dpcutfinder.model.barred import BarredInstance


@pytest.mark.parametrize("kept", [120, 77])
def test_the_tree_skips_a_side_and_loses_no_neighbour(kept):
    rng, sides = np.random.default_rng(kept), np.resize([1, 2], 120)
    points = rng.integers(0, 300, (120, 2)) + 1000.0 * (sides == 2)[:, None]
    marks = np.column_stack([sides, sides])
    whole = BarredInstance("sides", "EUC_2D", np.arange(120), points, penalty=9000, marks=marks)
    rows = rng.permutation(120)[:kept]
    instance, cities = whole.part(rows, whole.fixed_edges), np.arange(kept)
    plain = np.linalg.norm(points[rows, None] - points[rows], axis=2).round()
    matrix = np.where(sides[rows, None] == sides[rows], 9000, plain)
    tree = build_kdtree(instance)
    found = instance.lengths(cities[:, None], nearest_neighbours(instance, tree, 4))
    assert np.array_equal(found, np.sort(matrix)[:, :4])
    assert matrix[*candidate_edges(instance, tree, 3, 1).T].max() < 9000
    nodes = range(1, len(tree.first))
    distances = [box_distance(tree, node, 0) for node in nodes]
    least = [matrix[0, tree.order[tree.first[node] : tree.last[node]]].min() for node in nodes]
    assert (np.subtract(distances, tree.slack) <= least).all() and 9000 in distances

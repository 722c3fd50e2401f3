import numpy as np

from dpcutfinder.geometry.kdtree import box_distance, build_kdtree


def test_distances_bound_lengths(instances):
    for instance in instances:
        tree = build_kdtree(instance)
        u, v = np.triu_indices(instance.cities, 1)
        distances = np.linalg.norm(tree.position[u] - tree.position[v], axis=1)
        assert (instance.lengths(u, v) >= distances - tree.slack).all()


def test_children_split_their_parent_and_boxes_are_tight(instances):
    for instance in instances:
        tree = build_kdtree(instance)
        assert sorted(tree.order[tree.first[1] : tree.last[1]]) == list(range(instance.cities))
        for node in range(1, len(tree.first)):
            inside = tree.position[tree.order[tree.first[node] : tree.last[node]]]
            assert (tree.low[node] == inside.min(axis=0)).all()
            assert (tree.high[node] == inside.max(axis=0)).all()
            gap = np.linalg.norm(
                tree.position[0].clip(tree.low[node], tree.high[node]) - tree.position[0]
            )
            assert np.isclose(box_distance(tree, node, 0), gap, rtol=1e-15, atol=0)
            if node >= len(tree.first) // 2:
                assert len(inside) <= 10
                continue
            left, right = 2 * node, 2 * node + 1
            assert tree.first[left] == tree.first[node] and tree.last[right] == tree.last[node]
            assert tree.last[left] == tree.first[right]
            axis = np.argmax(tree.high[node] - tree.low[node])
            assert tree.high[left, axis] <= tree.low[right, axis]

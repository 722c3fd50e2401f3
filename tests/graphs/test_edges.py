import numpy as np
import pytest

from dpcutfinder.graphs.edges import among, distinct_edges


@pytest.mark.parametrize("cities", [2, 9, 2**31 - 1])
def test_edges_are_told_apart_as_by_sets(cities):
    rng = np.random.default_rng(cities)
    for count in 0, 1, 5, 200:
        ends = rng.choice(rng.integers(cities, size=12, dtype=np.int32), (2, count, 2))
        edges, others = ends[0], ends[1, : count // 2, ::-1]
        known = set(map(frozenset, others.tolist()))
        assert among(edges, others).tolist() == [frozenset(e) in known for e in edges.tolist()]
        union = {tuple(sorted(edge)) for edge in [*edges.tolist(), *others.tolist()]}
        assert distinct_edges(edges, others).tolist() == list(map(list, sorted(union)))

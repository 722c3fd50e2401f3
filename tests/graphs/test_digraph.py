"""Shortest paths and strong components, against NetworkX."""

import math

import networkx as nx
import numpy as np
import pytest

from dpcutfinder.graphs.digraph import Digraph


@pytest.mark.parametrize("seed", range(12))
def test_random_graphs(seed):
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(1, 60)), int(rng.integers(120))
    ends, one_way = rng.integers(n, size=(m, 2), dtype=np.int32), rng.random(m) < 0.7
    lengths = rng.integers(4, size=m) * rng.random(m)
    ours, theirs = Digraph(n, ends, lengths, one_way), nx.empty_graph(n, nx.MultiDiGraph)
    for (u, v), length, alone in zip(ends.tolist(), lengths, one_way.tolist(), strict=True):
        theirs.add_edges_from([(u, v), (v, u)][: 2 - alone], weight=length)

    part = ours.strong_components()
    parts = {frozenset(np.flatnonzero(part == each).tolist()) for each in part}
    assert parts == set(map(frozenset, nx.strongly_connected_components(theirs)))
    for source, *targets in rng.integers(n, size=(5, 4)).tolist():
        reached = nx.single_source_bellman_ford_path_length(theirs, source)
        far = np.array([reached.get(v, math.inf) for v in range(n)])
        assert (ours.distances(source, targets) == far[targets]).all()
        assert (ours.potentials(source, targets) == np.minimum(far, far[targets].max())).all()
        for target in reached.keys() & targets:
            assert lengths[ours.path(source, target)].sum() == pytest.approx(far[target])


def test_a_graph_on_which_most_vertices_are_taken_too_early():
    """A hub reaches each vertex of a chain at once, but the chain is the shorter way."""
    v = np.arange(1, 300, dtype=np.int32)
    ends = np.concatenate([np.column_stack([0 * v, v]), np.column_stack([v[:-1], v[1:]])])
    lengths = np.concatenate([2.0 * v, np.ones(298)])
    graph = Digraph(300, ends, lengths, np.zeros(len(ends), np.bool_))
    assert (graph.distances(0, v) == v + 1).all() and len(graph.path(0, 299)) == 299

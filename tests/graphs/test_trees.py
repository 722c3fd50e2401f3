"""Kruskal's algorithm and preorders, against NetworkX."""

import networkx as nx
import numpy as np
import pytest

from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.graphs.trees import UNJOINED, kruskal, preorder
from tests import support


@pytest.mark.parametrize("count", [0, 12, 60])
def test_each_component_is_an_interval(count):
    edges = np.random.default_rng(count).permutation(support.all_edges(20))[:count]
    order, joint, first, last = kruskal(20, edges)
    graph, made = nx.empty_graph(20), {}
    for e, (u, v) in enumerate(edges.tolist()):
        if not nx.has_path(graph, u, v):
            graph.add_edge(u, v)
            made[e] = nx.node_connected_component(graph, u)
    assert sorted(order) == list(range(20))
    joined = zip(joint.tolist(), first, last, strict=True)
    assert {e: set(order[a:b].tolist()) for e, a, b in joined if e != UNJOINED} == made


def test_each_subtree_is_an_interval():
    rng = np.random.default_rng(0)
    edges = rng.permutation(30).astype(np.int32)[[(v, rng.integers(v)) for v in range(1, 30)]]
    order, last, above = preorder(build_graph(30, edges, np.zeros(29)))
    for place in range(1, 30):
        rest = nx.restricted_view(nx.Graph(edges.tolist()), [], [tuple(edges[above[place]])])
        assert set(order[place : last[place]]) == nx.node_connected_component(rest, order[place])

"""The planarity test, faces, Kuratowski subgraphs and repairs, against NetworkX."""

import networkx as nx
import numpy as np
import pytest

from dpcutfinder import Point
from dpcutfinder.clock import Clock
from dpcutfinder.separation.dominoes.kuratowski import kuratowski_edges
from dpcutfinder.separation.dominoes.planarity import faces, is_planar
from dpcutfinder.separation.dominoes.planarize import planarize
from dpcutfinder.separation.shrink import Minor
from tests import support


def stacked_triangles(rng, n):
    edges, triangles = [(0, 1), (0, 2), (1, 2)], [(0, 1, 2), (0, 1, 2)]
    for v in range(3, n):
        a, b, c = triangles.pop(rng.integers(len(triangles)))
        edges += [(a, v), (b, v), (c, v)]
        triangles += [(a, b, v), (a, c, v), (b, c, v)]
    return edges


def random_graphs(seed, count):
    """Close to the border of planarity, often disconnected, with edges in any order."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        n, kept = int(rng.integers(3, 40)), rng.uniform(0.3, 1.1)
        grid = [(v, v + step) for v in range(n) for step in (1, 5, 6) if v + step < n]
        base = [stacked_triangles(rng, n), [(u, v) for u, v in grid if u % 5 <= v % 5], []]
        base = base[rng.integers(3)]
        graph = nx.empty_graph(n)
        graph.add_edges_from(edge for edge in base if rng.random() < kept)
        for _ in range(rng.integers(3) if base else rng.integers(n, 2 * n)):
            graph.add_edge(*rng.choice(n, 2, replace=False).tolist())
        edges = rng.permutation(n)[np.array(graph.edges, int).reshape(-1, 2)]
        edges = rng.permuted(rng.permutation(edges), axis=1).astype(np.int32)
        yield support.graph_of(Point(n, edges, rng.uniform(0.1, 1, len(edges))))


def as_networkx(graph):
    return support.networkx_of(graph.n, graph.ends, graph.x)


def test_planarity_agrees_with_networkx():
    answers = []
    for graph in random_graphs(0, 1000):
        answers.append(is_planar(graph))
        assert answers[-1] == nx.check_planarity(as_networkx(graph))[0]
    assert 250 < sum(answers) < 750


@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_graph_without_edges_is_planar(n):
    assert is_planar(support.graph_of(support.point_of(np.zeros((n, n)))))


def test_faces_are_closed_walks_and_as_many_as_euler_says():
    for graph in filter(is_planar, random_graphs(1, 500)):
        count, beside = faces(graph)
        plain = as_networkx(graph)
        parts = [part for part in nx.connected_components(plain) if len(part) > 1]
        assert count == len(graph.x) - sum(map(len, parts)) + 2 * len(parts)
        for face in range(count):
            border = graph.ends[np.nonzero(beside == face)[0]]
            assert nx.is_eulerian(nx.MultiGraph(border.tolist()))
        bridges = graph.ends[beside[:, 0] == beside[:, 1]].tolist()
        assert set(map(frozenset, bridges)) == set(map(frozenset, nx.bridges(plain)))


def test_a_deep_graph_needs_no_recursion():
    n = 200_000
    ring = support.edges_of(np.arange(n))
    for chords, planar in ((2, True), (3, False)):
        across = [(k * 1000, n // 2 + k * 1000) for k in range(chords)]
        edges = np.vstack([ring, across]).astype(np.int32)
        assert is_planar(support.graph_of(Point(n, edges, np.ones(len(edges))))) == planar


def test_a_kuratowski_subgraph_is_a_subdivided_k5_or_k33():
    shapes, seen = [nx.complete_graph(5), nx.complete_bipartite_graph(3, 3)], set()
    for graph in random_graphs(2, 400):
        if is_planar(graph):
            continue
        found = nx.Graph(graph.ends[kuratowski_edges(graph)].tolist())
        for v in [v for v, degree in found.degree if degree == 2]:
            assert not found.has_edge(*found[v])
            found.add_edge(*found[v])
            found.remove_node(v)
        assert any(nx.is_isomorphic(found, shape) for shape in shapes)
        seen.add(len(found))
    assert seen == {5, 6}


@pytest.mark.parametrize("repair", ["deletion", "path", "crossing"])
def test_a_repair_gives_a_planar_minor(repair):
    rng = np.random.default_rng(3)
    for graph in random_graphs(3, 80):
        whole = Minor(graph, np.arange(graph.n, dtype=np.int32))
        coordinates = rng.random((graph.n, 2)) if rng.random() < 0.7 else None
        minor = planarize(whole, repair, coordinates, rng, Clock())
        assert nx.check_planarity(as_networkx(minor.graph))[0]
        assert set(minor.vertex) == set(range(minor.graph.n))
        between = np.zeros((minor.graph.n, minor.graph.n))
        np.add.at(between, tuple(np.sort(minor.vertex[graph.ends]).T), graph.x)
        assert minor.graph.x == pytest.approx(between[tuple(np.sort(minor.graph.ends).T)])
        if repair == "deletion":
            assert minor.graph.n == graph.n
        else:
            assert minor.graph.x.sum() == pytest.approx(np.triu(between, 1).sum())

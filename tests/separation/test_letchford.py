"""Each step of Letchford's algorithm, and the whole, against the oracle."""

from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from dpcutfinder import read_point, separate
from dpcutfinder.clock import Clock
from dpcutfinder.separation.dominoes.dual import planar_dual
from dpcutfinder.separation.dominoes.green_edges import find_dominoes
from dpcutfinder.separation.dominoes.odd_cycles import odd_cycles
from dpcutfinder.separation.dominoes.planarity import is_planar
from dpcutfinder.separation.shrink import Minor, shrink_safely
from dpcutfinder.workers import Workers
from scripts import oracle
from tests import support


def blended(rng, n):
    """A prism and some of the tours on its edges and on a few more, so that values differ."""
    matrix = support.prism(rng, n, 5 if n >= 10 else 3)
    for _ in range(rng.integers(1, 4)):
        tour = [rng.integers(n)]
        while len(tour) < n:
            pull = matrix[tour[-1]] * rng.random(n) + 1e-9 * rng.random(n)
            pull[tour] = -1
            tour.append(pull.argmax())
        other, share = np.zeros((n, n)), rng.uniform(0.02, 0.3)
        other[tuple(support.edges_of(tour).T)] = 1
        matrix = (1 - share) * matrix + share * (other + other.T)
    return support.point_of(matrix)


@pytest.fixture(scope="module")
def points():
    """Planar, fractional, and within the subtour constraints."""
    rng = np.random.default_rng(0)
    made = [blended(rng, rng.integers(6, 15)) for _ in range(40)]
    made += [support.lp_point(seed, 60, seed % 3) for seed in range(18)]
    return [
        point
        for point in made
        if point.cities < len(point.x) < point.cities + 20 and is_planar(support.graph_of(point))
    ]


@pytest.fixture(scope="module")
def most(points):
    values = [oracle.max_violation(point.cities, point.edges, point.x) for point in points]
    assert len({round(value, 3) for value in values}) > 10
    return values


def dual_of(point):
    return planar_dual(Minor(support.graph_of(point), np.arange(point.cities, dtype=np.int32)))


def multigraph(faces, ends, x):
    graph = nx.empty_graph(faces, nx.MultiGraph)
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), x.tolist(), strict=True))
    return graph


def test_separate_finds_the_oracles_violation(points, most):
    for point, expected in zip(points, most, strict=True):
        found = separate(point, threads=1)
        assert found.planar and found.exact
        assert found.max_violation == pytest.approx(expected * (expected > 1e-3), abs=1e-4)
        if found.cuts:
            assert support.violation(found.cuts[0], point) == pytest.approx(expected, abs=1e-4)


def test_safe_shrinking_keeps_the_largest_violation(points, most):
    merged = 0
    for point, expected in zip(points, most, strict=True):
        graph = shrink_safely(support.graph_of(point)).graph
        assert np.bincount(graph.ends.ravel(), graph.x.repeat(2)) == pytest.approx(2)
        if graph.n < point.cities:
            merged += 1
            shrunk = oracle.max_violation(graph.n, graph.ends, graph.x)
            assert shrunk == pytest.approx(expected, abs=1e-6)
    assert merged > 10


def test_exact_is_true_only_where_it_holds_when_degrees_are_too_high():
    rng = np.random.default_rng(1)
    for _ in range(40):
        n = rng.integers(7, 12)
        matrix = support.prism(rng, n)
        for _ in range(2):
            u, v = np.sort(rng.choice(n, 2, replace=False))
            matrix[u, v] += rng.choice([0.1, 0.25, 0.5])
        point = support.point_of(matrix)
        found = separate(point, threads=1)
        if found.planar and found.exact:
            expected = oracle.max_violation(n, point.edges, point.x)
            assert found.max_violation == pytest.approx(expected, abs=1e-4)


def test_each_cycle_of_the_dual_is_a_cut_of_the_same_weight(points):
    for point in points[:8]:
        dual = dual_of(point).graph
        assert dual.n == len(point.x) - point.cities + 2
        assert sorted(dual.x) == sorted(point.x)
        red, lightest = multigraph(dual.n, dual.ends, dual.x), np.inf
        for s, t, key, weight in list(red.edges(keys=True, data="weight")):
            rest = nx.restricted_view(red, [], [(s, t, key)])
            lightest = min(lightest, weight + nx.dijkstra_path_length(rest, s, t))
        assert lightest == pytest.approx(support.least_cut(point))


@pytest.mark.parametrize("limit", [0.3, 0.999])
def test_dominoes_are_least_flows_of_three(points, limit):
    for point in points[::3]:
        dual = dual_of(point).graph
        found = find_dominoes(dual, limit, Workers(Clock()))
        green = oracle.green_edges(multigraph(dual.n, dual.ends, dual.x))
        expected = {pair: weight for pair, weight in green.items() if weight < limit}
        weights = dict(zip(map(tuple, np.sort(found.ends).tolist()), found.weight, strict=True))
        assert weights == pytest.approx(expected, abs=1e-6)
        for pair, (first, last) in zip(found.ends.tolist(), pairwise(found.start), strict=True):
            red, path = np.divmod(found.paths[first:last], 4)
            assert len(set(red)) == len(red)
            for number in (1, 2, 3):
                visits = Counter(dual.ends[red[path == number]].ravel().tolist())
                assert {face for face, count in visits.items() if count % 2} == set(pair)


def test_odd_cycles_are_simple_and_a_lightest_is_among_them():
    rng, some = np.random.default_rng(2), 0
    for _ in range(200):
        faces = int(rng.integers(3, 14))
        pairs = support.all_edges(faces)
        reds, greens = (rng.permutation(pairs)[: rng.integers(1, faces + 3)] for _ in range(2))
        ends = np.vstack([reds, greens])
        weight = rng.choice([0, 0.125, 0.25, 0.5, 0.75, rng.random()], len(ends))
        green = dict(zip(map(tuple, greens.tolist()), weight[len(reds) :], strict=True))
        lightest = oracle.lightest_odd_cycle(multigraph(faces, reds, weight[: len(reds)]), green)
        found = odd_cycles(faces, ends, weight, len(reds), 0.9, Workers(Clock()))
        cycles = [found.edges[first:last] for first, last in pairwise(found.start)]
        for cycle in cycles:
            walk = nx.MultiGraph(ends[cycle].tolist())
            assert nx.is_connected(walk) and {degree for _, degree in walk.degree} == {2}
            assert np.sum(cycle >= len(reds)) % 2 == 1 and weight[cycle].sum() < 0.9
        least = min((weight[cycle].sum() for cycle in cycles), default=0.9)
        assert least == pytest.approx(min(lightest, 0.9))
        some += bool(cycles)
    assert 100 < some < 200


def test_the_oracle_has_the_reference_value(outside):
    point = read_point(outside / "points" / "eil51-root.x")
    assert oracle.max_violation(51, point.edges, point.x) == pytest.approx(0.5, abs=0.005)

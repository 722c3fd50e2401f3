"""The searches for stars and sums, and their kernels against plain versions."""

import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from dpcutfinder import InputError, Star, read_cuts, read_point, separate, solve, write_point
from dpcutfinder.clock import Clock
from dpcutfinder.cuts.inequality import entry_of
from dpcutfinder.cuts.records import sets_of
from dpcutfinder.separation.dominoes.planarize import without_light_edges
from dpcutfinder.separation.found import Held
from dpcutfinder.separation.paths import find_paths
from dpcutfinder.separation.stars import find_stars
from dpcutfinder.separation.sums.circuits import Parities, odd_circuits
from dpcutfinder.separation.sums.moves import find_moved
from dpcutfinder.separation.sums.search import find_sums
from dpcutfinder.separation.sums.small_sets import small_sets
from dpcutfinder.workers import Workers
from tests import families, support


def violation(cut, point):
    matrix, rhs = families.plain(cut)
    return rhs - matrix[tuple(point.edges.T)] @ point.x


def small_points(rng):
    for n in (6, 7, 8, 9) * 10:
        point = support.random_point(rng, n, rng.choice(["prism", "blend"]))
        yield point, support.graph_of(point), n


def test_annealed_stars_are_stars_and_are_violated():
    rng, heights = np.random.default_rng(0), set()
    for point, graph, n in small_points(rng):
        seeds = [families.random_star(rng, n) for _ in range(10)]
        seeds += [support.random_cut(rng, n, 3) for _ in range(10)]
        for star in find_stars(graph, seeds, rng, Workers(Clock())).cuts:
            again = Star(n, **entry_of(star))
            assert (again, again.weights, again.rhs) == (star, star.weights, star.rhs)
            assert families.holds_for_every_tour(star) and violation(star, point) > 0
            heights.add(len(star.handles))
    assert len(heights) > 2


def test_sums_and_their_moves_hold_for_every_tour_and_are_violated():
    rng, sums, moves = np.random.default_rng(1), 0, 0
    for point, graph, n in small_points(rng):
        known = [cut for cut in families.random_cuts(rng, n, 30) if violation(cut, point) <= 0]
        found = find_sums(graph, Held.at(graph, known), 10, rng).cuts
        moved = find_moved(graph, Held.at(graph, known)).cuts
        for cut in found + moved:
            assert families.holds_for_every_tour(cut) and violation(cut, point) > 0
        sums, moves = sums + len(found), moves + len(moved)
    assert sums > 20 and moves


def test_sums_of_an_lps_cuts_are_as_violated_as_their_circuits_promise():
    rng, with_terms = np.random.default_rng(2), 0
    for seed in range(4):
        instance = support.scattered(np.random.default_rng(seed), 150)
        result = solve(instance, backend="highs", cuts="all", max_rounds=4)
        graph = support.graph_of(result.point)
        for cut in find_sums(graph, Held.at(graph, result.cuts), 40, rng).cuts:
            assert violation(cut, result.point) > 0.04
            with_terms += bool(cut.terms)
    assert with_terms


def test_circuits_are_odd_light_and_found_whenever_there_is_one():
    rng = np.random.default_rng(3)
    for width in (3, 8, 70, 130) * 5:
        count = width + rng.integers(-2, 6)
        matrix, odd = rng.random((count, width)) < 0.3, rng.integers(2, size=count, dtype=np.int32)
        row, column = np.nonzero(matrix)
        start = np.searchsorted(row, np.arange(count + 1)).astype(np.int32)
        rows, weight = Parities(start, column.astype(np.int32), odd), rng.random(count)
        found = odd_circuits(rows, width, np.argsort(weight), weight, 1e9)
        circuits = np.split(found.rows, found.start[1:])[:-1]
        assert all(not (matrix[c].sum(axis=0) % 2).any() and odd[c].sum() % 2 for c in circuits)
        assert bool(circuits) == (rank(np.column_stack([matrix, odd])) > rank(matrix))
        light = odd_circuits(rows, width, np.argsort(weight), weight, width / 4)
        assert len(light.start) - 1 == sum(weight[c].sum() < width / 4 for c in circuits)


def rank(matrix):
    basis = []
    for row in matrix.astype(int):
        vector = int("".join(map(str, row)), 2)
        for other in basis:
            vector = min(vector, vector ^ other)
        basis += [vector] * bool(vector)
    return len(basis)


def test_paths_and_small_sets():
    point = support.lp_point(0, 120, 2)
    graph, network = support.graph_of(point), support.networkx_of(120, point.edges, point.x)
    paths, whole = find_paths(graph), nx.empty_graph(120)
    whole.add_edges_from(point.edges[point.x > 1 - 1e-7].tolist())
    listed = np.split(paths.cities, paths.start[1:])[:-1]
    assert sorted(map(sorted, listed)) == sorted(map(sorted, nx.connected_components(whole)))
    assert all(nx.is_simple_path(whole, path.tolist()) for path in listed)
    sets = [sets_of(table)[0] for table in small_sets(graph, paths, 8, 2.4).arrays()]
    assert sets and all(nx.cut_size(network, s, weight="weight") < 2.4 + 1e-9 for s in sets)


def test_deleting_light_edges_leaves_a_planar_graph_with_the_heavy_ones():
    rng = np.random.default_rng(4)
    for n in (5, 8, 30, 100):
        planar = list(nx.grid_2d_graph(2, n // 2).edges)
        matrix = rng.uniform(0.1, 0.4, (n, n)) * (rng.random((n, n)) < 6 / n)
        for (a, b), (c, d) in planar:
            matrix[2 * b + a, 2 * d + c] = 0.9
        graph = support.graph_of(support.point_of(matrix))
        left, _ = without_light_edges(graph, graph.x, Clock())
        assert nx.is_planar(nx.Graph(left.ends.tolist())) and (left.x == 0.9).sum() == len(planar)
        assert set(map(tuple, left.ends.tolist())) <= set(combinations(range(n), 2))


def test_separate_finds_stars_where_no_dp_cut_is_left(outside, tmp_path):
    point = read_point(outside / "points" / "tsp225-closure.x")
    assert not separate(point).cuts
    found = separate(point, families=["dp", "stars"])
    assert set(found.kinds) == {"star"} and found.exact and found.max_violation == 0
    assert found.violations == pytest.approx([violation(star, point) for star in found.cuts])


def test_stars_go_into_the_cut_file(tmp_path):
    point = support.mixed_point()
    write_point(point, tmp_path / "x.sol")
    command = "separate", tmp_path / "x.sol", "--out", tmp_path / "cuts", "--json"
    assert json.loads(support.run(*command).stdout)["stars"] == 0
    report = json.loads(support.run(*command, "--families", "stars").stdout)
    cuts = read_cuts(tmp_path / "cuts", point.cities)
    assert len(cuts) == report["stars"] + report["subtours"] and report["stars"]
    rows = (support.closed_coefficients(cut, point.edges, point.cities) for cut in cuts)
    assert all(row @ point.x < cut.rhs for cut, row in zip(cuts, rows, strict=True))
    assert "solve" in support.run(*command, "--families", "dp,sums", code=2).stderr


@pytest.mark.parametrize("names", ["dp", "stars", "sums", "dp,stars", "sums, dp"])
def test_a_run_keeps_to_its_families(names):
    result = solve(support.DATA / "uniform300.tsp", backend="highs", families=names, max_rounds=8)
    assert bool(result.combs) == ("dp" in names) and bool(result.sums) == ("sums" in names)
    assert "stars" in names or not result.stars
    assert result.lower_bound > result.subtour_bound
    assert all(cut.dominoes for cut in result.cuts)


@pytest.mark.parametrize(
    "options",
    [
        {"families": "combs"},
        {"families": []},
        {"families": 3},
        {"families": "stars", "preset": "T1"},
        {"families": "dp,sums", "backend": "concorde"},
    ],
)
def test_families_that_cannot_be_had_are_named(options):
    with pytest.raises(InputError, match="families"):
        solve(support.TWELVE, **options)

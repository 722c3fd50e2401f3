"""Graphs that are held as lists: the same answers as matrices give, and no matrix."""

import json
import math
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from dpcutfinder import (
    InputError,
    ProofError,
    as_instance,
    read_instance,
    solve,
    verify,
    write_instance,
)
from dpcutfinder.certificate.checker import restate
from dpcutfinder.clock import Clock
from dpcutfinder.formats.problems import state_problem
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.listed import nearest_split
from dpcutfinder.model import layout, sparse
from dpcutfinder.model.problem import Problem
from dpcutfinder.reductions.stack import Reduction
from dpcutfinder.solver.opening import opening
from scripts import check_certificate
from scripts.graphs import KINDS
from tests.solver.test_problems import draw, every_route
from tests.support import FIXTURES

pytestmark = pytest.mark.filterwarnings("ignore:.*(rounding|triangle)")


@pytest.fixture
def no_matrix(monkeypatch):
    def refuse(instance):
        raise AssertionError("a matrix was built")

    monkeypatch.setattr(sparse.SparseInstance, "weights", property(refuse))
    monkeypatch.setattr(sparse.SparseInstance, "absent", property(refuse))
    monkeypatch.setattr(sparse.SparseInstance, "full_fingerprint", property(refuse))


def first_bound(reduced):
    return opening(reduced, build_kdtree(reduced), Clock()).proof.bound


def listed(kind, cities, seed=1):
    edges, lengths = KINDS[kind](cities, np.random.default_rng(seed))
    return scipy.sparse.coo_array((lengths, edges.T), shape=(edges.max() + 1,) * 2)


def test_listed_problems_against_enumeration_and_both_checkers(monkeypatch, tmp_path):
    monkeypatch.setattr(layout, "FEWEST_LISTED", 3)
    monkeypatch.setattr(layout, "_SPARSE", 0)
    rng, seen = np.random.default_rng(7), Counter()
    while seen.total() < 45:
        instance, real, stated = draw(rng)
        if instance.complete or instance.cities < 3:
            continue
        try:
            state_problem(instance, **stated)
        except InputError:
            continue
        instance = replace(instance, rounding="fixed", proof_scale=None)
        routes = every_route(instance, real, **stated)
        result = solve(instance, **stated, exact=True, out=tmp_path / "run", overwrite=True)
        verdict = verify(tmp_path / "run", scale=instance.scale)
        assert json.loads((tmp_path / "run/certificate.json").read_text())["instance"]["sparse"]
        assert ("No route exists" in check_certificate.check(tmp_path / "run")) == (not routes)
        assert verdict.infeasible == (result.status == "infeasible") == (not routes)
        if routes:
            best = min(length for length, _ in routes.values())
            assert routes[tuple(result.tour.tolist())][0] == best == math.ceil(verdict.lower_bound)
        seen[result.status] += 1
    assert seen["optimal"] > 15 and seen["infeasible"] > 5


@pytest.mark.parametrize("one_way", [False, True])
def test_every_source_gives_the_instance_that_the_matrix_does(one_way, tmp_path):
    matrix = listed("hidden-one-way" if one_way else "hidden", 320) / 8
    u, v, lengths = matrix.row, matrix.col, matrix.data
    full = np.full(matrix.shape, np.inf)
    full[u, v] = lengths
    dense = as_instance(full if one_way else np.minimum(full, full.T))
    graph = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph if one_way else nx.Graph)
    loops = [(city, city, 0) for city in range(320)]  # they number the cities in order
    rows = [("from", "to", "length"), *loops, *zip(u.tolist(), v.tolist(), lengths, strict=True)]
    write_instance(as_instance(graph), tmp_path / "own.tsp")
    sources = matrix, graph, rows, tmp_path / "own.tsp"
    for instance in (as_instance(source, directed=one_way) for source in sources):
        assert instance.sparse and not dense.sparse
        assert (instance.directed, instance.scale) == (one_way, dense.scale)
        assert instance.fingerprint == dense.fingerprint
        assert instance.sparse_fingerprint == dense.sparse_fingerprint
        assert np.array_equal(instance.weights, dense.weights)
        assert np.array_equal(instance.absent, dense.absent)
    problem = Problem(instance, path=True, start=3)
    reduced, rule = Reduction(problem).reduced, restate(problem)
    assert np.array_equal(
        reduced.weights * reduced.scale, rule.lengths(*np.indices(reduced.weights.shape))
    )
    cities = np.random.default_rng(1).permutation(reduced.cities)[:200]
    part = reduced.part(cities, reduced.fixed_edges[:0])
    assert np.array_equal(part.weights, reduced.weights[np.ix_(cities, cities)])


@pytest.mark.parametrize(
    ("kind", "stated"),
    [
        ("mesh", {}),
        ("hidden-one-way", {"start": 4, "end": 9}),
        ("grid-one-way", {"maximize": True}),
    ],
)
def test_a_run_and_its_folder_need_no_matrix(kind, stated, tmp_path, no_matrix):
    instance = as_instance(listed(kind, 320), directed="one-way" in kind)
    first = solve(instance, **stated, max_rounds=0, out=tmp_path)
    again = solve(instance, **stated, max_rounds=0, out=tmp_path, resume=True)
    assert first.tour is not None and "edges absent" in str(again)
    assert verify(tmp_path).tour_length == again.tour_length
    assert f"best.tour has the length {again.tour_length}" in check_certificate.check(tmp_path)


def test_a_huge_graph_with_long_edges_is_read_reduced_and_refuted(tmp_path, no_matrix):
    n = 10_500
    lines = "".join(f"{city},{city + 1},{10**9}\n" for city in range(n - 1))
    (tmp_path / "row.csv").write_text("from,to,length\n" + lines)
    result = solve(tmp_path / "row.csv", out=tmp_path / "run")
    assert result.status == "infeasible" and verify(tmp_path / "run").infeasible
    assert solve(tmp_path / "row.csv", path=True, gap=50).tour_length == 10**9 * (n - 1)


def test_a_graph_in_pieces_has_no_route_at_once():
    graph = nx.disjoint_union(nx.cycle_graph(200), nx.cycle_graph(200))
    reduction = Reduction(Problem(as_instance(nx.to_scipy_sparse_array(graph))))
    assert first_bound(reduction.reduced) > reduction.ceiling


@pytest.mark.parametrize("one_way", [False, True])
def test_the_first_bound_is_that_of_row_and_column_minima(one_way):
    weights = np.random.default_rng(2).integers(1, 1000, (60, 60)).astype(float)
    weights = weights if one_way else np.minimum(weights, weights.T)
    np.fill_diagonal(weights, np.inf)
    rows = weights.min(axis=1)
    columns = (weights - rows[:, None]).min(axis=0)
    for path in False, True:
        reduced = Reduction(Problem(as_instance(weights), path)).reduced
        least = rows.sum() + columns.sum() - path * (rows.max() + columns.max())
        assert first_bound(reduced) == least


def test_the_stored_folders_of_sparse_graphs(tmp_path):
    """Version 3 lists the edges. Version 2 has the matrix, and a run goes on from either."""
    verdict = verify(FIXTURES / "sparse-v3")
    assert verdict.gap == 0 and "is optimal" in check_certificate.check(FIXTURES / "sparse-v3")
    document = json.loads((FIXTURES / "sparse-v3/certificate.json").read_text())
    instance = read_instance(FIXTURES / "sparse-v3/instance.tsp")
    for forged in document | {"version": 2}, document | {"lower_bound": verdict.lower_bound + 1}:
        (tmp_path / "forged.json").write_text(json.dumps(forged))
        with pytest.raises(ProofError):
            verify(instance, tmp_path / "forged.json")


def test_a_folder_with_a_matrix_of_the_graph_verifies_and_resumes(monkeypatch, tmp_path):
    graph = listed("hidden", 320)
    with monkeypatch.context() as released:
        released.setattr(layout, "FEWEST_LISTED", 10**9)
        first = solve(graph, max_rounds=0, out=tmp_path)
    assert "sparse" not in (tmp_path / "certificate.json").read_text()
    assert verify(graph, tmp_path / "certificate.json").lower_bound == first.lower_bound
    again = solve(graph, exact=True, out=tmp_path, resume=True)
    assert again.history[0] == first.history[0] and verify(tmp_path).gap == 0


@pytest.mark.parametrize(
    ("weights", "edges", "words"),
    [
        ("5 6", "1 2\n2 3\n3 1", "3 edges, but 2 weights"),
        ("5 6 7", "1 2\n2 3\n2 1", "listed before with another"),
        ("5 6.5 7", "1 2\n2 3\n3 1", "6.5 is fractional"),
    ],
)
def test_a_faulty_list_of_weights(weights, edges, words, tmp_path):
    head = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: EDGE_LIST\n"
    text = f"{head}EDGE_WEIGHT_SECTION\n{weights}\nEDGE_DATA_SECTION\n{edges}\n-1\n"
    (tmp_path / "bad.tsp").write_text(text)
    with pytest.raises(InputError, match=f"line 5: .*{words}"):
        read_instance(tmp_path / "bad.tsp", scale=1)


def test_neighbours_in_a_split_matrix_are_the_nearest():
    rng = np.random.default_rng(3)
    whole = Reduction(Problem(as_instance(rng.integers(-5, 20, (150, 150))))).reduced
    for instance in whole, whole.part(rng.permutation(300)[:170], whole.fixed_edges[:0]):
        cities, found = np.arange(instance.cities)[:, None], nearest_split(instance, 6, None)
        lengths = np.where(cities == cities.T, 10**9, instance.lengths(cities, cities.T))
        assert np.array_equal(instance.lengths(cities, found), np.sort(lengths)[:, :6])
        assert np.diff(np.sort(found)).all()

"""Branch-and-cut against dynamic programming. Every certificate is checked."""

import json
import math
import os
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from dpcutfinder import solve, verify
from dpcutfinder.search.cutting import root
from dpcutfinder.search.cutting.loop import Separated
from dpcutfinder.search.cutting.lp import ExactLp
from dpcutfinder.search.tree import cut_or_branch
from dpcutfinder.search.tree.clusters import promising_sets
from dpcutfinder.search.tree.strong_branching import Choice, choose_branch
from dpcutfinder.tours import TourSearch
from tests import support


@pytest.fixture
def prove(tmp_path, monkeypatch):
    """Solves an instance exactly, checks all that the run claims, and counts the tree's leaves."""
    monkeypatch.setattr(os, "fsync", lambda _: None)

    def run(instance, **options):
        options |= {"backend": "highs", "exact": True, "threads": 1, "time_limit": 60}
        result = solve(instance, out=tmp_path, overwrite=True, **options)
        optimum = support.optimum(instance)
        assert (result.status, result.tour_length, result.gap) == ("optimal", optimum, 0)
        support.assert_is_tour(result.tour, instance, optimum)
        assert all(line.lower_bound <= optimum for line in result.history)
        verdict = verify(instance, tmp_path / "certificate.json", tour=tmp_path / "best.tour")
        assert verdict.lower_bound == result.lower_bound and result.certified
        assert (math.ceil(verdict.lower_bound), verdict.gap) == (optimum, 0)
        return verdict.leaves

    return run


@pytest.fixture
def no_tour_search(monkeypatch):
    """The search solves small instances unaided. Without it, the tree must reach the optimum."""
    guide = TourSearch.guide

    def only_tours(self, point, *arguments):
        return guide(self, point, *arguments) if len(point.x) == point.cities else 0

    monkeypatch.setattr(TourSearch, "guide", only_tours)


@pytest.mark.parametrize("kind", support.INSTANCE_KINDS)
def test_small_instances(prove, kind):
    rng = np.random.default_rng(0)
    for n in range(1, 13):
        for rounds in (None, 0):
            prove(support.INSTANCE_KINDS[kind](rng, n), max_rounds=rounds)


LENGTHS = {
    "plain": lambda lengths: lengths,
    "ties": lambda lengths: lengths // 10,
    "negative": lambda lengths: lengths - 60,
    "huge": lambda lengths: lengths * 9 * 10**9 + lengths % 7,
    "huge and close": lambda lengths: lengths + 10**12 - 200,
    "hugely negative": lambda lengths: lengths - 10**12,
    "forbidden edges": lambda lengths: np.where(lengths > 107, 10**12, lengths),
}


@pytest.mark.parametrize("guided", [True, False], ids=["guided", "unguided"])
@pytest.mark.parametrize("kind", LENGTHS)
def test_trees(prove, request, kind, guided):
    if not guided:
        request.getfixturevalue("no_tour_search")
    rng, leaves = np.random.default_rng(1), []
    for trial in range(12):
        n = 6 + trial % 7
        instance = support.matrix_instance(LENGTHS[kind](support.with_a_gap(rng, n)))
        instance = support.with_fixed_edges(rng, instance, trial % 4 == 3)
        tour = None if guided or len(instance.fixed_edges) else rng.permutation(n)
        leaves.append(prove(instance, max_rounds=0, tour=tour))
    assert sum(count > 1 for count in leaves) >= 6


def test_a_huge_fixed_edge_among_hugely_negative_ones(prove):
    rng = np.random.default_rng(4)
    for _ in range(20):
        lengths = rng.integers(-9 * 10**11, 9 * 10**11, (7, 7))
        lengths[0, 1] = rng.integers(9 * 10**11, 10**12)
        prove(replace(support.matrix_instance(lengths), fixed_edges=np.array([[0, 1]], np.int32)))


def test_an_edge_that_saves_one_among_huge_lengths_is_priced_in():
    rng, cities = np.random.default_rng(5), np.arange(28, dtype=np.int32)
    path = np.column_stack([cities[:-1], cities[1:]])
    for _ in range(30):
        lengths = rng.integers(9, size=(28, 28)) - 10**12
        instance = replace(support.matrix_instance(lengths), fixed_edges=path)
        result = solve(instance, backend="highs", exact=True)
        assert (result.status, result.tour_length) == ("optimal", instance.tour_length(cities))


@pytest.mark.parametrize("seed", [24, 122, 526])
def test_tight_clusters_that_lie_far_apart(tmp_path, seed):
    """Lengths of 1 beside lengths of 10^11 defeat HiGHS's first attempts at some programs."""
    rng = np.random.default_rng(seed)
    places = rng.integers(7 * 10**11, size=(6, 2))[rng.integers(6, size=40)]
    places += rng.integers(3, size=(40, 2))
    result = solve(places, backend="highs", exact=True, max_rounds=0, out=tmp_path)
    assert verify(places, tmp_path / "certificate.json", tour=result.tour).gap == 0


def test_infeasible_nodes(prove, monkeypatch):
    """Only the edges of a prism are short, so the root rules out most others."""
    rays, ray = [], ExactLp._price_ray
    monkeypatch.setattr(ExactLp, "_price_ray", lambda *given: rays.append(0) or ray(*given))
    rng = np.random.default_rng(2)
    for n in [9, 10, 11, 12] * 5:
        lengths = np.where(support.prism(rng, n) > 0, rng.integers(3, size=(n, n)), 40)
        prove(support.matrix_instance(lengths), max_rounds=0)
    assert rays


def test_cuts_and_branches_together(prove):
    rng = np.random.default_rng(3)
    for _ in range(10):
        prove(support.matrix_instance(support.with_a_gap(rng, 13, noise=40)), max_rounds=1)


@pytest.fixture(scope="module")
def hard():
    """An instance whose tree has many nodes, and the result of an uninterrupted run."""
    for seed in range(20):
        instance = support.scattered(np.random.default_rng(seed), 70)
        result = solve(instance, backend="highs", exact=True, max_rounds=0)
        if result.nodes > 15:
            return instance, result
    raise AssertionError("no instance needed a large tree")


@pytest.mark.parametrize("rounds", [None, 1])
def test_cutting_and_branching_reach_the_same_optimum(hard, tmp_path, rounds):
    instance, whole = hard
    solve(instance, backend="highs", exact=True, max_rounds=rounds, out=tmp_path)
    verdict = verify(instance, tmp_path / "certificate.json", tour=whole.tour)
    assert verdict.gap == 0


def test_a_tree_is_resumed_where_it_stopped(hard, tmp_path):
    instance, whole = hard
    options = {"backend": "highs", "exact": True, "max_rounds": 0, "out": tmp_path, "resume": True}
    gap = 100 * (1 - whole.subtour_bound / whole.tour_length)
    bounds, branches, stops = [], [], 0
    for share in (0.6, 0.3, 0.1, 0):
        result = solve(instance, gap=share * gap, **options)
        stops += result.status == "gap_limit"
        assert result.gap <= share * gap and result.subtour_bound == whole.subtour_bound
        assert verify(instance, tmp_path / "certificate.json").lower_bound == result.lower_bound
        tree = json.loads((tmp_path / "certificate.json").read_text()).get("tree", [])
        later = iter(node["branch"] for node in tree if "branch" in node)
        assert all(edge in later for edge in branches)
        branches = [node["branch"] for node in tree if "branch" in node]
        bounds.append(result.lower_bound)
    assert stops and branches and bounds == sorted(bounds)
    assert (result.status, result.tour_length) == ("optimal", whole.tour_length)


def test_a_tree_is_resumed_without_its_tour_or_without_exact(hard, tmp_path):
    instance, whole = hard
    options = {"backend": "highs", "max_rounds": 0, "out": tmp_path, "resume": True}
    gap = 100 * (1 - whole.subtour_bound / whole.tour_length)
    first = solve(instance, exact=True, gap=gap / 2, **options)
    assert first.nodes
    second = solve(instance, **options)
    assert second.lower_bound >= first.lower_bound
    assert second.subtour_bound == whole.subtour_bound
    (tmp_path / "best.tour").unlink()
    solve(instance, exact=True, **options)
    assert verify(instance, tmp_path / "certificate.json", tour=whole.tour).gap == 0


@pytest.mark.parametrize("rounds", [0, 1])
def test_trees_that_are_made_to_branch_on_sets(
    prove, monkeypatch, no_tour_search, tmp_path, rounds
):
    rng, on_sets = np.random.default_rng(6), 0

    def any_set(context, program, relaxation):
        point = relaxation.point
        for inside in rng.random((200, point.cities)) < 0.4:
            if 2.01 < point.x @ np.not_equal(*inside[point.edges.T]) < 3.99:
                members = frozenset(np.flatnonzero(inside).tolist())
                return Choice(members, int(rng.integers(2)), math.inf)
        return choose_branch(context, program, relaxation)

    monkeypatch.setattr(cut_or_branch, "choose_branch", any_set)
    monkeypatch.setattr(cut_or_branch, "separate", _no_cuts)
    monkeypatch.setattr(root, "separate", _no_cuts)
    for trial in range(150):
        n, kind = 7 + trial % 5, [*LENGTHS.values()][trial % len(LENGTHS)]
        instance = support.matrix_instance(kind(support.with_a_gap(rng, n)))
        prove(instance, max_rounds=rounds, tour=rng.permutation(n))
        on_sets += '"set"' in (tmp_path / "certificate.json").read_text()
    assert on_sets > 100


def _no_cuts(*_, **__):
    """Nodes are then solved lazily, and still have a gap to branch on."""
    return Separated([], planar=True)


def test_clusters_have_the_borders_that_they_claim():
    point = support.lp_point(1, 200, 1)
    instance, edges = support.scattered(np.random.default_rng(1), 200), support.all_edges(200)
    sets = promising_sets(support.graph_of(point), edges, instance.lengths(*edges.T), 20)
    lengths = support.matrix_of(instance)
    for members, crossing in sets:
        inside = np.isin(range(200), list(members))
        assert point.x @ np.not_equal(*inside[point.edges.T]) == pytest.approx(crossing)
        tree = nx.minimum_spanning_tree(nx.Graph(lengths[np.ix_(inside, inside)]))
        assert max(w for *_, w in tree.edges(data="weight")) <= lengths[inside][:, ~inside].min()
    assert sets

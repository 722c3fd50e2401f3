"""The HiGHS back end, against a plain LP over all edges."""

from itertools import pairwise

import highspy
import networkx as nx
import numpy as np
import pytest

from dpcutfinder import Cut, as_instance, solve
from dpcutfinder.backends.rows import thinned, widened
from dpcutfinder.cuts.inequality import tables_of
from dpcutfinder.cuts.tables import coefficient_rows
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.metric import NORMS
from tests import support


def plain_lp(instance, cuts=()):
    """The optimum under these cuts and all subtour constraints."""
    n, edges = instance.cities, support.all_edges(instance.cities)
    fixed = (edges[:, None] == np.sort(instance.fixed_edges)).all(axis=2).any(axis=1)
    highs = highspy.Highs()
    highs.silent()
    highs.addVars(len(edges), fixed.astype(float), np.ones(len(edges)))
    highs.changeColsCost(len(edges), np.arange(len(edges)), instance.lengths(*edges.T) * 1.0)

    def add(cut, most=np.inf):
        row = cut.coefficients(edges)
        highs.addRow(cut.rhs, most, np.count_nonzero(row), np.flatnonzero(row), row[row > 0] * 1.0)

    for city in range(n):
        add(Cut(n, [city]), 2)
    for cut in cuts:
        add(cut)
    while True:
        highs.run()
        x = np.array(highs.getSolution().col_value)
        graph = support.networkx_of(n, edges[x > 1e-9], x[x > 1e-9])
        sides = list(nx.connected_components(graph))
        if len(sides) == 1:
            value, sides = nx.stoer_wagner(graph)
            if value > 2 - 1e-7:
                return highs.getObjectiveValue()
        for side in sides:
            add(Cut(n, side))


@pytest.mark.parametrize("norm", NORMS)
def test_the_subtour_bound_is_that_of_the_complete_graph(norm):
    rng = np.random.default_rng(0)
    for n, fixed in ((12, 3), (40, 0)):
        instance = support.with_fixed_edges(rng, support.scattered(rng, n, norm), fixed)
        result = solve(instance, backend="highs", max_rounds=0)
        assert result.subtour_bound == pytest.approx(plain_lp(instance), abs=0.01, rel=1e-9)


def test_far_clusters_need_edges_that_no_neighbour_list_has():
    rng = np.random.default_rng(1)
    places = rng.integers(10**5, size=(5, 1, 2)) + rng.integers(300, size=(5, 12, 2))
    instance = as_instance(places.reshape(-1, 2))
    result = solve(instance, backend="highs", max_rounds=0)
    assert result.subtour_bound == pytest.approx(plain_lp(instance), abs=0.01)


@pytest.mark.parametrize("rounds", [1, 3])
def test_the_point_and_the_bound_are_those_of_the_cuts_held(rounds):
    with_cuts = 0
    for seed in range(6):
        instance = support.scattered(np.random.default_rng(seed), 60)
        result = solve(instance, backend="highs", max_rounds=rounds, cuts="all")
        point, value = result.point, plain_lp(instance, result.cuts)
        assert result.lower_bound == pytest.approx(value, abs=0.01)
        assert instance.lengths(*point.edges.T) @ point.x == pytest.approx(value, abs=0.01)
        assert np.bincount(point.edges.ravel(), point.x.repeat(2)) == pytest.approx(2)
        assert support.least_cut(point) > 2 - 1e-4 and point.x.max() <= 1
        assert all(support.violation(cut, point) < 1e-5 for cut in result.cuts)
        with_cuts += bool(result.cuts)
    assert with_cuts >= 3


def dense(sparse, width):
    rows = np.zeros((len(sparse.start) - 1, width), np.int64)
    for row, (first, last) in zip(rows, pairwise(sparse.start), strict=True):
        np.add.at(row, sparse.indices[first:last], sparse.value[first:last])
    return rows


@pytest.mark.parametrize("n", [6, 12, 30])
def test_a_thinned_row_is_the_cut_less_degree_equations_on_old_and_new_edges(n):
    rng = np.random.default_rng(n)
    cuts = [support.random_cut(rng, n, p) for p in [None] * 40 + [65]]
    old, new = np.array_split(rng.permutation(support.all_edges(n))[: 6 * n], 2)

    def rows(edges):
        graph = build_graph(n, edges, np.zeros(len(edges)))
        return coefficient_rows(tables_of(cuts), graph), graph

    def whole(edges):
        return np.array([support.coefficients(cut, edges) for cut in cuts])

    assert (dense(rows(old)[0], len(old)) == whole(old)).all()
    sparse, taken = thinned(*rows(old))
    thin, multiples = dense(sparse, len(old)), dense(taken, n)
    assert (thin == whole(old) - multiples[:, old].sum(axis=2)).all()
    assert np.count_nonzero(thin) < np.count_nonzero(whole(old))
    more, graph = rows(new)
    both = dense(widened(sparse, more, taken, graph, len(old)), len(old) + len(new))
    assert (both == np.hstack([thin, whole(new) - multiples[:, new].sum(axis=2)])).all()

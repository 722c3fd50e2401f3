"""The tables of every family, against the definitions and against all tours."""

import numpy as np
import pytest

from dpcutfinder import Cut, InputError, Star, closed_forms
from dpcutfinder.cuts.inequality import forget_tables, keys_of, tables_of
from dpcutfinder.cuts.records import record_of
from dpcutfinder.cuts.sums import Sum
from dpcutfinder.cuts.tables import largest_coefficients, right_sides, violations
from tests import families, support


@pytest.mark.parametrize("n", range(4, 9))
def test_any_cut_has_its_coefficients_and_holds_for_every_tour(n):
    edges, cuts = support.all_edges(n), families.random_cuts(np.random.default_rng(n), n, 200)
    for cut in cuts:
        matrix, rhs = families.plain(cut)
        assert (cut.coefficients(edges) == matrix[tuple(edges.T)]).all() and cut.rhs == rhs
        assert families.holds_for_every_tour(cut)
        assert (matrix[:, None] <= matrix[:, :, None] + matrix).all()  # as pricing needs


@pytest.mark.parametrize("kind", support.POINT_KINDS)
def test_tables_on_a_sparse_graph(kind):
    rng = np.random.default_rng(0)
    for n in (6, 9, 30):
        point, cuts = support.random_point(rng, n, kind), families.random_cuts(rng, n, 40)
        cuts.append(support.random_cut(rng, n, 65))
        plain = list(map(families.plain, cuts))
        expected = [rhs - matrix[tuple(point.edges.T)] @ point.x for matrix, rhs in plain]
        for _ in range(2):
            tables = tables_of(cuts)
            assert violations(tables, support.graph_of(point)) == pytest.approx(expected)
            assert right_sides(tables).tolist() == [rhs for _, rhs in plain]
            assert (largest_coefficients(tables) >= [matrix.max() for matrix, _ in plain]).all()
            forget_tables(cuts)


def test_keys_tell_inequalities_apart_whatever_their_family():
    teeth = [([0], [3]), ([1], [4]), ([2], [5])]
    same = [Cut(7, [0, 1, 2], teeth), Star(7, [[3, 4, 5, 6]], [a + b for a, b in teeth])]
    assert len(set(keys_of(same))) == 1
    cuts, seen = families.random_cuts(np.random.default_rng(1), 5, 600), {}
    for key, (matrix, rhs) in zip(keys_of(cuts), map(families.plain, cuts), strict=True):
        assert seen.setdefault(key, (matrix.tolist(), rhs)) == (matrix.tolist(), rhs)


def test_a_sum_that_the_checker_would_refuse_is_never_violated():
    n = 1100
    bits = [np.flatnonzero(np.arange(n) >> bit & 1) for bit in range(11)]
    too_fine = Sum(n, record_of([[], *bits]), [Cut(n, [0, 1])])
    assert right_sides(tables_of([too_fine])).tolist() == [0]


def test_a_star_is_a_value_and_its_own_closed_form():
    rng, edges = np.random.default_rng(2), support.all_edges(9)
    for _ in range(30):
        star = families.random_star(rng, 9)
        assert len({star, eval(repr(star)), Star(9, star.handles, star.teeth)}) == 1
        [_, closed] = closed_forms([Cut(9, [0]), star])
        assert (support.closed_coefficients(closed, edges, 9) == star.coefficients(edges)).all()
        assert closed.rhs == star.rhs and len(closed.sets) == len(star.handles) + sum(star.weights)
        assert closed_forms([star], len(closed.sets) - 1) == [None]


@pytest.mark.parametrize(
    ("handles", "teeth", "words"),
    [
        ([], [[0, 3]], "handles"),
        ([[0, 1], [1, 2]], [[1, 3]], "within"),
        ([[0, 1]], [[0, 3], [1, 4]], "odd"),
        ([[0, 1, 2]], [[0, 3], [1, 3], [2, 5]], "disjoint"),
        ([[0]], [[*range(6)]], "at least three"),
        ([[0, 1, 2], [0, 1]], [[0, 3], [1, 4], [2, 5]], "all handles"),
        ([[0, 1, 2, 3], [0, 1, 2]], [[0, 3], [1, 4], [2, 5]], "in none"),
        ([[0]], [[0, 6]], "0 to 5"),
    ],
)
def test_a_shape_that_is_no_star_is_refused(handles, teeth, words):
    with pytest.raises(InputError, match=words):
        Star(6, handles, teeth)

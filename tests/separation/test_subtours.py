import numpy as np
import pytest

from dpcutfinder.cuts.cut import Cut, cuts_of
from dpcutfinder.cuts.inequality import Inequality, keys_of
from dpcutfinder.separation.subtours import find_subtours, subtour_cuts
from tests import support


@pytest.mark.parametrize("kind", support.POINT_KINDS)
def test_a_least_cut_is_among_those_found(kind):
    rng = np.random.default_rng(0)
    for n in [*range(6, 30)] * 2:
        point = support.random_point(rng, n, kind)
        cuts = cuts_of(subtour_cuts(support.graph_of(point), 1e-6, rng), n)
        assert all(0 < len(set(cut.handle)) == len(cut.handle) < n for cut in cuts)
        violations = [support.violation(cut, point) for cut in cuts]
        assert all(violation > 0 for violation in violations)
        expected = max(0, 2 - support.least_cut(point))
        assert max(violations, default=0) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("least", "found"), [(0.019, True), (0.021, False)])
def test_a_smaller_violation_than_asked_for_is_ignored(least, found):
    rng = np.random.default_rng(1)
    ring = support.point_of(0.99 * support.cycles(rng, 12))
    assert bool(subtour_cuts(support.graph_of(ring), least, rng).size) == found


@pytest.mark.parametrize("kind", support.POINT_KINDS)
def test_each_comes_once_with_the_table_and_the_key_of_its_set(kind):
    rng = np.random.default_rng(2)
    for n in range(6, 30, 3):
        graph, edges = support.graph_of(support.random_point(rng, n, kind)), support.all_edges(n)
        cuts = find_subtours(graph, 1e-6, rng).cuts
        plain = [Cut(n, cut.handle.tolist()) for cut in cuts]
        assert keys_of(cuts) == keys_of(plain) and len(set(keys_of(cuts))) == len(cuts)
        for cut, twin in zip(cuts, plain, strict=True):
            by_table = Inequality._coefficients(cut, *edges.T)
            assert by_table.tolist() == twin.coefficients(edges).tolist()

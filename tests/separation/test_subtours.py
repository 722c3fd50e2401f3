import numpy as np
import pytest

from dpcutfinder import Cut, Point
from dpcutfinder.cuts.cut import cuts_of
from dpcutfinder.separation.subtours import subtour_cuts, sweep_cuts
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


def test_a_sweep_finds_each_violated_beginning_of_an_order():
    rng = np.random.default_rng(0)
    for _ in range(30):
        n, order = 12, rng.permutation(12).astype(np.int32)
        edges = order[np.array([(i, j) for i in range(n) for j in range(i + 1, min(n, i + 4))])]
        point = Point(n, edges, rng.random(len(edges)) * 0.7)
        every = [Cut(n, order[:end]) for end in range(1, n)]
        expected = [cut for cut in every if support.violation(cut, point) > 0.1]
        found = cuts_of(sweep_cuts(support.graph_of(point), order, 0.1), n)
        assert [cut.coefficients(edges).tolist() for cut in found] == [
            cut.coefficients(edges).tolist() for cut in expected
        ]

import numpy as np
import pytest

from dpcutfinder.cuts.cut import cuts_of
from dpcutfinder.separation.subtours import subtour_cuts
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

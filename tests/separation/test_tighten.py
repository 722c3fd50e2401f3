import numpy as np
import pytest

from dpcutfinder import Cut
from dpcutfinder.cuts.cut import cuts_of
from dpcutfinder.cuts.inequality import pack
from dpcutfinder.separation.dominoes.tighten import tighten
from tests import support


def tightened(cuts, point):
    return cuts_of(tighten(pack(cuts), support.graph_of(point), True), point.cities)


@pytest.mark.parametrize("kind", support.POINT_KINDS)
def test_a_cut_keeps_its_shape_and_loses_no_violation(kind):
    rng = np.random.default_rng(0)
    for n in (6, 7, 8, 25):
        point = support.random_point(rng, n, kind)
        cuts = [support.random_cut(rng, n, p) for p in [None] * 40 + [31, 33, 61, 63, 65]]
        for before, after in zip(cuts, tightened(cuts, point), strict=True):
            assert after == Cut(n, after.handle, after.dominoes)
            assert support.violation(after, point) >= support.violation(before, point) - 1e-4


def test_a_city_on_the_wrong_side_of_the_handle_does_not_stay():
    matrix = np.zeros((6, 6))
    matrix[[0, 0, 1, 3, 3, 4], [1, 2, 2, 4, 5, 5]], matrix[[0, 1, 2], [3, 4, 5]] = 0.5, 1
    point, spoilt = support.point_of(matrix), Cut(6, [0, 1], [([v], [v + 3]) for v in range(3)])
    assert support.violation(spoilt, point) == -1
    assert support.violation(tightened([spoilt], point)[0], point) >= 0

import numpy as np
import pytest

from dpcutfinder import Cut, InputError, closed_forms
from dpcutfinder.cuts.inequality import pack
from dpcutfinder.separation.closed_form import are_combs
from tests import support


def disguised_comb(rng, n, teeth=3):
    """A comb, with each tooth's compartments and the handle's side chosen at random."""
    label = rng.permutation([*range(2 * teeth), *rng.integers(2 * teeth + 2, size=n - 2 * teeth)])
    if rng.random() < 0.3:
        label[label == 2 * teeth] += 1  # the handle holds nothing but halves of teeth
    handle, dominoes = label % 2 == 0, []
    for j in range(teeth):
        a, b = rng.permutation([label == 2 * j, label == 2 * j + 1])
        if rng.random() < 0.5:
            b, handle = ~(a | b), handle ^ a
        dominoes.append(list(map(np.flatnonzero, (a, b)[:: rng.choice([1, -1])])))
    return Cut(n, np.flatnonzero(handle ^ (rng.random() < 0.5)), dominoes)


def nudged(rng, cut):
    return Cut(cut.cities, set(cut.handle) ^ {rng.integers(cut.cities)}, cut.dominoes)


def some_cuts(rng, n):
    combs = [disguised_comb(rng, n) for _ in range(60 if n >= 6 else 0)]
    others = [support.random_cut(rng, n) for _ in range(100)]
    return combs + [nudged(rng, comb) for comb in combs] + others


@pytest.mark.parametrize("n", range(3, 9))
def test_both_forms_have_the_same_slack_on_every_tour(n):
    cuts = some_cuts(np.random.default_rng(n), n)
    edges, tours = support.all_edges(n), support.all_tours(n)
    for cut, closed in zip(cuts, closed_forms(cuts), strict=True):
        slack = tours @ support.closed_coefficients(closed, edges, n) - closed.rhs
        assert (slack == tours @ support.coefficients(cut, edges) - cut.rhs).all()


def test_both_forms_agree_with_more_dominoes_than_a_word_has_bits():
    rng = np.random.default_rng(0)
    cuts = [support.random_cut(rng, 12, 65), nudged(rng, disguised_comb(rng, 150, 67))]
    for cut in cuts:
        [closed] = closed_forms([cut])
        for _ in range(5):
            tour = support.edges_of(rng.permutation(cut.cities))
            slack = support.closed_coefficients(closed, tour, cut.cities).sum() - closed.rhs
            assert slack == support.coefficients(cut, tour).sum() - cut.rhs


@pytest.mark.parametrize("n", [6, 7, 8, 10, 14])
def test_combs_are_those_of_the_definition(n):
    cuts = some_cuts(np.random.default_rng(n), n)
    assert are_combs(pack(cuts), n).tolist() == [support.is_comb(cut) for cut in cuts]


@pytest.mark.parametrize(("n", "teeth"), [(6, 3), (9, 3), (14, 5), (150, 65)])
def test_a_comb_is_written_as_its_handle_and_its_teeth(n, teeth):
    rng = np.random.default_rng(n)
    for closed in closed_forms([disguised_comb(rng, n, teeth) for _ in range(20)]):
        assert (len(closed.sets), closed.rhs) == (teeth + 1, 3 * teeth + 1)


def test_a_form_with_too_many_sets_is_left_out():
    cuts = some_cuts(np.random.default_rng(1), 10)
    whole = closed_forms(cuts)
    for most in (0, 4, 12):
        expected = [closed if len(closed.sets) <= most else None for closed in whole]
        assert closed_forms(cuts, most) == expected
    assert closed_forms([]) == []


def test_a_huge_tooth_is_written_as_its_complement():
    n = 3000
    cut = Cut(n, [0, 1, 5], [([0], [3]), ([1], [4]), ([0, 1, 3, 4], [5])])
    [closed] = closed_forms([cut])
    assert max(map(len, closed.sets)) < 10
    rng = np.random.default_rng(0)
    for _ in range(50):
        tour = support.edges_of([*rng.permutation(9), *range(9, n)])
        slack = support.closed_coefficients(closed, tour, n).sum() - closed.rhs
        assert slack == cut.coefficients(tour).sum() - cut.rhs


def test_cuts_on_different_cities_are_refused():
    with pytest.raises(InputError, match="same number of cities"):
        closed_forms([Cut(4, [0, 1]), Cut(9, [7, 8])])

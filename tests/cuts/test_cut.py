import numpy as np
import pytest

from dpcutfinder import Cut, InputError
from dpcutfinder.cuts import inequality
from dpcutfinder.cuts.cut import cuts_of, right_sides
from dpcutfinder.cuts.inequality import forget_tables, keys_of, pack, tables_of
from dpcutfinder.cuts.intervals import Order, subtours_on
from dpcutfinder.cuts.records import join, keys, take
from dpcutfinder.graphs.edges import among, distinct_edges
from dpcutfinder.separation.dominoes.crossings import violations
from tests import support

TEETH = [([0], [3]), ([1], [4]), ([2], [5])]


@pytest.mark.parametrize("n", range(3, 9))
def test_any_cut_has_the_thesis_coefficients_and_holds_for_every_tour(n):
    rng, edges = np.random.default_rng(n), support.all_edges(n)
    for _ in range(100):
        cut = support.random_cut(rng, n)
        row = cut.coefficients(edges)
        assert (row == support.coefficients(cut, edges)).all()
        assert (row == cut.coefficients(edges[:, ::-1])).all()
        assert (support.all_tours(n) @ row).min() >= cut.rhs


def test_right_hand_sides():
    assert [Cut(6, [0], TEETH[:p]).rhs for p in (0, 1, 3)] == [2, 4, 10]


@pytest.mark.parametrize(
    ("handle", "dominoes", "words"),
    [
        ([], [], "both sides"),
        (range(6), [], "both sides"),
        ([6], [], "0 to 5"),
        ([0], [([-1], [2])], "0 to 5"),
        ([0], TEETH[:2], "odd"),
        ([0], [([], [1])], "non-empty"),
        ([0], [([1], [])], "non-empty"),
        ([0], [([0, 1, 2], [3, 4, 5])], "non-empty"),
        ([0], [([0, 1], [1, 2])], "three"),
        ([0], [([1], [1.5])], "whole numbers"),
    ],
)
def test_a_shape_that_is_no_cut_is_refused(handle, dominoes, words):
    with pytest.raises(InputError, match=words):
        Cut(6, handle, dominoes)


def test_a_cut_is_a_value():
    cut = Cut(6, [2, 0, 1], TEETH)
    assert len({cut, Cut(6, np.arange(3), TEETH), eval(repr(cut))}) == 1
    assert cut not in (Cut(7, [0, 1, 2], TEETH), Cut(6, [0, 1], TEETH))


@pytest.mark.parametrize("kind", support.POINT_KINDS)
def test_violations_of_many_cuts_at_once(kind):
    rng = np.random.default_rng(1)
    for n in (6, 9, 40):
        point = support.random_point(rng, n, kind)
        cuts = [support.random_cut(rng, n, p) for p in [None] * 30 + [63, 65]]
        expected = [support.violation(cut, point) for cut in cuts]
        assert violations(pack(cuts), support.graph_of(point)) == pytest.approx(expected)


def test_records_can_be_cut_up_and_joined():
    rng = np.random.default_rng(2)
    cuts = [support.random_cut(rng, 12) for _ in range(9)]
    records = pack(cuts)
    joined = join([records.part(4, 7), pack([]), take(records, np.array([8, 0]))])
    assert cuts_of(joined, 12) == [*cuts[4:7], cuts[8], cuts[0]]
    assert right_sides(records).tolist() == [cut.rhs for cut in cuts]


def test_keys_ignore_order_and_nothing_else():
    shuffled = [(b, a) for a, b in reversed(TEETH)]
    assert len(set(keys(pack([Cut(6, [0, 1, 2], TEETH), Cut(6, [2, 1, 0], shuffled)])))) == 1
    rng, rows = np.random.default_rng(3), {}
    cuts = [support.random_cut(rng, 5) for _ in range(1000)]
    for key, cut in zip(keys(pack(cuts)).tolist(), cuts, strict=True):
        row = cut.coefficients(support.all_edges(5)).tolist()
        assert rows.setdefault(key, row) == row


def test_sets_of_edges():
    edges = np.array([(3, 1), (0, 2**31 - 1), (1, 3), (2, 1)], np.int32)
    assert distinct_edges(edges, edges[:1]).tolist() == [[0, 2**31 - 1], [1, 2], [1, 3]]
    assert among(edges, edges[:1]).tolist() == [True, False, True, False]
    assert not among(edges, edges[:0]).any()


@pytest.mark.parametrize("edges", [[(0, -1)], [(0, 6)], [(0, 1.5)], [(0, 1, 2), (3, 4, 5)], 3])
def test_coefficients_refuse_what_is_no_edge(edges):
    with pytest.raises(InputError, match="edge"):
        Cut(6, [0, 1]).coefficients(edges)


def test_a_table_that_is_made_again_lists_its_cities_as_before():
    order = Order(np.random.default_rng(0).permutation(20).astype(np.int32))
    cuts = subtours_on(order, np.array([0, 2, 3, 1]), np.array([1, 9, 13, 18]))
    before = tables_of(cuts).data.tolist(), keys_of(cuts)
    forget_tables(cuts)
    assert (tables_of(cuts).data.tolist(), keys_of(cuts)) == before


def test_a_table_that_another_thread_forgets_meanwhile_is_made_again(monkeypatch):
    cuts, tabulate = [Cut(9, [0, 1, 2]), Cut(9, [3, 4])], inequality._tabulate_new
    right, turns = tables_of(cuts), [cuts[:1], []]

    def interrupted(some):
        tabulate(some)
        forget_tables(turns.pop(0))

    forget_tables(cuts)
    monkeypatch.setattr(inequality, "_tabulate_new", interrupted)
    assert np.array_equal(tables_of(cuts).data, right.data)

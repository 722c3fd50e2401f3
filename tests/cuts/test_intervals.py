"""Intervals against the same subtour constraints as lists."""

import numpy as np
import pytest

from dpcutfinder import Cut
from dpcutfinder.cuts.inequality import keys_of
from dpcutfinder.cuts.intervals import Interval, Order, affordable, rows_of, subtours_on
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.parameters import tuned
from tests import support


def random_intervals(rng, n, count):
    order = Order(rng.permutation(n).astype(np.int32))
    ends = np.sort([rng.choice(n + 1, 2, replace=False) for _ in range(count)])
    first, last = ends[ends[:, 1] - ends[:, 0] < n].T.copy()
    lists = [Cut(n, order.cities[a:b]) for a, b in zip(first, last, strict=True)]
    return subtours_on(order, first, last), lists


@pytest.mark.parametrize("n", [4, 16, 17, 45])
def test_rows_and_keys_are_those_of_the_lists(n, monkeypatch):
    monkeypatch.setattr(tuned, "listed_to", 1)
    rng = np.random.default_rng(n)
    (one, one_listed), (other, other_listed) = (random_intervals(rng, n, 20) for _ in "ab")
    comb = support.random_cut(rng, n)
    cuts, listed = [*one, comb, *other], [*one_listed, comb, *other_listed]
    assert {type(cut) for cut in one + other} == {Cut, Interval}
    assert keys_of(cuts) == keys_of(listed)
    edges = rng.permutation(support.all_edges(n))[: 2 * n]
    rows, dense = (
        rows_of(cuts, build_graph(n, edges, np.zeros(len(edges)))),
        np.zeros((len(cuts), len(edges))),
    )
    np.add.at(dense, (rows.rows(), rows.indices), rows.value)
    for row, cut, plain in zip(dense, cuts, listed, strict=True):
        assert (
            row.tolist() == cut.coefficients(edges).tolist() == plain.coefficients(edges).tolist()
        )


def test_of_many_long_edges_only_a_sample_is_affordable():
    order, ends = Order(np.arange(1000, dtype=np.int32)), np.arange(100, 900)
    cuts = subtours_on(order, 0 * ends, ends)
    short, long = (
        np.column_stack([ends, ends + 1]),
        np.column_stack([ends // 10, ends // 10 + 900]),
    )
    chosen = affordable(np.concatenate([long, short]), cuts, 5000)
    spans = np.ptp(chosen, axis=1)
    assert (spans == 1).sum() == len(short) and 0 < spans[spans > 1].sum() < 2 * 5000


def test_the_entries_of_new_edges_are_counted_exactly(monkeypatch):
    monkeypatch.setattr(tuned, "listed_to", 0)
    rng, edges = np.random.default_rng(0), support.all_edges(20)
    cuts = random_intervals(rng, 20, 30)[0]
    entries = sum(cut.coefficients(edges).sum() for cut in cuts)
    assert (
        len(affordable(edges, cuts, entries))
        == len(edges)
        > len(affordable(edges, cuts, entries // 4))
    )

import pickle

import numpy as np
import pytest

from dpcutfinder import Cut, ProofError
from dpcutfinder.cuts.inequality import in_derivation_order, keys_of
from dpcutfinder.cuts.records import Records
from dpcutfinder.model.proof import Side
from dpcutfinder.parallel.shapes import extend, shapes_of
from dpcutfinder.parallel.wire import Wire
from tests import families, support


def test_cuts_travel_once_and_keep_their_coefficients():
    rng, ours, theirs = np.random.default_rng(0), Wire(12), Wire(12)
    cuts = [*families.random_cuts(rng, 12, 60), Side(12, frozenset([1, 2, 3]), often=False)]
    first = ours.dumps(cuts)
    copies = theirs.loads(first)
    assert keys_of(copies) == keys_of(cuts)
    assert [cut.rhs for cut in copies] == [cut.rhs for cut in cuts]
    derived = families.random_sum(rng, 12, copies[:-1])
    second = theirs.dumps([*copies, derived])
    *returned, copy = ours.loads(second)
    assert all(a is b for a, b in zip(returned, cuts, strict=True)) and len(second) < len(first) / 2
    assert keys_of([copy]) == keys_of([derived])


def test_no_change_of_a_shape_lets_an_invalid_cut_in():
    rng, n, refused = np.random.default_rng(1), 7, 0
    tours, edges = support.all_tours(n), support.all_edges(n)
    for _ in range(600):
        cuts = in_derivation_order(families.random_cuts(rng, n, 6))
        shapes = shapes_of(cuts, {id(cut): k for k, cut in enumerate(cuts)})
        array = [shapes.records.data, shapes.records.data, shapes.families, shapes.numbers][
            rng.integers(4)
        ]
        array[rng.integers(len(array))] += rng.choice([-2, -1, 1, 2])
        arrived = []
        try:
            extend(arrived, shapes, n)
        except (ProofError, IndexError):
            refused += 1
            continue
        for cut in arrived:
            assert type(cut) is Side or (tours @ cut.coefficients(edges)).min() >= cut.rhs
    assert 200 < refused < 560


def test_a_record_cannot_reach_outside_its_array():
    shapes = shapes_of([Cut(5, [0, 1])], {})
    for start in ([0, 99], [-3, 5], [5, 0]):
        with pytest.raises(ProofError):
            extend([], shapes._replace(records=Records(shapes.records.data, np.array(start))), 5)


def test_a_cut_cannot_slip_past_the_checks():
    message = pickle.dumps((shapes_of([], {}), [], pickle.dumps(Cut(5, [0, 1]))), 4)
    with pytest.raises(ProofError, match="Cut"):
        Wire(5).loads(message)

import pickle

import numpy as np
import pytest

from dpcutfinder import Cut, ProofError
from dpcutfinder.cuts.inequality import in_derivation_order, keys_of
from dpcutfinder.cuts.records import Records
from dpcutfinder.model.proof import Side
from dpcutfinder.parallel.catalogue import Catalogue, Entries, Parcel
from dpcutfinder.parallel.shapes import extend, shapes_of
from dpcutfinder.parallel.wire import Wire
from tests import families, support


def sent(item, sender, receiver):
    """The copy, and the bytes that it took. Each side is a catalogue with its end of a wire."""
    parcel = sender[0].pack(item)
    data = sender[1].dumps(parcel, set(parcel.cuts))
    return receiver[0].unpack(receiver[1].loads(data)), len(data)


def end(author):
    return (catalogue := Catalogue(12, author)), Wire(catalogue)


def test_cuts_travel_once_and_keep_their_coefficients():
    rng, ours, theirs = np.random.default_rng(0), end(0), end(1)
    cuts = [*families.random_cuts(rng, 12, 60), Side(12, frozenset([1, 2, 3]), often=False)]
    copies, first = sent(cuts, ours, theirs)
    assert keys_of(copies) == keys_of(cuts)
    assert [cut.rhs for cut in copies] == [cut.rhs for cut in cuts]
    derived = families.random_sum(rng, 12, copies[:-1])
    (*returned, copy), second = sent([*copies, derived], theirs, ours)
    assert all(a is b for a, b in zip(returned, cuts, strict=True)) and second < first / 2
    assert keys_of([copy]) == keys_of([derived])


def test_sums_pass_unopened_from_one_worker_to_another(monkeypatch):
    rng, hub, workers = np.random.default_rng(2), Catalogue(12, 0), [end(2), end(1)]
    links, cuts = [Wire(hub), Wire(hub)], families.random_cuts(rng, 12, 20)
    for turn in range(6):  # each derives a cut from the other's last, and passes on that alone
        (author, out), (reader, into) = workers[turn % 2], workers[1 - turn % 2]
        parcel = author.pack(derived := families.random_sum(rng, 12, cuts))
        with monkeypatch.context() as patch:
            patch.delattr("dpcutfinder.parallel.catalogue.extend")
            parcel = links[turn % 2].loads(out.dumps(parcel, set(parcel.cuts)))
            parcel = into.loads(links[1 - turn % 2].dumps(parcel, set(parcel.cuts)))
        cuts = [reader.unpack(parcel)]
        assert keys_of(cuts) == keys_of([derived])


def test_a_name_keeps_its_cut_and_a_sum_has_its_terms():
    catalogue = Catalogue(5, 0)
    (name,) = catalogue.pack(Cut(5, [0, 1])).cuts
    unknown, later = Entries([2], [0], b"", {2: (1,)}), Entries([1], [0], b"", {1: (name,)})
    again, shapeless = Entries([name], [0], b"", {}), Entries([], [], b"", {name: ()})
    for entries in again, shapeless, unknown, later:
        with pytest.raises(ProofError):
            catalogue.add(entries)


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
    smuggled = pickle.dumps(Cut(5, [0, 1]))
    with pytest.raises(ProofError, match="Cut"):
        Catalogue(5, 0).unpack(Parcel((), smuggled))
    with pytest.raises(ProofError, match="Cut"):
        Wire(Catalogue(5, 0)).loads(smuggled)

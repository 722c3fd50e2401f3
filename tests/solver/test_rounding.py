"""`optimal` against enumeration in unrounded lengths, and the unit that each number is in."""

import csv
import itertools
import json
import os
import re
from pathlib import Path

import numpy as np
import pytest

from dpcutfinder import InputError, ProofError, as_instance, read_instance, solve, verify
from tests.support import edit_json, run

# No tour that is shortest in whole lengths is the shortest here, which has 122.792263.
KM = [(22.11, 17.92), (27.73, 17.71), (22.29, 13.58), (55.35, 26.06)]
KM += [(21.04, 8.65), (28.07, 45.52), (50.65, 28.37), (49.59, 9.24)]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", lambda _: None)


def straight(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def metres(places):
    lat, lon = np.radians(places).T
    sides = np.sin((lat[:, None] - lat) / 2) ** 2
    sides += np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
    return 2 * 6371008.8 * np.arcsin(np.sqrt(sides))


def shortest(real, path):
    orders = np.array(list(itertools.permutations(range(len(real)))))
    u, v = (orders[:, :-1], orders[:, 1:]) if path else (orders, np.roll(orders, -1, axis=1))
    return real[u, v].sum(axis=1).min()


def draw(kind, rng):
    """A source, its unrounded lengths, and how to read it."""
    points, square = rng.random((6, 2)), rng.random((6, 6))
    twins = np.vstack([points[:3], points[:3] + 1e-12 * points[3:]])
    if kind == "degrees":
        places = [51.3, -1.8] + points * 10.0 ** rng.integers(-5, 2)
        return places, metres(places), {"columns": "lat,lon"}
    planes = {"km": (60 * points).round(2), "unit": points, "twins": 100 * twins}
    if kind in planes:
        return planes[kind], straight(planes[kind]), {}
    if kind.startswith("auto"):
        places = twins if kind == "auto twins" else (100 * points).round()
        return places, straight(places), {"scale": "auto"}
    matrix = {
        "world": straight(1.4e7 * points),
        "one-way": 2e7 * square,
        "near 0": straight(twins),
        "signed": square - 0.45,
        "free edges": np.where(rng.random((6, 6)) < 0.4, 0, square),
    }[kind]
    return matrix, matrix, {}


KINDS = ["km", "unit", "degrees", "twins", "auto", "auto twins"]
KINDS += ["world", "one-way", "near 0", "signed", "free edges"]


@pytest.mark.filterwarnings("ignore:.*zeros")
@pytest.mark.parametrize("kind", KINDS)
def test_optimal_holds_unrounded_and_verifies_and_resumes(kind):
    rng = np.random.default_rng(1)
    for path in False, True, False:
        source, real, how = draw(kind, rng)
        instance, best = as_instance(source, **how), shortest(real, path)
        result = solve(source, **how, path=path, exact=True, out="run", overwrite=True)
        assert (result.status, result.gap) == ("optimal", 0)
        assert result.real_lower_bound <= best + 1e-12 * abs(best)
        assert result.real_tour_length - result.real_lower_bound <= 1e-5 * abs(best)
        assert result.lower_bound <= result.tour_length
        later = [
            verify("run"),
            verify(source, "run/certificate.json", **how, path=path),
            verify(instance, "run/certificate.json", path=path),
            verify("run", scale=result.scale),
            solve(source, **how, path=path, out="run", resume=True),
        ]
        figures = {(each.scale, each.lower_bound, each.real_lower_bound) for each in later}
        assert figures == {(result.scale, result.lower_bound, result.real_lower_bound)}


def test_every_number_stays_in_the_files_unit():
    instance, lines = as_instance(KM), []
    result = solve(instance, tour=range(8), out="run", progress=lines.append)
    assert result.real_tour_length == pytest.approx(122.792263)
    assert (instance.scale, result.scale, instance.lengths(0, 1)) == (1, 1, 6)
    assert result.tour_length == instance.tour_length(result.tour) == 123
    assert result.given_tour_length == instance.tour_length(range(8))
    assert 122.791 < result.subtour_bound <= result.lower_bound < 122.792263
    stored = list(csv.DictReader(Path("run/rounds.csv").read_text().splitlines()))
    assert (lines[-1].lower_bound, lines[-1].tour_length) == (result.lower_bound, 123)
    assert (float(stored[-1]["lower_bound"]), stored[-1]["tour_length"]) == (
        result.lower_bound,
        "123",
    )
    assert (verify("run").tour_length, verify("run").gap) == (123, 0)
    assert str(result).split()[:3] == ["tour", "122.7923,", "optimal"]
    assert "no tour is shorter than 122.7922." in str(verify("run"))


def test_no_more_digits_than_are_needed():
    points = np.random.default_rng(0).random((50, 2))
    chosen = [as_instance(points * side).proof_scale for side in (1e3, 1e5, 1e7)]
    assert chosen == [1e3, 10, None]


def test_a_route_that_is_too_short_for_the_digits_is_solved_again():
    weights = np.random.default_rng(2).random((6, 6))
    ring = np.arange(6), np.roll(np.arange(6), -1)
    weights[ring] = 0
    weights[0, 1], weights[0, 2], weights[2, 1], weights[1, 3] = 1.234567e-4, 1.2341e-4, 0, 0
    weights[4:] = np.where(weights[4:], weights[4:] + 1, 0)
    weights[3] *= 3
    instance = as_instance(weights)
    result = solve(instance, exact=True, out="run")
    assert result.scale > instance.scale and verify("run").gap == 0
    assert result.real_tour_length == pytest.approx(shortest(weights, False), rel=1e-9)
    assert result.real_lower_bound == pytest.approx(1.2341e-4, rel=1e-5)


def test_the_summary_says_what_the_limits_leave_open():
    weights = np.full((4, 4), 1e3)
    weights[range(4), [1, 2, 3, 0]] = 1e-5 / 3
    assert re.search("rounding +it could hide up to .*limits", str(solve(weights, exact=True)))


@pytest.mark.parametrize(("side", "told"), [(100, True), (100_000, False)])
def test_whole_coordinates_keep_whole_lengths(side, told):
    points = (side * np.random.default_rng(0).random((7, 2))).round()
    result = solve(points, exact=True, out="run")
    assert (result.scale, result.tour_length) == (1, shortest(straight(points).round(), False))
    assert ("--scale auto" in str(result)) == told
    claimed = re.search(r"shorter than ([\d.]+)\.", str(verify("run")))[1]
    assert float(claimed) <= result.real_lower_bound <= shortest(straight(points), False)


def test_a_folder_in_whole_lengths_goes_on_so_and_says_what_that_hides():
    first = solve(KM, scale=1, exact=True, out="run")
    again = solve(KM, out="run", resume=True)
    assert again.tour_length == first.tour_length and again.real_tour_length > 123.7
    assert "optimal in whole lengths" in str(again) and "--scale auto" in str(again)


def test_what_a_certificate_says_was_reported_cannot_raise_the_claim():
    bound = solve(KM, out="run").lower_bound
    edit_json(Path("run/certificate.json"), lambda d: d["instance"].update(unscaled_bound=500))
    assert verify("run").lower_bound == bound
    edit_json(Path("run/certificate.json"), lambda d: d["instance"].update(unscaled_bound="1"))
    with pytest.raises(InputError, match="unscaled_bound"):
        verify("run")


@pytest.mark.filterwarnings("ignore:.*rounding")
def test_a_certificate_cannot_round_a_matrix_of_fractions_to_whole_numbers():
    weights = straight(np.array(KM)) / 30
    solve(np.floor(weights + 0.5), exact=True, out="run")
    with pytest.raises(ProofError, match="rounding swamps"):
        verify(weights, "run/certificate.json")


@pytest.mark.filterwarnings("ignore:.*absent")
def test_sentinels_do_not_depend_on_the_scale():
    weights = np.full((5, 5), 1e9)
    weights[0, 1] = weights[1, 0] = 5e12
    for scale in 1e-3, 1, "auto":
        assert as_instance(weights, scale=scale).absent.sum() == 2
    # Earlier releases took this for a length at a small scale, and their folders say so.
    head = "COMMENT : to be read with --scale 0.001\nEDGE_WEIGHT_TYPE : EXPLICIT\nDIMENSION : 3\n"
    rows = "EDGE_WEIGHT_FORMAT : UPPER_ROW\nEDGE_WEIGHT_SECTION\n5e12 1e9 1e9\n"
    Path("old.tsp").write_text(head + rows)
    assert read_instance("old.tsp", scale=1e-3).lengths(0, 1) == 5e9


def test_a_batchs_row_is_in_the_files_unit():
    Path("km.csv").write_text("".join(f"{x},{y}\n" for x, y in KM))
    run("batch", "km.csv", "--out", "all.csv")
    (row,) = csv.DictReader(Path("all.csv").read_text().splitlines())
    assert [json.loads(row[key]) for key in ("tour_length", "scale", "gap")] == [123, 1, 0]

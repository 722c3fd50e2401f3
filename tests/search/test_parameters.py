"""The search with its tuned numbers drawn at random, so that tiny instances take every path."""

from collections import Counter
from functools import cache
from itertools import permutations

import numpy as np
import pytest

from dpcutfinder import as_instance, solve, verify
from dpcutfinder.backends.simplex.solver import Simplex
from dpcutfinder.parameters import knobs, tuned
from dpcutfinder.search.cutting.overlap import Overlap
from scripts.simulation import InProcess, solve_with
from tests import support


def draw(rng, monkeypatch):
    """The ends of a range are where faults hide."""
    for name, (value, least, most) in knobs().items():
        drawn = rng.choice([least, least, most, value, rng.uniform(least, most)])
        monkeypatch.setattr(tuned, name, type(value)(drawn))


def hard_places(rng, n):
    """Near the three spokes of a prism, where the subtour bound falls short."""
    turn, radius = np.arange(n) % 3 * 2.094, 100 + 900 * (np.arange(n) // 3) / (n // 3)
    spokes = radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    return np.rint(spokes + rng.normal(0, 25, (n, 2)))


@cache
def all_tours(n):
    return np.array([(0, *rest) for rest in permutations(range(1, n))])


def shortest_tour(instance):
    lengths, tours = support.matrix_of(instance), all_tours(instance.cities)
    return tours[lengths[tours, np.roll(tours, 1, axis=1)].sum(axis=1).argmin()]


def test_each_value_lies_in_its_range():
    assert all(least <= value <= most for value, least, most in knobs().values())


def test_any_numbers_give_the_optimum_and_a_proof(monkeypatch, debug_tour, tmp_path):
    rng, reached, solve_lp = np.random.default_rng(0), Counter(), Simplex.solve
    monkeypatch.setattr(Simplex, "solve", lambda *a: reached.update(["simplex"]) or solve_lp(*a))
    for trial in range(120):
        draw(rng, monkeypatch)
        n = int(rng.integers(6, 10))
        lengths = support.with_a_gap(rng, n)
        instance = (
            support.matrix_instance(lengths) if trial % 2 else as_instance(hard_places(rng, n))
        )
        best = shortest_tour(instance)
        debug_tour(best)
        options = {"max_rounds": [None, 0, 0, 1][rng.integers(4)], "tour": rng.permutation(n)}
        options |= {"out": tmp_path / "run", "overwrite": True, "seed": trial, "threads": 1}
        result = solve(instance, backend="highs", exact=True, stats=True, **options)
        assert (result.status, result.tour_length) == ("optimal", instance.tour_length(best)), trial
        assert verify(tmp_path / "run").gap == 0
        reached.update(list(result.stats))
        reached["set"] += '"set"' in (tmp_path / "run" / "certificate.json").read_text()
    assert min(reached[part] for part in ("simplex", "first order", "branching", "set")) > 0, (
        reached
    )


@pytest.mark.parametrize("seed", range(12))
def test_any_numbers_agree_with_the_usual_ones(monkeypatch, debug_tour, tmp_path, seed):
    """On enough cities for stars, sums, windows and regions."""
    rng = np.random.default_rng(seed)
    places = hard_places(rng, 27) if seed % 2 else rng.integers(1000, size=(60, 2))
    usual = solve(places, backend="highs", exact=True, threads=1)
    debug_tour(usual.tour)
    draw(rng, monkeypatch)
    result = solve(places, backend="highs", exact=True, threads=1, out=tmp_path / "run")
    assert (result.status, result.tour_length) == ("optimal", usual.tour_length)
    assert verify(tmp_path / "run").gap == 0


@pytest.mark.parametrize("seed", range(8))
def test_any_numbers_agree_while_separators_run_beside_the_lp(
    monkeypatch, debug_tour, tmp_path, seed
):
    rng, beside, start = np.random.default_rng(seed), [], Overlap.start
    places = rng.integers(1000, size=(130, 2))
    usual = solve(places, backend="highs", exact=True, threads=1)
    debug_tour(usual.tour)
    draw(rng, monkeypatch)
    monkeypatch.setattr(tuned, "overlap_from", 0)
    monkeypatch.setattr(Overlap, "start", lambda *its: beside.append(start(*its)))
    families = [None, None, "dp", "dp,stars"][seed % 4]
    result = solve_with(InProcess(3), places, families=families, threads=2, out=tmp_path / "run")
    assert (result.status, result.tour_length) == ("optimal", usual.tour_length)
    assert verify(tmp_path / "run").gap == 0 and beside and not (families and result.sums)


def nearly_two_way(rng, places):
    """A third of the lengths have a detour in one direction."""
    lengths = np.rint(np.linalg.norm(places[:, None] - places, axis=2))
    return lengths + rng.integers(1, 60, lengths.shape) * (rng.random(lengths.shape) < 1 / 3)


def test_any_numbers_give_the_one_way_optimum(monkeypatch, debug_tour, tmp_path):
    rng, branched = np.random.default_rng(0), 0
    for trial in range(30):
        draw(rng, monkeypatch)
        lengths, tours = nearly_two_way(rng, hard_places(rng, 9)), all_tours(9)
        totals = lengths[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
        debug_tour(tours[totals.argmin()])
        options = {"max_rounds": [None, 0, 1][trial % 3], "seed": trial, "threads": 1}
        options |= {"out": tmp_path / "run", "overwrite": True}
        result = solve(lengths, backend="highs", exact=True, **options)
        assert (result.status, result.tour_length) == ("optimal", totals.min()), trial
        assert verify(tmp_path / "run").gap == 0
        branched += result.nodes > 0
    assert branched


@pytest.mark.parametrize("seed", range(4))
def test_any_numbers_agree_on_one_way_lengths(monkeypatch, debug_tour, tmp_path, seed):
    rng = np.random.default_rng(seed)
    lengths = nearly_two_way(rng, hard_places(rng, 21))
    usual = solve(lengths, backend="highs", exact=True, threads=1)
    debug_tour(usual.tour)
    draw(rng, monkeypatch)
    result = solve(lengths, backend="highs", exact=True, threads=1, out=tmp_path / "run")
    assert (result.status, result.tour_length) == ("optimal", usual.tour_length)
    assert verify(tmp_path / "run").gap == 0

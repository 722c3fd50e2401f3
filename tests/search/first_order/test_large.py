"""Runs that begin with a rough LP, here on few cities; and cities on lines."""

import numpy as np
import pytest

from dpcutfinder import as_instance, solve, verify
from dpcutfinder.parameters import tuned
from tests import support


def cities(n, seed=0):
    return np.random.default_rng(seed).integers(10**5, size=(n, 2))


def uneven(n):
    return np.random.default_rng(n).choice(10**6, n, replace=False)


def pretend(monkeypatch, huge):
    sizes = {"first_order_from": 30, "huge_from": 30 if huge else 10**9, "quick_start_from": 30}
    sizes |= {"domino_region": 100, "bred_whole_to": 50, "breeding_window": 40, "kick_window": 60}
    for name, value in (sizes | {"rough_stall_share": 1.0}).items():
        monkeypatch.setattr(tuned, name, value)


@pytest.mark.parametrize("huge", [False, True])
@pytest.mark.parametrize("kind", ["plain", "fixed", "path", "twins", "sphere"])
def test_it_proves_the_same_optimum_and_subtour_bound(tmp_path, monkeypatch, kind, huge):
    rng, options = np.random.default_rng(1), {"path": kind == "path"}
    instance = as_instance(cities(20).repeat(6, axis=0) if kind == "twins" else cities(120))
    if kind == "sphere":
        instance = support.scattered(rng, 120, "GEO")
    instance = support.with_fixed_edges(rng, instance, 5 * (kind == "fixed"))
    plain = solve(instance, backend="highs", exact=True, **options)
    pretend(monkeypatch, huge)
    result = solve(instance, backend="highs", exact=True, out=tmp_path, **options)
    assert (result.status, result.tour_length) == ("optimal", plain.tour_length)
    # A huge run finds the subtour bound last, and not at all if it is over by then.
    if result.subtour_bound is None:
        assert huge and result.point is None and not result.nodes
    else:
        assert result.subtour_bound == pytest.approx(plain.subtour_bound)
    assert all(line.lower_bound <= plain.tour_length for line in result.history)
    assert verify(instance, tmp_path / "certificate.json", tour=result.tour, **options).gap == 0


def test_a_gap_is_reached_before_any_exact_lp_and_the_run_resumes(tmp_path, monkeypatch):
    pretend(monkeypatch, huge=True)
    places, lines = cities(600), []
    first = solve(places, backend="highs", gap=1.2, out=tmp_path, progress=lines.append)
    assert (first.status, first.point, first.subtour_bound) == ("gap_limit", None, None)
    assert lines[0].round == 0 and lines[0].lower_bound < 0.95 * first.lower_bound and first.combs
    assert verify(places, tmp_path / "certificate.json").lower_bound == first.lower_bound
    second = solve(places, backend="highs", gap=0.9 * first.gap, out=tmp_path, resume=True)
    assert second.gap <= 0.9 * first.gap and second.rounds > first.rounds
    assert verify(places, tmp_path / "certificate.json").lower_bound == second.lower_bound


def test_threads_do_not_change_the_result(monkeypatch):
    pretend(monkeypatch, huge=True)
    results = [solve(cities(400), backend="highs", gap=0.5, threads=count) for count in (1, 3)]
    assert len({(r.lower_bound, r.rounds, r.tour.tobytes()) for r in results}) == 1


@pytest.mark.parametrize("options", [{"max_rounds": 0}, {"max_rounds": 2}, {"gap": 0.3}])
def test_the_history_begins_at_the_subtour_optimum(monkeypatch, options):
    exact = solve(cities(300), backend="highs", max_rounds=0).subtour_bound
    pretend(monkeypatch, huge=False)
    result = solve(cities(300), backend="highs", **options)
    assert result.history[0].lower_bound == result.subtour_bound == pytest.approx(exact)
    if "max_rounds" in options:
        assert (result.status, result.rounds) == ("round_limit", options["max_rounds"])
    else:
        assert result.rounds > 0 and result.gap <= options["gap"]


@pytest.mark.parametrize("limit", [0, 0.3, 3])
def test_a_time_limit_holds_at_any_stage(limit):
    result = solve(cities(45_000), backend="highs", time_limit=limit)
    assert result.status == "time_limit" and result.seconds < 1.1 * limit + 2
    assert np.array_equal(np.sort(result.tour), np.arange(45_000))
    assert ("give it more time" in str(result)) == (result.gap > 1)


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (3, -4)])
def test_a_line_is_solved_without_an_lp(tmp_path, direction):
    along = uneven(700)
    places = np.outer(np.append(along, along[:5]), direction)
    result = solve(places, backend="highs", out=tmp_path)
    optimum = 2 * np.ptp(along) * np.hypot(*direction)
    assert (result.status, result.rounds, result.point) == ("optimal", 0, None)
    assert result.subtour_bound == result.lower_bound == result.tour_length == optimum
    assert verify(places, tmp_path / "certificate.json").lower_bound == optimum
    assert solve(places, backend="highs", out=tmp_path, resume=True).status == "optimal"


@pytest.mark.parametrize("shape", ["slope", "arc"])
def test_rounded_lines_do_not_stall(tmp_path, shape):
    t = uneven(600)
    arc = np.rint(10**6 * np.column_stack([np.cos(t / 2e6), np.sin(t / 2e6)]))
    places = arc if shape == "arc" else np.column_stack([t, t])
    result = solve(places, backend="highs", out=tmp_path, time_limit=60)
    assert result.status == "optimal"
    assert verify(places, tmp_path / "certificate.json", tour=result.tour).gap == 0


def test_a_line_with_fractional_places(tmp_path):
    along = uneven(600) / 7
    result = solve(np.column_stack([along, 0 * along]), backend="highs", scale=7, time_limit=8)
    assert (result.status, result.tour_length) == ("optimal", np.ptp(uneven(600)) * 2)

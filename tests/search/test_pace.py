"""A run on its way to a proof prices only now and then."""

import math

import pytest

from dpcutfinder import solve, verify
from dpcutfinder.clock import Clock
from dpcutfinder.model.request import Request
from dpcutfinder.parameters import tuned
from dpcutfinder.solver.solve import solve_on
from scripts.instances import generate

CITIES = generate("random", 120, 1)
EXACT = {"backend": "highs", "exact": True, "threads": 1, "stats": True}


def test_pauses_save_pricings_and_prove_the_same(monkeypatch):
    paused = solve(CITIES, **EXACT)
    monkeypatch.setattr(tuned, "pricing_pause", 0)
    eager = solve(CITIES, **EXACT)
    assert paused.status == eager.status == "optimal" and paused.tour_length == eager.tour_length
    assert paused.subtour_bound == pytest.approx(eager.subtour_bound, abs=1e-3)
    assert paused.stats["pricing"]["calls"] < eager.stats["pricing"]["calls"]


def test_an_interrupt_in_a_pause_leaves_a_bound_that_verifies(tmp_path, monkeypatch):
    monkeypatch.setattr(tuned, "pricing_pause", 100)
    monkeypatch.setattr(tuned, "lag_share", math.inf)
    clock = Clock()

    def watch(line):
        clock.interrupted |= line.round == 2

    result = solve_on(clock, CITIES, Request(**EXACT, out=tmp_path), watch)
    assert result.status == "interrupted" and result.lower_bound == result.subtour_bound
    assert verify(CITIES, tmp_path / "certificate.json").lower_bound == result.lower_bound


def test_a_pause_does_not_put_off_the_goal(monkeypatch):
    monkeypatch.setattr(tuned, "pricing_pause", 100)
    monkeypatch.setattr(tuned, "lag_share", math.inf)
    whole = solve(CITIES, **EXACT)
    gap = 50 * (1 - whole.subtour_bound / whole.tour_length)  # half of it, in percent
    early = solve(CITIES, **EXACT, gap=gap, tour=whole.tour)
    assert early.status == "gap_limit" and 0 < early.rounds < whole.rounds

"""A run that holds a known optimal tour fails at the first step that loses it."""

from fractions import Fraction

import numpy as np
import pytest

from dpcutfinder import Cut, read_instance, solve
from dpcutfinder.pricing.pricer import LivePricer, Pricer
from dpcutfinder.search.cutting.separators import Separators
from dpcutfinder.search.debug import LostTour
from dpcutfinder.search.tree.node_solver import NodeSolver
from dpcutfinder.separation.found import Found
from dpcutfinder.tours import TourSearch
from tests import support


@pytest.fixture
def run(debug_tour, monkeypatch):
    """From a poor tour that only the tree improves, so that the optimum stays to be found."""
    instance, guide = read_instance(support.TWELVE), TourSearch.guide
    debug_tour(solve(instance, backend="highs", exact=True).tour)

    def only_tours(self, point, *arguments):
        return guide(self, point, *arguments) if len(point.x) == point.cities else 0

    monkeypatch.setattr(TourSearch, "guide", only_tours)
    return lambda **how: solve(instance, backend="highs", exact=True, tour=np.arange(12), **how)


def overstate(monkeypatch, pricer):
    price = pricer.price

    def wrong(*arguments):
        return (priced := price(*arguments))._replace(bound=priced.bound + Fraction(100))

    monkeypatch.setattr(pricer, "price", wrong)


@pytest.mark.parametrize("rounds", [None, 0])
def test_a_sound_run_passes(run, rounds):
    assert run(max_rounds=rounds).tour_length == 363


def test_an_invalid_cut(run, monkeypatch):
    cut = Cut(12, [0])
    cut.rhs = 4
    monkeypatch.setattr(Separators, "dominoes", lambda *_: Found([cut], 0))
    with pytest.raises(LostTour, match="a cut from dominoes wants 4, and the tour has 2"):
        run()


def test_a_false_bound(run, monkeypatch):
    overstate(monkeypatch, Pricer)
    with pytest.raises(LostTour, match="above the tour's 363"):
        run()


def test_a_false_fixing(run, monkeypatch):
    within = Pricer.within
    monkeypatch.setattr(
        Pricer, "within", lambda own, duals, _, most: within(own, duals, 0, most)[:6]
    )
    with pytest.raises(LostTour, match="is fixed at 0"):
        run(max_rounds=0)


def test_a_false_node(run, monkeypatch):
    solve_node = NodeSolver.solve
    monkeypatch.setattr(
        NodeSolver, "solve", lambda *given: overstate(monkeypatch, LivePricer) or solve_node(*given)
    )
    with pytest.raises(LostTour, match="the tour's node"):
        run(max_rounds=0)

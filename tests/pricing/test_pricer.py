"""The solver's exact pricing, against a dense computation in Python's integers."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from dpcutfinder.clock import Clock
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.intervals import Order, subtours_on
from dpcutfinder.cuts.nest import Nest
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.model.metric import NORMS
from dpcutfinder.model.proof import rounded_down
from dpcutfinder.parameters import tuned
from dpcutfinder.pricing.one_tree import price_by_one_tree
from dpcutfinder.pricing.pricer import LivePricer, Pricer
from dpcutfinder.workers import Workers
from tests import support

NONE = np.zeros((0, 2), np.int32)


def pricer_of(instance):
    return Pricer(instance, build_kdtree(instance), Workers(Clock()))


def random_duals(rng, instance, pricer, stretch=1.0):
    """Of the size of the shorter edges, so that some reduced costs are negative and most not."""
    n = instance.cities
    size = stretch * (1 + abs(np.sort(support.matrix_of(instance))[:, min(3, n - 1)].mean()))
    cuts = [support.random_cut(rng, n) for _ in range(4)]
    return pricer.exact_duals(size * rng.uniform(-0.3, 0.6, n), cuts, size * rng.random(4) / 10)


def plain(duals):
    weighted = list(zip(duals.cuts, duals.weights.tolist(), strict=True))
    return duals.denominator, duals.degree.tolist(), weighted


def pairs(edges):
    return list(map(tuple, np.sort(edges).tolist()))


def refund(duals, edge):
    if duals.nest is None:
        return 0
    i, j = sorted(duals.nest.order.tolist().index(city) for city in edge)
    return min(duals.nest.levels[i:j].tolist())


def reduced_costs(instance, duals):
    costs = support.reduced_costs(instance, *plain(duals))
    return {edge: cost + refund(duals, edge) for edge, cost in costs.items()}


def dual_bound(instance, duals):
    fixed, (_, degree, weighted) = set(pairs(instance.fixed_edges)), plain(duals)
    total = 2 * sum(degree) + sum(y * cut.rhs for cut, y in weighted)
    total -= sum(duals.nest.levels.tolist()) if duals.nest else 0
    total += sum(c for e, c in reduced_costs(instance, duals).items() if c < 0 or e in fixed)
    return Fraction(total, duals.denominator)


def assert_prices(instance, pricer, duals):
    costs = reduced_costs(instance, duals)
    negative = {edge for edge, cost in costs.items() if cost < 0}
    priced = pricer.price(duals, NONE)
    assert pricer.bound(duals) == dual_bound(instance, duals)
    assert pricer.bound(duals) <= priced.bound <= dual_bound(instance, priced.duals)
    assert set(pairs(priced.edges)) <= negative and bool(len(priced.edges)) == bool(negative)
    expected = [costs[edge] / duals.denominator for edge in pairs(priced.edges)]
    assert priced.costs == pytest.approx(expected)
    again = pricer.price(duals, priced.edges)
    assert again.bound == priced.bound and not set(pairs(again.edges)) & set(pairs(priced.edges))
    gap = max(0, sorted(costs.values())[len(costs) // 4])
    within = pricer.within(duals, Fraction(gap, duals.denominator), 10**6)
    assert sorted(pairs(within)) == [edge for edge, cost in costs.items() if cost <= gap]


@pytest.mark.parametrize("norm", NORMS)
def test_every_norm(norm):
    rng = np.random.default_rng(0)
    for n, scale, fixed in ((3, 1, 0), (12, 1, 4), (60, 1, 0), (40, 0.01, 0), (40, 3e4, 2)):
        instance = support.scattered(rng, n, norm, 1 if norm == "EXPLICIT" else scale)
        instance = support.with_fixed_edges(rng, instance, fixed)
        pricer = pricer_of(instance)
        assert_prices(instance, pricer, random_duals(rng, instance, pricer))


@pytest.mark.parametrize("norm", ["EUC_2D", "GEO", "EXPLICIT"])
def test_cuts_listed_by_nodes_give_the_same_costs(norm, monkeypatch):
    """Sets that follow the tree's order fill whole nodes."""
    monkeypatch.setattr(tuned, "pairs_by_nodes", 0)
    rng = np.random.default_rng(5)
    for n in (9, 90):
        instance = support.scattered(rng, n, norm)
        order, pricer = build_kdtree(instance).order, pricer_of(instance)
        cuts = [Cut(n, order[a:b]) for a, b in ((0, n // 2), (1, n), (n // 9, n - 2), (2, 7))]
        teeth = [(order[: n // 3], order[n // 2 : -2]), ([0], [1]), ([2], [3])]
        cuts += [Cut(n, order[: n // 2], teeth), support.random_cut(rng, n)]
        size = np.sort(support.matrix_of(instance))[:, 3].mean()
        duals = pricer.exact_duals(size * rng.uniform(-1, 0.6, n), cuts, size * rng.random(6))
        assert_prices(instance, pricer, duals)
        levels = np.append(0, rng.integers(abs(duals.degree).max(), size=n - 2))
        assert_prices(instance, pricer, replace(duals, nest=Nest(order, levels)))


@pytest.mark.parametrize("norm", ["EUC_2D", "GEO", "EXPLICIT"])
def test_a_nest_gives_the_same_costs(norm):
    """Sets that follow the k-d tree's order fill whole nodes."""
    rng = np.random.default_rng(5)
    for n, shuffled in (3, False), (9, True), (70, False), (70, True):
        instance = support.with_fixed_edges(rng, support.scattered(rng, n, norm), n // 9)
        order, pricer = build_kdtree(instance).order, pricer_of(instance)
        duals = random_duals(rng, instance, pricer, stretch=4)
        levels = rng.integers(2 * np.abs(duals.degree).max(), size=n - 1)
        levels[rng.integers(n - 1)] = 0
        nest = Nest(rng.permutation(order) if shuffled else order, levels)
        assert pricer.can_price(replace(duals, nest=nest))
        assert not pricer.can_price(replace(duals, nest=nest._replace(levels=levels + 1)))
        assert_prices(instance, pricer, replace(duals, nest=nest))


@pytest.mark.parametrize("kind", support.INSTANCE_KINDS)
def test_a_one_tree_is_proved_and_no_worse_than_the_cuts_that_it_replaces(kind, monkeypatch):
    rng = np.random.default_rng(6)
    monkeypatch.setattr(tuned, "listed_to", 2)
    for trial in range(12):
        instance = support.with_fixed_edges(rng, support.INSTANCE_KINDS[kind](rng, 9), trial % 3)
        pricer, order = pricer_of(instance), Order(rng.permutation(9).astype(np.int32))
        cuts = subtours_on(order, np.array([0, 2, 1, 4]), np.array([2, 7, 5, 9]))
        cuts += [support.random_cut(rng, 9), Cut(9, rng.permutation(9)[:6])]
        size = np.abs(support.matrix_of(instance)).mean() * (trial % 4) ** 8 / 4
        given = size * rng.uniform(-0.3, 0.6, 9), cuts, size * rng.random(6) / 4
        few = price_by_one_tree(pricer, *given, support.all_edges(4))
        every = price_by_one_tree(pricer, *given, support.all_edges(9))
        for priced in few, every:
            assert pricer.can_price(priced.duals)
            assert priced.bound <= dual_bound(instance, priced.duals) <= support.optimum(instance)
        rounding = 100 / every.duals.denominator + 1e-12 * size
        assert every.bound >= pricer.bound(pricer.exact_duals(*given)) - Fraction(rounding)


def test_without_duals_it_is_the_least_one_tree():
    instance = support.scattered(np.random.default_rng(7), 40)
    lengths = support.matrix_of(instance)
    tree = nx.minimum_spanning_tree(nx.Graph(lengths[1:, 1:])).size("weight")
    nothing = np.zeros(40), [], np.zeros(0)
    priced = price_by_one_tree(pricer_of(instance), *nothing, support.all_edges(40))
    assert priced.bound == tree + np.sort(lengths[0, 1:])[:2].sum()


@pytest.mark.parametrize("kind", support.INSTANCE_KINDS)
def test_awkward_lengths_and_duals_of_any_size(kind):
    rng = np.random.default_rng(1)
    for stretch in (0, 1e-12, 1, 1, 1e5, 1e30):
        instance = support.INSTANCE_KINDS[kind](rng, 9)
        pricer = pricer_of(instance)
        duals = random_duals(rng, instance, pricer, stretch)
        assert pricer.can_price(duals) and (duals.weights > 0).all()
        priced = pricer.price(duals, NONE)
        assert pricer.bound(duals) == dual_bound(instance, duals) <= priced.bound
        assert priced.bound <= dual_bound(instance, priced.duals) <= support.optimum(instance)
        assert pricer.can_price(priced.duals)


def test_a_cut_with_many_dominoes():
    rng = np.random.default_rng(2)
    instance = support.scattered(rng, 20)
    pricer, cuts = pricer_of(instance), [support.random_cut(rng, 20, p) for p in (63, 131)]
    assert_prices(instance, pricer, pricer.exact_duals(np.full(20, 90.0), cuts, np.ones(2)))


def test_a_negative_weight_is_dropped():
    rng = np.random.default_rng(3)
    cuts = [support.random_cut(rng, 8) for _ in range(3)]
    pricer = pricer_of(support.scattered(rng, 8))
    duals = pricer.exact_duals(np.zeros(8), cuts, np.array([-1, 0.75, 0]))
    assert duals.cuts == [cuts[1]] and 4 * duals.weights[0] == 3 * duals.denominator


def test_a_node_is_priced_with_its_banned_and_forced_edges():
    rng, edges = np.random.default_rng(4), support.all_edges(10)
    for _ in range(20):
        instance = support.scattered(rng, 10, "EXPLICIT")
        live = LivePricer(pricer_of(instance), edges)
        choice = rng.integers(6, size=len(edges))
        live = live.under(banned=choice == 0, forced=choice == 1)
        duals = random_duals(rng, instance, live)
        decisions = pairs(live.edges[live.banned]), pairs(live.edges[live.forced])
        expected = support.dual_bound(instance, *plain(duals), *decisions)
        assert live.price(duals, NONE).bound == expected


def test_a_bound_is_never_rounded_up():
    rng = np.random.default_rng(5)
    for _ in range(2000):
        bound = Fraction(int(rng.integers(-(2**62), 2**62)), int(2 ** rng.uniform(0, 62)))
        value = rounded_down(bound)
        assert Fraction(value) <= bound and Fraction(repr(value)) <= bound
        assert bound - Fraction(value) <= 3 * math.ulp(value)
    assert rounded_down(Fraction(167555, 4)) == 41888.75

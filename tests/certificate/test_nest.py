"""Nests: the rule, the dense bound, and how few edges the checker looks at."""

import json
import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from dpcutfinder import InputError, Instance, ProofError, as_instance, verify
from dpcutfinder.certificate import checker
from dpcutfinder.certificate.checker import blocks, steps
from dpcutfinder.certificate.checker.budget import Budget, Source
from dpcutfinder.certificate.checker.duals import Duals
from dpcutfinder.certificate.checker.pricing import Pricing
from dpcutfinder.formats.problems import state_problem
from scripts import bench_verify
from tests import support


def random_nest(rng, n, highest, order=None):
    levels = rng.integers(highest, size=n - 1)
    order = rng.permutation(n) if order is None else order
    return {"order": order.tolist(), "levels": (levels - levels.min()).tolist()}


def plain_m(nest):
    """As a matrix, from the definition."""
    order, levels = nest["order"], nest["levels"]
    m = np.zeros((len(order), len(order)), object)
    for i, j in support.all_edges(len(order)):
        m[order[i], order[j]] = m[order[j], order[i]] = min(levels[i:j])
    return m


def plain_costs(instance, duals):
    degrees = np.array(duals["degrees"], object)
    costs = support.matrix_of(instance).astype(object) * duals["denominator"]
    return costs - degrees - degrees[:, None] + plain_m(duals["nest"])


def check(instance, duals, claim, tree=()):
    about = {"fingerprint": instance.fingerprint}
    document = {"instance": about, "lower_bound": claim, "cuts": [], "duals": duals, "tree": tree}
    checker.check(instance, document | {"version": 3})


def test_no_tour_collects_more_than_the_levels():
    rng = np.random.default_rng(0)
    for n in (3, 4, 5, 7) * 10:
        nest = random_nest(rng, n, 6)
        m = plain_m(nest)[tuple(support.all_edges(n).T)].astype(int)
        assert (support.all_tours(n) @ m).max() == sum(nest["levels"])


@pytest.mark.parametrize("size", [10**3, 2**61, 2**63 - 1])
def test_the_root_and_a_leaf_prove_just_the_dense_bound(size, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK", 3)
    rng = np.random.default_rng(1)
    for n, norm in ((3, "GEO"), (8, "EXPLICIT"), (9, "EUC_2D"), (17, "ATT"), (33, "MAN_3D")):
        instance = support.with_fixed_edges(rng, support.scattered(rng, n, norm), n % 2)
        degrees, nest = rng.integers(size, size=n).tolist(), random_nest(rng, n, size)
        duals = {"denominator": size // 900, "degrees": degrees, "cuts": [], "nest": nest}
        costs = plain_costs(instance, duals)
        total = 2 * sum(degrees) - sum(nest["levels"]) + np.triu(np.minimum(costs, 0), 1).sum()
        total += sum(max(0, costs[u, v]) for u, v in instance.fixed_edges)
        best = math.ceil(Fraction(total, duals["denominator"]))
        low = {"denominator": 1, "degrees": [-(10**9)] + [0] * (n - 1), "cuts": []}
        for root, tree in (duals, []), (low, [duals]):
            check(instance, root, best, tree)
            with pytest.raises(ProofError, match="can prove only"):
                check(instance, root, best + 1, tree)


@pytest.mark.parametrize("norm", ["EUC_2D", "CEIL_2D", "MAN_2D", "ATT", "GEOM"])
def test_the_sieve_loses_no_edge_among_near_ties(norm, monkeypatch):
    """Duals that follow a line, with a few of them a little off."""
    monkeypatch.setattr(blocks, "_BLOCK", 4)
    rng, n = np.random.default_rng(2), 40
    for trial in range(24):
        direction = [(1, 0), (0.6, 0.8), (0.5, 0.25), (0.37, 0.11)][trial % 4]
        places = np.outer(np.sort(rng.integers(80, size=n)), direction)
        line = Instance("line", norm, np.arange(n), places, scale=float(rng.choice([1, 5])))
        instance = steps.restate(state_problem(line, path=trial % 3 == 0))
        t = line.lengths(0, np.arange(instance.cities) % n)
        denominator = int(rng.choice([2, 2**62 // (t.max() + 1)]))
        noise = rng.integers(-2, 3, (2, len(t))) * (rng.random((2, len(t))) < 0.1)
        levels = (2 * denominator * t[:-1] - noise[0, 1:] * (t[:-1] > 0)).tolist()
        nest = {"order": list(range(len(t))), "levels": levels}
        degrees = (denominator * t + noise[1]).tolist()
        duals = {"denominator": denominator, "degrees": degrees, "cuts": [], "nest": nest}
        costs, pricing = (
            plain_costs(instance, duals),
            Pricing(instance, Duals(len(t), duals, [], Budget(Source(), n)), None),
        )
        for limit in (0, 1, 3 * denominator):
            found = [
                row for batch in pricing.edges_below(limit) for row in zip(*batch, strict=True)
            ]
            below = [(u, v, costs[u, v]) for u, v in np.argwhere(np.triu(costs < limit, 1))]
            assert sorted((min(u, v), max(u, v), cost) for u, v, cost in found) == below


@pytest.mark.parametrize("shape", ["line", "diagonal", "villages", "coast"])
def test_the_lengths_looked_at_grow_with_the_cities(shape, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK", 32)
    counts, lengths = [], Instance.lengths

    def counting(instance, u, v):
        counts[-1] += np.broadcast(u, v).size
        return lengths(instance, u, v)

    for n in (1000, 4000):
        instance = as_instance(bench_verify.points_of(shape, n, np.random.default_rng(3)))
        certificate = bench_verify.certificate_of(shape, instance)
        counts.append(0)
        with monkeypatch.context() as patch:
            patch.setattr(Instance, "lengths", counting)
            checker.check(instance, certificate)
    assert all(more < 6 * fewer for fewer, more in pairwise(counts))


@pytest.mark.parametrize(
    "change",
    [
        {"order": [0, 1, 2]},
        {"order": [0, 1, 2, 2]},
        {"order": [0, 1, 2, -1]},
        {"order": [0, 1, 2, 3, 4]},
        {"levels": [0, 1]},
        {"levels": [0, 1, 1, 1]},
        {"levels": [1, 1, 1]},  # a tour has n edges inside the set of all cities
        {"levels": [0, -1, 1]},
    ],
)
def test_a_nest_that_breaks_one_rule_is_refused(change):
    instance = support.scattered(np.random.default_rng(4), 4)
    duals = {"denominator": 1, "degrees": [0] * 4, "cuts": []}
    nest = {"order": [3, 1, 0, 2], "levels": [2, 0, 1]}
    check(instance, duals | {"nest": nest}, -100)
    with pytest.raises(ProofError, match="nest"):
        check(instance, duals | {"nest": nest | change}, -100)


def test_only_version_3_knows_a_nest(tmp_path):
    stored = json.loads(support.TWELVE.with_name("certificate.json").read_text())
    stored["duals"]["nest"], path = "a remark", tmp_path / "certificate.json"
    path.write_text(json.dumps(stored | {"version": 2}))
    assert verify(support.TWELVE, path).lower_bound == stored["lower_bound"]
    path.write_text(json.dumps(stored | {"version": 3}))
    with pytest.raises(InputError, match="nest must be an object"):
        verify(support.TWELVE, path)

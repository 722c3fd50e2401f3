"""Stars, sums, moves and branches on sets: each rule of the checker, and the dense bound."""

import copy
import json
import math
import shutil
from fractions import Fraction

import numpy as np
import pytest

from dpcutfinder import InputError, ProofError, read_instance, solve, verify
from dpcutfinder.certificate import checker
from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.model.proof import Side
from dpcutfinder.pricing.pricer import LivePricer, Pricer
from dpcutfinder.workers import Workers
from tests import families, support

STORED = support.FIXTURES / "run-v2"


def dense_bound(instance, duals):
    u, v = support.all_edges(instance.cities).T
    costs = instance.lengths(u, v).astype(object) * duals.denominator
    costs -= duals.degree[u] + duals.degree[v]
    total = 2 * int(duals.degree.sum())
    for cut, y in zip(duals.cuts, duals.weights.tolist(), strict=True):
        matrix, rhs = families.plain(cut)
        costs, total = costs - y * matrix[u, v].astype(object), total + y * int(rhs)
    return Fraction(total + sum(cost for cost in costs if cost < 0), duals.denominator)


def written(duals, place):
    pairs = list(zip(duals.cuts, duals.weights.tolist(), strict=True))
    return {
        "denominator": duals.denominator,
        "degrees": duals.degree.tolist(),
        "cuts": [[place[id(cut)], y] for cut, y in pairs if not isinstance(cut, Side)],
        "sets": [y for cut, y in pairs if isinstance(cut, Side)],
    }


def check(instance, cuts, duals=None, tree=(), claim=-(10**9), version=2):
    zero = {"denominator": 1, "degrees": [0] * instance.cities, "cuts": []}
    document = {
        "version": version,
        "instance": {"fingerprint": instance.fingerprint},
        "lower_bound": claim,
        "cuts": cuts,
        "duals": duals or zero,
        "tree": tree,
    }
    checker.check(instance, json.loads(json.dumps(document)))


def pricer_of(instance):
    return Pricer(instance, build_kdtree(instance), Workers(Clock()))


@pytest.mark.parametrize("norm", ["EUC_2D", "GEO", "EXPLICIT"])
def test_the_pricer_and_the_checker_give_the_dense_bound(norm, monkeypatch):
    monkeypatch.setattr(checker.blocks, "_BLOCK", 4)
    rng = np.random.default_rng(0)
    for n in (6, 7, 12, 30) * 4:
        instance, cuts = support.scattered(rng, n, norm), families.random_cuts(rng, n, 14)
        size, pricer = np.abs(support.matrix_of(instance)).mean(), pricer_of(instance)
        weights = size * rng.random(len(cuts)) / 100
        duals = pricer.exact_duals(size * rng.uniform(-0.2, 0.3, n), cuts, weights)
        bound, (entries, place) = dense_bound(instance, duals), families.entries(cuts)
        assert pricer.bound(duals) == bound
        check(instance, entries, written(duals, place), claim=math.ceil(bound))
        with pytest.raises(ProofError, match="can prove only"):
            check(instance, entries, written(duals, place), claim=math.ceil(bound) + 1)


def test_each_side_of_a_set_has_its_own_sign():
    rng, edges = np.random.default_rng(1), support.all_edges(8)
    for _ in range(30):
        instance, members = support.scattered(rng, 8), frozenset(rng.permutation(8)[:3].tolist())
        live = LivePricer(pricer_of(instance), edges)
        leaves = [
            live.exact_duals(
                rng.uniform(0, 300, 8), [Side(8, members, often)], rng.uniform(1, 99, 1)
            )
            for often in (False, True)
        ]
        bounds = [dense_bound(instance, duals) for duals in leaves]
        assert [live.price(duals, edges).bound for duals in leaves] == bounds
        tree = [{"branch": {"set": sorted(members)}}, *(written(duals, {}) for duals in leaves)]
        low = {"denominator": 1, "degrees": [-(10**6)] + [0] * 7, "cuts": []}
        check(instance, [], low, tree, math.ceil(min(bounds)))
        with pytest.raises(ProofError, match="can prove only"):
            check(instance, [], low, tree, math.ceil(min(bounds)) + 1)


STAR = {"handles": [[0, 1, 2, 3], [0, 1, 2]], "teeth": [[0, 3, 4], [1, 5], [2, 6]]}
SUM = {"terms": [0], "sets": [[0, 1]], "divisor": 2, "parity": [3]}
MOVED = {"like": 0, "moves": [[7, 3]]}


@pytest.mark.parametrize(
    ("cut", "words"),
    [
        (STAR | {"handles": []}, "one or more handles"),
        (STAR | {"handles": [[0, 1, 2, 3], [0, 1, 2, 7]]}, "within the one before"),
        (STAR | {"handles": [[0, 1, 2, 3, 9], [0, 1, 2]]}, "out of range"),
        (STAR | {"handles": [[0, 1, 2, 3, 3], [0, 1, 2]]}, "twice"),
        (STAR | {"teeth": [[0, 4], [1, 5]]}, "even number"),
        (STAR | {"teeth": [[*range(9)]]}, "only one"),  # no tour crosses this tooth
        (STAR | {"teeth": [[0, 4], [1, 4], [2, 6]]}, "twice"),
        (STAR | {"teeth": [[3, 4], [1, 5], [2, 6]]}, "without a city"),
        (STAR | {"teeth": [[0, 3], [1, 5], [2, 6]]}, "without a city"),
        (SUM | {"terms": [1]}, "does not come before"),
        (SUM | {"terms": [-1]}, "does not come before"),
        (SUM | {"sets": [[]]}, "empty side"),
        (SUM | {"sets": [[*range(9)]]}, "empty side"),
        (SUM | {"sets": [[*range(8), 0]]}, "twice"),
        (SUM | {"parity": [-1]}, "out of range"),
        (SUM | {"divisor": 0}, "divisor"),
        (SUM | {"divisor": -2}, "divisor"),
        (MOVED | {"like": 1}, "does not come before"),
        (MOVED | {"moves": [[4, 3]]}, "without a city"),
        (MOVED | {"moves": [[7, 3], [8, 3]]}, "without a city"),
        (MOVED | {"moves": [[7, 9]]}, "out of range"),
        (MOVED | {"moves": [[7, 3], [7, 4]]}, "twice"),
    ],
)
def test_a_cut_that_breaks_one_rule_is_refused(cut, words):
    instance = support.scattered(np.random.default_rng(2), 9)
    check(instance, [STAR, SUM, MOVED])
    with pytest.raises(ProofError, match=f"cut 1 .*{words}"):
        check(instance, [STAR, cut])


def test_a_branch_that_breaks_one_rule_is_refused():
    instance = support.scattered(np.random.default_rng(3), 9)
    leaf, branch = {"denominator": 1, "degrees": [0] * 9, "cuts": []}, {"branch": {"set": [0, 1]}}
    check(instance, [], tree=[branch, leaf | {"sets": [1]}, leaf])
    for tree, words in [
        ([branch, leaf], "a leaf is missing"),
        ([branch, leaf | {"sets": [-1]}, leaf], "negative dual"),
        ([{"branch": {"set": [0, 9]}}, leaf, leaf], "out of range"),
    ]:
        with pytest.raises(ProofError, match=words):
            check(instance, [], tree=tree)
    with pytest.raises(ProofError, match="can prove only"):  # no branch stands above this dual
        check(instance, [], tree=[leaf | {"sets": [10**6]}], claim=1000)


def test_crafted_cuts_meet_limits_which_are_no_verdict(monkeypatch):
    instance = support.scattered(np.random.default_rng(4), 1100)
    bits = [[v for v in range(1100) if v >> bit & 1] for bit in range(11)]
    check(instance, [STAR | {"handles": [[0, 1, 2]] * 64}])
    for cuts, words in [
        ([SUM | {"terms": [k, k], "divisor": 1} for k in range(100)], "coefficient above"),
        ([SUM | {"sets": bits}], "kinds of cities"),
        ([SUM | {"divisor": 2**15}], "divisor above"),
        ([STAR | {"handles": [[0, 1, 2]] * 65}], "64 handles"),
    ]:
        with pytest.raises(InputError, match=words):
            check(instance, [STAR, *cuts])
    chain = [STAR, *(SUM | {"terms": [k, k], "sets": [], "parity": []} for k in range(1500))]
    check(instance, chain)  # it has 2**1500 paths, and is deeper than Python's stack
    monkeypatch.setenv("DPCUTFINDER_LIMITS", "0.005")
    with pytest.raises(InputError, match="more time"):
        check(instance, chain)


def test_the_stored_folder_verifies_and_resumes(tmp_path):
    stored = json.loads((STORED / "certificate.json").read_text())
    keys = {key for item in stored["cuts"] + stored["tree"] for key in item}
    assert stored["version"] == 2 and keys >= {"handle", "teeth", "terms", "like", "sets"}
    instance = read_instance(STORED / "instance.tsp")
    verdict = verify(instance, STORED / "certificate.json", tour=STORED / "best.tour")
    assert verdict.lower_bound == stored["lower_bound"] and verdict.gap > 0
    shutil.copytree(STORED, tmp_path / "run")
    result = solve(instance, backend="highs", exact=True, out=tmp_path / "run", resume=True)
    assert verify(instance, tmp_path / "run" / "certificate.json", tour=result.tour).gap == 0
    assert (
        result.tour_length == solve(instance, backend="highs", exact=True, cuts="all").tour_length
    )


def test_version_1_has_none_of_it(tmp_path):
    stored = json.loads((STORED / "certificate.json").read_text())
    (tmp_path / "old.json").write_text(json.dumps(stored | {"version": 1}))
    with pytest.raises(InputError, match="not a certificate"):
        verify(STORED / "instance.tsp", tmp_path / "old.json")


@pytest.mark.parametrize("options", [{"cuts": "all"}, {"families": "dp"}, {"preset": "T1"}])
def test_a_run_that_needs_nothing_new_writes_version_1(tmp_path, options):
    instance = support.scattered(np.random.default_rng(5), 120)
    result = solve(instance, backend="highs", exact=True, max_rounds=1, out=tmp_path, **options)
    assert result.nodes and not result.stars and not result.sums
    assert json.loads((tmp_path / "certificate.json").read_text())["version"] == 1


def test_no_change_of_a_number_makes_the_stored_proof_claim_more():
    instance = read_instance(STORED / "instance.tsp")
    stored, rng = json.loads((STORED / "certificate.json").read_text()), np.random.default_rng(6)
    stored["lower_bound"] = solve(instance, backend="highs", exact=True).tour_length + 1
    for _ in range(40):
        changed = copy.deepcopy(stored)
        holder, key = changed["cuts"], rng.integers(len(stored["cuts"]))
        while isinstance(holder[key], list | dict) and holder[key]:
            holder = holder[key]
            key = rng.choice([*holder]) if isinstance(holder, dict) else rng.integers(len(holder))
        holder[key] = int(rng.integers(instance.cities)) if isinstance(holder[key], int) else []
        with pytest.raises(ProofError):
            checker.check(instance, changed)

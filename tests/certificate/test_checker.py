"""The checker accepts just what the duals prove, and nothing above the optimum."""

import ast
import copy
import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from dpcutfinder import Cut, InputError, ProofError, as_instance, solve, verify
from dpcutfinder.certificate import checker
from dpcutfinder.certificate.checker import blocks, steps
from dpcutfinder.formats.problems import state_problem
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import NORMS
from dpcutfinder.model.proof import rounded_down
from tests import support


def certificate_of(instance, cuts, duals, tree=()):
    listed = [
        {"handle": cut.handle.tolist(), "dominoes": [[a.tolist(), b.tolist()] for a, b in pairs]}
        for cut, pairs in ((cut, cut.dominoes) for cut in cuts)
    ]
    about = {"fingerprint": instance.fingerprint, "scale": instance.scale}
    return {"instance": about, "cuts": listed, "duals": duals, "tree": list(tree)}


def proves(instance, certificate, claim):
    try:
        checker.check(instance, certificate | {"lower_bound": claim})
    except ProofError:
        return False
    return True


def random_duals(rng, instance, cuts, denominator, size=None):
    size = size or denominator * max(1, int(np.abs(support.matrix_of(instance)).mean()))
    size = min(size, 2**63 - 1)
    degrees = rng.integers(-size // 5, size // 3 + 1, instance.cities).tolist()
    weights = [[k, int(rng.integers(size // 20 + 2))] for k in rng.integers(len(cuts), size=3)]
    return {"denominator": denominator, "degrees": degrees, "cuts": weights}


def plain(duals, cuts):
    return duals["denominator"], duals["degrees"], [(cuts[k], y) for k, y in duals["cuts"]]


def assert_proves_just_the_dense_bound(instance, cuts, duals):
    bound = support.dual_bound(instance, *plain(duals, cuts))
    certificate = certificate_of(instance, cuts, duals)
    assert proves(instance, certificate, rounded_down(bound))
    assert proves(instance, certificate, math.ceil(bound))
    assert not proves(instance, certificate, math.ceil(bound) + 1)
    above = math.nextafter(float(bound), math.inf)
    assert above.is_integer() or not proves(instance, certificate, above)


@pytest.mark.parametrize("norm", NORMS)
def test_every_norm(norm, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK", 3)
    rng = np.random.default_rng(0)
    for n, fixed in ((3, 0), (8, 3), (25, 0), (25, 5)):
        instance = support.with_fixed_edges(rng, support.scattered(rng, n, norm), fixed)
        cuts = [support.random_cut(rng, n, p) for p in (0, 1, 3, 5, 65)]
        assert_proves_just_the_dense_bound(instance, cuts, random_duals(rng, instance, cuts, 360))


@pytest.mark.parametrize("kind", support.INSTANCE_KINDS)
def test_numbers_of_any_size_do_not_overflow(kind, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK", 2)
    rng = np.random.default_rng(1)
    for denominator in (1, 7, 2**21, 2**40, 2**63 - 1):
        for size in (None, 10, 2**58, 2**60, 2**61, 2**62, 2**63):
            instance = support.INSTANCE_KINDS[kind](rng, 7)
            cuts = [support.random_cut(rng, 7) for _ in range(3)]
            duals = random_duals(rng, instance, cuts, denominator, size)
            assert_proves_just_the_dense_bound(instance, cuts, duals)


@pytest.mark.parametrize("norm", [norm for norm in NORMS if norm != "EXPLICIT"])
def test_no_edge_is_shorter_than_the_landmarks_say(norm):
    """Cities in a row leave the triangle inequality no room, and a path's hub is unlike them."""
    rng = np.random.default_rng(5)
    for spread, scale in ((1, 1), (1e-2, 1), (1e-7, 1e4), (1, 1e3), (1, 1e-2), (1e-2, 1e5)):
        instance = support.scattered(rng, 60, norm)
        start, towards = instance.coordinates[:2]
        places = start + spread * rng.random((60, 1)) * (towards - start)
        instance = replace(instance, coordinates=places, scale=scale)
        for each in (steps.as_given(instance), steps.restate(state_problem(instance, path=True))):
            found, everyone = blocks.Blocks(each), np.arange(each.cities)
            least = (found.low[:, None] - found.high).max(axis=2)
            assert (least <= each.lengths(everyone[:, None], everyone)).all()


def test_wide_moats_and_small_duals_give_the_dense_bound(monkeypatch):
    """Here most pairs of blocks are passed over, and some cuts hold whole blocks."""
    monkeypatch.setattr(blocks, "_BLOCK", 5)
    rng = np.random.default_rng(6)
    for fixed in (0, 7):
        places = rng.integers(300, size=(90, 2)) + 1000 * (np.arange(90) // 30)[:, None]
        instance = support.with_fixed_edges(rng, as_instance(places), fixed)
        cuts = [Cut(90, range(first, first + 30)) for first in (0, 30, 60)]
        cuts += [Cut(90, range(40), [(range(20), range(40, 60)), ([21], [70]), ([22], [71])])]
        weights = [[0, 500], [1, 520], [2, 480], [3, 9]]
        duals = {"denominator": 1, "degrees": rng.integers(50, size=90).tolist(), "cuts": weights}
        assert_proves_just_the_dense_bound(instance, cuts, duals)


def test_the_lengths_looked_at_grow_with_the_cities_and_not_their_square(monkeypatch):
    counts, lengths = [], Instance.lengths

    def counting(instance, u, v):
        counts[-1] += np.broadcast(u, v).size
        return lengths(instance, u, v)

    for n in (3000, 24_000):
        instance = as_instance(np.random.default_rng(7).integers(100 * n**0.5, size=(n, 2)))
        duals = {"denominator": 1, "degrees": [30] * n, "cuts": []}
        counts.append(0)
        with monkeypatch.context() as patch:
            patch.setattr(Instance, "lengths", counting)
            assert proves(instance, certificate_of(instance, [], duals), 0)
    assert counts[1] < 12 * counts[0]


@pytest.mark.parametrize("n", [1, 2])
def test_duals_prove_nothing_where_there_is_no_lp(n):
    instance = support.scattered(np.random.default_rng(2), n)
    duals = {"denominator": 1, "degrees": [10**6] * n, "cuts": []}
    certificate, only = certificate_of(instance, [], duals), support.optimum(instance)
    assert proves(instance, certificate, only) and not proves(instance, certificate, only + 1)


def test_a_random_tree_proves_just_what_its_weakest_leaf_does():
    """The root's duals are 0 and the lengths negative, so that no edge is ruled out."""
    rng = np.random.default_rng(3)

    def grow(banned, forced):
        if len(banned) + len(forced) < 4 and rng.random() < 0.7:
            edge = tuple(support.all_edges(5)[rng.integers(10)].tolist())
            tree.append({"branch": rng.permutation(edge).tolist()})
            return min(grow([*banned, edge], forced), grow(banned, [*forced, edge]))
        tree.append(random_duals(rng, instance, cuts, int(rng.choice([1, 360, 2**62]))))
        if set(banned) & {*forced, *map(tuple, np.sort(instance.fixed_edges).tolist())}:
            return math.inf
        return support.dual_bound(instance, *plain(tree[-1], cuts), banned, forced)

    for _ in range(100):
        instance = support.matrix_instance(-rng.integers(1, 1000, (5, 5)))
        instance = support.with_fixed_edges(rng, instance, rng.integers(2))
        cuts, tree = [support.random_cut(rng, 5) for _ in range(3)], []
        zero = {"denominator": 1, "degrees": [0] * 5, "cuts": []}
        best = math.ceil(max(grow([], []), support.dual_bound(instance, 1, [0] * 5, [])))
        certificate = certificate_of(instance, cuts, zero, tree)
        assert proves(instance, certificate, best) and not proves(instance, certificate, best + 1)


def containers(value):
    if isinstance(value, dict | list) and value:
        yield value
        for inner in value.values() if isinstance(value, dict) else value:
            yield from containers(inner)


def edit(certificate, rng):
    """Change, drop, repeat or swap something, anywhere in the cuts, the duals or the tree."""
    places = [*containers(certificate[rng.choice(["cuts", "duals", "tree", "tree"])])]
    if not places:
        return
    parent = rng.choice(places)
    keys = list(parent) if isinstance(parent, dict) else range(len(parent))
    key, other = rng.choice(keys), rng.choice(keys)
    value = parent[key]
    if isinstance(value, int) and rng.random() < 0.8:
        near = [value + 1, value - 1, -value, 2 * value, value // 2, value + 10**9, 0]
        parent[key] = rng.choice([*near, rng.randrange(-1, 12), 2**32 + value, 2**62, 2**63 - 1])
    elif isinstance(parent, dict):
        parent[key] = [] if isinstance(value, list) else value
    elif rng.random() < 0.3:
        del parent[key]
    elif rng.random() < 0.5:
        parent.insert(other, copy.deepcopy(value))
    else:
        parent[key], parent[other] = parent[other], value


@pytest.mark.parametrize("options", [{}, {"exact": True, "max_rounds": 0}], ids=["cuts", "tree"])
def test_no_edit_proves_more_than_the_optimum(tmp_path, options):
    rng, path = random.Random(0), tmp_path / "certificate.json"
    refused = trees = 0
    for seed in range(8):
        numbers = np.random.default_rng(seed)
        instance = support.matrix_instance(support.with_a_gap(numbers, 6 + seed % 4))
        instance = support.with_fixed_edges(numbers, instance, seed % 4 == 3)
        solve(instance, backend="highs", out=tmp_path, overwrite=True, **options)
        true, optimum = {"tree": []} | json.loads(path.read_text()), support.optimum(instance)
        assert verify(instance, path).lower_bound <= optimum
        trees += len(true["tree"]) > 1
        for _ in range(150):
            forged = copy.deepcopy(true)
            for _ in range(rng.choice([0, 1, 1, 1, 2, 5])):
                edit(forged, rng)
            claim = rng.choice([optimum + 1, math.nextafter(optimum, math.inf)])
            path.write_text(json.dumps(forged | {"lower_bound": claim}))
            with pytest.raises((ProofError, InputError)) as caught:
                verify(instance, path)
            refused += caught.type is ProofError
    assert refused > 800 and bool(trees) == bool(options)


def test_no_tree_proves_more_than_the_optimum_by_ruling_out_edges():
    """Branching on every edge leaves a leaf per tour, so only the root's sieve could go wrong."""
    rng, edges = np.random.default_rng(4), support.all_edges(4).tolist()

    def grow(chosen):
        if len(chosen) < len(edges):
            return [{"branch": edges[len(chosen)]}, *grow([*chosen, 0]), *grow([*chosen, 1])]
        missing = 2 - np.bincount(np.ravel(edges), np.repeat(chosen, 2), 4).astype(int)
        return [{"denominator": 1, "degrees": (10**6 * missing).tolist(), "cuts": []}]

    tree = grow([])
    for _ in range(40):
        instance = support.matrix_instance(rng.integers(-2, 9, (4, 4)))
        instance = support.with_fixed_edges(rng, instance, rng.integers(2))
        cuts, optimum = [support.random_cut(rng, 4)], support.optimum(instance)
        duals = random_duals(rng, instance, cuts, int(rng.integers(1, 4)))
        certificate = certificate_of(instance, cuts, duals, tree)
        assert proves(instance, certificate, optimum)
        assert not proves(instance, certificate, optimum + 1)
        assert not proves(instance, certificate, optimum + Fraction(1, 1024))


def test_the_checker_takes_only_the_instance_from_the_project():
    files = Path(checker.__file__).parent.glob("*.py")
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    ours = {module for module in modules if module.startswith("dpcutfinder")}
    ours = {module for module in ours if not module.startswith(checker.__name__)}
    model = {f"dpcutfinder.model.{name}" for name in ("instance", "problem", "streets")}
    assert ours == {"dpcutfinder.errors", *model}

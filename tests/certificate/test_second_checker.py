"""`scripts/check_certificate.py` and `verify` give the same verdicts.

A new kind of problem needs a line in `PROBLEMS`, and a new rule a stored folder that uses it.
"""

import ast
import copy
import gzip
import json
import math
import random
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dpcutfinder import InputError, ProofError, as_instance, solve, verify, write_instance
from dpcutfinder.model.metric import NORMS
from scripts import check_certificate
from tests import families, support, towns

STORED = sorted(path.parent for path in support.FIXTURES.glob("*/certificate.json"))


def matrix(rng, n=7, *, one_way=False, absent=0.0, unit=1):
    weights = rng.integers(-20, 100, (n, n)) * unit
    weights = np.where(rng.random((n, n)) < absent, np.inf, weights)
    weights = weights if one_way else np.triu(weights, 1) + np.triu(weights, 1).T
    return as_instance(weights, kind="matrix")


def listed(rng, share, **changes):
    edges = rng.permuted(support.all_edges(7), axis=1)[rng.random(21) < share]
    return replace(support.scattered(rng, 7), edges=edges, **changes)


def strokes(rng, **how):
    return as_instance(rng.integers(0, 900, (5, 4)), columns="x1,y1,x2,y2", **how)


# Each gives an instance and the options that state the problem.
PROBLEMS = {
    "one city": lambda rng: (support.scattered(rng, 1), {}),
    "two cities": lambda rng: (support.scattered(rng, 2), {}),
    "a path of one": lambda rng: (support.scattered(rng, 1), {"start": 1, "end": 1}),
    "two one-way": lambda rng: (matrix(rng, 2, one_way=True), {}),
    "fixed": lambda rng: (support.with_fixed_edges(rng, support.scattered(rng, 8), 3), {}),
    "ids": lambda rng: (replace(matrix(rng), ids=np.arange(70, 0, -10)), {"end": 30}),
    "fractions": lambda rng: (matrix(rng, unit=0.013), {}),
    "free path": lambda rng: (support.scattered(rng, 8, "GEO"), {"path": True}),
    "both ends": lambda rng: (support.scattered(rng, 8, scale=10.0), {"start": 2, "end": 5}),
    "one-way": lambda rng: (support.with_fixed_edges(rng, matrix(rng, one_way=True), 2), {}),
    "absent": lambda rng: (matrix(rng, absent=0.3), {}),
    "no route": lambda rng: (matrix(rng, absent=0.8), {"path": True}),
    "listed edges": lambda rng: (listed(rng, 0.8), {"path": True}),
    "all edges listed": lambda rng: (listed(rng, 1), {}),
    "listed one-way": lambda rng: (listed(rng, 1, directed=True), {"path": True}),
    "all at once": lambda rng: (matrix(rng, one_way=True, absent=0.2, unit=0.5), {"end": 3}),
    "streets": lambda rng: (towns.on_streets(rng, unit=0.01), {}),
    "two-way streets": lambda rng: (towns.on_streets(rng, one_way=0, unit=math.pi), {"end": 2}),
    "revisits": lambda rng: (listed(rng, 0.6), {"revisit": True, "path": True}),
    "greatest": lambda rng: (matrix(rng, one_way=True, absent=0.2), {"maximize": True, "end": 3}),
    "strokes": lambda rng: (strokes(rng), {"end": 2}),
    "one-way strokes": lambda rng: (strokes(rng, directed=True), {"start": 3, "end": 1}),
    "a tree": lambda rng: (support.matrix_instance(support.with_a_gap(rng, 8)), {"max_rounds": 0}),
}


def verdict(folder, certificate=None):
    """The exit code, on which the two agree."""
    if certificate is not None:
        (folder / "certificate.json").write_text(json.dumps(certificate))
    try:
        code = verify(folder) and 0
    except (ProofError, InputError) as error:
        code = 1 if isinstance(error, ProofError) else 2
    assert check_certificate.main([str(folder)]) == code
    return code


def stored(folder):
    return json.loads((folder / "certificate.json").read_text())


def slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key


def mutated(certificate, rng):
    """With one value changed, dropped or repeated, at the end of a random walk from the top."""
    certificate = copy.deepcopy(certificate)
    tops = ["version", "lower_bound", "problem", *["cuts", "duals", "tree"] * 3]
    parent, key = certificate, rng.choice([key for key in tops if certificate.get(key)] or tops[:1])
    while (inner := [*slots(parent[key])]) and rng.random() < 0.9:
        parent, key = rng.choice(inner)
    value, draw = parent[key], rng.random()
    if type(value) in (int, float) and draw < 0.8:
        parent[key] = rng.choice([value + 1, value - 1, -value, 2 * value, 0, rng.randrange(8)])
    elif isinstance(value, bool) and draw < 0.8:
        parent[key] = not value
    elif draw > 0.9:
        parent[key] = rng.choice([None, [], {}, "", 0.5, True, 2**63, 1])
    elif isinstance(parent, list) and rng.random() < 0.5:
        parent.insert(rng.randrange(len(parent)), value)
    else:
        del parent[key]
    return certificate


def assert_agree(folder, mutations, capsys):
    honest, rng, proved = stored(folder), random.Random(0), verify(folder)
    assert verdict(folder) == 0
    said = capsys.readouterr().out
    limit = math.floor(proved.upper_bound) if proved.maximize else math.ceil(proved.lower_bound)
    assert ("No route exists" if proved.infeasible else f" {limit}.") in said
    assert proved.tour_length is None or f"length {proved.tour_length}" in said
    assert ("is optimal" in said) == (proved.gap == 0)
    if proved.gap == 0:
        assert verdict(folder, honest | {"lower_bound": honest["lower_bound"] + 1}) == 1
    for _ in range(mutations):
        verdict(folder, mutated(honest, rng))


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_folders(folder, tmp_path, capsys):
    small = (folder / "certificate.json").stat().st_size < 10_000
    assert_agree(shutil.copytree(folder, tmp_path / "run"), 30 if small else 2, capsys)


@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_kind_of_problem(kind, tmp_path, capsys):
    instance, options = PROBLEMS[kind](np.random.default_rng(0))
    solve(instance, exact=True, out=tmp_path, **options)
    assert_agree(tmp_path, 20, capsys)


@pytest.mark.parametrize("norm", NORMS)
def test_every_norm_gives_the_same_lengths(norm, tmp_path):
    rng = np.random.default_rng(1)
    for scale in (1.0, 0.5, 1e4, 1e8 if norm not in ("GEOM", "GREAT_CIRCLE") else 25.0):
        instance = support.scattered(rng, 20, norm, scale if norm != "GEO" else min(scale, 1e7))
        write_instance(instance, tmp_path / "instance.tsp")
        read, _ = check_certificate.read_instance(tmp_path / "instance.tsp", instance.scale)
        assert [read.leaving(u) for u in range(20)] == support.matrix_of(instance).tolist()


def test_every_rule_gives_the_same_bound(tmp_path):
    """Random duals, on cuts of all families, nests and branches of both kinds."""
    rng, chance, n, codes = np.random.default_rng(2), random.Random(2), 8, []

    def duals(cuts):
        levels = rng.permutation([0, *rng.integers(400, size=n - 2)]).tolist()
        return {
            "denominator": int(rng.integers(1, 4)),
            "degrees": rng.integers(400, size=n).tolist(),
            "cuts": rng.integers([len(cuts), 9], size=(len(cuts), 2)).tolist(),
            "sets": rng.integers(50, size=2).tolist(),
            "nest": {"order": rng.permutation(n).tolist(), "levels": levels},
        }

    def tree(cuts, depth):
        if not depth:
            return [duals(cuts)]
        on = rng.permutation(n).tolist()
        branch = {"branch": on[:2] if rng.random() < 0.5 else {"set": on[: rng.integers(n + 1)]}}
        return [branch, *tree(cuts, depth - 1), *tree(cuts, depth - 1)]

    for depth in (0, 1, 2) * 2:
        instance = support.with_fixed_edges(rng, support.scattered(rng, n), depth)
        write_instance(instance, tmp_path / "instance.tsp")
        cuts, _ = families.entries(families.random_cuts(rng, n, 8))
        certificate = {
            "format": "dpcutfinder certificate",
            "version": 3,
            "instance": {"scale": 1, "fingerprint": instance.fingerprint},
            "cuts": cuts,
            "duals": duals(cuts),
            "tree": tree(cuts, depth) if depth else [],
        }
        low, high = -(2**15), 2**15
        while high - low > 1:
            middle = (low + high) // 2
            holds = verdict(tmp_path, certificate | {"lower_bound": middle}) == 0
            low, high = (middle, high) if holds else (low, middle)
        assert -(2**15) < low <= support.optimum(instance)
        certificate["lower_bound"] = low
        codes += [verdict(tmp_path, mutated(certificate, chance)) for _ in range(25)]
    assert set(codes) == {0, 1, 2}


@pytest.mark.parametrize(
    ("name", "change", "code"),
    [
        ("certificate.json", gzip.compress, 0),
        ("certificate.json", lambda data: data[:-9], 2),
        ("certificate.json", lambda data: data.replace(b'"cuts"', b'"cuts": 0, "cuts"'), 2),
        ("instance.tsp", lambda data: data.replace(b"38.72", b"38.73"), 1),
        ("instance.tsp", lambda data: data.replace(b"8 44.43 26.1\n", b""), 2),
        ("instance.tsp", lambda data: data.replace(b"EOF", b"FIXED_EDGES_SECTION\n1 4\n-1"), 1),
        ("best.tour", lambda data: data.replace(b"\n4\n", b"\n7\n"), 2),
        ("best.tour", lambda data: data.replace(b"\n1\n4\n", b"\n4\n1\n"), 2),
    ],
)
def test_changed_files(name, change, code, tmp_path):
    folder = shutil.copytree(support.FIXTURES / "path-v2", tmp_path / "run")
    (folder / name).write_bytes(change((folder / name).read_bytes()))
    assert verdict(folder) == code


def test_it_needs_only_the_standard_library():
    script = Path(check_certificate.__file__)
    nodes = [*ast.walk(ast.parse(script.read_text()))]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names
    for folder, code in (STORED[0], 0), (support.FIXTURES, 2):
        done = subprocess.run([sys.executable, "-I", "-S", script, folder], capture_output=True)
        assert done.returncode == code and b"Traceback" not in done.stderr

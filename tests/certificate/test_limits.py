"""No length wraps, and a file that would exhaust the checker is refused, with no verdict."""

import gzip
import json
import shutil

import numpy as np
import pytest

from dpcutfinder import InputError, Instance, ProofError, read_instance, verify, write_instance
from dpcutfinder.certificate.checker import restate
from dpcutfinder.formats.scales import span_of
from dpcutfinder.model.metric import NORMS
from dpcutfinder.model.problem import Problem
from scripts import bench_limits as hostile
from scripts import check_certificate
from tests import support

# 0.999999999 is 100 minutes, so these cities are 74 km apart.
MINUTES = np.array([[0.999999999, 0], [1, 0], [0.999999999, 1e-9], [1, 1e-9]])


@pytest.mark.parametrize("norm", [norm for norm in NORMS if norm != "EXPLICIT"])
def test_the_span_bounds_every_length(norm):
    rng = np.random.default_rng(0)
    for spread in (1e-9, 1e-3, 0.5, 30) * 5:
        shape = 6, 3 if norm.endswith("3D") else 2
        places = rng.integers(-3, 4, shape[1]) + spread * rng.uniform(-1, 1, shape)
        instance = Instance("near whole degrees", norm, np.arange(6), places, scale=1000.0)
        assert support.matrix_of(instance).max() <= 1000 * span_of(norm, places) + 2


def test_minutes_past_sixty_cannot_pass_the_limit_on_lengths(tmp_path):
    write_instance(Instance("minutes", "GEO", np.arange(4), MINUTES), tmp_path / "geo.tsp")
    assert read_instance(tmp_path / "geo.tsp").lengths(0, 1) == 75
    with pytest.raises(InputError, match="a length may be at most"):
        read_instance(tmp_path / "geo.tsp", scale=1e15)


@pytest.mark.parametrize(("norm", "stretch"), [("GEO", 1), ("EUC_2D", 1e7), ("EUC_2D", 1e20)])
def test_the_checker_bounds_the_lengths_itself(norm, stretch):
    ring = support.edges_of(np.arange(4)).astype(np.int32)
    for edges in (None, ring):
        instance = Instance("far", norm, np.arange(4), MINUTES * stretch, scale=1e15, edges=edges)
        # A kernel that runs as plain Python raises the overflow, where a compiled one wraps.
        with pytest.raises((InputError, OverflowError), match=r"too long|too large"):
            restate(Problem(instance))


def folder_with(tmp_path, n, **parts):
    hostile.write_folder(tmp_path, n, "EUC_2D", parts)
    return tmp_path


@pytest.mark.parametrize(
    ("n", "parts", "words"),
    [
        (5, {"ignored": hostile.times("0", 100_000)}, "text would take more memory"),
        (5, {"ignored": '"\\ud83d\\ude00' + "a" * 600_000 + '"'}, "text would take more memory"),
        (5, {"ignored": '"é"' + " " * 300_000}, "text would take more memory"),
        (5, {"tree": hostile.chain(hostile.BRANCH, 1000, hostile.duals(5))}, "more time"),
        (400, {"lower_bound": 10**7, "tree": hostile.duals(400)}, "tree's edges"),
        (1200, {"duals": hostile.duals(1200, 10**7)}, "edges would take more time"),
        (400, {"duals": hostile.duals(400, 2**63 - 1)}, "large numbers"),
        (5, {"cuts": f"{hostile.SUBTOUR},{hostile.sum_of(hostile.times('0', 999))}"}, "sums"),
        (900, {"cuts": f"{hostile.scattered_cut(900)},{hostile.moved(500)}"}, "cuts"),
    ],
)
def test_each_kind_of_work_is_counted(n, parts, words, tmp_path, monkeypatch):
    """A 500th of the limits stands in for files 500 times as large."""
    monkeypatch.setenv("DPCUTFINDER_LIMITS", "0.002")
    said = support.run("verify", folder_with(tmp_path, n, **parts), code=2).stderr
    assert "certificate.json: cannot be checked" in said and words in said
    assert "DPCUTFINDER_LIMITS" in said


def test_a_deep_tree_and_repeated_duals_take_work_in_proportion(tmp_path, monkeypatch):
    monkeypatch.setenv("DPCUTFINDER_LIMITS", "0.02")
    tree = hostile.chain(hostile.BRANCH, 3000, hostile.duals(5))
    assert verify(folder_with(tmp_path, 5, duals=hostile.low(5), tree=tree)).leaves == 3001
    duals = hostile.duals(5, 0, hostile.times("[0,1]", 50_000))
    parts = {"cuts": hostile.SUBTOUR, "duals": duals}
    assert verify(folder_with(tmp_path, 5, lower_bound=100_000, **parts))
    with pytest.raises(ProofError, match="can prove only 100000"):
        verify(folder_with(tmp_path, 5, lower_bound=100_001, **parts))


def test_only_the_size_on_disk_earns_time(tmp_path, monkeypatch):
    monkeypatch.setenv("DPCUTFINDER_LIMITS", "0.01")
    tree = hostile.chain(hostile.BRANCH, 2000, hostile.duals(5) + " " * 3000)
    path = folder_with(tmp_path, 5, tree=tree) / "certificate.json"
    monkeypatch.setattr("dpcutfinder.certificate.checker.budget._STEPS_PER_BYTE", 10**4)
    monkeypatch.setattr("dpcutfinder.certificate.checker.budget._STEPS", 10**9)
    with pytest.raises(InputError, match="more time"):
        verify(tmp_path)
    path.write_bytes(gzip.decompress(path.read_bytes()))
    assert verify(tmp_path).leaves == 2001


@pytest.mark.parametrize("factor", ["0", "-1", "nan", "many"])
def test_a_factor_that_is_no_positive_number(factor, monkeypatch):
    monkeypatch.setenv("DPCUTFINDER_LIMITS", factor)
    with pytest.raises(InputError, match="DPCUTFINDER_LIMITS must be"):
        verify(support.TWELVE.parent)


@pytest.mark.parametrize("name", ["path-v2", "one-way-v2", "no-tour-v2", "unfinished-v1"])
def test_extreme_claims_get_a_verdict(name, tmp_path):
    for file in (support.FIXTURES / name).iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    stored = json.loads((tmp_path / "certificate.json").read_text())
    largest = np.finfo(float).max
    for claim, code in ((-largest, 0), (1 - 2**63, 0), (5e-324, 0), (2**63 - 1, 1), (largest, 1)):
        (tmp_path / "certificate.json").write_text(json.dumps(stored | {"lower_bound": claim}))
        said = support.run("verify", tmp_path, "--json", code=code).stdout
        assert "Infinity" not in said and "NaN" not in said


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("certificate.json", "11097199.0", "1e300", 1),
        ("certificate.json", "11097199.0", "1e999", 2),
        ("certificate.json", "null", str(2**63), 2),
        ("instance.tsp", "TYPE : TSP", "EDGE_WEIGHT_TYPE : EUC_2D\nTYPE : TSP", 2),
    ],
)
def test_both_checkers_draw_the_same_lines(name, old, new, code, tmp_path):
    folder = shutil.copytree(support.FIXTURES / "path-v2", tmp_path / "run")
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    support.run("verify", folder, code=code)
    assert check_certificate.main([str(folder)]) == code

"""`--maximize`, held against enumeration."""

import csv
import itertools
import json
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import coo_array

from dpcutfinder import ProofError, solve, verify
from scripts import check_certificate
from tests.support import run

SHAPES = [{}, {"path": True}, {"path": True, "start": 2}, {"start": 3, "end": 1}]
SIMILAR = ",a,b,c,d\na,1,0.9,0.1,0.2\nb,0.9,1,0.8,-0.3\nc,0.1,0.8,1,0.7\nd,0.2,-0.3,0.7,1\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def greatest(matrix, path=False, start=None, end=None):
    rows = itertools.permutations(range(len(matrix)))
    orders = np.array([o for o in rows if start in (None, o[0] + 1) and end in (None, o[-1] + 1)])
    legs = matrix[orders, np.roll(orders, -1, axis=1)][:, : len(matrix) - (path or bool(end))]
    totals = legs.sum(axis=1)
    return totals[np.isfinite(totals)].max(initial=-math.inf)


def drawn(kind, rng):
    """A source, and its matrix."""
    if kind == "points":
        points = rng.uniform(0, 300, (7, 2))
        return points, np.linalg.norm(points[:, None] - points, axis=2)
    matrix = rng.integers(-20, 90, (7, 7)) * 1.0 if kind == "whole" else rng.uniform(-1, 1, (7, 7))
    matrix[rng.random((7, 7)) < {"gaps": 0.25, "no route": 0.75}.get(kind, 0)] = np.inf
    np.fill_diagonal(matrix, 0)
    matrix = matrix if kind in ("one-way", "gaps") else np.triu(matrix) + np.triu(matrix).T
    return matrix, matrix


@pytest.mark.parametrize("kind", ["whole", "fractions", "one-way", "gaps", "no route", "points"])
@pytest.mark.parametrize("seed", range(4))
def test_the_greatest_total_and_its_proof(kind, seed):
    (source, matrix), shape = drawn(kind, np.random.default_rng(seed)), SHAPES[seed]
    best = greatest(matrix, **shape)
    result = solve(source, maximize=True, exact=True, out="run", **shape)
    verdicts = verify("run"), verify(source, "run/certificate.json", maximize=True, **shape)
    assert check_certificate.main(["run"]) == 0
    if best == -math.inf:
        assert result.status == "infeasible" and verdicts[0].infeasible
        return
    assert result.status == "optimal" and result.real_tour_length == pytest.approx(best, rel=1e-5)
    for found in result, *verdicts:
        assert best - 1e-12 <= found.real_upper_bound <= best + 2e-5 * abs(best)
        assert found.upper_bound >= result.tour_length and found.lower_bound == -math.inf
    with pytest.raises(ProofError, match="give --maximize"):
        verify(source, "run/certificate.json", **shape)


def test_a_sparse_graph():
    """A ring with a way round each of its four-city blocks, so each block chooses alone."""
    n, rng = 400, np.random.default_rng(0)
    ring, blocks = np.arange(n), np.arange(0, n, 4)
    tails, heads = np.r_[ring, blocks, blocks + 1], np.r_[(ring + 1) % n, blocks + 2, blocks + 3]
    weights = rng.integers(1, 50, len(tails))
    around, plain = weights[n:].reshape(2, -1).sum(axis=0), weights[blocks] + weights[blocks + 2]
    graph = coo_array((weights, (tails, heads)), (n, n))
    result = solve(graph + graph.T, maximize=True, exact=True, out="run")
    assert result.tour_length == weights[:n].sum() + (around - plain).clip(0).sum()
    assert math.floor(verify("run").upper_bound) == result.tour_length


def test_every_report_says_which_way_the_bound_holds():
    Path("genes.csv").write_text(SIMILAR)
    Path("mine.txt").write_text("a\nc\nb\nd\n")
    problem = "genes.csv", "--maximize", "--path", "--out", "run"
    done = run("solve", *problem, "--tour", "mine.txt", "--route", "route.csv")
    assert "path           2.4, optimal" in done.stdout and "upper bound    2.4" in done.stdout
    assert "0.6, at most 300% below the greatest" in done.stdout
    assert (
        "lower" not in done.output and "upper bound" in done.stderr and "Warning" not in done.stderr
    )
    for command in ("solve", *problem, "--resume"), ("verify", "run"):
        report = json.loads(run(*command, "--json").stdout)
        assert report["maximize"] and report["lower_bound"] is report["real_lower_bound"] is None
        assert report["real_upper_bound"] == pytest.approx(2.4) == report["real_tour_length"]
    assert "no path totals more than 2.4" in run("verify", "run").stdout
    last = list(csv.DictReader(Path("run/rounds.csv").read_text().splitlines()))[-1]
    assert float(last["upper_bound"]) >= int(last["tour_length"]) > 0
    assert "give --maximize" in run("solve", "genes.csv", *problem[2:], "--resume", code=2).stderr
    run("batch", "genes.csv", "--maximize", "--out", "all.csv")
    (row,) = csv.DictReader(Path("all.csv").read_text().splitlines())
    assert (row["lower_bound"], float(row["real_upper_bound"])) == ("", pytest.approx(2.6))


def test_pictures_show_totals():
    from dpcutfinder.plots import plot_bound, plot_tour

    Path("genes.csv").write_text(SIMILAR)
    for source in solve("genes.csv", maximize=True, out="run"), "run":
        lines = {line.get_label(): line.get_ydata() for line in plot_bound(source).lines}
        assert lines["upper bound"][-1] >= lines["best tour"][-1] == 26
        assert any("· 2.6, optimal" in text.get_text() for text in plot_tour(source).texts)


@pytest.mark.parametrize(
    ("diagonal", "warns"),
    [(1, True), (100, True), (0, False), (0.5, False), (9999, False), (np.inf, False)],
)
def test_similarities_are_not_minimized_without_a_word(diagonal, warns):
    matrix = np.loadtxt(SIMILAR.splitlines(), delimiter=",", skiprows=1, usecols=range(1, 5))
    np.fill_diagonal(matrix, diagonal)
    Path("genes.csv").write_text(SIMILAR.replace(",1", f",{diagonal}"))
    for source in matrix, "genes.csv":
        with warnings.catch_warnings(record=True, action="always") as said:
            solve(source)
        assert any("give --maximize" in str(each.message) for each in said) == warns

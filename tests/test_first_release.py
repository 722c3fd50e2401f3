"""What was written against release 0.1.0, or by it, goes on working."""

import csv
import dataclasses
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import dpcutfinder as dp
from tests.support import DATA, FIXTURES, TWELVE, run

RESULT_KEYS = {
    *("name", "cities", "backend", "status", "subtour_bound", "lower_bound", "tour_length", "gap"),
    *("certified", "given_tour_length", "rounds", "nonplanar_rounds", "combs", "non_combs"),
    *("tight_combs", "tight_non_combs", "nodes", "seconds", "format_version"),
}
VERDICT_FIELDS = ["name", "cities", "scale", "lower_bound", "leaves", "tour_length", "gap"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


def test_a_program_that_uses_the_whole_api():
    instance = dp.read_instance(DATA / "uniform50.tsp", scale=1.0)
    assert isinstance(instance, dp.Instance) and isinstance(dp.__version__, str)
    assert (instance.name, instance.cities, instance.norm) == ("uniform50", 50, "EUC_2D")
    assert (instance.scale, instance.weights, instance.fixed_edges.shape) == (1, None, (0, 2))
    dp.write_instance(instance, "copy.tsp")
    same = dp.as_instance(instance.coordinates, scale=1.0, kind="coordinates")
    assert dp.as_instance("copy.tsp").fingerprint == instance.fingerprint == same.fingerprint

    lines = []
    limits = {"max_rounds": 0, "time_limit": 600, "gap": 0, "seed": 1, "threads": 1}
    choices = {"backend": "highs", "concorde": None, "preset": "T1", "cuts": "all", "exact": False}
    files = {"out": "run", "overwrite": True, "resume": False, "keep_files": True}
    root = dp.solve(
        instance, scale=1.0, tour=range(50), progress=lines.append, **limits, **choices, **files
    )
    assert isinstance(root, dp.Result) and root.as_dict().keys() >= RESULT_KEYS
    assert all(
        getattr(root, key) == root.as_dict()[key] for key in RESULT_KEYS - {"format_version"}
    )
    assert root.given_tour_length == instance.tour_length(range(50)) and "uniform50" in str(root)
    assert root.history == tuple(lines) and isinstance(lines[0], dp.Round)
    assert dataclasses.astuple(lines[0])[4:] == (0, None, 0) and lines[0].round == 0

    dp.write_point(root.point, "point.x")
    point = dp.read_point("point.x")
    point = dp.Point(point.cities, point.edges, point.x)
    keywords = {"cities": 50, "cuts": "all", "max_cuts": 5, "seed": 0, "threads": 1}
    found = dp.separate(point.edges, point.x, coordinates=instance.coordinates, **keywords)
    assert isinstance(found, dp.Separation) and found.planar and found.exact and found.seconds > 0
    assert (found.cities, found.subtour_violation) == (50, 0)
    assert set(found.kinds) <= {"comb", "non-comb"}
    cut = dp.Cut(found.cuts[0].cities, found.cuts[0].handle, found.cuts[0].dominoes)
    violation = cut.rhs - cut.coefficients(point.edges) @ point.x
    assert violation == pytest.approx(found.violations[0]) == found.max_violation
    closed = dp.closed_forms(found.cuts, max_sets=None)
    dp.write_cuts(closed, "cuts.txt")
    assert dp.read_cuts("cuts.txt", cities=50) == [dp.ClosedCut(c.sets, c.rhs) for c in closed]

    best = dp.solve(instance, backend="highs", exact=True, out="run", resume=True)
    assert (best.status, best.tour_length, best.certified) == ("optimal", 61642, True)
    assert instance.lengths(best.tour, np.roll(best.tour, -1)).sum() == 61642
    assert all(isinstance(each, dp.Cut) for each in best.cuts)
    dp.write_tour(best.tour, instance, "best.tour")
    verdict = dp.verify(instance, "run/certificate.json", tour=dp.read_tour("best.tour", instance))
    assert isinstance(verdict, dp.Verdict) and (verdict.tour_length, verdict.gap) == (61642, 0)
    assert list(dataclasses.asdict(verdict))[:7] == VERDICT_FIELDS

    with pytest.raises(dp.ProofError):
        dp.verify(TWELVE, "run/certificate.json")
    with pytest.raises(ValueError, match="no such file"):
        dp.read_instance("absent")
    assert all(issubclass(e, dp.Error) for e in (dp.InputError, dp.BackendError, dp.ProofError))

    plots, pyplot = (
        pytest.importorskip("dpcutfinder.plots"),
        pytest.importorskip("matplotlib.pyplot"),
    )
    one, two, three = pyplot.subplots(1, 3)[1]
    assert plots.plot_point(root, round=None, instance=instance, ax=one) is one
    assert plots.plot_cut(point, cut=cut, round=None, instance=instance, ax=two) is two
    assert plots.plot_bound("run", ax=three) is three
    pyplot.close("all")


@pytest.mark.parametrize(
    ("name", "bound", "optimum"),
    [("run-v1", 334, 363), ("unfinished-v1", 350, 363), ("coarse-v1", 2, 2)],
)
def test_its_folders_verify_plot_and_resume(name, bound, optimum):
    folder = shutil.copytree(FIXTURES / name, Path("run"))
    source = folder / "instance.tsp"
    if name == "coarse-v1":  # a table, for which today's default is another scale
        rows = dp.read_instance(source, scale=1000).coordinates.tolist()
        (source := Path("square.csv")).write_text("".join(f"{x},{y}\n" for x, y in rows))
    for files in [folder], [source, folder / "certificate.json", "--tour", folder / "best.tour"]:
        report = json.loads(run("verify", *files, "--json").stdout)
        assert (math.ceil(report["lower_bound"]), report["tour_length"]) == (bound, optimum)
    for show in "tour", "point", "bound", *["cut"] * (name != "coarse-v1"):
        run("plot", folder, "--show", show, "--out", f"{show}.svg")
        assert Path(f"{show}.svg").stat().st_size > 1000
    report = json.loads(
        run("solve", source, "--out", folder, "--resume", "--exact", "--json").stdout
    )
    assert (report["status"], report["tour_length"], report["scale"]) == ("optimal", optimum, 1)
    assert dp.verify(folder).gap == 0


def test_its_table_resumes():
    for name in "twelve.tsp", "again.tsp":
        shutil.copy(TWELVE, name)
    table = shutil.copy(FIXTURES / "batch-v1.csv", Path("all.csv"))
    (before,) = csv.DictReader(table.read_text().splitlines())
    optima = "--optima", DATA / "tsplib_optima.csv"
    done = run("batch", "twelve.tsp", "again.tsp", "--out", table, "--resume", "--exact", *optima)
    old, new = csv.DictReader(table.read_text().splitlines())
    assert "1 done before" in done.stdout and old.items() >= before.items()
    assert (new["tour_length"], new["real_tour_length"]) == ("363", "363.0")

"""Going on from a run folder, whatever happened to the run or to the folder."""

import errno
import json
import os
import shutil
import signal
from itertools import count
from pathlib import Path

import pytest

from dpcutfinder import solve, verify
from tests.lab import needs_posix
from tests.support import DATA, FIXTURES, TWELVE, edit_json, run, start

RESUME = "--backend", "highs", "--out", "run", "--resume", "--json"


def resume(instance, *options, code=0):
    result = run("solve", instance, *RESUME, *options, code=code)
    if code:
        return result.stderr
    report = json.loads(result.stdout)
    verdict = verify(instance, "run/certificate.json", tour="run/best.tour")
    assert (verdict.lower_bound, verdict.gap) == (report["lower_bound"], report["gap"])
    return report


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_stored_run_goes_on_with_its_limits_counted_afresh(stored):
    report = resume(TWELVE, "--time-limit", 0)
    assert (report["lower_bound"], report["tour_length"], report["combs"]) == (333.5, 363, 1)
    report = resume("run/instance.tsp", "--max-rounds", 1)
    assert (report["rounds"], report["subtour_bound"]) == (2, 307.5)
    assert 333.5 <= report["lower_bound"] <= 363
    for _ in range(2):
        assert resume(TWELVE, "--exact")["status"] == "optimal"


def test_the_stored_tree_is_taken_over(stored):
    shutil.copy(FIXTURES / "tree-v1.json", stored / "certificate.json")
    assert resume(TWELVE, "--time-limit", 0)["status"] == "optimal"
    edit_json(stored / "certificate.json", lambda document: document.update(lower_bound=340))
    assert resume(TWELVE, "--exact")["status"] == "optimal"
    assert verify(TWELVE, "run/certificate.json").leaves == 3


def test_without_a_folder_the_run_starts_afresh():
    assert resume(TWELVE, "--max-rounds", 0)["lower_bound"] == 307.5


@pytest.mark.parametrize(
    "name", ["result.json", "certificate.json", "best.tour", "rounds.csv", "point.x", "cuts.txt"]
)
def test_a_missing_file_is_made_again(stored, name):
    (stored / name).unlink()
    report = resume(TWELVE, "--exact")
    assert report["status"] == "optimal" and report["subtour_bound"] in (307.5, None)
    assert (stored / name).exists()


def test_another_instance_or_scale_is_refused(stored):
    before = contents(stored)
    Path("fixed.tsp").write_text(TWELVE.read_text().replace("EOF", "FIXED_EDGES_SECTION\n1 9\n-1"))
    for arguments in ([DATA / "uniform50.tsp"], ["fixed.tsp"], [TWELVE, "--scale", 2]):
        assert "another instance" in resume(*arguments, code=2)
    assert contents(stored) == before
    (stored / "certificate.json").unlink()
    assert "another instance" in resume("fixed.tsp", code=2)


def test_a_tour_of_another_instance_is_never_taken_for_ours(stored):
    solve([(0, 0), (0, 30), (40, 0), (40, 30)], backend="highs", out="other")
    for name in ("instance.tsp", "best.tour"):
        shutil.copy(Path("other", name), stored)
    assert "another instance" in resume(TWELVE, code=2)


def test_other_ids_are_refused_as_the_tour_would_not_fit_the_folders_instance():
    for name, ids in (("a.tsp", "1234"), ("b.tsp", "1324")):
        rows = "{} 0 0\n{} 0 30\n{} 40 30\n{} 40 0\n".format(*ids)
        Path(name).write_text("EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n" + rows)
    resume("a.tsp")
    assert "another instance" in resume("b.tsp", code=2)


@pytest.mark.parametrize(
    ("name", "key"), [("result.json", "format_version"), ("certificate.json", "version")]
)
def test_a_later_version_is_refused(stored, name, key):
    edit_json(stored / name, lambda document: document.update({key: 99}))
    before = contents(stored)
    assert "version" in resume(TWELVE, code=2) and contents(stored) == before


@pytest.mark.parametrize("content", ["", "[1]", "\0", "12 1\n0 99", "9" * 5000], ids=len)
@pytest.mark.parametrize("name", ["certificate.json", "instance.tsp"])
def test_a_damaged_file_is_named(stored, name, content):
    (stored / name).write_text(content)
    assert name in resume(TWELVE, code=2)


@pytest.mark.parametrize("share", [0, 0.45, 0.8])
@pytest.mark.parametrize("name", ["result.json", "best.tour", "rounds.csv", "point.x"])
def test_a_file_that_is_cut_short_costs_only_a_warning(stored, name, share):
    resume(TWELVE, "--time-limit", 0)  # the stored result has no route yet
    whole = (stored / name).read_bytes()
    (stored / name).write_bytes(whole[: int(share * len(whole))])
    done = run("solve", TWELVE, *RESUME, "--time-limit", 0)
    report = json.loads(done.stdout)
    assert (report["lower_bound"], report["tour_length"]) == (333.5, 363)
    assert f"Warning: run{os.sep}{name}" in done.stderr and verify("run").lower_bound == 333.5


@pytest.mark.parametrize("row", ["2,0.1", "2,0.1,x,363,1,true,0", "2,0.1,340,363,1,maybe,0"])
def test_a_damaged_round_is_named_and_those_before_it_stay(stored, row):
    before = (stored / "rounds.csv").read_text()
    (stored / "rounds.csv").write_text(before + row)
    assert "rounds.csv, line 4" in run("solve", TWELVE, *RESUME).stderr
    assert (stored / "rounds.csv").read_text().startswith(before)


@pytest.mark.parametrize("name", ["certificate.json", "best.tour", "result.json", "rounds.csv"])
@pytest.mark.parametrize("refusals", [1, 99])
def test_a_file_that_another_program_holds_open(monkeypatch, name, refusals):
    replace, tries = os.replace, count()

    def guarded(source, target):
        if Path(target).name == name and next(tries) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)
    monkeypatch.setattr("dpcutfinder.solver.run_folder._LAST_PAUSES", (0,))
    done = run("solve", TWELVE, *RESUME, "--exact")
    assert f"run{os.sep}{name}: cannot be written" in done.stderr
    spares = list(Path("run").glob("*.new"))
    assert (Path("run", f"{name}.new") in spares) == (refusals > 1)
    for spare in spares:
        replace(spare, spare.with_suffix(""))
    assert verify("run").gap == 0
    assert json.loads(Path("run/result.json").read_text()) == json.loads(done.stdout)


@pytest.mark.parametrize(
    "key", ["subtour_bound", "lower_bound", "certified", "combs", "non_combs", "nodes"]
)
@pytest.mark.parametrize("value", ["missing", "7", [], float("nan")], ids=str)
def test_a_result_with_a_missing_or_mistyped_key_is_refused(stored, key, value):
    def change(document):
        document[key] = value
        if value == "missing":
            del document[key]

    edit_json(stored / "result.json", change)
    message = resume(TWELVE, code=2)
    assert "result.json" in message and key in message


def test_a_results_bound_is_not_taken_on_trust(stored):
    edit_json(stored / "result.json", lambda document: document.update(lower_bound=363.0))
    assert resume(TWELVE, "--time-limit", 0)["lower_bound"] == 333.5


@pytest.mark.parametrize(
    "change",
    [
        lambda document: document.update(lower_bound=400),
        lambda document: document["cuts"][0]["dominoes"].pop(),
        lambda document: document["cuts"][1].update(handle=[]),
        lambda document: document["cuts"].pop(),
        lambda document: document["duals"]["degrees"].pop(),
        lambda document: document["duals"].update(denominator=0),
        lambda document: document["duals"].update(degrees=[2**62] * 12),
        lambda document: document["duals"].update(cuts=[[0, -5]]),
        lambda document: document.update(tree=[{"branch": [0, 1]}]),
    ],
)
def test_a_forged_certificate_is_not_taken_on_trust(stored, change):
    edit_json(stored / "certificate.json", change)
    assert "certificate.json" in resume(TWELVE, code=2)


def test_duals_are_not_trusted_where_there_is_no_lp():
    Path("two.csv").write_text("0,0\n30,40\n")
    assert resume("two.csv")["lower_bound"] == 100
    duals = {"denominator": 1, "degrees": [500, 500], "cuts": []}
    edit_json(Path("run/certificate.json"), lambda old: old.update(lower_bound=999, duals=duals))
    assert "certificate.json" in resume("two.csv", code=2)


def test_a_disk_that_fills_at_any_write_loses_no_logged_bound(monkeypatch):
    for room in count():
        writes = count()

        def fsync(_, writes=writes, room=room):
            if next(writes) >= room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        shutil.rmtree("run", ignore_errors=True)
        monkeypatch.setattr(os, "fsync", fsync)
        result = run("solve", TWELVE, *RESUME, "--max-rounds", 1, code=None)
        monkeypatch.setattr(os, "fsync", lambda _: None)
        assert not list(Path("run").glob(".*"))
        if result.exit_code == 0:
            break
        assert "no space left" in result.stderr
        if "307.500" in result.stderr:
            assert verify(TWELVE, "run/certificate.json").lower_bound >= 307.5
        report = resume(TWELVE, "--max-rounds", 0)
        assert report["lower_bound"] >= 307.5 and report["subtour_bound"] in (307.5, None)
    assert room > 10


@needs_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_signal_after_the_first_bound_loses_nothing(name):
    instance = DATA / "clustered1000.tsp"
    endless = {"backend": "highs", "exact": True, "max_rounds": 0}
    solve(TWELVE, **endless)  # so that the child compiles nothing
    with start("solve", instance, *RESUME, "--exact", "--max-rounds", 0) as child:
        try:
            first = next(line.split() for line in child.stderr if line.split()[0] == "0")
            child.send_signal(signal.Signals[name])
            output, log = child.communicate(timeout=120)
        finally:
            child.kill()
    held = verify(instance, "run/certificate.json", tour="run/best.tour")
    assert held.lower_bound >= float(first[1]) - 0.001 and held.tour_length <= int(first[2])
    if name != "SIGKILL":
        report = json.loads(output)
        assert (child.returncode, report["status"]) == (130, "interrupted")
        assert report == json.loads(Path("run/result.json").read_text())
        assert report["lower_bound"] == held.lower_bound and "Traceback" not in log
    report = resume(instance, "--time-limit", 0)
    assert report["lower_bound"] >= held.lower_bound and report["tour_length"] <= held.tour_length

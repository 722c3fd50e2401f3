"""Choosing the back end, and whole runs on a real Concorde where $CONCORDE names one."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from dpcutfinder import verify
from tests.lab import needs_posix
from tests.support import DATA, TWELVE, run

real = pytest.mark.skipif(
    not os.environ.get("CONCORDE"), reason="set CONCORDE to a Concorde 03.12.19 executable"
)


def solve(instance, *options):
    result = run("solve", instance, "--backend", "concorde", "--json", *options)
    report = json.loads(result.stdout)
    assert report["backend"] == "concorde"
    return report


def stand_in(script):
    if os.name != "posix":
        pytest.skip("Windows has no Concorde back end")
    path = Path("stand in").absolute()
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


@needs_posix
def test_without_concorde_auto_takes_highs_and_the_rest_say_why_not(here, monkeypatch):
    monkeypatch.delenv("CONCORDE", raising=False)
    monkeypatch.setenv("PATH", str(here))
    result = run("solve", TWELVE, "--json")
    assert json.loads(result.stdout)["backend"] == "highs" and "HiGHS" in result.stderr
    message = run("solve", TWELVE, "--backend", "concorde", code=2).stderr
    assert "https://" in message and "highs" in message.lower()
    for preset in ("T2", "T3", "T4", "T7", "T8"):
        assert "needs Concorde" in run("solve", TWELVE, "--preset", preset, code=2).stderr
    for preset in ("T1", "T5", "T6"):
        run("solve", TWELVE, "--preset", preset)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,0\n30,0\n30,40\n", "fewer than 10"),
        ("".join(f"{k}e9,0\n" for k in range(12)), "32-bit"),
        (TWELVE.read_text().replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "fixed edges"),
    ],
    ids=["few", "long", "fixed"],
)
def test_what_concorde_cannot_take_goes_to_highs_or_is_refused(text, words):
    arguments = "solve", "-", "--concorde", stand_in("exit 1"), "--json"
    result = run(*arguments, stdin=text)
    assert json.loads(result.stdout)["backend"] == "highs" and words in result.stderr
    assert words in run(*arguments, "--backend", "concorde", stdin=text, code=2).stderr


def test_a_crash_at_once_exits_with_1_and_leaves_a_proof():
    concorde = stand_in("echo last words; echo FATAL ERROR; exec sleep 600")
    result = run("solve", TWELVE, "--concorde", concorde, "--out", "run", "--json", code=1)
    assert "last words" in result.stderr and not result.stdout
    assert verify(TWELVE, "run/certificate.json", tour="run/best.tour").lower_bound <= 307.5


@real
def test_a_later_crash_keeps_the_rounds_so_far(here):
    concorde = stand_in(
        f"echo >> '{here}/calls'\n"
        f"""[ "$(wc -l < '{here}/calls')" -le 3 ] && exec "$CONCORDE" "$@"\n"""
        "echo last words; exit 9"
    )
    instance = DATA / "uniform300.tsp"
    result = run("solve", instance, "--concorde", concorde, "--out", "run", code=1)
    report = json.loads(Path("run/result.json").read_text())
    assert "last words" in result.stderr and report["rounds"] == 2
    held = verify(instance, "run/certificate.json").lower_bound
    assert held == report["lower_bound"] > report["subtour_bound"]
    later = solve(instance, "--out", "run", "--resume", "--max-rounds", 1)
    assert later["rounds"] == 3 and later["lower_bound"] >= held


@real
def test_auto_takes_concorde_and_gives_the_same_json_and_folder_as_highs():
    reports = {}
    for backend in ("auto", "highs"):
        options = "--backend", backend, "--max-rounds", 1, "--out", backend, "--keep-files"
        reports[backend] = json.loads(run("solve", TWELVE, "--json", *options).stdout)
    ours, theirs = reports["highs"], reports["auto"]
    assert (theirs["backend"], theirs["certified"], theirs.keys()) == (
        "concorde",
        True,
        ours.keys(),
    )
    assert theirs["subtour_bound"] == 307.5 < verify(TWELVE, "auto/certificate.json").lower_bound
    assert sorted(os.listdir("auto")) == sorted(os.listdir("highs"))
    assert {path.suffix for path in Path("auto/rounds").iterdir()} == {".x", ".cuts", ".log"}
    assert sorted(os.listdir()) == ["auto", "highs"]


@real
def test_exact_rests_on_concordes_word():
    report = solve(TWELVE, "--exact", "--max-rounds", 0, "--out", "run")
    assert (report["status"], report["tour_length"], report["certified"]) == ("optimal", 363, False)
    assert verify(TWELVE, "run/certificate.json", tour="run/best.tour").lower_bound == 307.5
    assert solve(TWELVE, "--out", "run", "--resume")["lower_bound"] == 363


@real
@pytest.mark.parametrize("preset", ["T2", "T3", "T4", "T7"])
def test_concordes_own_cuts_are_not_certified(preset):
    report = solve(TWELVE, "--preset", preset, "--out", "run")
    assert not report["certified"] and report["subtour_bound"] == 307.5
    assert verify(TWELVE, "run/certificate.json").lower_bound <= report["lower_bound"] <= 363


@real
@pytest.mark.parametrize("name", ["pr136", "kroA150", "tsp225"])
def test_t1_has_the_thesis_value(outside, reference, name):
    instance = outside / "tsplib" / f"{name}.tsp"
    report = solve(instance, "--preset", "T1", "--out", "run")
    assert report["lower_bound"] == pytest.approx(float(reference[name]["dp_bound"]), abs=0.05)
    assert report["certified"]
    assert verify(instance, "run/certificate.json").lower_bound == report["lower_bound"]


@real
def test_t1_t5_and_t6_solve_lin318(outside):
    instance = outside / "tsplib" / "lin318.tsp"
    reports = {preset: solve(instance, "--preset", preset) for preset in ("T1", "T5", "T6")}
    for report in reports.values():
        assert (report["status"], report["tour_length"]) == ("optimal", 42029)
    assert reports["T6"]["rounds"] > reports["T1"]["rounds"] and not reports["T5"]["non_combs"]


@real
@pytest.mark.parametrize("name", ["rd400", "pr439", "d657"])
def test_dp_cuts_raise_concordes_root_bound(outside, reference, name):
    """Round 0 of T8 is T3."""
    solve(outside / "tsplib" / f"{name}.tsp", "--preset", "T8", "--max-rounds", 2, "--out", "run")
    rounds = csv.DictReader(Path("run/rounds.csv").read_text().splitlines())
    t3, *_, t8 = (float(row["lower_bound"]) for row in rounds)
    assert t3 + 0.01 < t8 <= int(reference[name]["optimum"])


@real
def test_concorde_accepts_a_file_of_combs(outside):
    run("separate", outside / "points" / "lin318-subtour.x", "--out", "cuts", "--cuts", "combs")
    shutil.copy(outside / "tsplib" / "lin318.tsp", "in.tsp")
    command = [os.environ["CONCORDE"], "-s", "1", "-v", "-B", "-F", "cuts", "in.tsp"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert "Invalid" not in done.stdout + done.stderr and "Final lower bound" in done.stdout
    assert re.search(r"[1-9]\d* file cuts", done.stdout)

"""What a script may take the exit codes to mean, whatever the machine does."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

from dpcutfinder import ProofError, as_instance, read_instance, solve, verify
from dpcutfinder.certificate import verdict
from dpcutfinder.cli import commands
from tests.lab import needs_posix
from tests.support import DATA, FIXTURES, TWELVE, edit_json, run, start

UNIFORM, STORED = DATA / "uniform50.tsp", FIXTURES / "run-v1"


def spawn(*arguments, encoding="utf-8", **streams):
    environment = os.environ | {"PYTHONPATH": str(DATA.parent), "PYTHONIOENCODING": encoding}
    command = [sys.executable, "-m", "dpcutfinder", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, env=environment, check=False, **streams)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.filterwarnings("ignore:.*rounding")
@pytest.mark.parametrize(("source", "scale"), [(UNIFORM, 1e-15), (UNIFORM, 0.001), ("tiny.csv", 2)])
def test_a_certificate_cannot_round_the_lengths_away(source, scale):
    Path("tiny.csv").write_text("0,.01,.02,.03\n.01,0,.04,.05\n.02,.04,0,.06\n.03,.05,.06,0\n")
    solve(source, scale=scale, exact=True, out="run")
    for files in ["run"], [source, "run/certificate.json"]:
        assert "rounding swamps" in run("verify", *files, code=1).stderr
        run("verify", *files, "--scale", scale)


def test_a_scale_that_was_given_must_be_the_certificates():
    result = solve(UNIFORM, scale=100, exact=True, out="run")
    path = "run/certificate.json"
    for source in UNIFORM, read_instance(UNIFORM), read_instance(UNIFORM, scale=100):
        found = verify(source, path, tour=result.tour)
        assert found.scale == 100 and 0 < found.real_tour_length - found.real_lower_bound < 0.5
    for scale in 10, 1:
        with pytest.raises(ProofError, match=f"another instance, at the scale 100, not {scale}$"):
            verify(read_instance(UNIFORM, scale=scale), path)
        assert "another instance" in run("verify", UNIFORM, path, "--scale", scale, code=1).stderr
    assert "own units, unrounded, no tour is shorter than 616" in run("verify", "run").stdout


@pytest.mark.filterwarnings("ignore:.*rounding")
def test_a_scale_that_was_chosen_for_the_caller_yields_to_the_certificates():
    points = [(0, 0), (0.5, 0), (0.5, 2.5), (0, 2.5)]
    solve(points, scale=1, out="run")
    assert (
        as_instance(points).scale > 1 == verify(as_instance(points), "run/certificate.json").scale
    )


def test_a_certificate_does_not_choose_the_name_or_the_size(stored):
    edit_json(stored / "certificate.json", lambda d: d["instance"].update(name="other", cities=9))
    assert (verify(stored).name, verify(stored).cities) == ("twelve", 12)


@pytest.mark.parametrize("error", [MemoryError(), OSError(28, "No space left"), EOFError()])
def test_from_verify_only_a_failed_proof_exits_with_1(monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(verdict, "check", fail)
    assert CliRunner().invoke(commands, ["verify", str(STORED)]).exit_code == 2


def test_verify_exits_with_2_if_it_cannot_report(closed_pipe):
    done = spawn("verify", STORED, stdout=closed_pipe)
    assert done.returncode == 2 and b"Error: standard output" in done.stderr.splitlines()[-1]


def test_a_name_that_the_terminal_cannot_show():
    Path("Łódź.csv").write_text("name,x,y\nŁąka,0,0\nB,30,0\nC,30,40\n", "utf-8")
    for arguments in ("solve", "Łódź.csv", "--out", "run"), ("verify", "run"):
        done = spawn(*arguments, encoding="latin-1")
        assert done.returncode == 0 and rb"\u0141" + b"\xf3d" in done.stdout


def test_a_run_outlives_the_reader_of_its_log(closed_pipe):
    done = spawn("solve", TWELVE, "--exact", "--out", "run", stderr=closed_pipe)
    assert done.returncode == 0
    assert json.loads(Path("run/result.json").read_text())["status"] == "optimal"


@needs_posix
def test_exact_is_certified_even_where_there_is_a_concorde(stored):
    (concorde := Path("concorde").absolute()).write_text("#!/bin/sh\nexit 1\n")
    concorde.chmod(0o755)
    edit_json(stored / "result.json", lambda d: d.update(certified=False, lower_bound=363.0))
    for more in [], ["--out", stored, "--resume"]:
        done = run("solve", TWELVE, "--exact", "--concorde", concorde, "--json", *more)
        report = json.loads(done.stdout)
        assert (report["backend"], report["certified"], report["gap"]) == ("highs", True, 0)
    assert verify(stored).gap == 0
    run("solve", TWELVE, "--exact", "--concorde", concorde, "--backend", "concorde", code=1)


def test_a_folder_in_use_is_refused_until_its_run_is_killed():
    with start("solve", DATA / "clustered1000.tsp", "--exact", "--out", "run", "--quiet") as first:
        while not Path("run/instance.tsp").exists():
            assert first.poll() is None
            time.sleep(0.005)
        psutil.Process(first.pid).suspend()  # so that it cannot end meanwhile
        try:
            for flag in "--overwrite", "--resume":
                assert "in use" in run("solve", TWELVE, "--out", "run", flag, code=2).stderr
            assert read_instance("run/instance.tsp").cities == 1000
        finally:
            first.kill()
    run("solve", TWELVE, "--out", "run", "--overwrite")
    assert verify("run").cities == 12 and not Path("run/.lock").exists()

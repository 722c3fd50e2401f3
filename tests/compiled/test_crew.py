"""Compiling ahead of the calls: the list of signatures, and the processes that share the work."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dpcutfinder
from dpcutfinder.compiled import crew, jobs, signatures
from dpcutfinder.compiled.fingerprint import reached
from dpcutfinder.compiled.locks import claim

ROOT = Path(dpcutfinder.__file__).parents[1]
SMALL = {"tours.greedy._link", "tours.greedy._follow"}
# A user's script with no guard around it. It calls one kernel, and waits for the other.
SCRIPT = """
import time
import numpy as np
from numba.core import event
from dpcutfinder.compiled import crew, jobs, plain
from dpcutfinder.tours.greedy import _follow

open("starts", "a").write(".")
crew.available_cores = lambda: 2
plain.interpreter.cities = 1000
with event.install_recorder("numba:compile") as recorder:
    _follow(np.zeros((1, 2), np.int32), np.zeros(1, np.int32))
while not all(job.is_ready() for job in jobs.listed("all")):
    time.sleep(0.05)
print(int(any(e.data["dispatcher"].py_func is _follow.__wrapped__ for _, e in recorder.buffer)))
"""


@pytest.fixture
def start(tmp_path):
    """Starts Python on a copy of the package that has a cold cache and lists two kernels."""
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "dpcutfinder", tmp_path / "dpcutfinder", ignore=skipped)
    entries = [["all", *entry[1:]] for entry in jobs._lines() if entry[1] in SMALL]
    entries += [["all", "tours.gone.kernel"], ["outdated", "tours.greedy._link", "int64"]]
    listed = tmp_path / jobs.LIST.relative_to(ROOT)
    listed.write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    settings = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "kept")}
    started = []

    def python(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(
            subprocess.Popen([sys.executable, *words], cwd=tmp_path, env=settings, **pipes)
        )
        return started[-1]

    yield python
    for process in started:
        with process:
            process.kill()


def test_cold_processes_and_their_crew_compile_each_kernel_once(start, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    outputs = [child.communicate(timeout=300) for child in [start("script.py") for _ in range(2)]]
    assert [errors for _, errors in outputs] == ["", ""]
    assert sum(int(compiled) for compiled, _ in outputs) <= 1
    assert (tmp_path / "starts").read_text() == ".."


def test_compile_fills_the_cache_and_passes_over_outdated_lines(start, tmp_path):
    summary, log = start("-m", "dpcutfinder", "compile").communicate()
    folder = tmp_path / "kept" / "dpcutfinder"
    assert summary == f"2 kernels are ready in {folder}\n" and "Compiling" in log
    assert {file.name.partition("-")[0] for file in folder.iterdir()} >= SMALL


def test_a_claim_has_one_holder_and_leaves_no_file(tmp_path):
    with claim(tmp_path / "lock") as first, claim(tmp_path / "lock") as second:
        assert first and not second
    assert not list(tmp_path.iterdir())
    with claim(tmp_path / "absent" / "lock") as ours:
        assert ours


@pytest.mark.parametrize(
    "name, value", [("frozen", True), ("executable", "/opt/cad/viewer"), ("orig_argv", [])]
)
def test_a_frozen_or_embedded_python_starts_no_child(monkeypatch, name, value):
    monkeypatch.setattr(sys, name, value, raising=False)
    monkeypatch.setattr(crew, "available_cores", lambda: 8)
    monkeypatch.setattr(crew, "claim", lambda _: pytest.fail("it would start the host again"))
    crew.Crew().ask(jobs.listed()[:3])


def test_each_line_gives_back_its_types():
    lines = [line[1:] for line in jobs._lines()]
    assert [json.loads(job.line) for job in jobs.listed()] == lines, "run `make signatures`"
    for kind in "bool", "uint32 1 A", "float64 2 F readonly", "int64 2 A", ["int32", ["float64"]]:
        assert signatures.describe(signatures.example(kind)) == kind


def test_compile_leaves_no_kernel_for_a_later_run(kernels):
    compiled = {function for job in jobs.listed() for function in reached(job.function)}
    unlisted = [function.__name__ for function in kernels if function not in compiled]
    assert not unlisted, "add a run that calls these to scripts/signatures.py"


def test_the_list_has_every_call_of_the_sample_runs(tmp_path):
    fresh = tmp_path / "fresh.jsonl"
    subprocess.run([sys.executable, "-m", "scripts.signatures", fresh], cwd=ROOT, check=True)
    listed, called = (
        {line.partition(",")[2] for line in file.read_text().splitlines()}
        for file in (jobs.LIST, fresh)
    )
    assert listed == called, "run `make signatures`"

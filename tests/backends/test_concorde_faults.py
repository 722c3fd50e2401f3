"""What needs no Concorde: finding it, refusing instances, and stand-ins that misbehave."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dpcutfinder.backends.concorde import ConcordeBackend, find_concorde, obstacle
from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.errors import BackendError, InputError
from dpcutfinder.formats.concorde.sav import SavedLp, encode_problem
from dpcutfinder.model.instance import Instance
from tests.lab import needs_posix

pytestmark = needs_posix

TOUR = np.arange(10, dtype=np.int32)


def line(cities=10, step=1.0):
    places = np.column_stack([step * np.arange(cities), np.zeros(cities)])
    return Instance("a line", "EUC_2D", np.arange(cities), places)


def alive(pid):
    try:
        os.kill(pid, 0)
        return sys.platform != "linux" or ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


def eventually(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.01)
    return False


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Makes a shell script to run as Concorde, and checks afterwards that nothing is left of it."""
    scratch, pids = tmp_path / "scratch space", tmp_path / "pids"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def make(script):
        path = tmp_path / "concorde"
        path.write_text(f"#!/bin/sh\nHERE='{tmp_path}'\necho $$ >> \"$HERE/pids\"\n{script}\n")
        path.chmod(0o755)
        return path

    yield make
    assert not list(scratch.iterdir())
    for pid in pids.read_text().split() if pids.exists() else ():
        assert eventually(lambda pid=pid: not alive(int(pid)))


def backend(executable, clock=None, **options):
    return ConcordeBackend(executable, line(), TOUR, seed=7, clock=clock or Clock(60), **options)


def test_the_argument_beats_the_variable_which_beats_the_path(stand_in, tmp_path, monkeypatch):
    monkeypatch.delenv("CONCORDE", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_concorde(None) is None
    on_path = stand_in("")
    assert find_concorde(None) == on_path
    monkeypatch.setenv("CONCORDE", sys.executable)
    assert find_concorde(None) == Path(sys.executable)
    monkeypatch.chdir(tmp_path)
    assert find_concorde("./concorde") == on_path


@pytest.mark.parametrize("name", ["absent", "plain", "."])
def test_a_name_that_is_no_executable(name, tmp_path, monkeypatch):
    (tmp_path / "plain").touch()
    with pytest.raises(InputError, match="not an executable"):
        find_concorde(tmp_path / name)
    monkeypatch.setenv("CONCORDE", str(tmp_path / name))
    with pytest.raises(InputError, match="CONCORDE"):
        find_concorde(None)


@pytest.mark.parametrize(
    ("instance", "length", "words"),
    [
        (line(9), 16, "fewer than 10"),
        (replace(line(), fixed_edges=np.array([[0, 1]])), 18, "fixed edges"),
        (line(step=1e9), 0, "32-bit"),
        (replace(line(), scale=1e9), 0, "32-bit"),
        (line(), 2**31, "32-bit"),
        (Instance("m", "EXPLICIT", TOUR, weights=-np.ones((10, 10))), -10, "negative"),
        (replace(line(5001), scale=2.0), 20000, "matrix"),
    ],
)
def test_obstacles(instance, length, words):
    assert words in obstacle(instance, length)


def test_no_obstacle():
    assert obstacle(line(), 18) is None
    assert obstacle(line(5001), 10000) is None


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("exit 3", "status 3"),
        ("kill -s KILL $$", "signal 9"),
        ("printf 'FATAL ' >&2; sleep 0.2; printf ERROR >&2; exec sleep 3600", "fatal error"),
        ('sleep 3600 & echo $! >> "$HERE/pids"; echo FATAL ERROR; wait', "fatal error"),
        ('sleep 3600 & echo $! >> "$HERE/pids"; exit 1', "status 1"),
        ("exit 0", "job.sav"),
        ("printf '\\1job' > job.sav", "ends too soon"),
    ],
)
def test_a_failure_is_shown_with_its_last_lines(stand_in, script, words):
    with pytest.raises(BackendError, match=f"(?s){words}.*last words"):
        backend(stand_in(f"echo last words; {script}")).optimise()


def test_a_file_that_cannot_run(stand_in):
    executable = stand_in("")
    executable.write_bytes(b"\0 not a program")
    with pytest.raises(BackendError):
        backend(executable).optimise()


@pytest.mark.parametrize(
    ("length", "missing", "words"),
    [(1, 0, None), (2, 0, "rounds lengths"), (1, 2, "degree"), (1, 9, "out.x"), (1, 999, "out.x")],
)
def test_results_are_checked(stand_in, tmp_path, length, missing, words):
    (tmp_path / "job.sav").write_bytes(encode_problem(SavedLp("job", 10, [(0, 1, length)], [], 18)))
    point = "10 20\n" + "".join(f"{u} {(u + k) % 10} 0.5\n" for u in range(10) for k in (1, 2))
    (tmp_path / "out.x").write_text(point[: -missing or None])
    lp = backend(stand_in('cp "$HERE/job.sav" "$HERE/out.x" .; touch job.mas'))
    if words is None:
        assert lp.optimise().value == 18
    else:
        with pytest.raises(BackendError, match=words):
            lp.optimise()


@pytest.mark.parametrize("script", ["exec sleep 3600", "exec sleep 3600 >&- 2>&-", "exec yes"])
def test_the_clock_stops_a_child_of_another_thread(stand_in, tmp_path, script):
    clock = Clock(60)
    with ThreadPoolExecutor() as pool:
        future = pool.submit(backend(stand_in(script), clock).optimise)
        assert eventually((tmp_path / "pids").exists)
        clock.interrupted = True
        assert isinstance(future.exception(), Stopped)


def test_a_keyboard_interrupt_ends_a_child_that_never_sees_it(stand_in, tmp_path):
    class Interrupting(Clock):
        def check(self):
            if (tmp_path / "ready").exists():
                assert os.getpgid(int((tmp_path / "pids").read_text())) != os.getpgrp()
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        backend(stand_in('touch "$HERE/ready"; exec sleep 3600'), Interrupting()).optimise()


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's parent-death signal")
def test_the_child_dies_when_we_are_killed(stand_in, tmp_path):
    code = (
        "import sys, pathlib, dpcutfinder.clock as c, dpcutfinder.backends.concorde.process as p\n"
        "with p.Runner(pathlib.Path(sys.argv[1]), c.Clock(60), None).call([], {}): pass"
    )
    command = [sys.executable, "-c", code, stand_in('touch "$HERE/ready"; exec sleep 3600')]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as parent:
        assert eventually((tmp_path / "ready").exists)
        parent.send_signal(signal.SIGKILL)


def test_commands_and_logs_are_kept_even_of_failures(stand_in, tmp_path):
    for _ in range(2):
        with pytest.raises(BackendError):
            backend(stand_in("echo some output; exit 1"), keep=tmp_path / "kept").optimise()
    logs = sorted((tmp_path / "kept").iterdir())
    assert [log.name for log in logs] == ["concorde-0001.log", "concorde-0002.log"]
    command, output = logs[0].read_text().splitlines()
    assert " -s 7 " in command
    assert output == "some output"

"""`solve` in someone else's program."""

import os
import signal
import subprocess
import sys
from contextlib import redirect_stdout

import pytest

from dpcutfinder import solve, verify
from dpcutfinder.cli import main
from tests.support import DATA, TWELVE

ENDLESS = {"backend": "highs", "exact": True, "max_rounds": 0}


@pytest.fixture
def handle():
    before = signal.getsignal(signal.SIGTERM)
    yield lambda handler: signal.signal(signal.SIGTERM, handler)
    signal.signal(signal.SIGTERM, before)


def terminate(_):
    signal.raise_signal(signal.SIGTERM)


def test_the_hosts_handler_runs_once_all_is_saved(tmp_path, handle):
    seen = []

    def handler(*_):
        seen.append((verify(tmp_path).lower_bound, sorted(p.name for p in tmp_path.glob("[.r]o*"))))

    handle(handler)
    result = solve(
        TWELVE, **ENDLESS, out=tmp_path, route=tmp_path / "route.csv", progress=terminate
    )
    assert result.status == "interrupted" and signal.getsignal(signal.SIGTERM) is handler
    assert seen == [(result.lower_bound, ["rounds.csv", "route.csv"])]
    assert not (tmp_path / ".lock").exists()


def test_a_signal_that_the_host_ignores_is_ignored(handle):
    handle(signal.SIG_IGN)
    assert solve(TWELVE, **ENDLESS, progress=terminate).status == "optimal"


def test_without_a_handler_the_process_ends(tmp_path):
    script = (
        "import dpcutfinder, signal, sys\n"
        "stop = lambda _: signal.raise_signal(signal.SIGTERM)\n"
        f"dpcutfinder.solve(sys.argv[1], out=sys.argv[2], progress=stop, **{ENDLESS})"
    )
    environment = os.environ | {"PYTHONPATH": str(DATA.parent)}
    done = subprocess.run([sys.executable, "-c", script, TWELVE, tmp_path], env=environment)
    assert done.returncode == (-signal.SIGTERM if os.name == "posix" else 3)
    assert '"interrupted"' in (tmp_path / "result.json").read_text() and verify(tmp_path).gap > 0


def test_a_frozen_python_starts_no_process(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess, "Popen", None)
    assert solve(TWELVE, **ENDLESS, jobs=2).status == "optimal"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("words", [["solve", TWELVE, "-q"], ["--help"]], ids=["solve", "help"])
def test_a_full_standard_output_gets_a_message(words, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["dpcutfinder", *map(str, words)])
    # `main` takes the process for its own.
    for name in "signal.signal", "logging.disable", "gc.freeze", "gc.set_threshold":
        monkeypatch.setattr(name, lambda *_: None)
    with open("/dev/full", "w") as full, redirect_stdout(full), pytest.raises(SystemExit) as end:
        main()
    message = "error: standard output: cannot be written: no space left on device\n"
    assert (end.value.code, capsys.readouterr().err.lower()) == (2, message)

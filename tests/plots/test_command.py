import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from dpcutfinder.cli import commands


def plot(*arguments):
    return CliRunner().invoke(commands, ["plot", *map(str, arguments)], env={"MPLBACKEND": "agg"})


@pytest.mark.parametrize(
    ("show", "name", "start"),
    [("point", "a.PNG", b"\x89PNG"), ("cut", "a.svg", b"<?xml"), ("bound", "a.pdf", b"%PDF")],
)
def test_the_suffix_gives_the_format(run, tmp_path, show, name, start):
    outcome = plot(run, "--show", show, "--out", tmp_path / name)
    assert (outcome.exit_code, outcome.stdout) == (0, "")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_x_file_with_its_instance(run, tmp_path):
    out = tmp_path / "a.svg"
    assert plot(run / "point.x", "--instance", run / "instance.tsp", "--out", out).exit_code == 0
    assert "point.x" in out.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing --out a.gif", "must end in .png, .svg or .pdf"),
        ("missing --out nowhere/a.png", "its folder does not exist"),
        ("missing --out old.png", "missing: no such file"),
        (". --out old.png", "holds no run"),
        ("run/instance.tsp --out old.png", "not an x-file"),
        ("run --cut 1 --out old.png", "--cut does not go with --show point"),
        ("run --show bound --round 0 --out old.png", "--round does not go with --show bound"),
        ("run --round 9 --out old.png", "no point of round 9"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(run, monkeypatch, arguments, message):
    monkeypatch.chdir(run.parent)
    Path("old.png").write_text("old")
    outcome = plot(*arguments.split())
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert outcome.stderr.count("\n") == 1
    assert sorted(path.name for path in Path().iterdir()) == ["old.png", "run"]
    assert Path("old.png").read_text() == "old"


def test_without_matplotlib(run, tmp_path):
    code = "import sys; sys.modules['matplotlib'] = None; from dpcutfinder.cli import main; main()"
    command = [sys.executable, "-c", code, "plot", run, "--out", tmp_path / "a.png"]
    outcome = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert outcome.returncode == 2
    (line,) = outcome.stderr.splitlines()
    assert "pip install matplotlib" in line

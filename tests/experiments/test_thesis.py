import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

import pytest

from dpcutfinder import InputError
from dpcutfinder.experiments.optima import closed_gap, read_optima
from scripts import thesis
from tests.lab import needs_posix


def test_the_optima_are_the_reference_values(reference):
    optima = read_optima(thesis.DATA / "tsplib_optima.csv")
    assert optima == {name: int(row["optimum"]) for name, row in reference.items()}


@pytest.mark.parametrize(("test", "mean"), [("T1", 95.1), ("T2", 93.6), ("T3", 92.1)])
def test_the_thesis_figures_agree_with_each_other(test, mean):
    rows = {(row["name"], row["test"]): row for row in thesis.read_rows(thesis.DATA / "thesis.csv")}
    chosen = {name: row for (name, each), row in rows.items() if each == test}
    assert len(chosen) == 46
    assert round(statistics.fmean(float(row["M"]) for row in chosen.values()), 1) == mean
    for name, row in chosen.items():
        optimum, subtour = (
            int(rows[name, "optimum"]["bound"]),
            float(rows[name, "subtour"]["bound"]),
        )
        bound = optimum if row["bound"] == "OTL" else float(row["bound"])
        # The thesis's Table 5.2 prints 47.9 here, but the bounds in its Table 5.1 give 42.9.
        expected = 42.9 if (name, test, row["M"]) == ("d198", "T3", "47.9") else float(row["M"])
        assert closed_gap(bound, subtour, optimum) == pytest.approx(expected, abs=0.11)


def test_the_tables_set_our_figures_beside_those_of_the_thesis(lab, outside, monkeypatch, capsys):
    monkeypatch.setattr(thesis, "find_concorde", lambda: None)
    assert thesis.main([str(outside / "tsplib"), "--only", "pr136", "eil51"]) == 0
    tables = capsys.readouterr().out
    assert tables.startswith("### Table 5.1") and tables.count("###") == 3
    assert "| eil51 | 426 | 422.500 | 422.500 | OTL | OTL | OTL | OTL |" in tables
    assert "| 96714.667 (NC) | 96714.667 (" in tables
    assert "| **Mean** | 96.6 | 96.6 | 94.2 | 84.7 |\n| **At 100** | 1 | 1 | 1 | 1 |" in tables


def test_every_table_is_rectangular_when_all_tests_ran():
    theirs = thesis.thesis_entries()
    names = [name for name, test in theirs if test == "T1"]
    ours = {(name, test): thesis.Entry("failed") for name in names for test in thesis.EVERYWHERE}
    tables = list(thesis.Report(names, ours | theirs, theirs).tables())
    assert len(tables) == 7
    for table in tables:
        lines = table.splitlines()[2:]
        assert len(lines) > 2 and len({line.count("|") for line in lines}) == 1


def test_a_folder_without_the_instances_says_how_to_get_them(lab):
    with pytest.raises(InputError, match="dpcutfinder download --out none eil51 st70"):
        thesis.main(["none"])


@needs_posix
def test_the_shell_loop_goes_on_after_a_broken_file(lab):
    lab.instance("my files/b.tsp", 8)
    Path("my files/a.tsp").write_text("")
    root = thesis.DATA.parent
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [root / "scripts" / "solve_folder.sh", "my files", "--backend", "highs"],
        env=os.environ | {"PATH": path, "PYTHONPATH": str(root)},
        capture_output=True,
    )
    assert done.returncode == 1 and json.loads(done.stdout)["name"] == "b"

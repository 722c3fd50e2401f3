import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from dpcutfinder import solve, verify
from dpcutfinder.experiments.files import run_name
from dpcutfinder.experiments.optima import closed_gap


def test_a_row_holds_what_solve_reports_for_each_preset(lab):
    lab.instance("a.tsp", 40)
    done = lab.batch("a.tsp", "--preset", "T1", "--preset", "t6", "--preset", "T1", "--seed", "3")
    assert (done.exit_code, done.stdout) == (0, "all.csv: 2 finished, 0 failed\n")
    for preset, row in zip(["T1", "T6"], lab.rows(), strict=True):
        assert (row["file"], row["preset"], row["error"]) == ("a.tsp", preset, "")
        expected = solve("a.tsp", backend="highs", preset=preset, seed=3).as_dict()
        del expected["seconds"], expected["route"], expected["route_names"]
        del expected["walk"], expected["farthest_move"]
        assert "route" not in row
        for key, value in expected.items():
            assert value == (row[key] if isinstance(value, str) else json.loads(row[key] or "null"))
    assert sorted(os.listdir()) == ["a.tsp", "all.csv"]


def test_a_folder_gives_its_instances_and_a_broken_one_costs_one_row(lab):
    content = Path(lab.instance("in/b.tsp")).read_bytes()
    Path("in/c.TSP.gz").write_bytes(gzip.compress(content))
    Path("in/a.tsp").write_bytes(content[:150])
    for litter in "b.opt.tour", "._b.tsp", "README", "b.tsp~", "optima.csv":
        Path("in", litter).write_text("1 2\n3 4\n5 7\n")
    Path("in/folder.tsp").mkdir()
    done = lab.batch("in", "./in/b.tsp", "missing.tsp", "--quiet")
    broken, plain, zipped, missing = lab.rows()
    assert done.exit_code == 1
    assert broken["error"].startswith(f"in{os.sep}a.tsp") and broken["lower_bound"] == ""
    assert plain["lower_bound"] == zipped["lower_bound"] != ""
    assert done.stderr == f"Error: {broken['error']}\nError: missing.tsp: no such file\n"
    assert missing["format_version"] == "1"


def test_files_with_one_stem_keep_their_own_folders_through_a_resume(lab):
    files = [lab.instance(f"{folder}/x.tsp", seed=seed) for seed, folder in enumerate("abc")]
    assert lab.batch(*files[:2], "--runs", "runs").exit_code == 0
    assert lab.batch(files[2], "--runs", "runs", "--resume").exit_code == 0
    assert [row["run"] for row in lab.rows()] == ["x", "x~2", "x~3"]
    for row in lab.rows():
        verify(row["file"], Path("runs", row["run"], "certificate.json"))
    for flags in [], ["--resume"]:
        refused = lab.batch(files[0], "--runs", "runs", *flags, out="other.csv")
        assert (
            refused.exit_code == 2 and f"runs{os.sep}x: this folder holds a run" in refused.stderr
        )
    assert not os.path.exists("other.csv")
    assert lab.batch(files[2], "--runs", "runs", "--overwrite").exit_code == 0
    verify(files[2], "runs/x/certificate.json")


def test_names_are_safe_for_folders():
    files = ["...tsp", "-rf.tsp", "a b\n$(c).csv", "X.tsp", "x.tsp.gz", "é" * 200 + ".tsp"]
    taken = set()
    names = [run_name(file, None, taken) for file in files]
    assert names == ["__", "_rf", "a_b___c_", "X", "x~2", "é" * 60]


def test_formulas_stay_text_and_negative_numbers_stay_numbers(lab):
    header = "NAME: =1+1\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    for file in "@a.tsp", "'b.tsp":
        Path(file).write_text(header + "EDGE_WEIGHT_SECTION\n-1 -2 -3\n")
    for flags in [], ["--resume"]:
        assert lab.batch("@a.tsp", "'b.tsp", *flags).exit_code == 0
        cells = [(r["file"], r["name"], r["lower_bound"], r["tour_length"]) for r in lab.rows()]
        assert cells == [("'@a.tsp", "'=1+1", "-6.0", "-6"), ("''b.tsp", "'=1+1", "-6.0", "-6")]


@pytest.mark.parametrize("torn", [1, 2, 3, 40])
def test_resume_repeats_only_what_is_unfinished(lab, torn):
    files = [lab.instance(f"{name}.tsp", 12) for name in "abcd"]
    os.rename("b.tsp", "away")
    assert lab.batch(*files).exit_code == 1
    os.rename("away", "b.tsp")
    lines = Path("all.csv").read_text().splitlines(keepends=True)
    lines[3] = lines[3].replace("optimal", "interrupted")
    Path("all.csv").write_text("".join(lines)[:-torn])
    done = lab.batch("./a.tsp", *files[1:], "--resume")
    again = 2 if torn == 1 else 3  # a row that lacks only its line end is whole
    assert done.stdout == f"all.csv: {again} finished, 0 failed, {4 - again} done before\n"
    assert [(row["file"], row["status"]) for row in lab.rows()] == [(f, "optimal") for f in files]
    assert Path("all.csv").read_text().startswith("".join(lines[:2]))


@pytest.mark.parametrize("content", [None, "", "file,pre"])
def test_resume_starts_a_table_that_was_hardly_begun(lab, content):
    if content is not None:
        Path("all.csv").write_text(content)
    assert lab.batch(lab.instance("a.tsp", 12), "--resume").exit_code == 0
    assert len(lab.rows()) == 1


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (str, [], "all.csv: this file exists"),
        (lambda _: "my notes", ["--resume"], "line 1: this is not the table of a batch"),
        (lambda _: "file,x\n1,2\n", ["--resume"], "line 1: this is not the table of a batch"),
        (lambda t: t.replace(",1\n", ",2\n"), ["--resume"], "line 2: format version '2' needs"),
        (lambda t: t.replace(",1\n", ",2,\n").replace("n\n", "n,new\n"), ["--resume"], "later"),
        (lambda t: t.replace("\n", "\nstray\n", 1), ["--resume"], "line 2: this row is damaged"),
        (str, ["--resume", "--optima", "optima.csv"], "made without --optima"),
    ],
)
def test_a_table_that_is_refused_is_left_alone(lab, change, flags, message):
    Path("optima.csv").write_text("name,optimum\n")
    lab.batch(lab.instance("a.tsp", 12))
    content = change(Path("all.csv").read_text())
    Path("all.csv").write_text(content)
    done = lab.batch("a.tsp", *flags)
    assert done.exit_code == 2 and message in done.stderr
    assert Path("all.csv").read_text() == content
    assert lab.batch("a.tsp", "--overwrite").exit_code == 0 and len(lab.rows()) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--resume", "--overwrite"], "not both"),
        (["--jobs", "2", "--scheduler", "127.0.0.1:1"], "not both"),
        (["--keep-files"], "give --runs"),
        (["--preset", "T3"], "needs Concorde's own cuts"),
        (
            ["--backend", "concorde", "--concorde", "./none"],
            "not an executable" if os.name == "posix" else "not run on Windows",
        ),
        (["--out", "a.tsp", "--overwrite"], "would overwrite the input"),
        (["--out", "-"], "an ordinary file"),
        (["--runs", "a.tsp"], "cannot be a folder of runs"),
        (["--optima", "a.tsp"], "line 1: a table of optima needs"),
        (["--optima", "bad.csv"], "bad.csv, line 2: '1.5' is not a whole number"),
        (["empty"], "empty: this folder has no .tsp"),
        (["-"], "not standard input"),
    ],
)
def test_bad_usage_is_refused_before_any_work(lab, words, message):
    os.mkdir("empty")
    Path("bad.csv").write_text("name,optimum\na,1.5\n")
    done = lab.batch(lab.instance("a.tsp", 12), *words)
    assert done.exit_code == 2 and message in done.stderr
    assert not os.path.exists("all.csv")


def test_a_missing_extra_gives_one_line(lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = lab.batch("a.tsp", "--scheduler", "127.0.0.1:1")
    assert done.stderr == "Error: --scheduler needs Dask: pip install 'dpcutfinder[cluster]'\n"


def test_optima_match_by_file_name_and_only_add_columns(lab):
    files = [lab.instance(f"{stem}.tsp", 40, name="b") for stem in "abc"]
    optimum = solve("a.tsp", backend="highs").tour_length
    Path("optima.csv").write_text(f"name,optimum\na,{optimum}\nb,7\nc,\n")
    done = lab.batch(*files, "--optima", "optima.csv", "--max-rounds", "1")
    right, wrong, unknown = lab.rows()
    bound, subtour = float(right["lower_bound"]), float(right["subtour_bound"])
    assert subtour < bound < optimum - 1
    assert float(right["M"]) == pytest.approx(100 * (bound - subtour) / (optimum - subtour))
    assert right["lower_bound"] == wrong["lower_bound"] == unknown["lower_bound"]
    assert (right["optimum"], unknown["optimum"], unknown["M"]) == (str(optimum), "", "")
    assert done.stderr.count("Warning") == 1 and "b.tsp: the listed optimum 7" in done.stderr


def test_the_measure_is_full_once_the_bound_rounds_up():
    assert closed_gap(99.01, 90, 100) == closed_gap(100, 100, 100) == 100
    assert closed_gap(99, 90, 100) == 90
    assert closed_gap(80, None, 100) is None


def test_help_does_not_load_the_library():
    code = "import sys, dpcutfinder.cli; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=True)

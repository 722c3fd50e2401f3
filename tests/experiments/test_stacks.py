"""Many instances in one file or one call, and a table that keeps to one problem."""

import gc
import gzip
import itertools
from pathlib import Path

import numpy as np
import psutil
import pytest

from dpcutfinder import BackendError, InputError, solve, solve_many, verify

STACK = np.random.default_rng(0).random((5, 6, 2))


def length(points, order):
    return np.linalg.norm(points[order] - points[np.roll(order, -1)], axis=1).sum()


def shortest(points):
    return min(length(points, [0, *rest]) for rest in itertools.permutations(range(1, len(points))))


BEST = pytest.approx([shortest(points) for points in STACK], rel=1e-5)


def lines(stack):
    return [" ".join(f"{x:.17g}" for x in each.ravel()) + " output 1 2 3 4 5 6 1" for each in stack]


def test_results_come_in_order_and_an_error_in_its_turn():
    assert [result.real_tour_length for result in solve_many(STACK, exact=True)] == BEST
    sources = [STACK[0], [[0, np.nan]] * 4, STACK[1]]
    results = solve_many(sources)
    assert next(results).cities == 6
    with pytest.raises(InputError, match=r"^instance 1: "):
        next(results)
    kinds = [type(each).__name__ for each in solve_many(sources, return_errors=True)]
    assert kinds == ["Result", "InputError", "Result"]


@pytest.mark.parametrize(
    ("source", "options"),
    [(STACK[0], {}), (7, {}), (STACK, {"out": "run"}), (STACK, {"jobs": 0}), (STACK, {"seed": -1})],
)
def test_bad_usage_is_refused_at_the_call(source, options):
    with pytest.raises(InputError):
        solve_many(source, **options)


class Fatal:
    """It ends the process that unpacks it."""

    def __reduce__(self):
        return exec, ("import os; os._exit(1)",)


def test_processes_read_only_a_little_ahead_and_a_death_costs_one_result():
    taken, before = itertools.count(), set(psutil.Process().children())
    endless = (Fatal() if k == 30 else STACK[k % 5] for k in taken)
    results = solve_many(endless, jobs=2, exact=True, return_errors=True)
    found = list(itertools.islice(results, 60))
    assert isinstance(found[30], BackendError) and next(taken) <= 60 + 128
    assert [each.real_tour_length for each in found[25:30]] == BEST
    assert [each.real_tour_length for each in found[55:]] == BEST
    assert str(found[0]).splitlines()[:3] == str(solve(STACK[0], exact=True)).splitlines()[:3]
    results.close()
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("name", ["in.npy", "in.npz"])
def test_an_array_with_a_bad_instance_and_its_tours(lab, name):
    stack = STACK.copy()
    stack[2, 1, 0] = np.nan
    np.save("in.npy", stack)
    np.savez_compressed("in.npz", locs=stack, other=STACK, size=6)
    tours = name.replace("in", "tours")
    done = lab.batch(name, "--exact", "--tours", tours, "--runs", "runs")
    assert (done.exit_code, done.stdout) == (1, "all.csv: 4 finished, 1 failed\n")
    assert lab.rows()[2]["error"].startswith(f"{name}, instance 2: ")
    assert [row["instance"] for row in lab.rows()] == list("01234")
    assert verify("runs/in-4").real_tour_length == pytest.approx(shortest(STACK[4]))
    if name.endswith("npy"):
        assert np.load(tours)[2].tolist() == [-1] * 6
    del done  # its traceback keeps the file mapped, and then Windows lets nobody write to it
    gc.collect()
    np.save("in.npy", STACK)
    np.savez("in.npz", locs=STACK)
    done = lab.batch(name, "--exact", "--tours", tours, "--resume")
    assert done.stdout == "all.csv: 1 finished, 0 failed, 4 done before\n"
    written = np.load(tours) if name.endswith("npy") else dict(np.load(tours))["tours"]
    assert list(map(length, STACK, written)) == BEST


@pytest.mark.parametrize("zipped", [False, True])
def test_lines_are_written_back_as_they_came(lab, zipped):
    text = lines(STACK)
    text[1] = text[1].replace("output 1 2", "output 1 1")
    content = "\r\n".join(["0.5 oops output", "", *text, "0.1 0.2 0.3"]).encode()
    Path("in.txt").write_bytes(gzip.compress(content) if zipped else content)
    done = lab.batch("in.txt", "--exact", "--tours", "out.txt")
    first, *rows, last = lab.rows()
    assert first["error"] == "in.txt, line 1: 'oops' is not a number" and "line 8" in last["error"]
    assert "line 4: what follows 'output' is not a tour" in done.stderr
    given = int(rows[0]["given_tour_length"]) / float(rows[0]["scale"])
    assert given == pytest.approx(length(STACK[0], np.arange(6)), rel=1e-5)
    written = [line.split(" output") for line in Path("out.txt").read_text().splitlines()]
    assert [places for places, _ in written[1:-1]] == [line.split(" output")[0] for line in text]
    tours = np.array([tour.split() for _, tour in written[1:-1]], int)
    assert (tours[:, 0] == tours[:, -1]).all() and list(
        map(length, STACK, tours[:, 1:] - 1)
    ) == BEST
    assert written[0] == ["0.5 oops", ""] and len(written) == 7


def test_a_stack_that_cannot_be_opened_costs_one_row(lab):
    np.save("cut.npy", STACK)
    Path("cut.npy").write_bytes(Path("cut.npy").read_bytes()[:-9])
    np.savez("two.npz", a=STACK, b=STACK)
    np.save("objects.npy", STACK.astype(object))
    np.save("one.npy", STACK[0])
    assert lab.batch("cut.npy", "two.npz", "objects.npy", "one.npy").exit_code == 1
    assert [bool(row["error"]) for row in lab.rows()] == [True, True, True, False]
    for words in ["one.npy", "--tours", "t.npy"], ["cut.npy", "--tours", "t.npy"]:
        assert lab.batch(*words, "--overwrite").exit_code == 2


@pytest.mark.parametrize(
    "change",
    [["--start", "2"], ["--scale", "1"], ["--scale", "auto"], ["--path"], ["--columns", "y,x"]],
    ids=" ".join,
)
def test_resume_refuses_another_problem(lab, change):
    for name in "a.csv", "b.csv":
        Path(name).write_text("0,0\n300,0\n300,400\n0,500\n")
    for first, second in ([], change), (change, []):
        assert lab.batch("a.csv", *first, "--overwrite").exit_code == 0
        table = Path("all.csv").read_text()
        done = lab.batch("b.csv", *second, "--resume")
        assert done.exit_code == 2 and change[0] in done.stderr
        assert Path("all.csv").read_text() == table
        assert lab.batch("a.csv", "b.csv", *first, "--resume", "--seed", "1").exit_code == 0


def test_resume_refuses_a_changed_instance(lab):
    np.save("in.npy", STACK[:2])
    lab.batch("in.npy")
    np.save("in.npy", STACK[:3])
    assert "1 finished" in lab.batch("in.npy", "--resume").stdout
    np.save("in.npy", STACK[[0, 2, 2]])
    assert "in.npy, instance 1 has changed" in lab.batch("in.npy", "--resume").stderr


def test_a_table_without_the_problem_resumes_unless_it_shows_another(lab):
    Path("a.csv").write_text("0,0\n300,0\n300,400\n0,500\n")
    lab.batch("a.csv", "--scale", "10")
    (row,) = lab.rows(without=("instance", "problem", "digest", "order"))
    old = f"{','.join(row)}\n{','.join(row.values())}\n"
    for words, code in (["--scale", "10"], 0), (["--scale", "5"], 2), ([], 2):
        Path("all.csv").write_text(old)
        assert lab.batch("a.csv", *words, "--resume").exit_code == code

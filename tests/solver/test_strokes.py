"""Strokes, held against the enumeration of their orders and directions."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from dpcutfinder import InputError, ProofError, as_instance, solve, verify
from dpcutfinder.certificate.checker import restate
from dpcutfinder.formats.problems import state_problem
from dpcutfinder.model.instance import metric_of
from dpcutfinder.reductions.stack import Reduction
from scripts import bench_strokes, check_certificate
from tests.support import run

ENDS = "x1,y1,x2,y2"
ORDERS = {"euclidean": 2, "manhattan": 1, "chebyshev": np.inf}
SHAPES = [
    {},
    {"start": 2},
    {"path": True},
    {"path": True, "start": 2},
    {"end": 1},
    {"start": 3, "end": 1},
]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def travel(lines, orders, turns, path, metric="euclidean"):
    """Of each order of rows, with each choice of directions."""
    drawn = lines.reshape(-1, 2, 2)
    entries, exits = drawn[orders, turns], drawn[orders, 1 - turns]
    legs = np.linalg.norm(np.roll(entries, -1, axis=-2) - exits, ORDERS[metric], axis=-1)
    return legs[..., : len(lines) - path].sum(axis=-1)


def least_travel(lines, directed=False, path=False, start=None, end=None, metric="euclidean"):
    rows = itertools.permutations(range(len(lines)))
    orders = [o for o in rows if start in (None, o[0] + 1) and end in (None, o[-1] + 1)]
    turns = np.array(list(itertools.product(range(2 - directed), repeat=len(lines))))
    return travel(lines, np.array(orders)[:, None], turns, path or end is not None, metric).min()


def drawing(seed, count):
    """In every other one, ends coincide."""
    rng = np.random.default_rng(seed)
    return rng.integers(0, 4, (count, 4)) * 1.5 if seed % 2 else rng.uniform(0, 50, (count, 4))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_least_travel_and_its_proof(seed, directed):
    lines, shape = drawing(seed, 3 + seed % 4), SHAPES[seed // 2]
    problem = shape | {"directed": directed, "metric": list(ORDERS)[seed % 3]}
    result, best = (
        solve(lines, columns=ENDS, exact=True, out="run", **problem),
        least_travel(lines, **problem),
    )
    assert result.status == "optimal" and result.real_tour_length == pytest.approx(best, rel=1e-5)
    order, turns = np.subtract(result.route, 1), np.array(result.reversed, int)
    assert travel(lines, order, turns, result.path, problem["metric"]) == pytest.approx(
        best, rel=1e-5
    )
    assert sorted(order) == list(range(result.cities)) and not (directed and turns.any())
    assert shape.get("start") in (None, result.route[0]) and shape.get("end") in (
        None,
        result.route[-1],
    )
    for verdict in verify("run"), verify(lines, "run/certificate.json", columns=ENDS, **problem):
        assert best * (1 - 2e-5) <= verdict.real_lower_bound <= best * (1 + 1e-12)
    assert check_certificate.main(["run"]) == 0
    with pytest.raises(ProofError, match="another"):
        verify(lines, "run/certificate.json", columns=ENDS, **problem | {"directed": not directed})


@pytest.mark.parametrize(
    "problem", [{}, {"directed": True}, {"start": 1, "end": 1}, {"path": True}]
)
def test_one_stroke(problem):
    result = solve([[0, 0, 30, 40]], columns=ENDS, exact=True, out="run", **problem)
    assert (result.route, result.tour_length) == ([1], 0 if result.path else 50)
    assert verify("run").gap == 0 == check_certificate.main(["run"])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_any_tour_comes_back_as_a_route_that_is_no_longer(shape, directed):
    rng, instance = (
        np.random.default_rng(0),
        as_instance(drawing(0, 6), columns=ENDS, directed=directed),
    )
    problem = state_problem(instance, **shape)
    reduction, rule = Reduction(problem), restate(problem)
    u, v = np.indices((rule.cities, rule.cities))
    assert (reduction.reduced.lengths(u, v) == rule.lengths(u, v)).all()
    assert reduction.tour_bound(0) == rule.offset
    for _ in range(60):
        ends = rng.permuted(rng.permutation(np.arange(12).reshape(6, 2)), axis=1).ravel()
        tour = np.roll(np.append(ends, [12] * problem.path), rng.integers(12)).astype(np.int32)
        route, length = reduction.route_of(tour), reduction.reduced.tour_length
        assert sorted(route) == list(range(12)) and (route[::2] ^ 1 == route[1::2]).all()
        assert reduction.route_length(length(reduction.tour_of(route))) == problem.length(route)
        assert problem.length(route) <= reduction.route_length(length(tour))


TABLE = "id;name;X1 (mm);Y1 (mm);X2 (mm);Y2 (mm)\n7;a;0;0;10;0\n5;b;0;4;10;4\n9;c;0;8;10;8\n"


def test_the_route_says_which_way_and_is_read_back():
    Path("art.csv").write_text(TABLE)
    problem = "art.csv", "--path", "--start", "c", "--out", "run"
    said = run("solve", *problem, "--route", "route.csv", "--json").stdout
    result, rows = (
        json.loads(said),
        list(csv.DictReader(Path("route.csv").read_text().splitlines(), delimiter=";")),
    )
    assert (result["route"], result["tour_length"], result["unit"]) == ([9, 5, 7], 8, "mm")
    assert result["reversed"] in ([True, False, True], [False, True, False])
    assert [(row["name"], row["reversed"] == "1", row["leg"]) for row in rows] == list(
        zip("cba", result["reversed"], ["4", "4", ""], strict=True)
    )
    Path("result.json").write_text(said)
    Path("names.txt").write_text("c\nb\na\n")
    for tour, length in (
        ("route.csv", 8),
        ("result.json", 8),
        ("run/best.tour", 8),
        ("names.txt", 22),
    ):
        again = run("solve", *problem, "--resume", "--tour", tour, "--json").stdout
        assert json.loads(again)["given_tour_length"] == length
    summary = run("solve", *problem, "--resume").stdout
    assert "3 strokes" in summary and " (reversed) -> " in summary
    refusal = run("solve", "art.csv", "--directed", "--tour", "route.csv", code=2).stderr
    assert "backwards" in refusal
    run("solve", *problem, "--resume", "--directed", code=2)


def test_a_picture_has_the_strokes_and_the_travel():
    from dpcutfinder.plots import plot_tour

    Path("art.csv").write_text(TABLE)
    solve("art.csv", path=True, out="run")
    lines = {line.get_gid(): line.get_xydata() for line in plot_tour("run").lines}
    for name, total in ("strokes", 30), ("route", 8):
        assert np.nansum(np.linalg.norm(np.diff(lines[name], axis=0), axis=1)) == pytest.approx(
            total
        )


@pytest.mark.parametrize(
    "header",
    [
        ENDS,
        "x0,y0,x1,y1",
        "start_x,start_y,end_x,end_y",
        "# X_1,Y_1,X_2,Y_2",
        "xStart,yStart,xEnd,yEnd",
    ],
)
def test_the_ends_go_by_several_names(header):
    Path("art.csv").write_text(f"{header}\n0,10,20,30\n40,50,60,70\n")
    instance = as_instance("art.csv")
    assert instance.strokes and instance.coordinates.ravel().tolist() == list(range(0, 80, 10))


def test_pairs_that_carry_their_coordinates_stay_pairs():
    Path("roads.csv").write_text(
        f"source,target,cost,{ENDS}\na,b,5,0,0,1,1\nb,c,6,1,1,2,0\nc,a,7,2,0,0,0\n"
    )
    assert as_instance("roads.csv").explicit


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maximize": True}, "not for strokes"),
        ({"metric": "cosine"}, "no cosine"),
        ({"start": 2, "end": 2}, "one stroke"),
    ],
)
def test_what_strokes_do_not_take(options, message):
    with pytest.raises(InputError, match=message):
        solve(drawing(0, 3), columns=ENDS, **options)


@pytest.mark.parametrize("kind", bench_strokes.KINDS)
def test_the_benchmarks_strokes_need_no_matrix(kind):
    bench_strokes.write_strokes(kind, 6000, Path("art.csv"))
    problem = state_problem(as_instance("art.csv", directed=True), path=True, start=1)
    assert problem.stops == 6000 and metric_of(Reduction(problem).reduced).matrix.size < 30_000


def test_the_spanning_tree_proves_lines_across_a_sheet():
    """Any round trip climbs the sheet and comes back, and to and fro it travels no more."""
    lines = np.array([[0, height, 9000, height] for height in range(0, 2400, 3)])
    result = solve(np.random.default_rng(0).permutation(lines), columns=ENDS, stats=True)
    assert (result.status, result.tour_length, result.rounds) == ("optimal", 2 * 2397, 0)
    assert result.stats.keys().isdisjoint({"LP", "first order"})

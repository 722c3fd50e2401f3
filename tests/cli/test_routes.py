"""From a file of places to the route, in the summary, the JSON and the route's own file."""

import csv
import json
from pathlib import Path

import pytest

from tests.support import DATA, TWELVE, run

STOPS = """name,lat,lon
Depot,48.137,11.575
Bakery,48.402,11.741
Clinic,48.262,11.434
=Mill,47.857,12.118
School,48.371,10.898
Łąka,47.999,11.34
Yard,48.545,12.151
"""
ROUND = ["Depot", "=Mill", "Yard", "Bakery", "Clinic", "School", "Łąka"]


@pytest.fixture(autouse=True)
def stops(here):
    Path("stops.csv").write_text(STOPS, "utf-8")


def solve(*arguments):
    return json.loads(run("solve", *arguments, "--json").stdout)


def rows(path, delimiter=","):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def test_the_json_and_the_summary_give_the_route_with_its_unit():
    report = solve("stops.csv")
    assert (report["tour_length"], report["unit"], report["scale"]) == (306686, "m", 1)
    assert report["route_names"] in (ROUND, ROUND[:1] + ROUND[:0:-1])
    assert [STOPS.split()[city].split(",")[0] for city in report["route"]] == report["route_names"]
    assert 306686 - 4 < report["real_lower_bound"] < report["real_tour_length"] < 306686 + 4
    Path("mine.txt").write_text("1, 4, 2, 5, 7, 6, 3, 1")
    done = run("solve", "stops.csv", "--tour", "mine.txt", "--start", "Yard")
    first, second, third, *rest = done.stdout.splitlines()
    assert first.split() == ["tour", "306686", "m,", "optimal"]
    assert second.split()[1] == second.split()[-1] == "Yard"
    assert third.endswith("407330 m, at most 32.82% longer than optimal")
    assert "latitude from 'lat'" in done.stdout and "cuts" in rest[-1]
    assert "Concorde was" not in done.stderr


def test_a_long_route_is_not_printed():
    summary = run("solve", DATA / "uniform50.tsp", "--max-rounds", 0).stdout
    assert "50 stops; --route FILE" in summary and "->" not in summary


@pytest.mark.parametrize(
    ("options", "length"),
    [
        ([], 306686),
        (["--path"], 230145),
        (["--path", "--start", "Depot"], 255678),
        (["--start", "1", "--end", "clinic"], 296916),
    ],
)
@pytest.mark.parametrize("name", ["route.csv", "route.geojson"])
def test_the_route_file_adds_up_and_reads_back(options, length, name):
    report = solve("stops.csv", *options, "--exact", "--out", "run", "--route", f"run/{name}")
    if name.endswith("csv"):
        stops = rows("run/route.csv")
        assert list(stops[0]) == ["visit", "city_id", "name", "lat", "lon", "leg"]
        assert "'=Mill" in [stop["name"] for stop in stops]
    else:
        *points, line = json.loads(Path("run", name).read_text("utf-8"))["features"]
        stops = [point["properties"] for point in points]
        assert [11.575, 48.137] in line["geometry"]["coordinates"]
        assert len(line["geometry"]["coordinates"]) == 7 + (not options)
    assert [int(stop["city_id"]) for stop in stops] == report["route"]
    assert sum(int(stop["leg"] or 0) for stop in stops) == report["tour_length"] == length
    checked = run("verify", "stops.csv", "run/certificate.json", *options, "--tour", f"run/{name}")
    assert f"{length} m and is optimal" in checked.stdout
    assert ("path" in run("verify", "run").stdout.splitlines()[0]) == bool(options)


def test_the_route_keeps_the_users_columns_and_notation():
    Path("plan.csv").write_text("leg;x;y;note\n@a;0;0;+1 box\nb;-0,3;0;-5\nc;-0,3;0,4;\n")
    report = solve("plan.csv", "--start", "b", "--end", "@a", "--route", "route.csv")
    assert (report["real_tour_length"], report["scale"]) == (pytest.approx(0.9), 1e7)
    assert Path("route.csv").read_text().splitlines() == [
        "visit;city_id;leg;x;y;note;_leg",
        "1;2;b;-0,3;0;-5;0,4",
        "2;3;c;-0,3;0,4;;0,5",
        "3;1;'@a;0;0;'+1 box;",
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([TWELVE, "--route", "a.geojson"], "needs latitudes"),
        (["stops.csv", "--route", "stops.csv"], "overwrite the input"),
        (["stops.csv", "--route", "run/best.tour", "--out", "run"], "folder needs this file"),
        (["stops.csv", "--route", "-", "--json"], "standard output"),
        (["stops.csv", "--start", "Mill", "--out", "run"], "no city 'Mill'"),
        (["stops.csv", "--scale", "big"], "neither a positive number nor auto"),
    ],
)
def test_refusals_leave_nothing_behind(arguments, words, here):
    assert words in run("solve", *arguments, code=2).stderr
    assert [path.name for path in here.iterdir()] == ["stops.csv"]


def test_no_tour_is_an_answer():
    Path("star.csv").write_text("from,to,km\nA,B,1\nA,C,2\nA,D,3\nB,C,4\n")
    Path("route.csv").write_text("an older route")
    report = solve("star.csv", "--out", "run", "--route", "route.csv")
    assert (report["status"], report["certified"], rows("route.csv")) == ("infeasible", True, [])
    keys = "tour_length", "real_tour_length", "gap", "route", "route_names"
    assert [report[key] for key in keys] == [None] * 5
    assert "star has no tour" in run("verify", "star.csv", "run/certificate.json").stdout
    assert "none exists" in run("plot", "run", "--show", "tour", "--out", "a.png", code=2).stderr
    run("plot", "run", "--show", "bound", "--out", "a.png")


def test_a_batch_takes_the_problem():
    Path("bare.csv").write_text(STOPS.partition("\n")[2], "utf-8")
    Path("gaps.csv").write_text("name,lat,lon\nA,1,1\n")
    options = "--columns", "name,lat,lon", "--start", "Depot", "--end", "Clinic"
    batch = "batch", "bare.csv", "gaps.csv", "--exact", "--out", "all.csv", "--runs", "runs"
    run(*batch, *options, code=1)
    assert "is a path's; resume with --path" in run(*batch, "--resume", code=2).stderr
    good, bad = rows("all.csv")
    assert (good["tour_length"], good["path"], good["unit"]) == ("296916", "true", "m")
    assert "no city 'Depot'" in bad["error"]
    assert "is optimal" in run("verify", "runs/bare").stdout

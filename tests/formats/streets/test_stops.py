"""Stops: on a network by junction or by coordinates, and in a matrix by name or by order."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dpcutfinder import InputError, as_instance, solve, verify
from tests.towns import HEADER

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# A row of junctions 111 m apart. No way leads back from 50, and 70 and 80 are an island.
STREETS = [HEADER, [10, 20, 1, 0], [20, 30, 2, 0], [30, 40, 4, 0], [40, 50, 8, 1], [70, 80, 3, 0]]
JUNCTIONS = [["id", "lat", "lon"], *([10 * k, k / 1000, 30.0] for k in (1, 2, 3, 4, 5))]
JUNCTIONS += [[70, 1.0, 30.0], [80, 1.001, 30.0]]
TOWN = {"network": STREETS, "junctions": JUNCTIONS}
MATRIX = [["", "A", "B", "C"], ["A", 0, 1, 9], ["B", 2, 0, 3], ["C", 5, 6, 0]]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(text):
    Path("stops").write_text(text, "utf-8")
    return "stops"


def junctions_of(stops, **options):
    stops = file(stops) if isinstance(stops, str) else stops
    streets = as_instance(stops, **TOWN, **options).streets
    return streets.network.labels[streets.at].tolist()


@pytest.mark.parametrize(
    "stops",
    [
        "30\n10\n30\n",
        "junction\n30\n10\n30\n",
        "id\n30\n10\n30\n",
        "Monday's round\n\nname;node_id\nA;30\nB;10.0\nC;30\n",
        "id,name,osmid\n10,A,30\n20,B,10\n30,C,30\n",
        "customer,at\nA,30\nB,10\nC,30\n",
        "A,30\nB,10\nC,30\n",
        "name,lat,lon\nA,0.0031,30\nB,0,30\nC,0.0026,30.001\n",
        "id,lat,lon\n10,0.0031,30\n20,0,30\n30,0.0026,30.001\n",  # these ids are the stops' own
        "name,node_id,lat,lon\nA,30,,\nB,,0,30\nC,30,0.001,30\n",
        "id,lat,lon\n30,0.003,30\n10,0.001,30\n30,0.003,30\n",
        "name\tjunction\nLow Road 7\t3.0E+01\nQuay 3\t10\nMill\t30\n",
        'name,junction\n"1 a, 2 b, 3 c",30\nB,10\nC,30\n',
        "name junction\nA 30\nB 10\nC 30\n",
        '[{"name": "A", "junction": 30}, {"name": "B", "junction": 10}, {"junction": 30}]',
        [30, 10, 30],
        np.array([30, 10, 30]),
        pd.DataFrame({"name": list("ABC"), "junction": [30, 10, 30]}),
        np.array([[0.0031, 30], [0, 30], [0.003, 30]]),
        [(30, 0.0031), (30, 0), (30, 0.003)],
    ],
)
def test_ways_to_give_stops(stops):
    assert junctions_of(stops) == [30, 10, 30]


def test_a_doubtful_column_or_header_is_told():
    with pytest.warns(UserWarning, match="junctions are taken from 'id'"):
        assert junctions_of("id,corner\n10,30\n20,40\n") == [10, 20]
    assert junctions_of("id,corner\n10,30\n20,40\n", columns="junction=corner") == [30, 40]
    with pytest.warns(UserWarning, match="'Kreuzung' is read as a header"):
        assert junctions_of("Kreuzung\n10\n20\n") == [10, 20]


def test_junctions_that_disagree_with_the_coordinates_are_told():
    with pytest.warns(UserWarning, match="'osm_id' names no junction"):
        assert junctions_of("osm_id,lat,lon\n777,0,30\n778,0.002,30\n") == [10, 20]
    with pytest.warns(UserWarning, match="line 3: the coordinates of 'B' are 111 km from"):
        assert junctions_of("name,node,lat,lon\nA,10,0,30\nB,20,1,30\n") == [10, 20]


def test_junctions_with_spaces_in_their_names():
    streets = [HEADER, ["Gate 1", "Old Mill", 2, 0], ["Old Mill", "Gate 2", 3, 0]]
    for text in "Gate 1\nGate 2\n", "stop\ngate 1\nGate 2\n":
        assert solve(file(text), network=streets).walk[:3] == ["Gate 1", "Old Mill", "Gate 2"]


def test_a_start_by_its_junction():
    assert solve(file("name,node\nA,10\nB,30\n"), network=STREETS, start=30).route == [2, 1]


def test_stops_go_where_they_can_be_reached_and_left():
    assert junctions_of("lat,lon\n0.005,30\n0.001,30\n") == [40, 10]
    assert junctions_of("lat,lon\n1,30\n1.0011,30\n") == [70, 80]
    with pytest.warns(UserWarning, match="'Isle' is moved 111 km"):
        assert junctions_of("name,lat,lon\nA,0,30\nB,0.002,30\nIsle,1,30\n") == [10, 20, 40]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("A,10\nB,60\n", {}, "line 3: no street ends at the junction '60', where 'B' should be"),
        ("A,10\nB,2E+01\n", {}, "line 3: no street ends at the junction '2E"),
        ("A,10\nB,\n", {}, "line 3: 'B' names no junction"),
        ("Isle,70\nA,10\nB,20\n", {}, "the stop 'Isle' cannot be reached from 'A'"),
        ("Sink,50\nA,10\nB,20\n", {}, "from the stop 'Sink' no way leads to 'A'"),
        ("Sink,50\nA,10\nB,20\n", {"end": "B"}, "from the stop 'Sink' no way leads to 'B'"),
        ("A,10\nB,20\nC,30\nY,70\nZ,80\n", {"path": True}, "'Y' cannot .* also cut off: 'Z'"),
    ],
)
def test_a_stop_is_refused_by_name(rows, options, message):
    with pytest.raises(InputError, match=message):
        solve(file("name,junction\n" + rows), network=STREETS, **options)


def test_a_path_may_end_where_no_way_leads_back():
    result = solve([50, 10, 30], network=STREETS, start=30, path=True)
    assert (result.walk, result.route) == ([30, 20, 10, 20, 30, 40, 50], [30, 10, 50])


def test_a_matrix_by_name():
    stops = file("name,note,lat,lon\nc,third,1,1\nA,first,2,2\nA,again,2,2\n")
    result = solve(stops, matrix=MATRIX, route="route.csv", out="run", start=1)
    assert (result.tour_length, result.route_names, result.walk) == (14, ["c", "A", "A"], None)
    with open("route.csv") as route:
        assert next(csv.DictReader(route))["note"] == "third"
    assert verify("run").gap == 0 and verify("run", matrix=MATRIX).gap == 0
    assert verify(stops, "run/certificate.json", matrix=MATRIX).lower_bound == result.lower_bound
    assert solve(stops, matrix=MATRIX, revisit=True, start=1).walk == ["C", "A", "B", "C"]
    with pytest.raises(InputError, match="line 3: the matrix has no single row for 'D'"):
        solve(file("name\nA\nD\nC\n"), matrix=MATRIX)


def test_a_matrix_by_order_or_by_id():
    bare = [row[1:] for row in MATRIX[1:]]
    text = "\n".join(",".join(map(str, row)) for row in bare)
    Path("bare.csv").write_text(text)
    options = {"matrix": "bare.csv", "columns": "matrix"}
    assert as_instance(file("name,street\nX,a\nY,b\nZ,c\n"), **options).weights.tolist() == bare
    with pytest.raises(InputError, match=r"2 stops, but bare\.csv has 3 rows"):
        as_instance(file("name\nX\nY\n"), **options)
    with pytest.warns(UserWarning, match="by their order, not by their ids"):
        as_instance(file("id\n3\n1\n2\n"), **options)
    with pytest.warns(UserWarning, match="by their order, as no column has its labels"):
        as_instance(file("name\nX\nY\nZ\n"), matrix=MATRIX)
    numbered = [["", "1", "2", "3"], *([k, *row] for k, row in enumerate(bare, 1))]
    assert as_instance(file("id\n3\n1\n2\n"), matrix=numbered).weights[0].tolist() == [0, 5, 6]


def test_a_reply_of_osrm():
    places = [{"name": "High Street", "location": [11, 48 + k / 100]} for k in range(2)]
    tables = {"durations": [[0, 7.5], [8, 0]], "distances": [[0, 90], [95, 0]]}
    reply = {"code": "Ok", "sources": places, "destinations": places, **tables}
    options = {"matrix": reply, "weight": "distances"}
    result = solve(file("name\nDepot\nMill\n"), route="route.geojson", **options)
    assert (result.tour_length, result.unit, result.route_names) == (185, "m", ["Depot", "Mill"])
    point = json.loads(Path("route.geojson").read_text())["features"][1]
    assert point["geometry"]["coordinates"] == [11, 48.01]
    with pytest.warns(UserWarning, match="check that the order is the same"):
        as_instance(file("name,lat,lon\nMill,48.01,11\nDepot,48,11\n"), **options)


@pytest.mark.parametrize(
    "options",
    [{"junctions": JUNCTIONS}, {"network": STREETS, "matrix": MATRIX}, {"columns": "junction"}],
)
def test_options_that_do_not_fit(options):
    with pytest.raises(InputError, match="--network"):
        as_instance(file("x,y\n1,2\n30,40\n"), **options)

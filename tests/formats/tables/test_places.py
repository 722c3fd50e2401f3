"""Named places in the forms that people have them, and tours of them."""

import itertools
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from dpcutfinder import InputError, as_instance, read_instance, read_tour
from dpcutfinder.experiments.optima import read_optima
from dpcutfinder.formats.routes.tour import as_tour

pytestmark = pytest.mark.filterwarnings("error")

NAMES = "Depot", "=Mill", "Łąka, N", "New York", "Yard"
PLACES = [[48.125, 11.5], [-47.75, 12.125], [47.5, -11.25], [40.75, -74.0], [8.5, 120.25]]
TOUR = [0, 3, 1, 4, 2]


def table(header, row):
    lines = [
        row.format(f'"{n}"', *p, *map(abs, p), "NS"[p[0] < 0], "EW"[p[1] < 0])
        for n, p in zip(NAMES, PLACES, strict=True)
    ]
    return "\n".join([header, *lines])


def geojson(**more):
    features = [
        {
            "type": "Feature",
            "properties": {"Name": name},
            "geometry": {"type": "Point", "coordinates": place[::-1]},
        }
        for name, place in zip(NAMES, PLACES, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features} | more)


@pytest.fixture
def stops(file):
    return read_instance(file(table("name,lat,lon", "{0},{1},{2}"), "stops.csv"))


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (table("name,lat,lon", "{0},{1},{2}"), None),
        (table("name\tlat\tlon", "{0}\t{1}\t{2}").replace(".", ","), None),
        (table("name,lat,lon", "{0},{3}° {5},{4}° {6}"), None),
        (table("", "{0};{6} {4};{5} {3}"), None),
        (table("name,coordinates (lat lon)", '{0},"{1}, {2}"'), None),
        (table("name;demand;LonLat;time", "{0};5;({2} {1});7"), None),
        (table("name,where", "{0},{3}{5} {4}{6}"), None),
        (table("", "{0}\t{1}\t{2}"), "name,lat,lon"),
        (table("", "{0},7,{2},{1}"), "name, -, lon, lat"),
        (table("x,a,b,y", "{0},{1},{2},5"), "lat=A,lon=3"),
        (table("name,at", '{0},"[{2}, {1}]"'), "lonlat=at"),
        (geojson(), None),
    ],
    ids=itertools.count(),
)
def test_forms_of_the_same_places(file, content, columns):
    instance = read_instance(file(content), columns=columns)
    assert (instance.norm, instance.unit, instance.names) == ("GREAT_CIRCLE", "m", NAMES)
    assert instance.coordinates.tolist() == PLACES


def test_minutes_and_seconds(file):
    instance = read_instance(file("lat,lon\n48° 7' 30\" N,11°30'W\n0°45\u2032 S,1.5°"))
    assert instance.coordinates.tolist() == [[48.125, -11.5], [-0.75, 1.5]]


def test_the_reading_is_told(stops):
    assert stops.reading == (
        "latitude from 'lat', longitude from 'lon', names from 'name'; great circles (GREAT_CIRCLE)"
    )


def test_data_frames_are_read_by_their_names():
    frame = pd.DataFrame(PLACES, index=list(NAMES), columns=["lat", "lon"])
    instance = as_instance(frame[["lon", "lat"]])
    assert (instance.coordinates.tolist(), instance.names) == (PLACES, NAMES)
    plane = pd.DataFrame({"id": [7, 8, 9, 5], "x": [0, 30, 30, 1], "y": [0, 0, 40, 1]}).iloc[[2, 0]]
    assert (as_instance(plane).ids.tolist(), as_instance(plane).lengths(0, 1)) == ([9, 7], 50)
    assert as_instance(pd.DataFrame([[0, 0, 0], [0, 30, 40]])).lengths(0, 1) == 50
    assert as_instance(pd.DataFrame(PLACES), columns="lat,lon").norm == "GREAT_CIRCLE"
    assert as_instance(json.loads(geojson())).names == NAMES


def test_a_table_needs_neither_tsplib95_nor_pandas(file):
    code = (
        "import sys, dpcutfinder; dpcutfinder.solve, dpcutfinder.verify;"
        f"dpcutfinder.read_instance({str(file(table('name,lat,lon', '{0},{1},{2}')))!r});"
        "sys.exit(bool({'tsplib95', 'networkx', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_geom_is_concordes(file):
    text = "EDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n1 0 -7.5\n2 0 90\n3 0 90"
    instance = read_instance(file(text))
    assert instance.lengths([0, 1], [1, 2]).tolist() == [int(6378388 * np.radians(97.5) + 1), 1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,house,zip\na,3,10100\nb,40,10230", "'house' and 'zip' are read as x and y"),
        ("1 2 50\n2 3 60\n3 4 70\n4 1 80", "may be pairs.*--columns from,to,length"),
        ("0,1\n500,500\n800,500", "line 1: the row '0,1' is read as a city"),
        (table("", "{0}\t{1}\t{2}"), "may be degrees; if so, give --columns lat=2,lon=3,"),
        (table("name,gps", '{0},"{1}, {2}"'), "latitude and longitude, in that order"),
        (table("name,geometry", "{0},POINT ({2} {1})"), "longitude and latitude, in that order"),
        ("EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 5 5\n2 700 20", "line 4: GEO takes"),
    ],
    ids=itertools.count(),
)
def test_a_guess_is_told(file, content, words):
    with pytest.warns(UserWarning, match=words):
        read_instance(file(content))


@pytest.mark.parametrize(
    ("content", "columns", "words"),
    [
        ("lat,lon\n11.5 E,48.1 N", None, "line 2: '11.5 E' is not a latitude"),
        ("lat,lon\n-48.1 S,11.5 E", None, "direction twice"),
        ("lat,lon\n48°75' N,11.5 E", None, "more than 60"),
        ('name,latlon\nA,"4.5, 1.5"\nB,4.5\nC,"5.5, 1.5"', None, "line 3: '4.5' is not two"),
        (geojson().replace('"Point"', '"Polygon"', 1), None, "feature 1: it is a 'Polygon'"),
        (geojson().replace("40.75", "140.75"), None, "feature 4: the latitude 140.75"),
        (geojson(crs={"properties": {"name": "EPSG:3857"}}), None, "WGS 84"),
        (geojson()[:-9], None, "not valid JSON"),
        (geojson(), "lat,lon", "not a table"),
        ("a,b\n1,2", "x=a,y=c", "'c', but no header has that name"),
        ("a,b\n1,2", "x=1,y=3", "column 3, but the table has 2"),
        ("a,b\n1,2", "x=1,y=1", "two roles"),
        ("a,b\n1,2", "x,lat", "give x and y"),
        ("a,b\n1,2", "x,why", "'why' is not a role"),
    ],
    ids=itertools.count(),
)
def test_refusals(file, content, columns, words):
    with pytest.raises(InputError, match=words):
        read_instance(file(content), columns=columns)


@pytest.mark.parametrize(
    "content",
    [
        "0\n3\n1\n4\n2",
        "1, 4, 2, 5, 3, 1",
        "1-4-2-5-3",
        "[0, 3, 1, 4, 2]",
        "tour\n1\n4\n2\n5\n3\n-1\nEOF",
        "5\n1 4 2 5 3",
        "0.000000000000000000e+00\n3.0\n1\n4\n2",
        "Objective: 7 miles\nRoute for vehicle 0:\n 0 -> 3 -> 1 -> 4 -> 2 -> 0\nDistance: 7",
        "Route #1: 1 4 2 5 3",
        "5 5\n0 3 51\n3 1 66\n1 4 62\n4 2 94\n2 0 17",
        "[(0, 3), (0, 2), (1, 3), (1, 4), (2, 4)]",
        "1 -> 4\n4 -> 2\n2 -> 5\n5 -> 3\n3 -> 1",
        "Depot\nNew York\n=Mill\nYard\nŁąka, N",
        'name\ndepot\nnew york\n\'=Mill\nYard\n"Łąka, N"\nDepot',
        "Depot; New York; =Mill; Yard; Łąka, N",
        "Depot → New York → =Mill → Yard → Łąka, N → Depot",
        'lat,name\n1,Depot\n1,New York\n1,=Mill\n1,Yard\n1,"Łąka, N"',
        "visit,city_id,leg\n1,1,5\n2,4,5\n3,2,5\n4,5,5\n5,3,5",
        '{"route": [1, 4, 2, 5, 3]}',
    ],
    ids=itertools.count(),
)
def test_forms_of_the_same_tour(file, stops, content):
    assert read_tour(file(content), stops).tolist() == TOUR


def test_a_sequence_of_names(stops):
    assert as_tour([NAMES[row] for row in TOUR], stops).tolist() == TOUR


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("Depot\nNew York\nMill\nYard\nŁąka, N", 3, "no city is called 'Mill'"),
        ("Depot\nNew York\nYard\nŁąka, N", None, "4 cities, but the instance has 5"),
        ("1\n4\n2\n4\n3", 4, "city 4 is visited twice"),
        ("1\n4\n2\n6\n3", 4, "no city has the id 6"),
        ("1\n4\n2.5\n5\n3", 3, "whole number"),
        ("0 1\n1 0\n2 3\n3 4\n4 2", 1, "do not form one tour"),
        ('{"status": "optimal"}', None, "not a tour"),
    ],
)
def test_faulty_tours(refuses, stops, content, line, cause):
    refuses(lambda path: read_tour(path, stops), content, line, cause)


def test_numbers_that_may_be_ids_or_rows_are_told(file):
    for ids, words, tour in (
        ((2, 0, 1), "as the cities' ids", "0 1 2"),
        ((7, 8, 9), "from 1", "2 3 1"),
    ):
        rows = "".join(f"{city},{100 * city},0\n" for city in ids)
        instance = read_instance(file(f"id,x,y\n{rows}"))
        with pytest.warns(UserWarning, match=words):
            assert read_tour(file(tour), instance).tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    "content",
    [
        "name,optimum\neil51,426\nopen,\nbig,1234567",
        "Known optima\nname;optimum\neil51;426.0\nbig;1234567.0",
        "Instance\tcities\tOptimal length\neil51\t51\t426\nbig\t9\t1,234,567",
        "name optimum\neil51 426\nbig 1234567",
    ],
)
def test_optima_are_a_table_like_the_others(file, content):
    assert read_optima(file(content)) == {"eil51": 426, "big": 1234567}

"""Routes as other programs read them, and as we read them back."""

import csv
import io
import json
from xml.etree import ElementTree

import gpxpy
import numpy as np
import openpyxl
import pytest

from dpcutfinder import InputError, as_instance, read_instance, read_tour
from dpcutfinder.formats.routes.itinerary import itinerary_of
from dpcutfinder.formats.routes.maps import format_gpx, split_at_antimeridian
from dpcutfinder.formats.routes.route import check_route_format, write_route
from dpcutfinder.model.problem import Problem

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["=1+1", "Łąka <b> & 'Co'", "007", "#N/A"]
PLACES = [[48.125, 11.5], [48.25, 0.00001], [48.5, 11.25], [47.75, 12.0]]
ORDER = [0, 2, 1, 3]
KML = "{http://www.opengis.net/kml/2.2}"


def stops(ids=(1000, 20, 3, 4)):
    rows = zip(ids, NAMES, PLACES, strict=True)
    header = ["id", "name", "lat", "lon", "zip", "boxes"]
    return as_instance([header, *([k, name, *at, "01234", 5] for k, name, at in rows)])


@pytest.fixture
def written(tmp_path):
    def write(ending, instance=None, path=False):
        problem, file = Problem(instance or stops(), path), tmp_path / f"route{ending}"
        write_route(problem, np.array(ORDER, np.int32), file)
        return file

    return write


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx", ".geojson", ".GPX", ".kml"])
def test_each_format_reads_back(written, tmp_path, ending):
    for path in False, True:
        assert read_tour(written(ending, path=path), stops()).tolist() == ORDER
    write_route(Problem(stops()), None, tmp_path / f"none{ending}")
    with pytest.raises(InputError):
        read_tour(tmp_path / f"none{ending}", stops())


def test_gpx(written):
    line = np.array([PLACES[0], [48.3, 11.1], PLACES[2], PLACES[1], PLACES[3], PLACES[0]])
    assert not gpxpy.parse(written(".gpx").read_text("utf-8")).tracks
    document = gpxpy.parse(
        text := format_gpx(itinerary_of(Problem(stops()), np.array(ORDER), line))
    )
    expected = [(NAMES[k], *PLACES[k]) for k in ORDER]
    assert [(p.name, p.latitude, p.longitude) for p in document.waypoints] == expected
    assert [p.name for p in document.routes[0].points] == [NAMES[k] for k in [*ORDER, 0]]
    track = document.tracks[0].segments[0].points
    assert [[p.latitude, p.longitude] for p in track] == line.tolist() and 'lon="0.00001"' in text


def test_kml(written):
    *points, line = ElementTree.parse(written(".kml", path=True)).iter(f"{KML}Placemark")
    assert [point.findtext(f"{KML}name") for point in points] == [NAMES[k] for k in ORDER]
    places = line.findtext(f".//{KML}coordinates").split()
    assert [[*map(float, place.split(","))][::-1] for place in places] == [PLACES[k] for k in ORDER]


def test_a_workbook_keeps_text_and_numbers_apart(written):
    header, *rows = openpyxl.load_workbook(written(".xlsx")).active.rows
    assert [cell.value for cell in header][:4] == ["visit", "city_id", "id", "name"]
    assert [(row[3].value, row[3].data_type) for row in rows] == [(NAMES[k], "s") for k in ORDER]
    assert [cell.value for cell in rows[0][4:8]] == [48.125, 11.5, "01234", 5]


def test_a_csv_with_accents_has_the_mark_that_excel_needs(written):
    assert written(".csv").read_bytes().startswith(b"\xef\xbb\xbfvisit,")
    assert (
        written(".csv", as_instance(PLACES, columns="lat,lon")).read_bytes().startswith(b"visit,")
    )


def test_an_unknown_ending_gets_csv(written):
    with pytest.warns(UserWarning, match=r"'\.shp' is not one of .* written as CSV"):
        check_route_format("route.shp", stops())
    assert written(".shp").read_bytes() == written(".csv").read_bytes()


def test_geojson_keeps_the_types_of_its_properties(written):
    own = {"n": 5, "text": "5", "share": 0.5, "paid": True, "note": None, "tags": ["a", {"b": 1}]}
    features = [
        {"type": "Feature", "properties": own, "geometry": {"type": "Point", "coordinates": at}}
        for at in PLACES
    ]
    instance = as_instance({"type": "FeatureCollection", "features": features})
    found = json.loads(written(".geojson", instance).read_text())["features"][0]["properties"]
    assert json.dumps({key: found[key] for key in own}) == json.dumps(own)


def test_a_line_is_split_at_the_antimeridian(written):
    instance = as_instance([[0, 170], [30, -175], [20, -170], [10, 175]], columns="lat,lon")
    line = json.loads(written(".geojson", instance).read_text())["features"][-1]["geometry"]
    assert line == {
        "type": "MultiLineString",
        "coordinates": [
            [[170, 0], [180, 10]],
            [[-180, 10], [-170, 20], [-175, 30], [-180, 20]],
            [[180, 20], [175, 10], [170, 0]],
        ],
    }
    touching = split_at_antimeridian([[0, 170], [5, -180], [9, 190]])
    assert touching == [[[170, 0], [180, 5]], [[-180, 5], [-170, 9]]]


@pytest.mark.parametrize(
    ("delimiter", "encoding", "number", "quoting"),
    [
        (";", "cp1252", "{:d}", csv.QUOTE_MINIMAL),
        ("\t", "utf-16", "{:.2f}", csv.QUOTE_MINIMAL),
        (",", "utf-8-sig", "{:,d}", csv.QUOTE_ALL),
        (";", "gbk", "{:d},00", csv.QUOTE_ALL),
    ],
)
def test_a_route_that_a_spreadsheet_has_saved(written, file, delimiter, encoding, number, quoting):
    header, *rows = csv.reader(io.StringIO(written(".csv").read_text("utf-8-sig")))
    rows = [[*(number.format(int(cell)) for cell in row[:2]), *row[2:], ""] for row in rows]
    total = ["Total", *[""] * 7, "99", ""]
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
    writer.writerows([["Monday -> Ann", *[""] * 9], [*header, ""], *rows, total, [""] * 10])
    assert read_tour(file(text.getvalue().encode(encoding, "replace")), stops()).tolist() == ORDER


def test_ids_that_a_spreadsheet_has_shortened(written, file):
    instance = stops(range(123456789010, 123456789014))
    text = written(".csv", instance).read_text("utf-8-sig")
    for city in instance.ids:
        text = text.replace(str(city), "1.23457E+11")
    assert read_tour(file(text), instance).tolist() == ORDER
    with pytest.raises(InputError, match="line 2: a spreadsheet has shortened this id"):
        read_tour(file(text), read_instance(file("x,y\n0,0\n0,50\n50,50\n50,0", "plain")))

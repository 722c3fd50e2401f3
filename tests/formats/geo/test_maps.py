"""Points from GPX, KML and GeoJSON. gpxpy writes the GPX."""

import io
import itertools
import json
import zipfile

import gpxpy.gpx
import numpy as np
import pytest

from dpcutfinder import InputError, as_instance, read_instance

pytestmark = pytest.mark.filterwarnings("error")

NAMES = "Hook & Ladder", "Мост", "Yard"
PLACES = [[48.125, 11.5], [-47.75, 12.125], [47.5, -11.25]]
STOPS = list(zip(NAMES, PLACES, strict=True))
FEATURES = [
    {
        "type": "Feature",
        "properties": {"name": n},
        "geometry": {"type": "Point", "coordinates": p[::-1]},
    }
    for n, p in STOPS
]
LINE = "<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"


def gpx(version="1.1", waypoints=True, route=False, track=False):
    document = gpxpy.gpx.GPX()
    if waypoints:
        document.waypoints = [gpxpy.gpx.GPXWaypoint(*p, 900, name=n) for n, p in STOPS]
    if route:
        document.routes = [gpxpy.gpx.GPXRoute("Round")]
        document.routes[0].points = [
            gpxpy.gpx.GPXRoutePoint(*p, name=n) for n, p in STOPS + STOPS[:1]
        ]
    if track:
        document.tracks = [gpxpy.gpx.GPXTrack()]
        document.tracks[0].segments = [gpxpy.gpx.GPXTrackSegment([gpxpy.gpx.GPXTrackPoint(1, 2)])]
    return document.to_xml(version)


def kml(more=""):
    marks = "".join(
        f"<Folder><name>F</name><Placemark><name><![CDATA[{name}]]></name><Point><coordinates>\n"
        f" {longitude}, {latitude},7\n</coordinates></Point></Placemark></Folder>"
        for name, (latitude, longitude) in STOPS
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}{more}</Document></kml>'


def kmz(text):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", text)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gpx(),
        gpx("1.0"),
        gpx(route=True),
        gpx(waypoints=False, route=True),
        gpx().replace("UTF-8", "windows-1251").encode("cp1251"),
        gpx().replace("UTF-8", "UTF-16").encode("utf-16"),
        "\n" + kml(),
        kmz(kml()),
        "\n".join(map(json.dumps, FEATURES)),
        "".join(f"\x1e{json.dumps(each)}\n" for each in FEATURES),
        json.dumps(FEATURES),
    ],
    ids=itertools.count(),
)
def test_forms_of_the_same_points(file, content):
    instance = read_instance(file(content))
    assert (instance.norm, instance.names) == ("GREAT_CIRCLE", NAMES)
    assert instance.coordinates.tolist() == PLACES


def test_geojson_with_numpys_numbers():
    features = [
        {"type": "Feature", "id": np.int64(k + 7), "geometry": {"type": "Point", "coordinates": at}}
        for k, at in enumerate([np.array([11.5, 48.125]), (np.float32(12.125), np.float64(-47.75))])
    ]
    instance = as_instance({"type": "FeatureCollection", "features": features})
    assert (instance.coordinates.tolist(), instance.ids.tolist()) == (PLACES[:2], [7, 8])


@pytest.mark.parametrize(
    ("content", "words"), [(gpx(track=True), "tracks"), (kml(LINE), "lines")], ids=range(2)
)
def test_what_is_left_out_is_told(file, content, words):
    with pytest.warns(UserWarning, match=f"its {words} are left out"):
        assert read_instance(file(content)).cities == 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gpx().replace('lat="47.5"', 'lat="47,5"'), "waypoint 3: '47,5' is not a number"),
        (gpx().replace('lat="47.5"', 'lat="147.5"'), "waypoint 3: the latitude 147.5"),
        (gpx()[:-9], "line [0-9]+: this is not valid XML"),
        (gpx(waypoints=False), "no points"),
        (kml("<Placemark><address>1 Mill Lane</address></Placemark>"), "placemark 4: it has no"),
        (f"<kml>{LINE}</kml>", "nothing but lines"),
        ('<!DOCTYPE gpx [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><gpx>&b;</gpx>', "entities"),
        ('<!DOCTYPE kml [<!ENTITY a SYSTEM "input">]><kml>&a;</kml>', "entities"),
        (kmz(kml(" " * 2**22)), "100 times its size"),
        (json.dumps(FEATURES[0]) + "\n{", "line 2: this is not valid JSON"),
    ],
    ids=itertools.count(),
)
def test_refusals(file, content, words):
    with pytest.raises(InputError, match=words):
        read_instance(file(content))

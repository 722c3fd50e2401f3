"""The points of GPX and KML files. Elevations do not count."""

import re
from typing import TYPE_CHECKING

import numpy as np

from dpcutfinder.formats.geo.marks import Marks, Properties
from dpcutfinder.formats.text.markup import parse_xml, text_in
from dpcutfinder.formats.text.numbers import Origin, why_not_number
from dpcutfinder.formats.text.source import fault

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

# The kinds of point in GPX, from the likeliest to be a stop: their tag, what one is called, and
# what they make up.
_GPX_POINTS = [
    ("wpt", "waypoint", "waypoints"),
    ("rtept", "route point", "routes"),
    ("trkpt", "track point", "tracks"),
]
_GPX_FIELDS = "name", "desc", "cmt", "type", "sym", "ele", "time"
_KML_FIELDS = "name", "description", "address"
_KML_SHAPES = {"LineString": "lines", "Track": "lines", "LinearRing": "areas", "Model": "models"}


def gpx_marks(text: str, source: str, *, in_order: bool = False) -> Marks:
    """The waypoints, or else the points of routes, or of tracks. A tour takes a route first."""
    root = parse_xml(text, source)
    kinds = [_GPX_POINTS[k] for k in ((1, 0, 2) if in_order else (0, 1, 2))]
    held = [(noun, whole, found) for tag, noun, whole in kinds if (found := list(root.iter(tag)))]
    if not held:
        raise fault(source, "this GPX file holds no points")
    (noun, _, points), *others = held
    places = [
        _place(point.get("lat", ""), point.get("lon", ""), f"{source}, {noun} {k}")
        for k, point in enumerate(points, 1)
    ]
    properties = [_fields(point, _GPX_FIELDS) | _extensions(point) for point in points]
    if noun != "waypoint" and len(places) > 2 and places[0] == places[-1]:  # a round trip
        del places[-1], properties[-1]
    spots = {(point.get("lat"), point.get("lon")) for point in points}
    left_out = [
        whole
        for _, whole, found in others
        if not spots.issuperset((point.get("lat"), point.get("lon")) for point in found)
    ]
    origin = Origin(source, np.arange(1, len(places) + 1, dtype=np.int32), noun)
    return Marks(places, properties, origin, f"GPX {noun}s", " and ".join(left_out))


def kml_marks(text: str, source: str) -> Marks:
    root = parse_xml(text, source)
    places, properties, numbers, left_out = [], [], [], set()
    for number, mark in enumerate(root.iter("Placemark"), 1):
        where, tags = f"{source}, placemark {number}", {each.tag for each in mark.iter()}
        if len(list(mark.iter("Placemark"))) > 1:
            raise fault(where, "it holds another placemark")
        if "Point" not in tags:
            if tags.isdisjoint(_KML_SHAPES):
                raise fault(where, "it has no point; an address needs coordinates first")
            left_out |= {_KML_SHAPES[tag] for tag in tags & _KML_SHAPES.keys()}
        own = _fields(mark, _KML_FIELDS)
        own |= {each.get("name", ""): text_in(each, "value") for each in mark.iter("Data")}
        own |= {each.get("name", ""): text_in(each, ".") for each in mark.iter("SimpleData")}
        if re.fullmatch("[1-9][0-9]{0,14}|0", own.get("id", "")):
            own["id"] = int(own["id"])
        for point in mark.iter("Point"):
            parts = re.split(r"\s*,\s*", text_in(point, "coordinates"))
            if len(parts) not in (2, 3):
                raise fault(where, "a point's coordinates must be longitude,latitude")
            places.append(_place(parts[1], parts[0], where))
            properties.append(own)
            numbers.append(number)
    if next(root.iter("NetworkLink"), None) is not None:
        left_out.add("links to other files")
    origin = Origin(source, np.array(numbers, np.int32), "placemark")
    return Marks(places, properties, origin, "KML points", " and ".join(sorted(left_out)))


def _place(latitude: str, longitude: str, where: str) -> list[float]:
    for word in map(str.strip, (latitude, longitude)):
        if cause := why_not_number(word):
            raise fault(where, cause if word else "a coordinate is missing")
    return [float(latitude), float(longitude)]


def _fields(element: "Element", tags: tuple[str, ...]) -> Properties:
    """There is always a name, so that nothing else is taken for one."""
    return {"name": ""} | {tag: value for tag in tags if (value := text_in(element, tag))}


def _extensions(point: "Element") -> Properties:
    own = {each.tag: text_in(each, ".") for each in point.iterfind("extensions/*") if not len(each)}
    return {tag: value for tag, value in own.items() if tag not in _GPX_FIELDS}

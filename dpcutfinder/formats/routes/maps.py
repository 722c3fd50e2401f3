"""A route for maps: its stops as points, and its line, in GeoJSON, GPX or KML."""

import json
import math
from html import escape
from typing import Any

import numpy as np

from dpcutfinder.formats.routes.itinerary import (
    CITY,
    Itinerary,
    Place,
    fit_for_xml,
    is_finite,
    unlike,
)
from dpcutfinder.formats.tables.values import as_text

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_GPX = (
    '<gpx version="1.1" creator="dpcutfinder" xmlns="http://www.topografix.com/GPX/1/1" '
    'xmlns:route="urn:dpcutfinder:route">'
)


def format_geojson(route: Itinerary) -> str:
    keys = _keys(route)
    shapes: list[tuple[str, Any, Any]] = [
        ("Point", _position(place), dict(zip(keys, map(_for_json, row), strict=True)))
        for place, row in zip(route.places, route.values(), strict=True)
    ]
    if len(route.places) > 1 and len(route.line) > 1:
        about = {"name": route.title, "unit": route.unit}
        first, *others = parts = split_at_antimeridian(route.line)
        shapes.append(("MultiLineString", parts, about) if others else ("LineString", first, about))
    features = (
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": at}}
        for kind, at, own in shapes
    )
    listed = ",\n".join(json.dumps(each, ensure_ascii=False, default=str) for each in features)
    return f'{{"type": "FeatureCollection", "features": [\n{listed}\n]}}\n'


def format_gpx(route: Itinerary) -> str:
    """The stops as waypoints and as a route, which a device follows. Streets make a track."""
    title = _element("name", route.title)
    stops = [
        (_gpx_place(place), _element("name", name), _element(f"route:{CITY}", row[1]))
        for place, name, row in zip(route.places, route.names, route.rows, strict=True)
    ]
    lines = [_DECLARATION, _GPX, f"<metadata>{title}</metadata>"]
    for (at, name, city), row in zip(stops, route.rows, strict=True):
        cells = zip(route.header, map(as_text, row), strict=True)
        about = _element("desc", "; ".join(f"{key}: {cell}" for key, cell in cells if cell))
        lines.append(f"<wpt {at}>{name}{about}<extensions>{city}</extensions></wpt>")
    if stops:
        lines.append(f"<rte>{title}")
        for at, name, city in stops + stops[: route.closed]:
            lines.append(f"<rtept {at}>{name}<extensions>{city}</extensions></rtept>")
        lines.append("</rte>")
    if stops and route.on_streets:
        points = (f"<trkpt {_gpx_place(place)}/>" for place in route.line)
        lines += [f"<trk>{title}<trkseg>", *points, "</trkseg></trk>"]
    return "\n".join([*lines, "</gpx>\n"])


def format_kml(route: Itinerary) -> str:
    title, keys = _element("name", route.title), list(map(_text, _keys(route)))
    lines = [_DECLARATION, '<kml xmlns="http://www.opengis.net/kml/2.2">', f"<Document>{title}"]
    for place, name, row in zip(route.places, route.names, route.rows, strict=True):
        cells = zip(keys, row, strict=True)
        data = "".join(f'<Data name="{key}">{_element("value", v)}</Data>' for key, v in cells)
        point = f"<Point>{_kml_places([place])}</Point>"
        own = f"{_element('name', name)}<ExtendedData>{data}</ExtendedData>"
        lines.append(f"<Placemark>{own}{point}</Placemark>")
    if len(route.places) > 1 and len(route.line) > 1:
        line = f"<LineString><tessellate>1</tessellate>{_kml_places(route.line)}</LineString>"
        lines.append(f"<Placemark>{title}{line}</Placemark>")
    return "\n".join([*lines, "</Document>", "</kml>\n"])


def split_at_antimeridian(line: list[Place]) -> list[list[list[float]]]:
    """GeoJSON's positions, in parts that a flat map need not draw across the whole world."""
    parts = [[_position(line[0])]]
    for x, y in map(_position, line[1:]):
        last_x, last_y = parts[-1][-1]
        if abs(x) == 180:  # on the cut itself, stay on this side of it
            x = math.copysign(180, last_x)
        if abs(x - last_x) > 180:
            edge = math.copysign(180, last_x)
            crossing = last_y + (y - last_y) * (edge - last_x) / (x + 2 * edge - last_x)
            parts[-1] += [[edge, crossing]] * (last_x != edge)
            parts.append([[-edge, crossing]])
        parts[-1].append([x, y])
    return [part for part in parts if len(part) > 1]


def _position(place: Place) -> list[float]:
    latitude, longitude = place
    return [longitude - 360 * round(longitude / 360), latitude]


def _keys(route: Itinerary) -> list[str]:
    keys: list[str] = []
    for name in route.header:
        keys.append(unlike(name, keys))
    return keys


def _for_json(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict | list):
        return json.loads(as_text(value), parse_constant=lambda _: None)
    return value if is_finite(value) else None


def _decimal(number: float) -> str:
    """GPX allows no exponent."""
    return np.format_float_positional(number, trim="0")


def _gpx_place(place: Place) -> str:
    longitude, latitude = _position(place)
    return f'lat="{_decimal(latitude)}" lon="{_decimal(-180.0 if longitude == 180 else longitude)}"'


def _kml_places(places: list[Place]) -> str:
    positions = (",".join(map(_decimal, _position(place))) for place in places)
    return f"<coordinates>{' '.join(positions)}</coordinates>"


def _text(value: object) -> str:
    return escape(fit_for_xml(as_text(value)))


def _element(tag: str, value: object) -> str:
    return f"<{tag}>{_text(value)}</{tag}>"

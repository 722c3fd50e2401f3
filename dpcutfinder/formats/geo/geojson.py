"""GeoJSON points. Their properties are read as a table's other columns."""

import json
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.tables.columns import named, words
from dpcutfinder.formats.tables.sheet import MAX_COLUMNS
from dpcutfinder.formats.text.numbers import MAX_WHOLE, Origin
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.model.instance import Instance, Rows

Properties = dict[str, Any]

_TYPES = "FeatureCollection", "Feature", "MultiPoint", "Point"
_LINES = "LineString", "MultiLineString"  # such as the line of a route that we wrote
_DEGREES = "CRS84", "4326", "4269", "4258"  # how the names of such reference systems end


def parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise fault(source, f"this is not valid JSON: {error.msg.lower()}", error.lineno) from None
    except (RecursionError, ValueError):
        raise fault(source, "this JSON is nested too deeply, or has too long a number") from None


def is_geojson(document: object) -> bool:
    return isinstance(document, dict) and document.get("type") in _TYPES


def parse_geojson(document: dict[str, Any], source: str, name: str, scale: Scale) -> Instance:
    system = _member(_member(document.get("crs"), "properties"), "name")
    if document.get("crs") and not str(system).endswith(_DEGREES):
        cause = f"its reference system is {quoted(str(system))}; export it in WGS 84 (EPSG:4326)"
        raise fault(source, cause)
    places, properties, features, lines = points_in(document, source)
    if lines:
        checks.warn(f"{source}: only points are cities, so its lines are left out")
    origin = Origin(source, np.array(features, np.int32), "feature")
    keys = list(dict.fromkeys(key for each in properties for key in each))[:MAX_COLUMNS]
    points = np.array(places, np.float64).reshape(-1, 2)
    ids = [each.get("id") for each in properties]
    numbered = all(type(each) is int and 0 <= each < MAX_WHOLE for each in ids)
    own = np.array(ids, np.int64) if numbered and len(set(ids)) == len(ids) else None
    instance = checks.coordinate_instance(name, "GREAT_CIRCLE", own, points, scale, origin)
    texts = [key for key in keys if any(isinstance(each.get(key), str) for each in properties)]
    likely = [key for key in texts if "name" in words(key)] + [
        texts[c] for c in named(texts, "name")
    ]
    label = next(iter(likely + texts), None)
    names = checks.clean_names([_text(each.get(label)) for each in properties]) if label else None
    reading = "GeoJSON points" + (f", names from {quoted(label)}" if label else "")
    rows = partial(_rows, keys, properties, places)
    return replace(
        instance, names=names, reading=f"{reading}; great circles (GREAT_CIRCLE)", rows=rows
    )


def points_in(
    document: dict[str, Any], source: str
) -> tuple[list[list[float]], list[Properties], list[int], int]:
    """Each point's latitude and longitude, properties and feature; and how many lines there are."""
    features = document.get("features") if document["type"] == _TYPES[0] else [document]
    if not isinstance(features, list):
        raise fault(source, 'a FeatureCollection needs a list of "features"')
    places, properties, numbers, lines = [], [], [], 0
    for number, feature in enumerate(features, 1):
        geometry = _member(feature, "geometry") or feature
        kind, positions = _member(geometry, "type"), _member(geometry, "coordinates")
        if kind in _LINES:
            lines += 1
            continue
        if kind not in ("Point", "MultiPoint") or not isinstance(positions, list):
            found = (
                f"is a {quoted(kind)}" if isinstance(kind, str) and positions else "has no point"
            )
            raise fault(f"{source}, feature {number}", f"it {found}; each city must be a Point")
        own = _member(feature, "properties")
        own = {str(key): value for key, value in own.items()} if isinstance(own, dict) else {}
        own = {"id": feature["id"]} | own if "id" in feature else own
        for position in [positions] if kind == "Point" else positions:
            if not _is_position(position):
                cause = "a point's coordinates must be two numbers, longitude and latitude"
                raise fault(f"{source}, feature {number}", cause)
            places.append([float(position[1]), float(position[0])])
            properties.append(own)
            numbers.append(number)
    return places, properties, numbers, lines


def _is_position(position: object) -> bool:
    if not isinstance(position, list | tuple) or len(position) < 2:
        return False
    return all(type(number) in (int, float) and abs(number) < 1e300 for number in position[:2])


def _member(value: object, key: str) -> Any:
    member = value.get(key) if isinstance(value, dict) else None
    return list(member) if isinstance(member, tuple) else member


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else json.dumps(value, ensure_ascii=False, default=str)


def _rows(keys: list[str], properties: list[Properties], places: list[list[float]]) -> Rows:
    keys = [key for key in keys if key not in ("latitude", "longitude")]
    pairs = zip(properties, places, strict=True)
    cells = [[*(_text(own.get(key)) for key in keys), *map(repr, place)] for own, place in pairs]
    return Rows([*keys, "latitude", "longitude"], cells)

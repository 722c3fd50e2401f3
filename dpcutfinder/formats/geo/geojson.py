"""GeoJSON points, in one document or with a feature on each line."""

from typing import Any

import numpy as np

from dpcutfinder.formats.geo.marks import Marks
from dpcutfinder.formats.text.documents import is_list_of, member
from dpcutfinder.formats.text.numbers import Origin
from dpcutfinder.formats.text.source import fault, quoted

_TYPES = "FeatureCollection", "Feature", "MultiPoint", "Point"
_LINES = "LineString", "MultiLineString"  # such as the line of a route that we wrote
_DEGREES = "CRS84", "4326", "4269", "4258"  # how the names of such reference systems end
_LISTS = list, tuple, np.ndarray


def is_geojson(document: object) -> bool:
    """One of GeoJSON's objects, or a list that starts with one."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(kind := member(first, "type"), str) and kind in _TYPES


def geojson_marks(document: Any, source: str) -> Marks:
    parts = document if is_list_of(document, object) else [document]
    features = [feature for part in parts for feature in _features(part, source)]
    places, properties, numbers, lines = [], [], [], 0
    for number, feature in enumerate(features, 1):
        geometry = member(feature, "geometry") or feature
        kind, positions = member(geometry, "type"), member(geometry, "coordinates")
        if kind in _LINES:
            lines += 1
            continue
        if kind not in ("Point", "MultiPoint") or not isinstance(positions, _LISTS):
            shaped = isinstance(kind, str) and positions is not None
            found = f"is a {quoted(kind)}" if shaped else "has no point"
            raise fault(f"{source}, feature {number}", f"it {found}; each city must be a Point")
        own = member(feature, "properties")
        own = {str(key): _plain(v) for key, v in own.items()} if isinstance(own, dict) else {}
        own = {"id": _plain(feature["id"])} | own if "id" in feature else own
        for position in [positions] if kind == "Point" else positions:
            if not _is_position(position):
                cause = "a point's coordinates must be two numbers, longitude and latitude"
                raise fault(f"{source}, feature {number}", cause)
            places.append([float(position[1]), float(position[0])])
            properties.append(own)
            numbers.append(number)
    origin = Origin(source, np.array(numbers, np.int32), "feature")
    return Marks(places, properties, origin, "GeoJSON points", "lines" if lines else "")


def _features(part: Any, source: str) -> Any:
    system = member(member(member(part, "crs"), "properties"), "name")
    if member(part, "crs") and not str(system).endswith(_DEGREES):
        cause = f"its reference system is {quoted(str(system))}; export it in WGS 84 (EPSG:4326)"
        raise fault(source, cause)
    features = part.get("features") if member(part, "type") == _TYPES[0] else [part]
    if not isinstance(features, list | tuple):
        raise fault(source, 'a FeatureCollection needs a list of "features"')
    return features


def _is_position(position: Any) -> bool:
    if not isinstance(position, _LISTS) or len(position) < 2:
        return False
    numbers = map(_plain, position[:2])
    return all(type(number) in (int, float) and abs(number) < 1e300 for number in numbers)


def _plain(value: Any) -> Any:
    """NumPy's numbers as Python's."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value

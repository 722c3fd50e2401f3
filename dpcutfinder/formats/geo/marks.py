"""What GeoJSON, GPX and KML share: marks on a map, whose properties are a table's other columns."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.tables.columns import named, words
from dpcutfinder.formats.tables.sheet import MAX_COLUMNS
from dpcutfinder.formats.tables.unused import doubt_place_columns
from dpcutfinder.formats.tables.values import as_text, check_cells
from dpcutfinder.formats.text.cells import SAMPLE
from dpcutfinder.formats.text.numbers import MAX_WHOLE, Origin
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.model.instance import Instance, Rows

Properties = dict[str, Any]


class Marks(NamedTuple):
    places: list[list[float]]  # latitude and longitude
    properties: list[Properties]
    origin: Origin
    reading: str
    left_out: str = ""  # what else the file holds


def parse_marks(marks: Marks, name: str, scale: Scale) -> Instance:
    places, properties, origin, reading, left_out = marks
    if left_out and not places:
        raise origin.fault(f"only points are cities, and it holds nothing but {left_out}")
    if left_out:
        checks.warn(origin.fault(f"only {reading} are cities, so its {left_out} are left out"))
    keys = list(dict.fromkeys(key for each in properties for key in each))[:MAX_COLUMNS]
    check_cells(len(keys) * len(places), origin.name)
    points = np.array(places, np.float64).reshape(-1, 2)
    ids = [each.get("id") for each in properties]
    numbered = all(type(each) is int and 0 <= each < MAX_WHOLE for each in ids)
    own = np.array(ids, np.int64) if numbered and len(set(ids)) == len(ids) else None
    instance = checks.coordinate_instance(name, "GREAT_CIRCLE", own, points, scale, origin)
    texts = [key for key in keys if any(isinstance(each.get(key), str) for each in properties)]
    likely = [key for key in texts if "name" in words(key)]
    likely += [texts[c] for c in named(texts, "name")]
    given = [key for key in likely if any(each.get(key) for each in properties)]
    label = next(iter(given + likely + texts), None)
    sample = [(0, [as_text(each.get(key)) for key in keys]) for each in properties[:SAMPLE]]
    doubt_place_columns(
        (0, keys), sample, {"name": keys.index(label)} if label else {}, origin.name
    )
    names = checks.clean_names([as_text(each.get(label)) for each in properties]) if label else None
    reading += f", names from {quoted(label)}" if label else ""
    rows = partial(_rows, keys, properties, places)
    return replace(
        instance, names=names, reading=f"{reading}; great circles (GREAT_CIRCLE)", rows=rows
    )


def _rows(keys: list[str], properties: list[Properties], places: list[list[float]]) -> Rows:
    keys = [key for key in keys if key not in ("latitude", "longitude")]
    pairs = zip(properties, places, strict=True)
    cells = [[*(own.get(key) for key in keys), *place] for own, place in pairs]
    return Rows([*keys, "latitude", "longitude"], cells)

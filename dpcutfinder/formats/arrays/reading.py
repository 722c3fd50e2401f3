"""What JSON and .npy files hold: a reply, a matrix, coordinates or a table."""

from typing import Any

import numpy as np

from dpcutfinder.formats.arrays.npy import parse_npy
from dpcutfinder.formats.arrays.replies import (
    doubt_members,
    find_reply,
    holds_numbers,
    parse_reply,
    square_in,
)
from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.features import from_features
from dpcutfinder.formats.geo.geojson import geojson_marks, is_geojson
from dpcutfinder.formats.geo.marks import parse_marks
from dpcutfinder.formats.python.objects import from_array
from dpcutfinder.formats.tables.axes import doubt_plane
from dpcutfinder.formats.tables.columns import MATRIX
from dpcutfinder.formats.tables.lengths import square_instance
from dpcutfinder.formats.tables.reading import parse_sheet
from dpcutfinder.formats.tables.sources import json_sheet
from dpcutfinder.formats.tables.values import Values
from dpcutfinder.formats.text.documents import is_list_of
from dpcutfinder.formats.text.numbers import Origin, real_array
from dpcutfinder.formats.text.source import fault
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.model.instance import Instance

_WIDEST_POINT = 3  # a square of this size may as well hold coordinates


def parse_json_instance(document: Any, source: str, name: str, wishes: Wishes) -> Instance:
    if is_geojson(document):
        wishes.refuse_choices(source)
        return parse_marks(geojson_marks(document, source), name, wishes.scale)
    if isinstance(document, dict):
        doubt_members(document, source)
    if reply := find_reply(document, source):
        wishes.refuse_columns(source)
        return parse_reply(document, reply, source, name, wishes)
    if wishes.columns in (None, MATRIX) and not wishes.metric and _is_square(document):
        wishes.refuse_weight(source, "a single matrix")
        return square_instance(square_in(document, source), None, name, wishes, Origin(source))
    if not (sheet := json_sheet(document, source)):
        cause = "this is a JSON file, not an instance: it holds no points, matrix or table"
        raise fault(source, cause)
    instance = parse_sheet(sheet, name, wishes)
    if instance.directed and isinstance(document, dict) and is_list_of([*document.values()], dict):
        cause = "lengths lead from the outer keys to the inner ones"
        warn(f"{source}: {cause}; pandas writes them so only with orient='index'")
    return instance


def parse_array(data: bytes, source: str, name: str, wishes: Wishes) -> Instance:
    array = parse_npy(data, source)
    if array.dtype.names:
        return parse_sheet(Values([array.dtype.names, *array.tolist()], source), name, wishes)
    with np.errstate(all="ignore"):
        numbers = real_array(array, source)
    if wishes.metric and wishes.columns is None:
        wishes.refuse_choices(source)
        return from_features(name, None, numbers, wishes, Origin(source))
    rows, width = numbers.shape
    if wishes.columns in (None, MATRIX) and rows == width > _WIDEST_POINT:
        wishes.refuse_weight(source, "a single matrix")
        return square_instance(numbers, None, name, wishes, Origin(source))
    hollow = rows == width and not numbers.diagonal().any()
    counted = width == 3 and any((numbers[:, 0] == np.arange(rows) + k).all() for k in (0, 1))
    if wishes.columns is not None or hollow or counted or width not in (2, 3):
        return parse_sheet(Values(numbers.tolist(), source), name, wishes)
    wishes.refuse_choices(source)
    instance = from_array(numbers, wishes, "coordinates", source=source, name=name)
    doubt_plane(numbers[:, :2], {"x": 0, "y": 1}, source)
    return instance


def _is_square(document: Any) -> bool:
    n = len(document) if is_list_of(document, list) else 0
    square = n > _WIDEST_POINT and all(len(row) == n for row in document)
    return square and holds_numbers(document)

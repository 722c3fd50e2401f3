"""A table from wherever it stands: a text, a workbook, JSON, a DataFrame or a list of rows."""

import csv
import io
import os
import re
from typing import Any

import numpy as np

from dpcutfinder.formats.tables.sheet import Sheet
from dpcutfinder.formats.tables.values import Values, check_cells, from_records
from dpcutfinder.formats.text.documents import is_list_of, member, parse_json
from dpcutfinder.formats.text.kinds import Content, Kind, load
from dpcutfinder.formats.text.source import fault

NOT_TABLES = Kind.GPX, Kind.KML, Kind.GRAPHML, Kind.ARRAY, Kind.INSTANCE, Kind.TOUR
_EDGE = re.compile(r"^(\S++) (\S++) \{(.*)\}$", re.M)  # as NetworkX writes an edge list
_ATTRIBUTE = re.compile(r"'([^']++)': (?:np\.\w++\()?('[^']*+'|[^,()]++)")


def as_sheet(source: Any, encoding: str | None = None) -> Sheet:
    """The table in a file, a DataFrame or a list of rows."""
    if isinstance(source, str | os.PathLike):
        return sheet_in(load(source, encoding))
    return frame_sheet(source) if is_frame(source) else rows_sheet(source)


def sheet_in(content: Content) -> Sheet:
    source, kind, text, data = content
    if kind is Kind.WORKBOOK:
        from dpcutfinder.formats.tables.workbook import read_workbook

        return read_workbook(data, source)
    if kind is Kind.JSON and (sheet := json_sheet(parse_json(text, source), source)):
        return sheet
    if kind is Kind.JSON or kind in NOT_TABLES:
        raise fault(source, f"this is {kind.value}, not a table")
    if _EDGE.match(text) and len(edges := _EDGE.findall(text)) == len(text.strip().split("\n")):
        records = [{"source": u, "target": v} | dict(_ATTRIBUTE.findall(a)) for u, v, a in edges]
        return from_records(records, source)
    return Sheet(text, source)


def json_sheet(document: Any, source: str) -> Sheet | None:
    """Rows, records, or a table in one of the ways in which pandas writes it."""
    if is_list_of(document, list):
        return Values(document, source)
    if is_list_of(document, dict):
        return from_records(document, source)
    if not isinstance(document, dict) or not document:
        return None
    header, index, rows = (member(document, key) for key in ("columns", "index", "data"))
    if isinstance(header, list) and is_list_of(rows, list):
        if not isinstance(index, list) or len(index) != len(rows):
            return Values([header, *rows], source)
        labelled = ([label, *row] for label, row in zip(index, rows, strict=True))
        return Values([["", *header], *labelled], source)
    members = list(document.values())
    held = [value for value in members if isinstance(value, list | dict)]
    if len(held) == 1 and (is_list_of(held[0], dict) or is_list_of(held[0], list)):
        return json_sheet(held[0], source)  # such as {"title": "Monday", "stops": [...]}
    if is_list_of(members, dict):
        return _nested(document, source)
    if is_list_of(members, list) and len({*map(len, members)}) == 1 and len(members) > 1:
        if len(members[0]) == 2 != len(members):  # a place under each name
            return Values([[key, *values] for key, values in document.items()], source)
        return Values([list(document), *zip(*members, strict=True)], source)
    return None


def is_frame(source: object) -> bool:
    return hasattr(source, "to_csv") and hasattr(source, "columns")


def frame_sheet(frame: Any) -> Sheet:
    """A DataFrame is read as its CSV would be."""
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    # An index that only numbers the rows, even with gaps, is none of the data.
    labels = frame.index.name or not all(isinstance(k, int | np.integer) for k in frame.index)
    labels = labels or set(map(str, frame.index)) == set(map(str, frame.columns))
    text = frame.to_csv(index=bool(labels), header=not unnamed, lineterminator="\n")
    return Sheet(text, "the DataFrame", ",")


def rows_sheet(rows: Any) -> Sheet:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(rows.tolist() if isinstance(rows, np.ndarray) else rows)
    return Sheet(text.getvalue(), "the rows", ",")


def _nested(document: dict[str, dict[str, Any]], source: str) -> Sheet:
    """Objects in an object: a matrix by its labels, a record for each place, or columns."""
    inner = dict.fromkeys(key for each in document.values() for key in each)
    if not inner.keys().isdisjoint(document):
        inner = dict.fromkeys([*document, *inner])
        check_cells(len(inner) ** 2, source)
        rows = ([u, *(document.get(u, {}).get(v) for v in inner)] for u in inner)
        return Values([["", *inner], *rows], source)
    check_cells(len(inner) * len(document), source)
    if all(key.isdigit() for key in map(str, inner)):
        columns = document.values()
        return Values([list(document), *([each.get(k) for each in columns] for k in inner)], source)
    return from_records([{"": key} | each for key, each in document.items()], source)

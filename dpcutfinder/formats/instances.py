"""Instances from files and from Python objects."""

import csv
import io
import os
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.checks import Wishes
from dpcutfinder.formats.geo.geojson import is_geojson, parse_geojson, parse_json
from dpcutfinder.formats.python import objects
from dpcutfinder.formats.python.graphs import is_graph
from dpcutfinder.formats.scales import Scale, is_stated
from dpcutfinder.formats.tables.columns import MATRIX, parse_columns_option
from dpcutfinder.formats.tables.matrix import find_matrix, parse_matrix
from dpcutfinder.formats.tables.pairs import find_pairs, parse_pairs
from dpcutfinder.formats.tables.places import parse_places
from dpcutfinder.formats.tables.sheet import MAX_COLUMNS, Sheet
from dpcutfinder.formats.text.kinds import Kind, expect, kind_of
from dpcutfinder.formats.text.numbers import real_array
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import (
    PathLike,
    clean_text,
    decode,
    fault,
    label,
    read_bytes,
    refuse_markup,
)
from dpcutfinder.formats.tsplib.instance import format_tsplib, parse_tsplib
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.request import UNSTATED


def read_instance(
    path: PathLike,
    *,
    scale: Scale = UNSTATED,
    columns: str | None = None,
    directed: bool = False,
    weight: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a TSPLIB file, a table or GeoJSON. `scale` multiplies lengths before rounding.

    `columns` says what a table's columns hold, and `directed` that its pairs are one-way.
    """
    wishes = Wishes(scale, columns, directed, weight, encoding).checked()
    source = label(path)
    text = clean_text(decode(read_bytes(path), source, encoding)[0], source)
    refuse_markup(text, source)
    file = os.fspath(path)
    stem = "stdin" if file == "-" else Path(file.removesuffix(".gz")).stem
    name, kind = checks.clean_name(stem) or "instance", kind_of(text)
    mapped = kind is Kind.JSON and ('"coordinates"' in text or '"features"' in text)
    if mapped and is_geojson(document := parse_json(text, source)):
        return parse_geojson(document, source, name, _only_scale(wishes, source))
    if kind is Kind.INSTANCE:
        _only_scale(wishes, source)
        return parse_tsplib(text, source, name, wishes)
    # A small triangle of lengths can look like one of Concorde's files.
    if kind is not Kind.OTHER and columns is None and not _is_triangle(text, source, kind):
        expect(text, source, "an instance")
    sheet = Sheet(text, source)
    if sheet.delimiter == " " and "\t" in text and columns in (None, MATRIX):
        sheet = _tabbed_triangle(text, source) or sheet
    return _from_sheet(sheet, name, wishes)


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write a TSPLIB file that gives the same instance when read with `instance.scale`."""
    write_atomic(path, format_tsplib(instance))


def as_instance(
    source: Any,
    *,
    scale: Scale = UNSTATED,
    kind: objects.ArrayKind | None = None,
    columns: str | None = None,
    directed: bool = False,
    weight: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Make an instance of a path, coordinates, a matrix, a DataFrame, a graph and the like.

    `kind` says what an array holds, which the shapes 2 by 2 and 3 by 3 may leave open. An
    `Instance` keeps its own scale unless another than 1 is given.

    >>> as_instance([(0, 0), (30, 0), (30, 40)]).tour_length([0, 1, 2])
    120
    """
    wishes = Wishes(scale, columns, directed, weight, encoding).checked()
    if kind not in (None, "coordinates", "matrix"):
        raise InputError(f"kind must be 'coordinates' or 'matrix', not {kind!r}")
    if isinstance(source, str | os.PathLike):
        return read_instance(source, **wishes._asdict())
    if hasattr(source, "to_csv") and hasattr(source, "columns") and kind is None:
        return _from_frame(source, wishes)
    if _is_table(source, columns) and kind is None:
        return _from_rows(source, wishes)
    scale = _only_scale(wishes, "the instance")
    if isinstance(source, Instance):
        if directed and not source.directed:
            raise InputError(
                "an Instance has been read already; give directed=True where it is made"
            )
        return source if scale in (1, source.scale) else _rescaled(source, scale)
    if hasattr(source, "tocoo"):  # first, as one kind of sparse matrix is a dict
        return objects.from_sparse(source, wishes)
    if is_geojson(source):
        return parse_geojson(source, "the GeoJSON", "instance", scale)
    models = sys.modules.get("tsplib95.models")  # whoever holds a problem has imported it
    if models and isinstance(source, models.StandardProblem):
        return objects.from_problem(source, wishes)
    if is_graph(source):
        return objects.from_graph(source, scale)
    return objects.from_array(real_array(source, "the instance"), wishes, kind)


def wished_scale(source: Any, scale: Scale) -> Scale:
    """The caller's scale, whether it was given now or when an `Instance` was made."""
    given_before = isinstance(source, Instance) and source.scale_given
    return source.scale if given_before and not is_stated(scale) else scale


def at_scale(source: Any, scale: Scale, **how: Any) -> Instance:
    """As `as_instance`, but the scale holds for an `Instance` too, even if it is 1."""
    instance = as_instance(source, scale=scale, **how)
    return instance if scale in ("auto", instance.scale) else _rescaled(instance, scale)


def _rescaled(instance: Instance, scale: Scale) -> Instance:
    """Through its text, so that the lengths at the new scale pass the same checks."""
    copy = parse_tsplib(format_tsplib(instance), "the instance", "instance", Wishes(scale))
    return replace(copy, reading=instance.reading, rows=instance.rows)


def _only_scale(wishes: Wishes, source: str) -> Scale:
    if wishes.columns is not None:
        raise fault(source, "it is not a table, so --columns does not apply")
    return wishes.scale


def _is_triangle(text: str, source: str, kind: Kind) -> bool:
    numeric = kind in (Kind.POINT, Kind.CUTS, Kind.CONCORDE_TOUR)
    return numeric and find_matrix(Sheet(text, source), stated=False) is not None


def _tabbed_triangle(text: str, source: str) -> Sheet | None:
    """Tabs in uneven numbers mostly align columns, but they may part a triangle's cells."""
    with suppress(InputError):
        grid = find_matrix(sheet := Sheet(text, source, "\t"), stated=False)
        if grid and not any(" " in cell for _, cells in grid.rows for cell in cells):
            return sheet
    return None


def _from_sheet(sheet: Sheet, name: str, wishes: Wishes) -> Instance:
    wanted = parse_columns_option(wishes.columns)
    if wanted.keys() <= {MATRIX} and (grid := find_matrix(sheet, stated=bool(wanted))):
        return parse_matrix(sheet, grid, name, wishes)
    if wanted.keys() <= {"from", "to", "length"}:
        if listing := find_pairs(sheet, wanted):
            return parse_pairs(sheet, listing, name, wishes)
        if wanted:
            raise fault(sheet.source, "no pairs are found; give --columns from, to and length")
    return parse_places(sheet, name, wishes.scale, wanted)


def _from_frame(frame: Any, wishes: Wishes) -> Instance:
    """A DataFrame is read as its CSV would be. One whose columns have no names is an array."""
    rows, width = frame.shape
    unnamed = list(frame.columns) == list(range(width))
    if (unnamed and wishes.columns is None) or rows == width >= MAX_COLUMNS:
        array = real_array(frame, "the DataFrame")
        if rows == width > 3:  # as in its CSV, a missing value is a blank
            array = checks.fill_blanks(array, wishes.directed)
        return objects.from_array(array, wishes, None)
    # An index that only numbers the rows, even with gaps, is none of the data.
    labels = frame.index.name or not all(isinstance(k, int | np.integer) for k in frame.index)
    labels = labels or set(frame.index) == set(frame.columns)
    text = frame.to_csv(index=bool(labels), header=not unnamed, lineterminator="\n")
    return _from_sheet(Sheet(text, "the DataFrame", ","), "instance", wishes)


def _is_table(source: Any, columns: str | None) -> bool:
    """Rows that are more than an array: they hold text, or the caller names their columns."""
    if isinstance(source, np.ndarray):
        return source.ndim == 2 and columns is not None
    first = source[0] if isinstance(source, list | tuple) and source else None
    if not isinstance(first, list | tuple):
        return False
    worded = columns is not None or any(isinstance(cell, str) for cell in first)
    return worded and all(isinstance(row, list | tuple) for row in source)


def _from_rows(rows: Any, wishes: Wishes) -> Instance:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(rows.tolist() if isinstance(rows, np.ndarray) else rows)
    return _from_sheet(Sheet(text.getvalue(), "the rows", ","), "instance", wishes)

"""Instances from files and from Python objects."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.arrays.reading import parse_array, parse_json_instance
from dpcutfinder.formats.checks import clean_name
from dpcutfinder.formats.excellon.holes import parse_holes
from dpcutfinder.formats.features import from_features, measured
from dpcutfinder.formats.geo.geojson import is_geojson
from dpcutfinder.formats.geo.marks import parse_marks
from dpcutfinder.formats.geo.markup import gpx_marks, kml_marks
from dpcutfinder.formats.python import objects
from dpcutfinder.formats.python.frames import from_frame, numbers_in
from dpcutfinder.formats.python.graphs import is_graph
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.streets.reading import on_matrix, on_network, revisited
from dpcutfinder.formats.tables.reading import parse_sheet, parse_table
from dpcutfinder.formats.tables.sources import is_frame, rows_sheet
from dpcutfinder.formats.text.documents import is_list_of, parse_json
from dpcutfinder.formats.text.kinds import Content, Kind, load
from dpcutfinder.formats.text.numbers import Origin, real_array
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import PathLike, fault
from dpcutfinder.formats.tsplib.instance import parse_tsplib
from dpcutfinder.formats.tsplib.writing import format_tsplib
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric_names import MetricName
from dpcutfinder.model.request import UNSTATED


def read_instance(
    path: PathLike,
    *,
    scale: Scale = UNSTATED,
    columns: str | None = None,
    directed: bool = False,
    weight: str | None = None,
    encoding: str | None = None,
    metric: MetricName | None = None,
    network: Any = None,
    junctions: Any = None,
    matrix: Any = None,
    revisit: bool = False,
    threads: int | None = None,
) -> Instance:
    """Read any instance of docs/formats.md. `scale` multiplies lengths before rounding.

    `columns` says what a table's columns hold, `directed` that its pairs are one-way, `weight`
    which of several lengths counts, `encoding` the code page of a file that is not UTF-8, and
    `metric` how far apart two rows are. docs/streets.md has the other keywords.
    """
    streets = network, junctions, matrix, revisit, threads
    wishes = Wishes(scale, columns, directed, weight, encoding, metric, *streets).checked()
    content, file = load(path, encoding), os.fsdecode(path)
    stem = "stdin" if file == "-" else Path(file.removesuffix(".gz")).stem
    return _instance(content, wishes, clean_name(stem) or "instance", None)


def _instance(source: Any, wishes: Wishes, name: str, kind: objects.ArrayKind | None) -> Instance:
    def alone(source: Any, wishes: Wishes) -> Instance:
        if isinstance(source, Content):
            return measured(_in_file(source, wishes, name), wishes, source.source)
        return measured(_in_object(source, wishes, kind), wishes, "the instance")

    if wishes.network is not None:
        return on_network(source, name, wishes, alone)
    if wishes.matrix is not None:
        return on_matrix(source, name, wishes, alone)
    return revisited(source, name, wishes, alone) if wishes.revisit else alone(source, wishes)


def _in_file(content: Content, wishes: Wishes, name: str) -> Instance:
    source, kind, text, data = content
    match kind:
        case Kind.INSTANCE:
            wishes.refuse_choices(source)
            return parse_tsplib(text, source, name, wishes)
        case Kind.GPX | Kind.KML:
            wishes.refuse_choices(source)
            marks = (gpx_marks if kind is Kind.GPX else kml_marks)(text, source)
            return parse_marks(marks, name, wishes.scale)
        case Kind.DRILL:
            wishes.refuse_choices(source)
            return parse_holes(text, source, name, wishes.scale)
        case Kind.JSON:
            return parse_json_instance(parse_json(text, source), source, name, wishes)
        case Kind.ARRAY:
            return parse_array(data, source, name, wishes)
        case Kind.GRAPHML:
            remedy = "give it as the --network of a list of stops, or add --revisit to visit all"
            raise fault(source, f"this is {kind.value}, not an instance; {remedy}")
        case Kind.TOUR:
            raise fault(source, f"this is {kind.value}, not an instance")
    return parse_table(content, name, wishes)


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
    metric: MetricName | None = None,
    network: Any = None,
    junctions: Any = None,
    matrix: Any = None,
    revisit: bool = False,
    threads: int | None = None,
) -> Instance:
    """Make an instance of a path, coordinates, a matrix, a DataFrame, a graph and the like.

    `kind` says what an array holds, which the shapes 2 by 2 and 3 by 3 may leave open. An
    `Instance` keeps its own scale unless another than 1 is given.

    >>> as_instance([(0, 0), (30, 0), (30, 40)]).tour_length([0, 1, 2])
    120
    """
    streets = network, junctions, matrix, revisit, threads
    wishes = Wishes(scale, columns, directed, weight, encoding, metric, *streets).checked()
    if kind not in (None, "coordinates", "matrix"):
        raise InputError(f"kind must be 'coordinates' or 'matrix', not {kind!r}")
    if isinstance(source, str | os.PathLike):
        return read_instance(source, **wishes._asdict())
    return _instance(source, wishes, "instance", kind)


def _in_object(source: Any, wishes: Wishes, kind: objects.ArrayKind | None) -> Instance:
    if is_frame(source) and kind is None:
        return from_frame(source, wishes)
    if _is_table(source, wishes.columns) and kind is None:
        return parse_sheet(rows_sheet(source), "instance", wishes)
    is_sparse = hasattr(source, "tocoo")  # one kind of sparse matrix is a dict
    if (isinstance(source, dict) and not is_sparse) or is_list_of(source, dict):
        called = "the GeoJSON" if is_geojson(source) else f"the {type(source).__name__}"
        return parse_json_instance(source, called, "instance", wishes)
    wishes.refuse_columns("the instance")
    if is_graph(source):
        return objects.from_graph(source, wishes.scale, wishes.weight)
    wishes.refuse_choices("the instance")
    scale = wishes.scale
    if isinstance(source, Instance):
        if wishes.directed and not source.directed:
            raise InputError(
                "an Instance has been read already; give directed=True where it is made"
            )
        return source if scale in (1, source.scale) else _rescaled(source, scale)
    if is_sparse:
        return objects.from_sparse(source, wishes)
    models = sys.modules.get("tsplib95.models")  # whoever holds a problem has imported it
    if models and isinstance(source, models.StandardProblem):
        return objects.from_problem(source, wishes)
    array = numbers_in(source) if is_frame(source) else real_array(source, "the instance")
    if wishes.metric and array.ndim == 2 and kind != "matrix":
        return from_features("instance", None, array, wishes, Origin("the array"))
    return objects.from_array(array, wishes, kind)


def at_scale(source: Any, scale: Scale, **how: Any) -> Instance:
    """As `as_instance`, but the scale holds for an `Instance` too, even if it is 1."""
    instance = as_instance(source, scale=scale, **how)
    return instance if scale in ("auto", instance.scale) else _rescaled(instance, scale)


def _rescaled(instance: Instance, scale: Scale) -> Instance:
    """Through its text, so that the lengths at the new scale pass the same checks."""
    text = format_tsplib(instance, of_run=True)
    copy = parse_tsplib(text, "the instance", "instance", Wishes(scale))
    return replace(copy, reading=instance.reading, rows=instance.rows, streets=instance.streets)


def _is_table(source: Any, columns: str | None) -> bool:
    """Rows that are more than an array: they hold text, or the caller names their columns."""
    if isinstance(source, np.ndarray):
        return source.ndim == 2 and columns is not None
    first = source[0] if isinstance(source, list | tuple) and source else None
    if not isinstance(first, list | tuple):
        return False
    worded = columns is not None or any(isinstance(cell, str) for cell in first)
    return worded and all(isinstance(row, list | tuple) for row in source)

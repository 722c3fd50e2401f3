"""The route for people: the user's own rows in visiting order, as CSV or as GeoJSON."""

import csv
import io
import json
import os
import re
from typing import Any

import numpy as np

from dpcutfinder.formats.text.cells import is_number
from dpcutfinder.formats.text.degrees import is_angle, split_pair
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import PathLike, fault, label
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance, Rows, metric_of
from dpcutfinder.model.metric import GEO, RADII
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.rounding import real_lengths

STOP, CITY, LEG = "visit", "city_id", "leg"  # our columns

_FORMULA = tuple("=+-@\t\r")


def check_route_format(path: PathLike, instance: Instance) -> None:
    if _is_geojson(path) and metric_of(instance).norm not in RADII:
        cause = f"GeoJSON needs latitudes and longitudes, which {instance.name} lacks"
        raise fault(label(path), f"{cause}; end the name in .csv")


def write_route(problem: Problem, route: Indices | None, path: PathLike) -> None:
    """With no route the file has no stops, so that an older route does not pass for this one."""
    instance = problem.instance
    check_route_format(path, instance)
    own = instance.rows() if instance.rows else _plain_rows(instance)
    stop, city, leg = (_unlike(name, own.header) for name in (STOP, CITY, LEG))
    order = [] if route is None else route.tolist()
    legs = [] if route is None else _legs(problem, route)
    stops = zip(order, instance.ids[order].tolist(), legs, strict=True)
    rows = [[k, id_, *own.cells[row], length] for k, (row, id_, length) in enumerate(stops, 1)]
    header = [stop, city, *own.header, leg]
    if _is_geojson(path):
        write_atomic(path, _geojson(problem, order, header, rows))
    else:
        write_atomic(path, _csv([header, *rows], own))


def _is_geojson(path: PathLike) -> bool:
    return os.fspath(path).lower().endswith((".geojson", ".json"))


def _unlike(name: str, others: list[str]) -> str:
    return _unlike(f"_{name}", others) if name in others else name


def _plain_rows(instance: Instance) -> Rows:
    """Names and coordinates, for an instance that did not come from a table."""
    columns = {"name": list(instance.names)} if instance.names else {}
    if instance.coordinates is not None:
        sphere = metric_of(instance).norm in RADII
        places = _degrees(instance) if sphere else instance.coordinates.tolist()
        axes = ("latitude", "longitude") if sphere else ("x", "y", "z")
        for axis, values in zip(axes, zip(*places, strict=True), strict=False):
            columns[axis] = [repr(value).removesuffix(".0") for value in values]
    cells = [[column[row] for column in columns.values()] for row in range(instance.cities)]
    return Rows(list(columns), cells)


def _degrees(instance: Instance) -> list[list[float]]:
    metric = metric_of(instance)
    places = np.degrees(metric.xyz[:, :2]).round(6) if metric.norm == GEO else instance.coordinates
    return np.asarray(places).tolist()


def _legs(problem: Problem, route: Indices) -> list[float | None]:
    """From each stop to the next, in the user's unit. They add up to the summary's length."""
    instance, ends = problem.instance, problem.legs(route)
    lengths = instance.lengths(*ends) if instance.scale == 1 else real_lengths(instance, *ends)
    return lengths.tolist() + [None] * problem.path


def _csv(rows: list[list[Any]], own: Rows) -> str:
    delimiter = own.delimiter if own.delimiter in ";\t" else ","
    numbers = (cell for cells in own.cells for cell in cells if re.fullmatch(r"-?\d+,\d+", cell))
    mark = "," if delimiter != "," and next(numbers, None) else "."

    def text(value: object) -> str:
        if isinstance(value, str):
            return _guarded(value)
        return "" if value is None else f"{value:.15g}".replace(".", mark)

    table = io.StringIO()
    writer = csv.writer(table, delimiter=delimiter, lineterminator="\n")
    writer.writerows([text(value) for value in row] for row in rows)
    return table.getvalue()


def _guarded(cell: str) -> str:
    """A spreadsheet would run `=Mill` as a formula, but shows `'=Mill` as text."""
    harmless = (is_number(cell) and cell[-1].isdigit()) or is_angle(cell) or split_pair(cell)
    return "'" + cell if cell.lstrip(" ").startswith(_FORMULA) and not harmless else cell


def _geojson(
    problem: Problem, order: list[int], header: list[str], rows: list[list[object]]
) -> str:
    places = _degrees(problem.instance)
    line = [[places[row][1] - 360 * round(places[row][1] / 360), places[row][0]] for row in order]
    keys = [_unlike(name, header[:c]) for c, name in enumerate(header)]
    shapes: list[tuple[str, Any, Any]] = [
        ("Point", at, dict(zip(keys, row, strict=True))) for at, row in zip(line, rows, strict=True)
    ]
    if len(line) > 1:
        about = {"name": problem.instance.name, "unit": problem.instance.unit}
        shapes.append(("LineString", line + line[: not problem.path], about))
    features = (
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": at}}
        for kind, at, own in shapes
    )
    listed = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{listed}\n]}}\n'

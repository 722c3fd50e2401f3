"""A route as every writer takes it: the user's own rows in visiting order, and the line."""

import json
import math
import re
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.formats.tables.columns import ENDS, words
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance, Rows, metric_of
from dpcutfinder.model.metric import GEO, RADII
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.rounding import real_lengths
from dpcutfinder.model.strokes import reversals_of, stops_of, visits_of

STOP, CITY, REVERSED, LEG = "visit", "city_id", "reversed", "leg"  # our columns

Place = list[float]  # latitude and longitude

_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:[.,][0-9]{1,20})?(?:e-[0-9]{2})?")  # not 007
_CODES = {"name", "label", "zip", "postcode", "postal", "plz", "phone", "tel", "code"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Itinerary(NamedTuple):
    title: str
    unit: str
    header: list[str]
    rows: list[list[Any]]  # our numbers around the user's own cells
    names: list[str]  # of the stops; their ids, if they have none
    places: list[Place]  # of the stops; none if they are not on the globe
    line: list[Place]  # from the first stop, and back to it for a tour
    closed: bool
    on_streets: bool  # the line has points of its own between the stops
    delimiter: str  # of the user's table
    typed: bool  # the user's cells have their types; otherwise they are text

    @property
    def decimal_mark(self) -> str:
        cells = (cell for row in self.rows for cell in row if isinstance(cell, str))
        commas = self.delimiter in ";\t" and any(re.fullmatch(r"-?\d+,\d+", c) for c in cells)
        return "," if commas else "."

    def values(self) -> list[list[Any]]:
        """The rows, in which a column of text that holds only plain numbers has become numbers."""
        if self.typed:
            return self.rows
        mark = self.decimal_mark
        named = zip(self.header, map(list, zip(*self.rows, strict=True)), strict=False)
        columns = [
            cells if cells == self.names or _CODES & {*words(title)} else _numbers(cells, mark)
            for title, cells in named
        ]
        return [list(row) for row in zip(*columns, strict=True)]


def itinerary_of(problem: Problem, route: Indices | None, line: Reals | None = None) -> Itinerary:
    """`line` has the latitude and longitude of each point on the way, if it is not straight."""
    instance = stops_of(problem.instance)
    own = instance.rows() if instance.rows else _plain_rows(problem.instance)
    if problem.instance.strokes:
        own = _with_directions(own, route)
    stop, city, leg = (unlike(name, own.header) for name in (STOP, CITY, LEG))
    order = [] if route is None else visits_of(problem.instance, route).tolist()
    legs = [] if route is None else _legs(problem, route)
    ids = instance.ids[order].tolist()
    stops = enumerate(zip(order, ids, legs, strict=True), 1)
    names = [instance.names[row] if instance.names else "" for row in order]
    degrees = degrees_of(instance)
    places = [] if degrees is None else degrees[order].tolist()
    return Itinerary(
        instance.name,
        instance.unit,
        header=[stop, city, *own.header, leg],
        rows=[[k, id_, *own.cells[row], length] for k, (row, id_, length) in stops],
        names=[name or str(id_) for name, id_ in zip(names, ids, strict=True)],
        places=places,
        line=places + places[: not problem.path] if line is None else line.tolist(),
        closed=not problem.path,
        on_streets=line is not None,
        delimiter=own.delimiter,
        typed=not all(isinstance(cell, str) for cells in own.cells for cell in cells),
    )


def degrees_of(instance: Instance) -> Reals | None:
    """The cities' latitudes and longitudes, if they are on the globe."""
    if instance.explicit:
        return instance.coordinates if instance.degrees else None
    if (metric := metric_of(instance)).norm == GEO:
        return np.degrees(metric.xyz[:, :2]).round(6)
    return instance.coordinates if metric.norm in RADII else None


def unlike(name: str, others: list[str]) -> str:
    while name in others:
        name = f"_{name}"
    return name


def fit_for_xml(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def is_finite(value: object) -> bool:
    return not isinstance(value, float) or math.isfinite(value)


def _numbers(cells: list[Any], mark: str) -> list[Any]:
    if not all(isinstance(cell, str) for cell in cells):
        return cells
    texts, other = [cell.strip() for cell in cells], ",."[mark == ","]
    if not any(texts) or any(t and (other in t or not _PLAIN.fullmatch(t)) for t in texts):
        return cells
    return [json.loads(text.replace(",", ".") or "null") for text in texts]


def _with_directions(own: Rows, route: Indices | None) -> Rows:
    """One more column, which has 1 for a stroke that is drawn from its second end."""
    backwards = set() if route is None else {*(route[::2][reversals_of(route)] // 2).tolist()}
    cells = [[*cells, str(int(row in backwards))] for row, cells in enumerate(own.cells)]
    return own._replace(header=[*own.header, unlike(REVERSED, own.header)], cells=cells)


def _plain_rows(instance: Instance) -> Rows:
    """Names and coordinates, for an instance that did not come from a table."""
    if instance.strokes:
        return Rows(list(ENDS), np.reshape(np.asarray(instance.coordinates), (-1, 4)).tolist())
    columns: dict[str, Any] = {"name": instance.names} if instance.names else {}
    if (degrees := degrees_of(instance)) is not None:
        columns |= zip(("latitude", "longitude"), degrees.T.tolist(), strict=True)
    elif instance.coordinates is not None:
        columns |= zip("xyz", instance.coordinates.T.tolist(), strict=False)
    cells = [[column[row] for column in columns.values()] for row in range(instance.cities)]
    return Rows(list(columns), cells)


def _legs(problem: Problem, route: Indices) -> list[float | None]:
    """From each stop to the next, in the user's unit. At the scale 1 they are whole."""
    instance, ends = problem.instance.as_reported, problem.legs(route)
    lengths = instance.lengths(*ends) if instance.scale == 1 else real_lengths(instance, *ends)
    return lengths.tolist() + [None] * problem.path

"""A list of stops. Their lengths lie elsewhere, so they need no coordinates."""

import re
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.geo.geojson import is_geojson
from dpcutfinder.formats.routes.itinerary import degrees_of
from dpcutfinder.formats.streets.junctions import Finder
from dpcutfinder.formats.tables import columns
from dpcutfinder.formats.tables.columns import (
    Roles,
    Wanted,
    called,
    is_id,
    named,
    names_axes,
    words,
)
from dpcutfinder.formats.tables.places import parse_places
from dpcutfinder.formats.tables.sheet import (
    Row,
    Sheet,
    has_number,
    holds_pairs,
    numeric_columns,
    take_columns,
    whole_numbers,
    width_of,
)
from dpcutfinder.formats.tables.sources import NOT_TABLES, as_sheet, is_frame, json_sheet, sheet_in
from dpcutfinder.formats.tables.unused import doubt_place_columns
from dpcutfinder.formats.tables.values import Values, as_text
from dpcutfinder.formats.text.documents import is_list_of, parse_json
from dpcutfinder.formats.text.kinds import Content, Kind
from dpcutfinder.formats.text.numbers import MAX_MATRIX, MAX_WHOLE, Origin, why_not_size
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Integers, Reals
from dpcutfinder.model.instance import Instance, Rows

Reader = Callable[[Any, Wishes], Instance]  # of anything that is an instance by itself

_JUNCTION = re.compile(r"(nearest ?)?(junction|node|vertex|intersection|knoten|osm)s? ?(id|no|nr)?")
_OTHER_TITLES = {"stops", "names", "address", "location", "locations", "places", "customers"}
_TITLES = 20  # rows, among which the header stands


class Key(NamedTuple):
    """A column that may say which junction each stop is, or which row of a matrix."""

    title: str
    cells: list[str]
    certain: bool = False  # the header or `--columns` says so


@dataclass(frozen=True)
class Stops:
    name: str
    origin: Origin
    count: int
    keys: list[Key]  # the likeliest first
    ids: Integers | None = None
    names: tuple[str, ...] | None = None
    places: Reals | None = None  # NaN for a stop that has none
    degrees: bool = False
    rows: Callable[[], Rows] | None = None
    reading: str = ""

    def label(self, row: int) -> str:
        name = self.names and self.names[row]
        return quoted(name) if name else f"stop {row + 1 if self.ids is None else self.ids[row]}"


def read_stops(source: Any, name: str, wishes: Wishes, find: Finder, read: Reader) -> Stops:
    """`find` knows the labels that a stop may name."""
    if (listed := _listed(source, find)) is not None:
        origin = Origin("the stops")
        if cause := why_not_size(len(listed), MAX_MATRIX):
            raise origin.fault(cause)
        return _labelled(Stops(name, origin, len(listed), [Key("the list", listed, True)]))
    if sheet := _table_in(source):
        return _from_sheet(sheet, name, columns.parse_columns_option(wishes.columns), find)
    origin = Origin(source.source if isinstance(source, Content) else "the stops")
    if isinstance(source, Content) and source.kind is Kind.INSTANCE:  # such as a run's
        return _of_places(read(source, Wishes("auto")), origin)
    if (instance := read(source, Wishes("auto", wishes.columns))).explicit:
        cause = f"it has lengths of its own ({instance.reading}), so it is no list of stops"
        raise origin.fault(cause)
    return _of_places(instance, origin)


def places_of(instance: Instance) -> tuple[Reals | None, bool]:
    """Two coordinates for each city, if it has any, and whether they are degrees."""
    if (degrees := degrees_of(instance)) is not None:
        return degrees, True
    return None if instance.coordinates is None else instance.coordinates[:, :2], False


def _listed(source: Any, find: Finder) -> list[str] | None:
    """The labels in a flat sequence. A tuple in it may be a graph's node, or else a place."""
    if isinstance(source, Content):
        return None
    if getattr(source, "ndim", None) == 1:
        source = source.tolist()
    if isinstance(source, Set):
        source = sorted(source, key=str)
    if not isinstance(source, Sequence) or any(isinstance(each, list | dict) for each in source):
        return None
    cells = [str(each) if isinstance(each, tuple) else as_text(each) for each in source]
    nested = any(isinstance(each, tuple | np.ndarray) for each in source)
    return None if nested and (find(cells) < 0).any() else cells


def _table_in(source: Any) -> Sheet | None:
    if isinstance(source, Content) and source.kind is Kind.JSON:
        document = parse_json(source.text, source.source)
        return None if is_geojson(document) else json_sheet(document, source.source)
    if isinstance(source, Content):
        return None if source.kind in NOT_TABLES else sheet_in(source)
    if is_list_of(source, dict) and not is_geojson(source):
        return json_sheet(source, "the list")
    rows = isinstance(source, list | tuple) and all(isinstance(r, list | tuple) for r in source)
    worded = rows and any(isinstance(cell, str) for cell in source[0])
    return as_sheet(source) if worded or is_frame(source) else None


def _of_places(instance: Instance, origin: Origin) -> Stops:
    listed = not (instance.complete or instance.explicit)
    if len(instance.fixed_edges) or listed or instance.strokes:
        raise origin.fault("a list of stops cannot have strokes, or fixed or listed edges")
    if cause := why_not_size(instance.cities, MAX_MATRIX):
        raise origin.fault(cause)
    own = instance.rows() if instance.rows else Rows([], [])
    keys = [Key("the names", list(instance.names))] if instance.names else []
    keys += [Key("the ids", list(map(str, instance.ids.tolist())))] * instance.ids_given
    if streets := instance.streets:
        junctions = list(map(str, streets.network.labels[streets.at].tolist()))
        keys.append(Key("its own streets", junctions, True))
    for c, title in enumerate(own.header):
        if _is_junction(title) or is_id(title) or named([title], "name"):
            cells = [as_text(row[c]) for row in own.cells]
            keys.append(Key(quoted(title), cells, _is_junction(title)))
    return Stops(
        instance.name,
        origin,
        instance.cities,
        sorted(keys, key=lambda key: not key.certain),
        instance.ids if instance.ids_given else None,
        instance.names,
        *places_of(instance),
        instance.rows,
        instance.reading.rpartition("; ")[0],  # what follows is about straight lines
    )


def _from_sheet(sheet: Sheet, name: str, wanted: Wanted, find: Finder) -> Stops:
    r = sheet.header_of(wanted)
    r = _header_row(sheet.sample, find) if r is None else r
    start, source = 0 if r is None else r + 1, sheet.source
    if not (body := sheet.sample[start:]):
        raise fault(source, "no stops follow the header")
    line, names = (body[0][0], [""] * width_of(body)) if r is None else sheet.sample[r]
    names = names[: max(width_of(body), 0 if r is None else width_of([(line, names)]))]
    roles = columns.resolve(wanted, names, source, line)
    placed = bool(roles.keys() - {"id", "name", "junction"}) or _has_places(names, body, r is None)
    titled = [c for c, title in enumerate(names) if _is_junction(title) and c not in roles.values()]
    junction = roles.get("junction", next(iter(titled), None))
    if placed and junction is None:
        return _of_places(parse_places(sheet, name, "auto", wanted), Origin(source))
    if (
        r is None
        and len(body) > 1
        and _is_unknown(body[0], find)
        and not _is_unknown(body[1], find)
    ):
        cause = f"{quoted(body[0][1][0])} is read as a header; if it is a stop, put a header above"
        checks.warn(fault(source, cause, line))
        start, names = 1, body[0][1][: len(names)]
    every = list(range(len(names)))
    cells, origin = take_columns(sheet.rows(start), len(names), every, source, MAX_MATRIX, "stops")
    cells = [[cell.strip() for cell in column] for column in cells]
    roles = (
        _labels(names, cells, junction)
        | roles
        | ({} if junction is None else {"junction": junction})
    )
    likely = dict.fromkeys([*(roles[k] for k in ("junction", "name", "id") if k in roles), *every])
    titles = [title.strip() or f"column {c + 1}" for c, title in enumerate(names)]
    ids = whole_numbers(cells[roles["id"]]) if "id" in roles else None
    stops = Stops(
        name,
        origin,
        len(cells[0]),
        [Key(called(names, c), cells[c], c == junction) for c in likely],
        None if ids is None else checks.checked_ids(ids, origin),
        checks.clean_names(cells[roles["name"]]) if "name" in roles else None,
        rows=partial(sheet.own_rows, titles, start),
    )
    if placed:
        assert junction is not None
        stops = _with_places(stops, sheet, (line, names), cells, junction, wanted)
    else:
        doubt_place_columns((line, names), sheet.sample[start:], roles, source)
    return _labelled(stops)


def _is_junction(title: str) -> bool:
    return bool(_JUNCTION.fullmatch(" ".join(words(title))))


def _is_unknown(row: Row, find: Finder) -> bool:
    return bool((find(row[1]) < 0).all()) and not has_number(row[1])


def _header_row(sample: list[Row], find: Finder) -> int | None:
    """The last row above the stops that has a title which we know."""
    found, width = None, width_of(sample) if sample else 0
    for r, (_, cells) in enumerate(sample[:_TITLES]):
        if not has_number(cells) and (names_axes(cells) or any(map(_is_junction, cells))):
            return r
        if not _is_unknown(sample[r], find):
            break
        short = [cell for cell in cells if len(words(cell)) == 1 or "name" in words(cell)]
        known = any(is_id(cell) or cell.strip().lower() in _OTHER_TITLES for cell in short)
        if found is None and len(cells) >= width and (known or named(short, "name")):
            found = r
    return found


def _has_places(names: list[str], body: list[Row], untitled: bool) -> bool:
    if names_axes(names) or any(holds_pairs(body, c) for c in range(len(names))):
        return True
    return untitled and len(numeric_columns(body)) > 1


def _labels(names: list[str], cells: list[list[str]], junction: int | None) -> Roles:
    """The columns of the stops' own ids and names."""
    others = [c for c in range(len(names)) if c != junction and any(cells[c])]
    wholes = {c: values for c in others if (values := whole_numbers(cells[c])) is not None}
    ids = [c for c in wholes if names[c].strip() and is_id(names[c]) and _are_ids(wholes[c])]
    texts = sorted(set(others) - wholes.keys(), key=lambda c: (not named([names[c]], "name"), c))
    return {role: found[0] for role, found in (("id", ids), ("name", texts)) if found}


def _are_ids(values: Reals) -> bool:
    return values.min() >= 0 and values.max() < MAX_WHOLE and len(set(values)) == len(values)


def _labelled(stops: Stops) -> Stops:
    """Stops with neither ids nor names are called as their junctions are."""
    if stops.ids is not None or stops.names:
        return stops
    values = whole_numbers(cells := stops.keys[0].cells)
    if values is not None and _are_ids(values):
        return replace(stops, ids=values.astype(np.int64))
    return replace(stops, names=checks.clean_names(cells))


def _with_places(
    stops: Stops, sheet: Sheet, header: Row, cells: list[list[str]], junction: int, wanted: Wanted
) -> Stops:
    """Beside a column of junctions, which may repeat, coordinates may be left blank."""
    line, names = header
    roles = columns.resolve(wanted, names, sheet.source, line)
    axes = [c for role, c in roles.items() if role not in ("id", "name", "junction")]
    axes = axes or [c for axis in columns.AXES for c in named(names, axis)]
    axes = axes or [c for c in range(len(names)) if holds_pairs(sheet.sample, c)]
    given = [row for row in range(stops.count) if any(cells[c][row] for c in axes)]
    if not given:
        return stops
    assert stops.origin.lines is not None
    lines = {line: names} | {
        stops.origin.lines[row]: [each[row] for each in cells] for row in given
    }
    rows = [lines.get(k + 1, [""] * len(names)) for k in range(max(lines))]
    table = Values([[*row[:junction], "", *row[junction + 1 :]] for row in rows], sheet.source)
    table.delimiter = sheet.delimiter
    rest = {role: c for role, c in wanted.items() if role != "junction"}
    found = _of_places(parse_places(table, stops.name, "auto", rest), stops.origin)
    places = np.full((stops.count, 2), np.nan)
    places[given] = found.places
    return replace(stops, places=places, degrees=found.degrees)

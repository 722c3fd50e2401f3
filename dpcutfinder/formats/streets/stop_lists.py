"""Reading stops: from a table with or without coordinates, a bare list, or any other places."""

from collections.abc import Sequence, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import dropwhile
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.geo.geojson import is_geojson
from dpcutfinder.formats.streets.junctions import Finder
from dpcutfinder.formats.streets.stops import Key, Reader, Stops, is_junction, of_places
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
    filled,
    has_number,
    holds_pairs,
    numeric_columns,
    take_columns,
    whole_numbers,
    width_of,
)
from dpcutfinder.formats.tables.sources import NOT_TABLES, as_sheet, is_frame, json_sheet, sheet_in
from dpcutfinder.formats.tables.unused import doubt_place_columns
from dpcutfinder.formats.tables.values import Values
from dpcutfinder.formats.text.cells import find_delimiter, is_number
from dpcutfinder.formats.text.documents import is_list_of, parse_json
from dpcutfinder.formats.text.kinds import Content, Kind
from dpcutfinder.formats.text.numbers import MAX_MATRIX, MAX_WHOLE, Origin, why_not_size
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Reals

_LABELS = {"id", "name", "junction"}  # the roles that are no coordinates
_OTHER_TITLES = {"stops", "names", "address", "location", "locations", "places", "customers"}
_TITLES = 20  # rows, among which the header stands


def read_stops(source: Any, name: str, wishes: Wishes, find: Finder, read: Reader) -> Stops:
    """`find` knows the labels that a stop may name."""
    if (listed := _listed(source, find)) is not None:
        origin = Origin("the stops")
        if cause := why_not_size(len(listed), MAX_MATRIX):
            raise origin.fault(cause)
        return _labelled(Stops(name, origin, len(listed), [Key("the list", listed, True)]))
    if sheet := _table_in(source, find):
        return _from_sheet(sheet, name, columns.parse_columns_option(wishes.columns), find)
    origin = Origin(source.source if isinstance(source, Content) else "the stops")
    if isinstance(source, Content) and source.kind is Kind.INSTANCE:  # such as a run's
        return of_places(read(source, Wishes("auto")), origin)
    if (instance := read(source, Wishes("auto", wishes.columns))).explicit:
        cause = f"it has lengths of its own ({instance.reading}), so it is no list of stops"
        raise origin.fault(cause)
    return of_places(instance, origin)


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
    cells = list(map(str, source))
    nested = any(isinstance(each, tuple | np.ndarray) for each in source)
    return None if nested and (find(cells) < 0).any() else cells


def _table_in(source: Any, find: Finder) -> Sheet | None:
    if isinstance(source, Content) and source.kind is Kind.JSON:
        document = parse_json(source.text, source.source)
        return None if is_geojson(document) else json_sheet(document, source.source)
    if isinstance(source, Content):
        return None if source.kind in NOT_TABLES else _sheet_of(source, find)
    if is_list_of(source, dict) and not is_geojson(source):
        return json_sheet(source, "the list")
    rows = isinstance(source, list | tuple) and all(isinstance(r, list | tuple) for r in source)
    worded = rows and any(isinstance(cell, str) for cell in source[0])
    return as_sheet(source) if worded or is_frame(source) else None


def _sheet_of(content: Content, find: Finder) -> Sheet:
    """A table's delimiter is judged by its numbers, but stops may have few, and spaces in names."""
    if content.kind is Kind.WORKBOOK:
        return sheet_in(content)
    tried, usual = [], find_delimiter(content.text)
    for delimiter in dict.fromkeys(usual.strip(" ") + "\t;,| "):
        with suppress(InputError):
            tried.append(Sheet(content.text, content.source, delimiter))
    split = next((each for each in tried if _is_even(each)), None)
    if split and split.delimiter != " ":
        return split
    lines = [cells[0] for _, cells in tried[0].sample] if tried else []
    numbered = split and numeric_columns(split.sample) and (find(lines) < 0).all()
    return sheet_in(content) if numbered or usual != " " or not tried else tried[0]


def _is_even(sheet: Sheet) -> bool:
    """Whether its rows have several cells, and all as many. Titles may stand above them."""
    widths = [len(cells) for _, cells in sheet.sample]
    rows = list(dropwhile(lambda width: width == 1 and sheet.delimiter != " ", widths))
    return len(set(rows)) == 1 and rows[0] > 1 and 2 * len(rows) > len(widths)


def _from_sheet(sheet: Sheet, name: str, wanted: Wanted, find: Finder) -> Stops:
    r = sheet.header_of(wanted)
    r = _header_row(sheet.sample, find) if r is None else r
    start, source = 0 if r is None else r + 1, sheet.source
    if not (body := sheet.sample[start:]):
        raise fault(source, "no stops follow the header")
    line, names = (body[0][0], [""] * width_of(body)) if r is None else sheet.sample[r]
    names = names[: max(width_of(body), 0 if r is None else width_of([(line, names)]))]
    roles = columns.resolve(wanted, names, source, line)
    placed = bool(roles.keys() - _LABELS) or _has_places(names, body, r is None)
    if "junction" not in roles:
        roles |= _junction_column(names, body, roles, find)
    if placed and "junction" not in roles:
        return of_places(parse_places(sheet, name, "auto", wanted), Origin(source))
    if r is None and [_is_unknown(row, find) for row in body[:2]] == [True, False]:
        cause = f"{quoted(body[0][1][0])} is read as a header; if it is a stop, put a header above"
        checks.warn(fault(source, cause, line))
        start, names = 1, (body[0][1] + names)[: len(names)]
    stops, cells = _from_columns(sheet, start, names, roles, name)
    if placed:
        return _with_places(stops, sheet, (line, names), cells, roles)
    doubt_place_columns((line, names), sheet.sample[start:], roles, source)
    return stops


def _from_columns(
    sheet: Sheet, start: int, names: list[str], roles: Roles, name: str
) -> tuple[Stops, list[list[str]]]:
    """The stops without their coordinates, and each column's cells."""
    every, rows, junction = list(range(len(names))), sheet.rows(start), roles.get("junction")
    cells, origin = take_columns(rows, len(names), every, sheet.source, MAX_MATRIX, "stops")
    cells = [[cell.strip() for cell in column] for column in cells]
    roles = _labels(names, cells, junction) | roles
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
    return _labelled(stops), cells


def _junction_column(names: list[str], body: list[Row], roles: Roles, find: Finder) -> Roles:
    """The one that is titled so, or else ids that repeat, which cannot be the stops' own."""
    free = [c for c in range(len(names)) if c not in roles.values()]
    found = [c for c in free if is_junction(names[c])]
    for c in free:
        cells = filled(body, c) if words(names[c]) == ["id"] else []
        found += [c] * (len(set(cells)) < len(cells) and bool((find(cells) >= 0).all()))
    return {"junction": found[0]} if found else {}


def _is_unknown(row: Row, find: Finder) -> bool:
    return bool((find(row[1]) < 0).all()) and not has_number(row[1])


def _header_row(sample: list[Row], find: Finder) -> int | None:
    """The row above the stops that has a title which we know."""
    found, width = None, width_of(sample) if sample else 0
    for r, (_, cells) in enumerate(sample[:_TITLES]):
        if not has_number(cells) and (names_axes(cells) or any(map(is_junction, cells))):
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
    worded = [c for c in others if not all(map(is_number, filter(None, cells[c])))]
    texts = sorted(
        worded, key=lambda c: ("name" not in words(names[c]), not named([names[c]], "name"))
    )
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
    stops: Stops, sheet: Sheet, header: Row, cells: list[list[str]], roles: Roles
) -> Stops:
    """Beside a column of junctions, which may repeat, coordinates may be left blank."""
    (line, names), junction = header, roles["junction"]
    axes = [c for role, c in roles.items() if role not in _LABELS]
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
    rest: Wanted = {role: c for role, c in roles.items() if role != "junction"}
    found = of_places(parse_places(table, stops.name, "auto", rest), stops.origin)
    if found.count < len(given):  # those at the top were taken for titles
        raise stops.origin.fault("this row's coordinates cannot be read", given[0])
    places = np.full((stops.count, 2), np.nan)
    places[given] = found.places
    return replace(stops, places=places, degrees=found.degrees, reading=found.reading)

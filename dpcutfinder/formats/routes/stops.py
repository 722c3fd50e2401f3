"""Tours as tables and maps of stops, such as our own routes after a spreadsheet has saved them."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.geo.geojson import geojson_marks, is_geojson
from dpcutfinder.formats.geo.marks import Marks
from dpcutfinder.formats.geo.markup import gpx_marks, kml_marks
from dpcutfinder.formats.routes.itinerary import CITY, STOP
from dpcutfinder.formats.routes.words import (
    TITLES,
    WHOLE,
    Listed,
    Word,
    from_names,
    look_up,
    origin_of_words,
    rows_by_name,
    wholes,
)
from dpcutfinder.formats.tables.columns import is_id
from dpcutfinder.formats.tables.sheet import Row, Sheet, width_of
from dpcutfinder.formats.tables.sources import sheet_in
from dpcutfinder.formats.tables.values import as_text
from dpcutfinder.formats.text.documents import member, parse_json
from dpcutfinder.formats.text.kinds import Content, Kind
from dpcutfinder.formats.text.numbers import Origin
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.model.instance import Instance

_OURS = re.compile(f'{STOP}"?([,;\t|])"?_*{CITY}')  # its cells may hold other delimiters
_MARK_AS_TEXT = "\xef\xbb\xbf"  # UTF-8's mark, after a program took the file for Windows-1252
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:([,.' ])[0-9]{3})(?:\1[0-9]{3})*+")
_ZERO_DECIMALS = re.compile(r"[.,]0{1,2}$")
_SHORTENED = re.compile(r"[0-9](?:[.,][0-9]{1,9})?E\+1[1-9]")  # as Excel shows 12 digits or more
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]{1,9})?E\+0[0-9]")


def in_document(content: Content, instance: Instance) -> Listed | None:
    """The cities in a file that is more than a list or a table in plain text."""
    source, kind, text, _ = content
    match kind:
        case Kind.TOUR | Kind.INSTANCE if _OURS.match(text):  # a cell may hold any words
            return in_text(text, source, instance)
        case Kind.GPX:
            return _on_map(gpx_marks(text, source, in_order=True), instance)
        case Kind.KML:
            return _on_map(kml_marks(text, source), instance)
        case Kind.JSON if re.match(r"[\s\[]*+\{", text):
            return _in_json(parse_json(text, source), source, instance)
        case Kind.WORKBOOK:
            sheet = sheet_in(content)
            if found := _in_table(list(sheet.rows()), sheet.source, instance, narrowest=1):
                return found
            raise fault(sheet.source, "no column lists the cities, by id or by name")
        case Kind.ARRAY:
            raise fault(source, f"this is {kind.value}, not a tour; save it with numpy.savetxt")
    return None


def in_text(text: str, source: str, instance: Instance) -> Listed | None:
    """Our own route table, or any table with a column of the cities' ids or names."""
    rows: list[Row] = []
    with suppress(InputError):  # then it is no table
        ours = _OURS.search(text[:4096])
        rows = list(Sheet(text.removeprefix(_MARK_AS_TEXT), source, ours and ours[1]).rows())
    return _in_table(rows, source, instance, narrowest=2)


def _in_json(document: Any, source: str, instance: Instance) -> Listed:
    """The object that `solve --json` prints, or a route as GeoJSON."""
    if is_geojson(document):
        return _on_map(geojson_marks(document, source), instance)
    cities = member(document, "route")
    if not isinstance(cities, list) or not all(type(c) is int and abs(c) < 2**62 for c in cities):
        raise fault(source, "this is a JSON file, not a tour")
    return np.array(cities, np.int64), Origin(source), True


def _on_map(marks: Marks, instance: Instance) -> Listed:
    """By our ids, or by name where another program wrote the file or has dropped them."""
    source = marks.origin.name

    def column(key: str) -> list[Word]:
        found = (
            [v for k, v in own.items() if k.lower().lstrip("_") == key] for own in marks.properties
        )
        return [(0, as_text(values[0]) if values else "") for values in found]

    if all(word for _, word in column(CITY)):
        return wholes(column(CITY), source), Origin(source), True
    if instance.names:
        return from_names(column("name"), source, instance)
    return wholes(column("name"), source), Origin(source), True


def _in_table(rows: list[Row], source: str, instance: Instance, narrowest: int) -> Listed | None:
    names = rows_by_name(instance)
    for r, (_, header) in enumerate(rows[:TITLES]):
        bare = [cell.strip().lower().lstrip("_") for cell in header]
        if STOP in bare and CITY in bare and rows[r + 1 :]:
            columns = [_column(rows[r + 1 :], c) for c in range(len(header))]
            return _in_route(columns, bare.index(STOP), bare.index(CITY), source, instance)
    for r, (_, header) in enumerate(rows[:TITLES]):
        titles, body = [cell.strip().lower() for cell in header], rows[r + 1 :]
        if not body or not narrowest <= width_of(body) <= len(header) or WHOLE.fullmatch(titles[0]):
            continue
        named = any(look_up(cell, names) for cell in header)
        columns = [_column(rows[r:] if named else body, c) for c in range(len(header))]
        if len(body) + 1 >= instance.cities and (column := _names_among(columns, instance)):
            return from_names(column, source, instance)
        keys = [c for c, title in enumerate(titles) if title.endswith("id") and is_id(title)]
        if keys and len(body) >= instance.cities:
            words = _column(body, keys[0])
            return wholes(words, source), origin_of_words(source, words), True
    return None


def _column(rows: list[Row], c: int) -> list[Word]:
    return [(line, "".join(cells[c : c + 1]).strip()) for line, cells in rows]


def _names_among(columns: list[list[Word]], instance: Instance) -> list[Word] | None:
    names = rows_by_name(instance)
    for column in columns if names else ():
        if 2 * sum(bool(look_up(word, names)) for _, word in column) > len(column):
            return column
    return None


def _in_route(
    columns: list[list[Word]], stop: int, city: int, source: str, instance: Instance
) -> Listed:
    """A row with neither of our numbers, such as a sum of the legs, is no stop."""
    pairs = enumerate(zip(columns[stop], columns[city], strict=True))
    kept = [k for k, ((_, visit), (_, id_)) in pairs if id_ or visit[:1].isdigit()]
    visits = wholes([_plain(columns[stop][k]) for k in kept], source)
    order = np.argsort(visits, kind="stable")
    if (np.diff(order) != 1).any():
        cause = f"the rows are taken in the order of {STOP!r}, not as they stand"
        warn(f"{source}: {cause}; if you moved them to change the tour, remove that column")
    columns = [[column[kept[k]] for k in order] for column in columns]
    if not (shortened := [word for word in columns[city] if _SHORTENED.fullmatch(word[1])]):
        cities = list(map(_plain, columns[city]))
        return wholes(cities, source), origin_of_words(source, cities), True
    if names := _names_among(columns[city + 1 :], instance):
        return from_names(names, source, instance)
    line, word = shortened[0]
    cause = f"a spreadsheet has shortened this id to {quoted(word)}"
    raise fault(source, f"{cause}; write the route as .xlsx, which keeps every digit", line)


def _plain(word: Word) -> Word:
    """A whole number without the marks that a cell's format has given it."""
    line, text = word[0], _ZERO_DECIMALS.sub("", word[1].lstrip("'"))
    if _SCIENTIFIC.fullmatch(text):
        return line, as_text(float(text.replace(",", ".")))
    return line, re.sub("[^0-9]", "", text) if _GROUPED.fullmatch(text) else text

"""Tours as people and other solvers list them: ids, rows, names or edges, or a table of stops."""

import re
from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.checks import clean_name, warn
from dpcutfinder.formats.geo.geojson import is_geojson, parse_json, points_in
from dpcutfinder.formats.routes.route import CITY, STOP
from dpcutfinder.formats.tables.columns import is_id
from dpcutfinder.formats.tables.sheet import Row, Sheet, width_of
from dpcutfinder.formats.text.numbers import MAX_CITIES, Origin
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Integers
from dpcutfinder.model.instance import Instance

Word = tuple[int, str]  # its line and its text
Listed = tuple[Integers, Origin, bool]  # the cities, their places, and whether they are ids

_ARROW = re.compile(r"-+>|=>|\u2192")
_WHOLE = re.compile(r"[-+]?[0-9]{1,15}(?:\.0*)?|[0-9]\.[0-9]{1,18}e\+[0-9]{2}")
_GAPS = re.compile(r"[\s,;|()\[\]\"']+|(?<=[0-9]) ?- ?(?=[0-9])(?!1\s*$)")
_TITLES = 5  # lines that may stand above a list


def listed_cities(text: str, source: str, instance: Instance) -> Listed:
    """The cities in a text that is not TSPLIB's. The caller checks that they make a tour."""
    if text.count("\n") > 2 * MAX_CITIES:
        raise fault(source, f"a tour may have at most {MAX_CITIES:,} cities")
    if text.lstrip().startswith("{"):
        return _from_json(parse_json(text, source), source)
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    arrowed = [(k, line) for k, line in lines if _ARROW.search(line)]
    if arrowed and CITY not in lines[0][1]:
        return _from_arrows(arrowed, source, instance)
    names = _rows_by_name(instance)
    if found := _from_table(text, source, instance, names):
        return found
    remarks = (("#", "EOF") if line not in names else () for _, line in lines)
    lines = [
        each for each, marks in zip(lines, remarks, strict=True) if not each[1].startswith(marks)
    ]
    if (rows := _numbers(lines)) is not None:
        return _from_numbers(rows, source, instance)
    return from_names(_names(lines, names), source, instance)


def from_names(words: list[Word], source: str, instance: Instance) -> Listed:
    origin = _origin(source, words)
    known, rows = _rows_by_name(instance), []
    for k, (_, word) in enumerate(words):
        if not (found := _look_up(word, known)):
            cause = f"no city is called {quoted(word)}"
            raise origin.fault(cause if known else f"{quoted(word)} is not a city's number", k)
        if len(found) > 1:
            cause = f"{len(found)} cities are called {quoted(word)}; list the cities by id"
            raise origin.fault(cause, k)
        rows.append(found[0])
    return instance.ids[rows], origin, True


def _origin(source: str, words: list[Word]) -> Origin:
    lines = np.array([line for line, _ in words], np.int32)
    return Origin(source, lines if lines.any() else None)


def _rows_by_name(instance: Instance) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(instance.names or ()):
        rows[name].append(row)
    for name in list(rows):
        rows.setdefault(name.casefold(), rows[name])
    return dict(rows)


def _look_up(word: str, known: dict[str, list[int]]) -> list[int]:
    """Quotes may surround a name, and our guard against formulas may precede it."""
    for name in map(clean_name, (word, word.strip("[]() \"'"))):
        if found := known.get(name) or known.get(name.casefold()):
            return found
    return []


def _from_json(document: Any, source: str) -> Listed:
    """The object that `solve --json` prints, or a route as GeoJSON."""
    if is_geojson(document):
        stops = points_in(document, source)[1]
        cities = [next((v for k, v in own.items() if k.lstrip("_") == CITY), None) for own in stops]
    else:
        cities = document.get("route")
    if not isinstance(cities, list) or not all(type(c) is int and abs(c) < 2**62 for c in cities):
        raise fault(source, "this is a JSON file, not a tour")
    return np.array(cities, np.int64), Origin(source), True


def _from_arrows(lines: list[Word], source: str, instance: Instance) -> Listed:
    words = [(k, word.strip()) for k, line in lines for word in _ARROW.split(line) if word.strip()]
    if words and not _look_up(words[0][1], _rows_by_name(instance)):
        words[0] = words[0][0], words[0][1].rpartition(":")[2].strip()  # after "Route:"
    cities = [word for _, word in words]
    if len(words) == 2 * len(lines) > 2 and cities[1:-1:2] == cities[2::2]:  # a leg on each line
        words = words[::2] + words[-1:]
    if all(_WHOLE.fullmatch(word) for _, word in words):
        return _by_numbering(words, source, instance)
    return from_names(words, source, instance)


def _from_table(
    text: str, source: str, instance: Instance, names: dict[str, list[int]]
) -> Listed | None:
    """Our own route table, or any table with a column of the cities' ids or names."""
    if not re.search("[A-Za-z]", text[:4096]) and not names:
        return None
    rows: list[Row] = []
    with suppress(InputError):  # then it is no table
        ours = re.match(f"_*{STOP}(.)_*{CITY}", text)  # its cells may hold other delimiters
        rows = list(Sheet(text, source, ours[1] if ours and ours[1] in ",;\t" else None).rows())
    for r, (_, header) in enumerate(rows[:_TITLES]):
        titles, body = [cell.strip().lower() for cell in header], rows[r + 1 :]
        if not body or not 2 <= width_of(body) <= len(header) or _WHOLE.fullmatch(titles[0]):
            continue
        columns = [_column(body, c) for c in range(len(header))]
        bare = [title.lstrip("_") for title in titles]
        if STOP in bare and CITY in bare:
            return _from_route(columns[bare.index(STOP)], columns[bare.index(CITY)], source)
        if any(_look_up(cell, names) for cell in header):
            columns = [_column(rows[r:], c) for c in range(len(header))]
        for column in columns if len(body) + 1 >= instance.cities else ():
            if 2 * sum(bool(_look_up(word, names)) for _, word in column) > len(column):
                return from_names(column, source, instance)
        keys = [c for c, title in enumerate(titles) if title.endswith("id") and is_id(title)]
        if keys and len(body) >= instance.cities:
            return _wholes(columns[keys[0]], source), _origin(source, columns[keys[0]]), True
    return None


def _column(rows: list[Row], c: int) -> list[Word]:
    return [(line, "".join(cells[c : c + 1]).strip()) for line, cells in rows]


def _from_route(stops: list[Word], cities: list[Word], source: str) -> Listed:
    order = np.argsort(_wholes(stops, source), kind="stable")
    if (np.diff(order) != 1).any():
        cause = f"the rows are taken in the order of {STOP!r}, not as they stand"
        warn(f"{source}: {cause}; if you moved them to change the tour, remove that column")
    cities = [cities[k] for k in order]
    return _wholes(cities, source), _origin(source, cities), True


def _wholes(words: list[Word], source: str) -> Integers:
    for line, word in words:
        if not _WHOLE.fullmatch(word) or abs(float(word)) >= 1e15 or float(word) % 1:
            raise fault(source, f"a city must be a whole number, not {quoted(word)}", line)
    return np.array([int(float(word)) for _, word in words], np.int64)


def _numbers(lines: list[Word]) -> list[Row] | None:
    """The words of each line, if after some titles they are numbers."""
    rows = []
    for k, line in lines:
        line = re.sub("#(?![0-9]+:).*", "", line).rpartition(":")[2]
        rows.append((k, [word for word in _GAPS.split(line) if word]))
    numeric = [all(re.match(r"[-+]?[0-9][-+.0-9eE]*$", w) for w in words) for _, words in rows]
    start = next((r for r, (_, words) in enumerate(rows[:_TITLES]) if words and numeric[r]), None)
    if start is None or 2 * sum(numeric[start:]) <= len(rows) - start:
        return None
    return [row for row in rows[start:] if row[1]]


def _from_numbers(rows: list[Row], source: str, instance: Instance) -> Listed:
    n, (_, head) = instance.cities, rows[0]
    widths = {len(words) for _, words in rows[1:]}
    if widths == {3} and head == [str(n)] * 2:  # as Concorde's linkern writes
        return _by_numbering(_walk(rows[1:], source), source, instance, rows_first=True)
    words = [(line, word) for line, each in rows for word in each]
    if len(words) > 1 and words[-1][1] == "-1":
        words.pop()
    if n > 3 and len(rows) in (n - 1, n) and widths == {len(head)} and len(head) in (2, 3):
        return _by_numbering(_walk(rows, source), source, instance)
    if n > 3 and len(words) in (2 * n - 2, 2 * n):
        pairs = zip(words[::2], words[1::2], strict=True)
        return _by_numbering(
            _walk([(k, [u, v]) for (k, u), (_, v) in pairs], source), source, instance
        )
    numbers = _wholes(words, source)
    alone = len(head) == 1 and len(numbers) > 1
    set_apart = alone and widths != {1}  # as Concorde writes its count
    if numbers[0] == len(numbers) - 1 and (
        set_apart or (numbers[0] == n and (alone or numbers[-1] != n))
    ):
        return _by_numbering(words[1:], source, instance, rows_first=True)
    if set_apart and numbers[0] == len(numbers) == n and 0 in numbers:
        cause = "a tour in Concorde's format is the number of cities, then that many cities"
        raise fault(source, f"{cause}; this has {n}, then {n - 1}", words[0][0])
    return _by_numbering(words, source, instance)


def _walk(edges: list[Row], source: str) -> list[Word]:
    """The cities along edges that form a tour or a path, in the direction of the first."""
    links: dict[str, list[str]] = defaultdict(list)
    for _, (u, v, *_) in edges:
        links[u].append(v)
        links[v].append(u)
    line, (start, after, *_) = edges[0]
    ends = [city for city, others in links.items() if len(others) == 1]
    if ends:
        tails = {cells[0] for _, cells in edges}
        start = next((city for city in ends if city in tails), ends[0])
        after = links[start][0]
    walk = [start, after]
    while len(walk) <= len(links) and len(others := links[walk[-1]]) == 2 and walk[-1] != start:
        walk.append(others[others[0] == walk[-2]])
    if len(walk) != len(edges) + 1 or len(set(walk)) != len(links):
        raise fault(source, "these are read as edges, but they do not form one tour", line)
    lines = {city: line for line, cells in edges for city in cells[:2]}
    return [(lines[city], city) for city in walk]


def _by_numbering(
    words: list[Word], source: str, instance: Instance, *, rows_first: bool = False
) -> Listed:
    """Numbers are ids or rows, whichever they are all of."""
    numbers, origin = _wholes(words, source), _origin(source, words)
    held, n, ids = np.unique(numbers), instance.cities, instance.ids
    are_ids, are_rows = np.array_equal(held, np.sort(ids)), np.array_equal(held, np.arange(n))
    if rows_first:
        return numbers, origin, are_ids and not are_rows
    if are_ids and held[0] <= 1 and held[-1] <= n and (np.diff(ids) != 1).any():
        cause = "the numbers are read as the cities' ids, which are not in the order of their rows"
        warn(f"{source}: {cause}; for rows, put {n} on a line above them, and count from 0")
    if not are_ids and np.array_equal(held, np.arange(1, n + 1)):
        warn(f"{source}: the numbers are not the cities' ids, so they are read as rows from 1")
        return numbers - 1, origin, False
    like_ids = np.isin(numbers, ids).sum() >= ((numbers >= 0) & (numbers < n)).sum()
    return numbers, origin, bool(are_ids or (like_ids and not are_rows))


def _names(lines: list[Word], known: dict[str, list[int]]) -> list[Word]:
    """A name on each line, or several between commas or the like."""
    words: list[Word] = []
    for k, line in lines:
        splits = [[line], *(re.split(gap, line) for gap in (",", ";", "\t", r"\|", " - ", " +"))]
        parts = max(splits, key=lambda parts: _known_share(parts, known))
        if words or _known_share(parts, known) or k >= lines[min(_TITLES, len(lines) - 1)][0]:
            words += [(k, part.strip()) for part in parts if part.strip()]
    return words


def _known_share(parts: list[str], known: dict[str, list[int]]) -> float:
    parts = [part for part in parts if part.strip()]
    return sum(bool(_look_up(part, known)) for part in parts) / max(1, len(parts))

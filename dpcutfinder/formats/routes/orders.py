"""Tours as people and other solvers list them: ids, rows, names or edges."""

import re
from collections import defaultdict

import numpy as np

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.routes.itinerary import CITY
from dpcutfinder.formats.routes.stops import in_text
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
from dpcutfinder.formats.tables.sheet import Row
from dpcutfinder.formats.text.numbers import MAX_CITIES
from dpcutfinder.formats.text.source import fault
from dpcutfinder.model.instance import Instance

_ARROW = re.compile(r"-+>|=>|\u2192")
_GAPS = re.compile(r"[\s,;|()\[\]\"']+|(?<=[0-9]) ?- ?(?=[0-9])(?!1\s*$)")


def listed_cities(text: str, source: str, instance: Instance) -> Listed:
    """The cities in a text that is not TSPLIB's. The caller checks that they make a tour."""
    if text.count("\n") > 2 * MAX_CITIES:
        raise fault(source, f"a tour may have at most {MAX_CITIES:,} cities")
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    arrowed = [(k, line) for k, line in lines if _ARROW.search(line)]
    if arrowed and not any(CITY in line for _, line in lines[:TITLES]):
        return _from_arrows(arrowed, source, instance)
    names = rows_by_name(instance)
    if (names or re.search("[A-Za-z]", text[:4096])) and (found := in_text(text, source, instance)):
        return found
    remarks = (("#", "EOF") if line not in names else () for _, line in lines)
    lines = [
        each for each, marks in zip(lines, remarks, strict=True) if not each[1].startswith(marks)
    ]
    if (rows := _numbers(lines)) is not None:
        return _from_numbers(rows, source, instance)
    return from_names(_names(lines, names), source, instance)


def _from_arrows(lines: list[Word], source: str, instance: Instance) -> Listed:
    words = [(k, word.strip()) for k, line in lines for word in _ARROW.split(line) if word.strip()]
    if words and not look_up(words[0][1], rows_by_name(instance)):
        words[0] = words[0][0], words[0][1].rpartition(":")[2].strip()  # after "Route:"
    cities = [word for _, word in words]
    if len(words) == 2 * len(lines) > 2 and cities[1:-1:2] == cities[2::2]:  # a leg on each line
        words = words[::2] + words[-1:]
    if all(WHOLE.fullmatch(word) for _, word in words):
        return _by_numbering(words, source, instance)
    return from_names(words, source, instance)


def _numbers(lines: list[Word]) -> list[Row] | None:
    """The words of each line, if after some titles they are numbers."""
    rows = []
    for k, line in lines:
        line = re.sub("#(?![0-9]+:).*", "", line).rpartition(":")[2]
        rows.append((k, [word for word in _GAPS.split(line) if word]))
    numeric = [all(re.match(r"[-+]?[0-9][-+.0-9eE]*$", w) for w in words) for _, words in rows]
    start = next((r for r, (_, words) in enumerate(rows[:TITLES]) if words and numeric[r]), None)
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
    numbers = wholes(words, source)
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
    numbers, origin = wholes(words, source), origin_of_words(source, words)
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
        if words or _known_share(parts, known) or k >= lines[min(TITLES, len(lines) - 1)][0]:
            words += [(k, part.strip()) for part in parts if part.strip()]
    return words


def _known_share(parts: list[str], known: dict[str, list[int]]) -> float:
    parts = [part for part in parts if part.strip()]
    return sum(bool(look_up(part, known)) for part in parts) / max(1, len(parts))

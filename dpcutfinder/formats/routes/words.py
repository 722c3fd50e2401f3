"""The words of a tour as cities: by their names, or as whole numbers."""

import re
from collections import defaultdict

import numpy as np

from dpcutfinder.formats.checks import clean_name
from dpcutfinder.formats.text.numbers import Origin
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Integers
from dpcutfinder.model.instance import Instance

Word = tuple[int, str]  # its line and its text
Listed = tuple[Integers, Origin, bool]  # the cities, their places, and whether they are ids

TITLES = 5  # lines that may stand above a list
WHOLE = re.compile(r"[-+]?[0-9]{1,15}(?:\.0*)?|[0-9]\.[0-9]{1,18}e\+[0-9]{2}")


def from_names(words: list[Word], source: str, instance: Instance) -> Listed:
    origin = origin_of_words(source, words)
    known, rows = rows_by_name(instance), []
    for k, (_, word) in enumerate(words):
        if not (found := look_up(word, known)):
            cause = f"no city is called {quoted(word)}"
            raise origin.fault(cause if known else f"{quoted(word)} is not a city's number", k)
        if len(found) > 1:
            cause = f"{len(found)} cities are called {quoted(word)}; list the cities by id"
            raise origin.fault(cause, k)
        rows.append(found[0])
    return instance.ids[rows], origin, True


def origin_of_words(source: str, words: list[Word]) -> Origin:
    lines = np.array([line for line, _ in words], np.int32)
    return Origin(source, lines if lines.any() else None)


def rows_by_name(instance: Instance) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(instance.names or ()):
        rows[name].append(row)
    for name in list(rows):
        rows.setdefault(name.casefold(), rows[name])
    return dict(rows)


def look_up(word: str, known: dict[str, list[int]]) -> list[int]:
    """Quotes may surround a name, and our guard against formulas may precede it."""
    for name in map(clean_name, (word, word.strip("[]() \"'"))):
        if found := known.get(name) or known.get(name.casefold()):
            return found
    return []


def wholes(words: list[Word], source: str) -> Integers:
    for line, word in words:
        if not WHOLE.fullmatch(word) or abs(float(word)) >= 1e15 or float(word) % 1:
            raise fault(source, f"a city must be a whole number, not {quoted(word)}", line)
    return np.array([int(float(word)) for _, word in words], np.int64)

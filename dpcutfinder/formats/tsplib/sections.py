"""A TSPLIB file's choices of format, and its sections of cities and of edges."""

from collections.abc import Iterable

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.text.numbers import (
    MAX_LISTED,
    Numbers,
    Origin,
    first,
    why_not_size,
)
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.formats.tsplib.keywords import Document
from dpcutfinder.graphs.arrays import Indices, Integers, Reals


def chosen(document: Document, keyword: str, choices: Iterable[str]) -> str:
    value = document.values.get(keyword)
    if value is None or value not in choices:
        found = f"{keyword} {quoted(value)} is not supported" if value else f"there is no {keyword}"
        raise document.fault(f"{found}; give one of {', '.join(choices)}", keyword)
    return value


def city_rows(numbers: Numbers, axes: int) -> tuple[Integers, Reals, Origin]:
    rows, origin = numbers.rows("id", *"xyz"[:axes])
    return checks.checked_ids(rows[:, 0], origin), rows[:, 1:], origin


def check_row_count(document: Document, section: str, rows: int, cities: int | None) -> None:
    if cities not in (None, rows):
        stated = "DIMENSION is" if document.dimension else "the matrix's size is"
        cause = f"{stated} {cities}, but {section} has {rows} rows"
        raise document.fault(cause, "DIMENSION" if document.dimension else section)


def listed_edges(document: Document, ids: Integers) -> Indices:
    """EDGE_DATA_SECTION, as pairs of rows."""
    numbers = document.numbers("EDGE_DATA_SECTION")
    if cause := why_not_size(len(ids), MAX_LISTED):
        raise numbers.fault(cause, 0)
    words = numbers.whole("a city's id")
    ended = len(words) and (words[-1] == -1 or document.is_whole("EDGE_DATA_SECTION"))
    if not ended:  # a lost edge would change the answer unseen
        cause = "the edges must end with -1 or EOF; the file may be cut short"
        raise numbers.fault(cause, len(words))
    lists = "EDGE_DATA_FORMAT" in document.values
    if not lists or chosen(document, "EDGE_DATA_FORMAT", ["EDGE_LIST", "ADJ_LIST"]) != "ADJ_LIST":
        pairs, origin = id_pairs(numbers, "an edge")
        return checks.rows_of(pairs, ids, origin)
    # Each list is a city, its neighbours, and -1.
    places = np.arange(len(words))
    begins = np.append(True, words[:-1] == -1)
    owner, heads = np.maximum.accumulate(places * begins), places[~begins & (words != -1)]
    pairs = np.column_stack([words[owner[heads]], words[heads]])
    return checks.rows_of(pairs, ids, Origin(document.source, numbers.lines[heads]))


def id_pairs(numbers: Numbers, what: str) -> tuple[Integers, Origin]:
    ends = np.trim_zeros(numbers.whole("a city's id") + 1, "b") - 1  # without the closing -1
    if len(ends) % 2:
        raise numbers.fault(f"{what} needs two cities", len(ends) - 1)
    origin = Origin(numbers.name, numbers.lines[: len(ends) : 2])
    if (e := first(np.diff(numbers.lines[: len(ends)])[::2] != 0)) is not None:
        raise origin.fault(f"{what} needs two cities on one line", e)
    return ends.reshape(-1, 2), origin

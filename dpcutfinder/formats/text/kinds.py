"""Telling files apart by their content, to say so when one is given in place of another."""

import re
from enum import Enum

from dpcutfinder.formats.text.source import fault


class Kind(Enum):
    INSTANCE = "a TSPLIB instance"
    TOUR = "a tour in TSPLIB's format"
    CONCORDE_TOUR = "a tour in Concorde's format"
    POINT = "an x-file"
    CUTS = "a cut file"
    JSON = "a JSON file"
    OTHER = "something else"


_TOUR = re.compile(r"\n[ \t]*+(?:TOUR_SECTION\b|TYPE[ \t:=]++TOUR[ \t]*+$)", re.I | re.M)
_INSTANCE = re.compile(
    r"\n[ \t]*+(?:EDGE_WEIGHT_|EDGE_DATA_|NODE_COORD_|DIMENSION[ \t:=]++\d|TYPE[ \t:]++A?TSP\b)",
    re.I,
)
_LINE = re.compile(r"\S.*")
_HEAD = 1 << 16


def kind_of(text: str) -> Kind:
    """What a text looks like. Its own reader decides whether it is sound."""
    if re.match(r"\s*+(?:\{|\[\s*+[\[{])", text):
        return Kind.JSON
    if _TOUR.search("\n" + text):
        return Kind.TOUR
    if _INSTANCE.search("\n" + text):
        return Kind.INSTANCE
    head, *rows = [line.split() for line in _LINE.findall(text[:_HEAD])] or [[]]
    if not rows or not _counts(head):
        return Kind.OTHER
    if len(head) == 2 and all(len(row) == 3 and _counts(row[:2]) for row in rows[:2]):
        return Kind.POINT
    if len(head) == 1 and all(map(_counts, rows)):
        count, words = int(head[0]), [int(word) for row in rows for word in row]
        distinct = len(set(words[:-1])) == len(words) - 1  # the last may be cut short
        if distinct and max(words) < count and len(words) <= count:
            return Kind.CONCORDE_TOUR
        sets = rows[:count]
        if count < len(rows) and all(int(row[0]) == len(row) - 1 for row in sets):
            return Kind.CUTS
    return Kind.OTHER


def expect(text: str, name: str, wanted: str, *kinds: Kind) -> Kind:
    """The text's kind, which must be one of `kinds` or unknown."""
    kind = kind_of(text)
    if kind not in (*kinds, Kind.OTHER):
        raise fault(name, f"this is {kind.value}, not {wanted}")
    return kind


def _counts(words: list[str]) -> bool:
    return all(word.isascii() and word.isdigit() and len(word) < 19 for word in words)

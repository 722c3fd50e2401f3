"""TSPLIB text, split by its keywords.

tsplib95 finds a keyword anywhere, even within a comment, but only in upper case, and it glues
whatever it does not know to the value before. So it is handed a text with nothing else in it.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.numbers import MAX_CITIES, MAX_MATRIX, NOT_FINITE, NUMBER, Numbers
from dpcutfinder.formats.text.source import fault, quoted

STEINER_SECTIONS = "REQUIRED_NODES_SECTION", "EDGE_ONE_WAY_SECTION", "EDGE_BEND_SECTION"
# NODE_ID_SECTION is ours: the ids of a matrix's rows.
_USED = [
    *("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT"),
    *("NODE_COORD_SECTION", "NODE_ID_SECTION", "EDGE_WEIGHT_SECTION", "EDGE_DATA_SECTION"),
    *("DISPLAY_DATA_SECTION", "FIXED_EDGES_SECTION", "TOUR_SECTION"),
    *STEINER_SECTIONS,
]
# Other solvers' keywords, which state another problem than ours.
_FLEETS = "VEHICLES", "SALESMEN", "NUMBER_OF_VEHICLES", "NUM_VEHICLES", "MAX_VEHICLES", "TRUCKS"
_LIMITS = "CAPACITY", "DISTANCE", "MAX_DISTANCE", "SERVICE_TIME", "COST_LIMIT", "TMAX", "SCALE"
_KNOWN = {"EOF", "NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", *_USED}
_KNOWN |= {*_FLEETS, *_LIMITS}
_END = re.compile(r"\n[ \t]*+EOF\b", re.I)
_WORD_LINE = re.compile(r"\n[ \t]*+([A-Za-z][\w-]*+)[ \t]*+([:=]?)[ \t]*+(.*)")
_SECTION_LINE = re.compile(r"\n[ \t]*+(?:\w+_SECTION\b|FIXED_EDGE)", re.I)
_NUMBER_FIRST = re.compile(r"\n[ \t]*+[-+.0-9]")
_NUMBERS_ONLY = re.compile(r"\n[ \t]*+[0-9]++[ \t]++[-+.0-9][-+.0-9eE \t]*+$", re.M)
_FIXED_EDGES = re.compile("FIXED[_-]EDGES?([_-]SECTION)?")  # as older files spell it too
_ANY_KEYWORD = re.compile("|".join(["EOF", *_USED]))


class _Entry(NamedTuple):
    keyword: str
    line: int
    colon: bool
    value: str  # the rest of the line
    body: str  # the lines up to the next keyword


@dataclass(frozen=True)
class Document:
    """A TSPLIB file's values and sections by keyword, each with its line."""

    source: str
    name: str
    values: dict[str, str]  # of the keywords that we use
    lines: dict[str, int]  # of those, and of every other section
    foreign: dict[str, str]  # the numbers under other solvers' keywords
    has_end: bool  # EOF shows that nothing was cut off

    def fault(self, cause: str, keyword: str) -> InputError:
        return fault(self.source, cause, self.lines.get(keyword))

    def is_whole(self, section: str) -> bool:
        """Whether something follows a section, so that it cannot have been cut short."""
        return self.has_end or self.lines[section] < max(self.lines.values())

    def check_foreign(self) -> None:
        """Refuse several vehicles, and tell of the limits that we pass over."""
        for keyword, value in self.foreign.items():
            if keyword in _FLEETS and float(value) > 1:
                cause = f"{keyword} asks for {value} routes, and we find one; PyVRP plans several"
                raise self.fault(f"{cause} vehicles, or remove the line for one tour", keyword)
        for keyword, value in self.foreign.items():
            if keyword in _LIMITS and float(value) != (keyword == "SCALE"):
                cause = f"{keyword} could change the answer, but is ignored"
                warnings.warn(str(self.fault(cause, keyword)), stacklevel=2)

    def numbers(self, section: str) -> Numbers:
        if section not in self.values:
            raise fault(self.source, f"there is no {section}")
        limit = MAX_MATRIX**2 if section.startswith("EDGE_") else 4 * MAX_CITIES
        gaps = section == "EDGE_WEIGHT_SECTION"
        return Numbers(self.values[section], self.source, self.lines[section], limit, gaps=gaps)

    @property
    def dimension(self) -> int | None:
        if (word := self.values.get("DIMENSION")) is None:
            return None
        if not NUMBER.fullmatch(word) or not float(word).is_integer() or float(word) < 1:
            cause = f"DIMENSION must be a positive whole number, not {quoted(word)}"
            raise self.fault(cause, "DIMENSION")
        return int(float(word))


def parse_document(text: str, source: str) -> Document:
    """Split a text that has been through `read_text`. Messages call it `source`."""
    entries = _select(_entries(text, source), source)
    clean, lines = [], {}
    for keyword, (_, line, _, value, body) in entries.items():
        if keyword in _USED:
            value = re.sub("#.*", "", value + body) if _is_section(keyword) else value
            if stray := _ANY_KEYWORD.search(value):
                line += value.count("\n", 0, stray.start())
                raise fault(source, f"{stray[0]} must start a line of its own", line)
            if start := re.search(r"\S", value):  # tsplib95 strips what comes before
                line += value.count("\n", 0, start.start())
            clean += [keyword, ": ", value, "\n"]
        lines[keyword] = line
    values = _problem_class().parse("".join(clean)).as_keyword_dict()
    words = {key: entries[key].value.split()[:1] for key in (*_FLEETS, *_LIMITS) if key in entries}
    foreign = {
        key: word for key, first in words.items() for word in first if NUMBER.fullmatch(word)
    }
    name = entries["NAME"].value if "NAME" in entries else ""
    return Document(source, name, values, lines, foreign, bool(_END.search(text)))


@cache
def _problem_class() -> Any:
    """The fields that we use. Sections stay text, which `Numbers` converts many times faster."""
    from tsplib95 import fields, models  # slow, as it imports NetworkX

    used = {keyword.lower(): fields.StringField(keyword) for keyword in _USED}
    return type(models.Problem)("Problem", (models.Problem,), used)


def _select(entries: Iterable[_Entry], source: str) -> dict[str, _Entry]:
    """The sections and the known keywords, each once."""
    chosen: dict[str, _Entry] = {}
    stray_numbers = _NUMBERS_ONLY
    for entry in entries:
        keyword, line, colon, value, body = entry
        old = chosen.get(keyword)
        if _is_section(keyword):
            if old:
                cause = f"{quoted(keyword)} is repeated; the first is on line {old.line}"
                raise fault(source, cause, line)
            chosen[keyword], stray_numbers = entry, _NUMBER_FIRST
            continue
        if chosen and (stray := stray_numbers.search(body)):
            line += body.count("\n", 0, stray.end())
            raise fault(source, f"these numbers follow {quoted(keyword)}, not a section", line)
        if keyword in _USED:
            # A remark may follow the value, and the value may stand on the next line.
            value = re.split(r"[\s(#]", (value or body).strip(), maxsplit=1)[0].upper()
            if old and old.colon and colon and old.value != value:
                raise fault(source, f"{keyword} contradicts line {old.line}", line)
        # A colon counts for more, as a title may start with "Type" or "Name".
        if keyword in _KNOWN and (colon or not old or not old.colon):
            chosen[keyword] = entry._replace(value=value)
    return chosen


def _entries(text: str, source: str) -> Iterator[_Entry]:
    """Every line that starts with a keyword, known or not, up to EOF."""
    text = "\n" + text
    entry, start, line = None, 0, 0
    for match in _WORD_LINE.finditer(text):
        keyword, colon, value = match[1].upper(), bool(match[2]), match[3].strip()
        if _FIXED_EDGES.fullmatch(keyword):
            keyword = "FIXED_EDGES_SECTION"
        if entry and _is_section(entry.keyword) and _is_data(keyword, colon, value):
            continue
        if entry:
            yield entry._replace(body=text[start : match.start()])
        line += text.count("\n", start, match.end())
        if keyword == "EOF":
            if _SECTION_LINE.search(text, match.end()):
                raise fault(source, "a section follows EOF, and would be lost", line)
            return
        entry, start = _Entry(keyword, line, colon, value, ""), match.end()
    if entry:
        yield entry._replace(body=text[start:])


def _is_section(keyword: str) -> bool:
    return keyword.endswith("_SECTION")


def _is_data(word: str, colon: bool, rest: str) -> bool:
    """Whether a line in a section is a faulty row, to be refused, rather than a keyword."""
    if colon or word in _KNOWN or _is_section(word):
        return False
    numbers = sum(bool(NUMBER.fullmatch(other)) for other in rest.split(maxsplit=3))
    return bool(NOT_FINITE.fullmatch(word)) or not word.replace("_", "").isalpha() or numbers > 1

"""A table's rows, before it is known what they hold."""

import re
import statistics
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.tables.columns import (
    Wanted,
    joined_role,
    matching,
    named,
    names_axes,
    paired,
)
from dpcutfinder.formats.text.cells import (
    SAMPLE,
    find_delimiter,
    is_coordinate,
    is_error,
    is_number,
    split_rows,
)
from dpcutfinder.formats.text.degrees import split_pair
from dpcutfinder.formats.text.numbers import Origin, parse_all
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Rows

Row = tuple[int, list[str]]  # its line and its cells

MAX_COLUMNS = 5010  # a matrix of 5,000 cities, with its labels

_HEAD = 1 << 16  # characters
_NUMERIC = re.compile(r"[-+$ ]*+[.,]?[0-9][0-9.,' °]*+")  # meant as a number, if not readable
_SUMMARY = re.compile(r"(grand )?totals?|sum|summe|average|mean", re.I)
# The end of a file, and what psql and Markdown put around a table.
_ORNAMENT = re.compile(r"EOF|```\w*+|\([0-9]++ rows?\)|[|+: ]*+-{3}[-|+: ]*+", re.I)
_STATED_DELIMITER = re.compile(r'"?sep=([,;|\t])"?[,;\t]*+(?=\n)', re.I)  # Excel heeds this line


class Sheet:
    def __init__(self, text: str, source: str, delimiter: str | None = None) -> None:
        if stated := _STATED_DELIMITER.match(text):
            text, delimiter = text[stated.end() :], stated[1]
        self._text, self.source = text.replace("\u2212", "-"), source
        self.delimiter = delimiter or _header_delimiter(self._text) or find_delimiter(self._text)
        top = list(islice(self._split(), SAMPLE))
        self._header = _header_in_remark(top, self.delimiter)
        plain = [row for row in top if not _is_remark(*row)]
        self._first_line = plain[0][0] if plain else 0
        self._width = statistics.mode([len(cells) for _, cells in plain] or [0])
        self.sample = list(islice(self.rows(), SAMPLE))

    def rows(self, start: int = 0) -> Iterator[Row]:
        """The rows that are neither empty nor remarks."""
        rows = (self._checked(row) for row in self._split() if self._counts(*row))
        return islice(chain(self._header, rows), start, None)

    def header_of(self, wanted: Wanted) -> int | None:
        """The row that holds the names that `--columns` uses, if it uses any."""
        names = [name for name in wanted.values() if isinstance(name, str)]
        for r, (_, cells) in enumerate(self.sample if names else ()):
            if all(matching(cells, name) for name in names):
                return r
        if names:
            known = [cell for _, cells in self.sample for cell in cells]
            name = next((name for name in names if not matching(known, name)), names[0])
            raise fault(self.source, f"--columns names {quoted(name)}, but no header has that name")
        return None

    def own_rows(self, header: list[str], start: int) -> Rows:
        cells = [cells[: len(header)] for _, cells in self.rows(start)]
        return Rows(header, cells, self.delimiter)

    def _split(self) -> Iterator[Row]:
        return split_rows(self._text, self.delimiter, self.source)

    def _counts(self, line: int, cells: list[str]) -> bool:
        """Among the others, a full row that starts like `#Mill` is no remark."""
        if not _is_remark(line, cells):
            return True
        full = self.delimiter != " " and len(cells) == self._width > 1 and line > self._first_line
        return full and cells[0].startswith("#") and cells[0][1:2].isalnum()

    def _checked(self, row: Row) -> Row:
        if len(row[1]) > MAX_COLUMNS:
            cause = f"a table may have at most {MAX_COLUMNS} columns; give a larger matrix"
            raise fault(self.source, f"{cause} in TSPLIB's format, or as an array", row[0])
        return row


def _is_remark(line: int, cells: list[str]) -> bool:
    if cells[0].startswith("##") and any(cells[1:]) and not cells[0].strip("#"):
        return False  # a spreadsheet's column was too narrow for its number
    if cells[0].startswith("#"):  # so may a header start, or a name
        is_city = cells[0] != "#" and any(map(is_coordinate, cells))
        is_city |= is_error(cells[0]) or (cells[0][1:2].isdigit() and len(cells) > 1)
        return not is_city and not (line < SAMPLE and names_axes(cells))
    return cells[0][:1] in "-|+:`( Ee" and bool(_ORNAMENT.fullmatch("|".join(cells).strip()))


def _header_delimiter(text: str) -> str | None:
    """The one at which the first row names coordinates or ends, if all rows are then as wide."""
    head = text[: text.rfind("\n", 0, _HEAD) + 1 or _HEAD] if len(text) > _HEAD else text
    for delimiter in "\t;,":
        with suppress(InputError):
            rows = [cells for _, cells in islice(split_rows(head, delimiter, ""), SAMPLE)]
            if len({*map(len, rows)}) != 1 or len(names := rows[0]) < 2 or has_number(names):
                continue
            ends = named(names, "from") and named(names, "to") not in ([], named(names, "from"))
            if names_axes(names) or ends or any(map(joined_role, names)):
                return delimiter
    return None


def _header_in_remark(rows: list[Row], delimiter: str) -> list[Row]:
    """A remark above the first row that names the ends of edges, as NumPy and SNAP write it."""
    r = next((r for r, row in enumerate(rows) if not _is_remark(*row)), 0)
    for line, cells in reversed(rows[:r]):
        text = delimiter.join(cells).lstrip("# ")
        for names in text.split(delimiter), re.split(r"[\s,;]+", text.strip()):
            ends = (named(names, "from") and named(names, "to")) or paired(names)
            repeated = [cell.strip() for cell in rows[r][1]] == names
            worded = named(rows[r][1], "from") and named(rows[r][1], "to")  # a header of its own
            if len(names) == len(rows[r][1]) and ends and not (repeated or worded):
                return [(line, names)]
    return []


def stated_count(cells: list[str]) -> int | None:
    """The number of cities, if it stands alone in a row."""
    alone = re.fullmatch("[0-9]{1,18}", cells[0].strip()) and not "".join(cells[1:]).strip()
    return int(cells[0]) if alone else None


def width_of(sample: list[Row]) -> int:
    """The usual number of cells in a row, without the empty columns at its end."""
    usual = statistics.mode(len(cells) for _, cells in sample)
    rows = [cells for _, cells in sample if len(cells) == usual]
    return 1 + max(c for c in range(usual) if any(cells[c].strip() for cells in rows))


def filled(sample: list[Row], column: int) -> list[str]:
    """The cells of a column that are not empty."""
    cells = ("".join(cells[column : column + 1]).strip() for _, cells in sample)
    return list(filter(None, cells))


def numeric_columns(sample: list[Row]) -> list[int]:
    def numeric(c: int) -> bool:
        cells = filled(sample, c)
        count = sum(is_coordinate(cell) or bool(_NUMERIC.fullmatch(cell)) for cell in cells)
        return 2 * count >= len(cells) > 0

    return list(filter(numeric, range(width_of(sample))))


def holds_pairs(sample: list[Row], column: int) -> bool:
    """Whether a column has both coordinates in each cell."""
    cells = filled(sample, column)
    return 2 * sum(split_pair(cell) is not None for cell in cells) > len(cells)


def has_number(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def whole_numbers(cells: list[str]) -> Reals | None:
    values = parse_all(cells)
    return values if values is not None and (values == np.rint(values)).all() else None


def take_columns(
    rows: Iterable[Row], width: int, wanted: list[int], source: str, limit: int, noun: str
) -> tuple[list[list[str]], Origin]:
    """Some columns of rows that must all have one width."""
    lines, kept = [], []
    for line, cells in islice(rows, limit + 1):
        if len(cells) != width and (len(cells) < width or "".join(cells[width:]).strip()):
            hint = "; put quotes around a cell that holds the delimiter" * (len(cells) > width)
            raise fault(source, f"expected {width} cells, found {len(cells)}{hint}", line)
        lines.append(line)
        kept.extend([cells[c] for c in wanted])
    if not lines:
        raise fault(source, f"no {noun} follow the header")
    if len(lines) > limit:
        raise fault(source, f"there are more {noun} than the limit of {limit:,}", line)
    if _SUMMARY.fullmatch(cells[0].strip()):
        raise fault(source, f"the row {quoted(cells[0])} sums up the table; remove it", line)
    places: Indices = np.array(lines, np.int32)
    return [kept[c :: len(wanted)] for c in range(len(wanted))], Origin(source, places)

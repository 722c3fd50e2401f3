"""A table's rows, before it is known what they hold."""

import re
import statistics
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from dpcutfinder.formats.tables.columns import Wanted, matching, names_axes
from dpcutfinder.formats.text.cells import (
    SAMPLE,
    find_delimiter,
    is_coordinate,
    is_number,
    split_rows,
)
from dpcutfinder.formats.text.numbers import Origin, parse_all
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Rows

Row = tuple[int, list[str]]  # its line and its cells

MAX_COLUMNS = 2001  # a matrix of 2,000 cities, with its labels

_NUMERIC = re.compile(r"[-+$ ]*+[.,]?[0-9][0-9.,' °]*+")  # meant as a number, if not readable
_SUMMARY = re.compile(r"(grand )?totals?|sum|summe|average|mean", re.I)


class Sheet:
    def __init__(self, text: str, source: str, delimiter: str | None = None) -> None:
        self._text, self.source = text.replace("\u2212", "-"), source
        self.delimiter = delimiter or find_delimiter(self._text)
        self.sample = list(islice(self.rows(), SAMPLE))

    def rows(self, start: int = 0) -> Iterator[Row]:
        """The rows that are neither empty nor remarks."""
        rows = split_rows(self._text, self.delimiter, self.source)
        return islice((self._checked(row) for row in rows if not _is_remark(*row)), start, None)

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

    def _checked(self, row: Row) -> Row:
        if len(row[1]) > MAX_COLUMNS:
            cause = f"a table may have at most {MAX_COLUMNS} columns; give a larger matrix"
            raise fault(self.source, f"{cause} in TSPLIB's format, or as an array", row[0])
        return row


def _is_remark(line: int, cells: list[str]) -> bool:
    if cells[0].startswith("#"):  # so may a header start, or a name
        is_city = cells[0] != "#" and any(map(is_coordinate, cells))
        return not is_city and not (line < SAMPLE and names_axes(cells))
    return len(cells) == 1 and cells[0].strip().upper() == "EOF"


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

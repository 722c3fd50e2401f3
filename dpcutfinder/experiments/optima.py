"""Known optima. They serve only to report on a run, and never reach the solver."""

import math
import re
from contextlib import suppress

from dpcutfinder.errors import InputError
from dpcutfinder.formats.tables.columns import words
from dpcutfinder.formats.tables.sheet import Sheet, take_columns
from dpcutfinder.formats.text.cells import parse_columns
from dpcutfinder.formats.text.numbers import MAX_CITIES, Origin, first
from dpcutfinder.formats.text.source import PathLike, fault, label, quoted, read_text

_COLUMNS = re.compile("name|instance"), re.compile("optimum|optimal|opt")


def read_optima(path: PathLike) -> dict[str, int]:
    """The columns `name` and `optimum` of a table. An empty optimum is unknown."""
    source, text = label(path), read_text(path)
    sheet, start, wanted = _find_columns(text, source)
    if start == len(sheet.sample):
        return {}
    width = len(sheet.sample[start - 1][1])
    rows = ((line, cells + [""] * (width - len(cells))) for line, cells in sheet.rows(start))
    (names, cells), origin = take_columns(rows, width, wanted, source, MAX_CITIES, "optima")
    known = [row for row, cell in enumerate(cells) if cell.strip()]
    assert origin.lines is not None
    origin = Origin(source, origin.lines[known])
    values = parse_columns([[cells[row] for row in known]], sheet.delimiter, origin, "optima")[:, 0]
    if (k := first((values % 1 != 0) | (abs(values) > 2**53))) is not None:
        raise origin.fault(f"{quoted(cells[known[k]])} is not a whole number", k)
    optima: dict[str, int] = {}
    for k, (row, value) in enumerate(zip(known, values.tolist(), strict=True)):
        if optima.setdefault(name := names[row].strip(), int(value)) != value:
            raise origin.fault(f"{quoted(name)} has two optima", k)
    return optima


def _find_columns(text: str, source: str) -> tuple[Sheet, int, list[int]]:
    """The header tells the delimiter, as the rows need not hold two numbers."""
    for delimiter in ",;\t| ":
        with suppress(InputError):
            sheet = Sheet(text, source, delimiter)
            for r, (_, cells) in enumerate(sheet.sample):
                found = [_column(cells, form) for form in _COLUMNS]
                if min(found) >= 0 and found[0] != found[1]:
                    return sheet, r + 1, found
    raise fault(source, "a table of optima needs the columns name and optimum", 1)


def _column(cells: list[str], form: re.Pattern[str]) -> int:
    """The column of that name, or else one with that word in its name, or else -1."""
    split = [words(cell) for cell in cells]
    found = [c for c, each in enumerate(split) if any(map(form.fullmatch, each))]
    return min(found, key=lambda c: len(split[c]), default=-1)


def closed_gap(bound: float, subtour_bound: float | None, optimum: int) -> float | None:
    """The thesis's M: the percentage of the subtour bound's gap that `bound` closes."""
    if math.ceil(bound) >= optimum:
        return 100.0
    if subtour_bound is None or subtour_bound >= optimum:
        return None
    return 100 * (bound - subtour_bound) / (optimum - subtour_bound)

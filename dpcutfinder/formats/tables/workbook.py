"""Excel's workbooks. Formulas count by the values that were saved with them."""

import io
import re
import warnings
from itertools import islice
from typing import Any

from dpcutfinder.errors import InputError
from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables.values import MAX_ROWS, Values, as_text, check_cells
from dpcutfinder.formats.text.archives import parts_of, unpack
from dpcutfinder.formats.text.cells import SAMPLE, coordinates_in
from dpcutfinder.formats.text.source import fault, quoted

Cells = list[list[Any]]

_FORMULA = re.compile(rb"<(?:\w++:)?f[ >/]")
_HIDDEN = re.compile(rb'<(?:\w++:)?row [^<>]*?hidden="(?:1|true)"')


def read_workbook(data: bytes, source: str) -> Values:
    """The first visible sheet that holds a table."""
    names = [name for name in parts_of(data, source) if name.startswith("xl/worksheets/")]
    has_formulas = has_hidden = False
    for name in names:
        part = unpack(data, name, source)
        has_formulas |= bool(_FORMULA.search(part))
        has_hidden |= bool(_HIDDEN.search(part))
    is_stale = b"fullCalcOnLoad" in unpack(data, "xl/workbook.xml", source)  # Excel drops this
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and the like
            titles, cells = _first_table(data, source)
            unsaved = _unsaved_formula(data, titles[0], is_stale) if has_formulas else None
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl has no error of its own for a damaged part
        cause = "this workbook is damaged, or defines XML entities; save it anew, or as CSV"
        raise fault(source, cause) from None
    place = f"{source}, sheet {quoted(titles[0])}"
    if unsaved:
        cause = f"the formula in {unsaved} has no value; open the workbook and save it again"
        raise fault(place, cause)
    if titles[1:]:
        cause = f"the sheet {quoted(titles[0])} is read, and not {quoted(titles[1])}"
        warn(f"{source}: {cause}; to read another, move it to the front")
    if has_hidden:
        warn(f"{source}: the workbook has hidden or filtered rows, which count like the others")
    return Values(cells, place)


def _open(data: bytes, *, values: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size, which would lose rows
    return book


def _first_table(data: bytes, source: str) -> tuple[list[str], Cells]:
    """The titles of the sheets that hold tables, and the cells of the first."""
    sheets = [each for each in _open(data, values=True).worksheets if each.sheet_state == "visible"]
    tops = [(sheet, _cells(sheet, source, SAMPLE)) for sheet in sheets]
    tables = [sheet for sheet, top in tops if _is_table(top)]
    if not (tables := tables or [sheet for sheet, top in tops if any(top)][:1]):
        raise fault(source, "the workbook is empty")
    return [sheet.title for sheet in tables], _cells(tables[0], source, MAX_ROWS)


def _cells(sheet: Any, source: str, most: int) -> Cells:
    """A rectangle, up to the last column that holds anything."""
    rows, count = [], 0
    for values in islice(sheet.values, most):
        check_cells(count := count + len(values), source)
        rows.append(row := list(values))
        while row and row[-1] is None:
            row.pop()
    width = max(map(len, rows), default=0)
    check_cells(width * sum(map(bool, rows)), source)
    return [row and row + [None] * (width - len(row)) for row in rows]


def _is_table(rows: Cells) -> bool:
    """Three rows of places, or of a matrix or pairs. A cover or a sheet of notes has fewer."""
    texts = ([as_text(value) for value in row if value is not None] for row in rows)
    return sum(coordinates_in(row) >= (1 if len(row) > 2 else 2) for row in texts) > 2


def _unsaved_formula(data: bytes, title: str, is_stale: bool) -> str | None:
    """A program cannot compute formulas, so it saves them with no value, or all with 0."""
    rows = zip(*(_open(data, values=values)[title].rows for values in (False, True)), strict=True)
    first, computed = None, not is_stale
    for written, saved in islice(rows, MAX_ROWS):
        for formula, cell in zip(written, saved, strict=True):
            if formula.data_type == "f":
                if cell.value is None and cell.data_type == "n":
                    return str(formula.coordinate)
                first, computed = first or str(formula.coordinate), computed or cell.value != 0
    return None if computed else first

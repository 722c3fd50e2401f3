"""A route for spreadsheets, as CSV or as a workbook. No text of the user's becomes a formula."""

import csv
import io
from datetime import date, time, timedelta
from typing import Any

from dpcutfinder.formats.routes.itinerary import Itinerary, fit_for_xml, is_finite
from dpcutfinder.formats.tables.values import as_text
from dpcutfinder.formats.text.cells import is_number
from dpcutfinder.formats.text.degrees import is_angle, split_pair
from dpcutfinder.formats.text.numbers import MAX_WHOLE

_FORMULA = tuple("=+-@\t\r")
_NARROWEST, _WIDEST = 10, 50  # characters in a column


def format_csv(route: Itinerary) -> str:
    delimiter = route.delimiter if route.delimiter in ";\t" else ","
    mark = route.decimal_mark

    def line(stop: int, city: int, *rest: Any) -> list[str]:
        *own, leg = rest
        length = "" if leg is None else f"{leg:.15g}".replace(".", mark)
        return [str(stop), str(city), *(_guarded(as_text(value)) for value in own), length]

    table = io.StringIO()
    writer = csv.writer(table, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_guarded, route.header))
    writer.writerows(line(*row) for row in route.rows)
    return fit_for_xml(table.getvalue())  # nor does text hold such control characters


def format_workbook(route: Itinerary) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Route")
    sheet.freeze_panes = "A2"
    rows = [route.header, *route.values()]
    for c, cells in enumerate(zip(*rows[:200], strict=True), 1):
        width = max(len(as_text(value)) for value in cells) + 2
        sheet.column_dimensions[get_column_letter(c)].width = min(max(width, _NARROWEST), _WIDEST)

    def cell(value: Any) -> Any:
        if value is None or _is_native(value):
            return value
        text = WriteOnlyCell(sheet, fit_for_xml(as_text(value)))
        text.data_type, text.quotePrefix = "s", text.value.startswith(_FORMULA)
        return text

    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


def _is_native(value: Any) -> bool:
    """Whether a workbook holds a value as it is. It keeps 15 digits, and no time zones."""
    if isinstance(value, date | time | timedelta):
        return getattr(value, "tzinfo", None) is None
    if isinstance(value, int):
        return abs(value) < MAX_WHOLE
    return isinstance(value, float) and is_finite(value)


def _guarded(cell: str) -> str:
    """A spreadsheet would run `=Mill` as a formula, but shows `'=Mill` as text."""
    if not cell.lstrip(" ").startswith(_FORMULA):
        return cell
    harmless = (is_number(cell) and cell[-1].isdigit()) or is_angle(cell) or split_pair(cell)
    return cell if harmless else "'" + cell

"""Tables whose cells have types already: a workbook's, JSON's records, an array's rows."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from dpcutfinder.formats.tables.sheet import MAX_COLUMNS, Row, Sheet
from dpcutfinder.formats.text.numbers import MAX_WHOLE
from dpcutfinder.formats.text.source import fault
from dpcutfinder.model.instance import Rows

MAX_ROWS = 1 << 20  # of a workbook's sheet

_MOST_CELLS = MAX_COLUMNS**2


class Values(Sheet):
    """They are read as their text would be, and keep their types for the route."""

    def __init__(self, rows: Sequence[Sequence[Any]], source: str) -> None:
        self._values = rows
        super().__init__("", source, ",")

    def own_rows(self, header: list[str], start: int) -> Rows:
        cells = [list(self._values[line - 1][: len(header)]) for line, _ in self.rows(start)]
        return Rows(header, cells)

    def _split(self) -> Iterator[Row]:
        for line, values in enumerate(self._values, 1):
            cells = [as_text(value) for value in values]
            if "".join(cells).strip():
                yield line, cells


def from_records(records: Sequence[dict[str, Any]], source: str) -> Values:
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_cells(len(keys) * len(records), source)
    return Values([keys, *([record.get(key) for key in keys] for record in records)], source)


def check_cells(count: int, source: str) -> None:
    """A small file may describe a vast table that is nearly empty."""
    if count > _MOST_CELLS:
        raise fault(source, f"the table has more cells than the limit of {_MOST_CELLS:,}")


def as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < MAX_WHOLE
        return str(int(value)) if whole else repr(float(value))
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else str(value)

"""The numbers of a large matrix, a row at a time. As cells of text they would take gigabytes."""

from collections.abc import Callable

import numpy as np

from dpcutfinder.formats.tables.lengths import GAPS
from dpcutfinder.formats.tables.sheet import Sheet
from dpcutfinder.graphs.arrays import Indices, Reals


def stream_rows(
    sheet: Sheet, start: int, skip: int, n: int, mark: str
) -> tuple[Reals, list[str], Indices] | None:
    """The n by n numbers from a row on, after `skip` labels; each row's first cell, and its line.

    It is None if anything is out of the ordinary. The general reader then reads or explains it.
    """
    weights, labels, lines = np.empty((n, n)), [], []
    for r, (line, cells) in enumerate(sheet.rows(start)):
        if r == n or len(cells) < skip + n or "".join(cells[skip + n :]).strip():
            return None
        own = cells[skip : skip + n]
        own[r] = "0"
        if (values := _plain_numbers(own, mark)) is None:
            return None
        weights[r] = values
        labels.append(cells[0].strip())
        lines.append(line)
    return (weights, labels, np.array(lines, np.int32)) if len(lines) == n else None


def _plain_numbers(cells: list[str], mark: str) -> Reals | None:
    joined = "\n".join(cells)
    if not joined.isascii() or any(sign in joined for sign in "_#,." if sign != mark):
        return None
    if mark == ",":
        cells = joined.replace(",", ".").split("\n") if joined.count("\n") < len(cells) else ["?"]
    ways: tuple[Callable[[str], float], ...] = float, _number_or_gap
    for convert in ways:
        try:
            values = np.fromiter(map(convert, cells), np.float64, len(cells))
        except ValueError:
            continue
        odd = {cells[c].strip().lower() for c in np.flatnonzero(~np.isfinite(values)).tolist()}
        return values if odd <= GAPS.keys() else None
    return None


def _number_or_gap(cell: str) -> float:
    gap = GAPS.get(cell.strip().lower())
    return float(cell) if gap is None else gap

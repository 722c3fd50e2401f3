"""A spreadsheet's text as rows of cells, and cells as numbers."""

import csv
import re
from collections.abc import Iterator, Sequence

import numpy as np

from dpcutfinder.formats.text.degrees import is_angle, split_pair
from dpcutfinder.formats.text.numbers import NOT_FINITE, NUMBER, Origin, parse_all, why_not_number
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Reals

SAMPLE = 200  # rows, from which the shape of a table is judged

_GROUPED = r"[+-]?[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})++(?:{mark}[0-9]++)?"
_WITH_POINT = re.compile(NUMBER.pattern + "|" + _GROUPED.format(group=",", mark=r"\."))
_WITH_COMMA = re.compile(
    r"[+-]?[0-9]++(?:,[0-9]++)?(?:[eE][+-]?[0-9]++)?|" + _GROUPED.format(group=r"\.", mark=",")
)
_SPACED_GROUPS = re.compile(_GROUPED.format(group=" ", mark="[.,]"))  # 1 234,5
_COMMA_WORD = re.compile(r"(?<!\S)[+-]?[0-9]++,[0-9]++(?!\S)")
# What a failed formula leaves, in several of Excel's languages.
_ERROR = re.compile(r"#(?:\w{1,2}/\w|NV|YOK|I/T|PUUTTUU|SAKNAS|[\w/¡¿_]{2,15}[!?])")
_SAMPLE_LINE = re.compile(r".{1,2000}")


def is_number(cell: str) -> bool:
    """Whether a cell is a number in either notation, finite or not."""
    forms = _WITH_POINT, _WITH_COMMA, _SPACED_GROUPS, NOT_FINITE
    return any(form.fullmatch(cell.strip()) for form in forms)


def is_error(cell: str) -> bool:
    return bool(_ERROR.fullmatch(cell := cell.strip())) and cell[1:] == cell[1:].upper()


def is_coordinate(cell: str) -> bool:
    return is_number(cell) or is_angle(cell)


def coordinates_in(cells: Sequence[str]) -> int:
    """How many there are in a row. A cell may hold two."""
    return sum(1 if is_coordinate(cell) else 2 * bool(split_pair(cell)) for cell in cells)


def find_delimiter(text: str) -> str:
    """The first of the usual delimiters that sets two numbers apart in most rows."""
    lines = _SAMPLE_LINE.findall(text[: 1 << 16].replace('"', ""))[:SAMPLE]
    decimal_commas = any(len(_COMMA_WORD.findall(line)) > 1 for line in lines)  # 1,5 2,5
    widths = {}
    for delimiter in "\t;| ," if decimal_commas else "\t;|, ":
        rows = (line.split(None if delimiter == " " else delimiter) for line in lines)
        widths[delimiter] = [len(row) for row in rows if _parts_numbers(row, delimiter)]
    most = max(map(len, widths.values()))
    if not most:
        return max(";\t|, ", key=lambda mark: sum(mark in line for line in lines))
    if len(set(widths["\t"])) > 1 or len(widths["\t"]) < len(widths[" "]):
        del widths["\t"]  # tabs that only align the columns are white space
    return max(widths, key=lambda delimiter: 2 * len(widths[delimiter]) > most)


def _parts_numbers(row: list[str], delimiter: str) -> bool:
    if delimiter in ", " or len(row) == 1:
        return sum(map(is_coordinate, row)) > 1
    return coordinates_in(row) > 1


def split_rows(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its line."""
    if delimiter == " ":
        text = text.replace("\t", " ")
    elif '"' in text:
        text = re.sub(f'" ++(?=[{delimiter}\n]|$)', '"', text)
    lines: Iterator[str] = (line[0] for line in re.finditer(r".*\n|.+", text))
    lines = map(str.strip, lines) if delimiter == " " else lines
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise fault(source, "a quotation mark is unmatched, or a cell is too long", line) from None


def parse_columns(
    columns: Sequence[list[str]], delimiter: str, origin: Origin, what: str = "coordinates"
) -> Reals:
    """Columns that share a notation, decimal point or decimal comma, as a row per city."""
    cells = [cell.strip() for row in zip(*columns, strict=True) for cell in row]

    def refuse(cause: str, cell: str) -> Exception:
        return origin.fault(cause, cells.index(cell) // len(columns))

    joined = "".join(cells)
    if " " in joined and delimiter != "\t":  # among tabs, a space may be a delimiter too
        cells = [c.replace(" ", "") if _SPACED_GROUPS.fullmatch(c) else c for c in cells]
    # Semicolons come from countries that write 1.234 for 1234, but then only above 999.
    doubtful = delimiter == ";" and 0 < joined.count(".") < len(cells)
    plain = cells
    if "," in joined or doubtful:
        point, comma = (all(map(form.fullmatch, cells)) for form in (_WITH_POINT, _WITH_COMMA))
        if point and comma and ("." in joined or delimiter != ";"):
            cell = next(cell for cell in cells if "," in cell or "." in cell)
            cause = f"{quoted(cell)} is ambiguous: its mark may set off decimals or thousands"
            raise refuse(f"{cause}; save it with no thousands marks, or with 4 decimals", cell)
        if comma:
            plain = [cell.replace(".", "").replace(",", ".") for cell in cells]
        elif point:
            plain = [cell.replace(",", "") for cell in cells]
    if (values := parse_all(plain)) is not None:
        return np.reshape(values, (-1, len(columns)))
    for cell, word in zip(cells, plain, strict=True):
        if (cause := why_not_number(word)) and not (_WITH_COMMA.fullmatch(word) and "," in word):
            raise refuse(cause if cell else "a coordinate is missing", cell)
    cell = next(cell for cell in cells if "," in cell)
    raise refuse(f"{quoted(cell)} has a comma, but other {what} have a decimal point", cell)

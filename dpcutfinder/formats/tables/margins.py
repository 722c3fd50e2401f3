"""Labelled matrices with more around them: numbers, names, remarks, or labels that R changed."""

import re
import unicodedata
from typing import NamedTuple

from dpcutfinder.formats.tables.columns import AXES, is_id, named, names_axes, words
from dpcutfinder.formats.tables.lengths import is_length
from dpcutfinder.formats.tables.sheet import Row
from dpcutfinder.formats.text.cells import is_number
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.model.instance import Rows

TITLES = 12  # rows that may stand above a matrix

_MARGIN = 6  # columns at either side, among which the labels stand
_TRIED = 20  # rows and columns, by which a guess is judged
_REMARKS = re.compile(r"remarks?|notes?|comments?|description|bemerkung(en)?|notiz|kommentar")
_AMOUNTS = re.compile(r"totals?|sum|summe|mean|average|demand|service|load|population")


class Framed(NamedTuple):
    corner: str
    labels: list[str]
    square: list[Row]  # with its columns in the order of its rows
    beside: Rows  # the labels and the other columns


def find_framed(rows: list[Row]) -> Framed | None:
    """A square whose rows and columns bear the same labels, if the rest holds no lengths."""
    for r, (_, header) in enumerate(rows[:TITLES]):
        body = rows[r + 1 :]
        while body and _is_footer(body[-1][1], header):
            body = body[:-1]
        if len(body) < 3:
            break
        if len(header) + 1 == len(body[0][1]) and header[0]:  # R's write.table leaves no corner
            header = ["", *header]
        keys = list(map(key_of, header))
        for c in _label_columns(header, len(body)):
            if (found := _match(header, keys, body, c)) and (
                framed := _cut(header, body, c, found)
            ):
                return framed
    return None


def refuse_stray_row(rows: list[Row], source: str) -> None:
    """Name the row that keeps a table from being such a matrix, if few do."""
    for r, (_, header) in enumerate(rows[:TITLES]):
        keys, body = {key_of(cell) for cell in header if not is_length(cell)}, rows[r + 1 :]
        for c in range(min(_MARGIN, len(header))) if len(keys) > 3 else ():
            labels = {key_of(cells[c]): (line, cells[c]) for line, cells in body if cells[c:]}
            strays = [labels[key] for key in labels if key not in keys]
            if strays and len(body) == len(labels) > 3 * len(strays):
                line, label = strays[0]
                raise fault(source, f"the matrix has no column for {quoted(label)}", line)


def key_of(label: str) -> str:
    """What is left of a label after R has made it a name: `Gorse.Lock`, `X446`, `V1`."""
    dotted = re.sub(r"[\W_]", ".", unicodedata.normalize("NFC", label.removesuffix(".0")))
    return re.sub(r"^[xv](?=[0-9.])", "", dotted.casefold())


def _label_columns(header: list[str], n: int) -> list[int]:
    """Those that leave room for n columns on one side of them."""
    spare = range(min(_MARGIN, len(header) - n))
    return list(dict.fromkeys([*spare, *(len(header) - 1 - c for c in spare)]))


def _is_footer(cells: list[str], header: list[str]) -> bool:
    texts = list(filter(None, cells))
    return len(texts) < 3 and not any(map(is_length, texts)) and texts[0] not in header


def _match(header: list[str], keys: list[str], body: list[Row], c: int) -> list[int] | None:
    """The column of each row, by the labels in column `c`."""
    labels = ["".join(cells[c : c + 1]) for _, cells in body]
    if not all(labels) or (header[c] and is_length(header[c])):
        return None
    if all(map(is_length, labels)) and not header[c] and any(any(row[:c]) for _, row in body):
        return None  # a symmetric matrix's first row and column, after its blank diagonal
    for heads, own in (header, labels), (keys, list(map(key_of, labels))):
        column = {head: k for k, head in enumerate(heads) if k != c}
        found = [column.get(label, -1) for label in own]
        if -1 not in found and len(set(found)) == len(found):
            return found
    places = list(range(1, len(body) + 1))
    made_up = not header[0] and header[1:] == [f"V{k}" for k in places]
    return places if made_up and c == 0 and len(set(labels)) == len(labels) else None


def _cut(header: list[str], body: list[Row], c: int, found: list[int]) -> Framed | None:
    width, n = max(len(header), *(len(cells) for _, cells in body)), len(body)
    lower = all(0 <= len(cells) - k <= 1 for k, (_, cells) in zip(found, body, strict=True))
    if lower and found == sorted(found):
        body = [(line, cells + [""] * (width - len(cells))) for line, cells in body]
    if any(len(cells) <= max(found) for _, cells in body):
        return None
    header = header + [""] * (width - len(header))
    others = sorted(set(range(width)).difference(found))
    columns = {k: ["".join(cells[k : k + 1]) for _, cells in body] for k in others}
    full = body[0][1][found[-1]] and body[-1][1][found[0]]  # then no city's column is empty
    columns = {k: cells for k, cells in columns.items() if any(cells) or (header[k] and not full)}
    placed = names_axes([header[k] for k in columns])
    if not all(
        k == c or k < c < min(found) or _is_margin(header[k], each, k < min(found), placed)
        for k, each in columns.items()
    ):
        return None
    corner = [[cells[k] for k in found[:_TRIED]] for _, cells in body[:_TRIED]]
    tried = [cell for cells in corner for cell in cells if cell]
    if 3 * sum(map(is_length, tried)) <= 2 * len(tried):
        return None
    if n == 3 and len({corner[k][k] for k in range(n)}) > 1:  # three points in space, from R
        return None
    square = [(line, [cells[k] for k in found]) for line, cells in body]
    cells = [list(row) for row in zip(*columns.values(), strict=True)]
    return Framed(header[c], columns[c], square, Rows([header[k] for k in columns], cells))


def _is_margin(name: str, cells: list[str], in_front: bool, placed: bool) -> bool:
    """Whether a column is other than that of a city which has lost its row."""
    if any(_REMARKS.fullmatch(word) or _AMOUNTS.fullmatch(word) for word in words(name)):
        return True
    if (placed and any(named([name], axis) for axis in AXES)) or (name and is_id(name)):
        return True
    given = list(filter(None, cells))
    counting = any(cells == [str(k + start) for k in range(len(cells))] for start in (0, 1))
    worded = not all(map(is_length, given)) and 2 * sum(map(is_number, given)) < len(given)
    return worded or (counting and in_front)

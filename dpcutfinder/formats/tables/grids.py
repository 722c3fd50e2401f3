"""The layouts of a matrix in a table: labelled or not, full or triangular."""

from collections import Counter
from typing import NamedTuple

from dpcutfinder.errors import InputError
from dpcutfinder.formats.tables.columns import is_id, named, names_axes
from dpcutfinder.formats.tables.lengths import is_blank, is_length
from dpcutfinder.formats.tables.margins import TITLES, find_framed, refuse_stray_row
from dpcutfinder.formats.tables.sheet import Row, stated_count
from dpcutfinder.formats.text.cells import is_number
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.model.instance import Rows

_LARGE = 9999  # from here on, a diagonal of equal numbers only forbids staying put


class Grid(NamedTuple):
    """A square of cells, in which a row leads from its city to each column's."""

    rows: list[Row]
    labels: list[str] | None = None
    corner: str = ""
    doubt: str = ""  # why this reading may be wrong
    beside: Rows | None = None  # the labels with the columns that are no city's, if there are any


def find_grid(rows: list[Row], source: str, *, stated: bool) -> Grid | None:
    """The matrix in rows of stripped cells. One that is `stated` may have any diagonal."""
    if framed := find_framed(rows):
        beside = framed.beside if len(framed.beside.header) > 1 else None
        return Grid(framed.square, framed.labels, framed.corner, beside=beside)
    rows = _without_indent(rows)
    try:
        grid = _labelled(rows, source) or _plain(rows, stated)
    except InputError:
        refuse_stray_row(rows, source)  # it knows more labels, and so blames the right row
        raise
    if not grid:
        refuse_stray_row(rows, source)
    return grid


def _without_indent(rows: list[Row]) -> list[Row]:
    """A sheet's table need not start in its first column, though its title may."""
    wide = [cells for _, cells in rows if sum(map(bool, cells)) > 1]
    indent = min((next(c for c, cell in enumerate(cells) if cell) for cells in wide), default=0)
    if not indent or len(wide) < 3 or any(any(cells[:indent]) for _, cells in rows[-3:]):
        return rows
    return [(line, cells[indent:]) for line, cells in rows if any(cells[indent:])]


def _labelled(rows: list[Row], source: str) -> Grid | None:
    """A matrix whose rows bear the labels of its columns. Nothing else has those."""
    for r, (line, cells) in enumerate(rows[: _titles(rows) + 1]):
        header, body = _labels_first(cells, rows[r + 1 :])
        labels = [cells[0] for _, cells in body]
        shared = {label for label in set(labels) & set(header) if not is_blank(label)}
        if not body or 2 * len(shared) <= max(len(labels), len(header) - 1) or len(shared) < 2:
            continue
        # There is no corner as R writes it, or where spaces part the cells.
        headless = header[0] in shared or (
            header[1:] == labels[:-1] and len(_without_tail(body[-1][1])) > len(header)
        )
        corner, heads = ("", header) if headless else (header[0], header[1:])
        if all(map(is_length, shared)):  # then so may the first row and column of plain lengths
            if headless and len(header) == len(body[0][1]):
                continue
            if (corner and is_length(corner)) or (
                len(shared) < 3 and not is_hollow(_unlabelled(body))
            ):
                continue
        elif (heads != labels and not _holds_lengths(_unlabelled(body))) or (
            all(map(is_length, heads[-1:])) and heads[-1] not in shared
        ):
            continue  # a list of pairs repeats its cities too
        return _aligned(line, corner, heads, body, source)
    return None


def _labels_first(header: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    """Bring a column that repeats the header's words to the front."""
    words = {cell for cell in header if not is_length(cell)}
    tried = [cells for _, cells in body[:TITLES] if len(cells) == len(header)]
    for c in range(1, len(header)) if words and len(tried) > 1 else ():
        if all(cells[c] in words for cells in tried) and not any(
            cells[0] in words for cells in tried
        ):
            header = [header[c], *header[:c], *header[c + 1 :]]
            body = [(line, cells[c : c + 1] + cells[:c] + cells[c + 1 :]) for line, cells in body]
            break
    return _without_tail(header), body


def _aligned(line: int, corner: str, heads: list[str], body: list[Row], source: str) -> Grid:
    labels = [cells[0] for _, cells in body]
    for each, lines in (heads, [line] * len(heads)), (labels, [line for line, _ in body]):
        counts = Counter(each)
        if repeated := [k for k, label in enumerate(each) if counts[label] > 1]:
            cause = f"the matrix has the label {quoted(each[repeated[0]])} twice"
            raise fault(source, cause, lines[repeated[-1]])
    block = _unlabelled(body)
    if len(labels) == len(heads) and set(labels) == set(heads):
        square = _square(block, len(heads), any_diagonal=True)
        if square and labels != heads:
            column = {label: c for c, label in enumerate(heads)}
            order = [column[label] for label in labels]
            square = [(line, [cells[c] for c in order]) for line, cells in square]
    else:  # a triangle with no diagonal needs no row for one city, and no column for another
        lower = heads[: len(labels)] == [heads[0], *labels[:-1]]
        everyone = [heads[0], *labels] if lower else [*labels, heads[-1]]
        fits = len(set(everyone)) == len(everyone) and heads in (
            everyone,
            everyone[:-1] if lower else everyone[1:],
        )
        if fits and not lower and heads == everyone:
            block = [
                (line, cells[1:] if len(cells) == len(heads) else cells) for line, cells in block
            ]
            fits = all(
                is_blank("".join(cells[1:2])) or not any(cells[2:][-1:]) for _, cells in body[1:]
            )
        if not fits or not (square := _off_diagonal(block, lower)):
            rowless = [label for label in heads if label not in labels]
            strays = [(line, cells[0]) for line, cells in body if cells[0] not in heads]
            line, label = strays[0] if strays else (line, rowless[0])
            lacks = "column" if strays else "row"
            raise fault(source, f"the matrix has no {lacks} for {quoted(label)}", line)
        labels = everyone
    if not square:
        n = len(heads)
        line, cells = next((row for row in block if len(row[1]) != n), block[0])
        cause = f"a row of this matrix needs its label and {n} cells, but has {len(cells)}"
        raise fault(source, cause, line)
    return Grid(square, labels, corner)


def _plain(rows: list[Row], stated: bool) -> Grid | None:
    """A matrix with labels on one side, or on none. It shows by its shape and its diagonal."""
    for start in range(min(_titles(rows) + 1, len(rows))):
        above, body = rows[:start], rows[start:]
        header = _without_tail(above[-1][1]) if above else []
        labels = [cells[0] for _, cells in body]
        worded = 2 * sum(map(is_length, labels)) < len(labels)
        counting = _counts(labels) and len(labels) > 3 and not names_axes(header)
        for labelled in (True,) if worded else (False, True) if counting else (False,):
            block = _unlabelled(body) if labelled else body
            if not (square := _plain_square(block, stated)):
                continue
            n = len(square)
            heads = header[-n:] if len(header) in (n, n + labelled) else []
            own = labels if labelled and len(labels) == n else heads
            if len(set(own)) < len(own):
                own = []
            if (doubt := _rival(header, square, labelled)) is not None or stated:
                corner = header[0] if len(heads) == len(header) - 1 > 0 else ""
                return Grid(square, own or None, corner, doubt or "")
    return None


def _titles(rows: list[Row]) -> int:
    """How many rows at the top may be titles or a header, as they hold no lengths."""
    numbered = False  # one row may number the columns
    for r, (_, cells) in enumerate(rows[:TITLES]):
        cells = list(filter(None, cells))
        lone = r == 0 and stated_count(cells) is not None
        if 2 * sum(map(is_length, cells)) >= len(cells) and not lone:
            if numbered or not _counts(cells):
                return r
            numbered = True
    return TITLES


def _plain_square(block: list[Row], stated: bool) -> list[Row] | None:
    if (len(block) < 3 and not stated) or not all(map(is_length, block[0][1][:1])):
        return None
    square = _square(block, len(block), any_diagonal=stated and _is_full(block))
    square = square or _off_diagonal(block, lower=True) or _off_diagonal(block, lower=False)
    return square if square and _holds_lengths(square) else None


def _holds_lengths(block: list[Row]) -> bool:
    """Mostly, so that a faulty cell is reported as one."""
    tried = [cell for _, cells in block[:20] for cell in cells[:50] if cell]
    return 3 * sum(map(is_length, tried)) > 2 * len(tried)


def _rival(header: list[str], square: list[Row], labelled: bool) -> str | None:
    """A warning if the table may hold something else, or None if it more likely does."""
    warning = "this is read as a matrix of lengths; if it holds coordinates, say so with --columns"
    edges = [cell for r, (_, cells) in enumerate(square) for cell in cells[:r] + cells[r + 1 :]]
    if named(header, "from") and named(header, "to") not in ([], named(header, "from")):
        return None
    top, side = square[0][1], [cells[0] for _, cells in square]
    if header and len(square) > 3 and not any(map(is_number, top)) and _counts(side[1:]):
        return "this row and the first column are read as a city; if they are not, remove the row"
    if len(square) > 3 and _counts(top) and _counts(side):
        return "the first row and column are read as lengths; if they are labels, empty the corner"
    if names_axes(header):
        spread = is_hollow(square) and not any(_is_nothing(cell) for cell in edges)
        return warning if spread and not any(map(is_id, header[labelled:])) else None
    if len(square) == 3 and _counts(side):  # id, x, y
        return warning if _is_symmetric(square) else None
    return ""


def _square(block: list[Row], n: int, *, any_diagonal: bool) -> list[Row] | None:
    """Rows as they stand, or a triangle with its diagonal, filled up to n by n."""
    widths = [len(_without_tail(cells)) for _, cells in block]
    if max(widths) > n:
        return None
    padded = [(line, (cells + [""] * n)[:n]) for line, cells in block]
    whole = all(len(cells) >= n for _, cells in block)
    lower = all(width <= r + 1 for r, width in enumerate(widths))
    lower &= all(len(cells) >= r for r, (_, cells) in enumerate(block))
    if (whole or lower) and (is_hollow(padded) or (whole and _is_symmetric(padded))):
        return padded
    if all(width <= n - r <= len(block[r][1]) + 1 for r, width in enumerate(widths)):
        for skip in 0, 1:  # an upper triangle that leans left, with or without its diagonal
            shifted = [
                (line, ([""] * (r + skip) + cells)) for r, (line, cells) in enumerate(padded)
            ]
            spare = any(any(cells[n:]) for _, cells in shifted)
            if not spare and is_hollow(shifted := [(k, cells[:n]) for k, cells in shifted]):
                return shifted
    return padded if (whole or lower) and any_diagonal else None


def _off_diagonal(block: list[Row], lower: bool) -> list[Row] | None:
    """A triangle with no diagonal, which has a row less than there are cities."""
    m, rows = len(block), [(line, _without_tail(cells)) for line, cells in block]
    if lower:
        if any(len(cells) != r + 1 for r, (_, cells) in enumerate(rows)):
            return None
        rows = [(rows[0][0], []), *rows]
        return [(line, (cells + [""] * (m + 1))[: m + 1]) for line, cells in rows]
    square = []
    for r, (line, cells) in enumerate(rows):
        lead = len(cells) - (m - r)
        if lead not in (0, r, r + 1) or not all(map(is_blank, cells[:lead])):
            return None
        square.append((line, [""] * (r + 1) + cells[lead:]))
    return [*square, (rows[-1][0], [""] * (m + 1))]


def _unlabelled(body: list[Row]) -> list[Row]:
    return [(line, cells[1:]) for line, cells in body]


def _without_tail(cells: list[str]) -> list[str]:
    return cells[: next((k for k in range(len(cells), 0, -1) if cells[k - 1]), 0)]


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _is_nothing(cell: str) -> bool:
    return is_blank(cell) or (not cell.strip("-0.,") and is_number(cell))


def is_hollow(square: list[Row]) -> bool:
    """Whether the diagonal holds no lengths."""
    diagonal = {"".join(cells[r : r + 1]) for r, (_, cells) in enumerate(square)}
    barred = len(diagonal) == 1 and len(cell := min(diagonal)) >= len(str(_LARGE))
    marked = diagonal <= {"x", "X", "*", "inf", "Inf", "\u221e"}
    return marked or (barred and cell.isdigit()) or all(map(_is_zero_or_blank, diagonal))


def _is_zero_or_blank(cell: str) -> bool:
    return _is_nothing(cell.lower().partition("e+")[0])


def _is_full(block: list[Row]) -> bool:
    return all(len(_without_tail(cells)) >= len(block) - 1 for _, cells in block)


def _is_symmetric(square: list[Row]) -> bool:
    rows = [tuple(cells) for _, cells in square]
    return rows == list(zip(*rows, strict=True))

"""Matrices of lengths as tables."""

import re
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.tables.columns import AXES, is_id, named, unit_in
from dpcutfinder.formats.tables.grids import Grid, find_grid, is_hollow
from dpcutfinder.formats.tables.labels import name_column
from dpcutfinder.formats.tables.lengths import cities_of, parse_lengths, square_instance
from dpcutfinder.formats.tables.margins import TITLES, key_of
from dpcutfinder.formats.tables.sheet import MAX_COLUMNS, Sheet
from dpcutfinder.formats.tables.unused import doubt_place_columns
from dpcutfinder.formats.tables.wide import stream_rows
from dpcutfinder.formats.text.cells import SAMPLE, is_number
from dpcutfinder.formats.text.numbers import Origin, parse_all
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.model.instance import Instance, Rows

_CORNER = 40  # cities, by which the layout of a large matrix is judged
_NO_MARK = "none"  # of whole numbers, among which a later mark would be in doubt


def find_matrix(sheet: Sheet, *, stated: bool) -> Grid | None:
    """The matrix that a table holds, if it has the shape of one or is `stated` to be one."""
    widest = max((len(cells) for _, cells in sheet.sample), default=0)
    grid = None
    if min(len(sheet.sample), SAMPLE - 1) <= widest + TITLES:
        whole = islice(sheet.rows(), MAX_COLUMNS + TITLES + 1)
        rows = [(line, [cell.strip() for cell in cells]) for line, cells in whole]
        grid = find_grid(rows, sheet.source, stated=stated)
    if stated and not grid:
        cause = "it is no matrix, which has a row and a column for each city, or a triangle of them"
        raise fault(sheet.source, cause)
    return grid._replace(doubt="") if grid and stated else grid


def parse_matrix(sheet: Sheet, grid: Grid, name: str, wishes: Wishes) -> Instance:
    n, source = len(grid.rows), sheet.source
    lines = np.array([line for line, _ in grid.rows], np.int32)
    cells = [cell for _, row in grid.rows for cell in row]
    diagonal, cells[:: n + 1] = cells[:: n + 1], [""] * n
    weights = parse_lengths(cells, sheet.delimiter, Origin(source, lines.repeat(n))).reshape(n, n)
    plain = parse_all([cell.replace(",", ".") for cell in diagonal])  # it may show similarities
    np.fill_diagonal(weights, np.nan if plain is None else plain)
    if grid.doubt:
        checks.warn(fault(source, grid.doubt, int(lines[0])))
    instance = square_instance(weights, grid.labels, name, wishes, Origin(source, lines))
    instance = replace(instance, unit=unit_in(grid.corner))
    if grid.beside:
        return _with_margins(instance, grid.beside._replace(delimiter=sheet.delimiter), source)
    return instance


def parse_large_matrix(sheet: Sheet, name: str, wishes: Wishes) -> Instance | None:
    """The quick way for a large, full matrix that is labelled in order, or not at all."""
    if len(sheet.sample) < SAMPLE or len(sheet.sample[-1][1]) < SAMPLE:
        return None
    if not (layout := _layout(sheet)):
        return None
    start, skip, corner = layout
    heads = [cell.strip() for cell in sheet.sample[start - 1][1]] if start else []
    n = len(sheet.sample[-1][1]) - skip
    if all(not cells[-1].strip() for _, cells in sheet.sample[start:]):
        n -= bool(heads and not heads[-1])  # each row ends with a delimiter
    mark = _decimal_mark(corner, sheet.delimiter)
    if not mark or not (found := stream_rows(sheet, start, skip, n, mark)):
        return None
    weights, firsts, lines = found
    heads = list(filter(None, heads))[-n:]
    labels = firsts if skip else heads if corner.labels else None
    if labels and (len(set(labels)) != n or labels[:_CORNER] != corner.labels):
        return None
    if skip and len(heads) == n and list(map(key_of, heads)) != list(map(key_of, firsts)):
        return None
    instance = square_instance(weights, labels, name, wishes, Origin(sheet.source, lines))
    return replace(instance, unit=unit_in(corner.corner))


def _layout(sheet: Sheet) -> tuple[int, int, Grid] | None:
    """The first row, the number of labels in front, and the matrix's corner as a matrix."""
    rows = [(line, [c.strip() for c in cells[: _CORNER + 1]]) for line, cells in sheet.sample]
    for start in range(TITLES):
        for skip in 0, 1:
            body = [(line, cells[skip : skip + _CORNER]) for line, cells in rows[start:][:_CORNER]]
            if is_hollow(body):
                cut = [(line, cells[: skip + _CORNER]) for line, cells in rows[: start + _CORNER]]
                try:
                    grid = find_grid(cut, sheet.source, stated=False)
                except InputError:
                    return None
                if grid and grid.rows == body and not grid.doubt:
                    return start, skip, grid
    return None


def _decimal_mark(corner: Grid, delimiter: str) -> str | None:
    """The mark that a matrix uses, if its corner shows that it does not set off thousands."""
    cells = [cell for _, cells in corner.rows for cell in cells]
    mark = "," if any("," in cell for cell in cells) else "."
    decimals = (re.search(rf"[{mark}](?![0-9]{{3}}$)|^0[{mark}]", cell) for cell in cells)
    if not any(mark in cell for cell in cells):
        return "." if delimiter != ";" else _NO_MARK
    return mark if (mark == "." and delimiter != ";") or any(decimals) else None


def _with_margins(instance: Instance, beside: Rows, source: str) -> Instance:
    """The columns beside a matrix give ids and names, and go into the route."""
    header, body = beside.header, [(0, cells) for cells in beside.cells]
    columns = [list(cells) for cells in zip(*beside.cells, strict=True)]
    numeric = [c for c, cells in enumerate(columns) if all(map(is_number, cells))]
    keys = [c for c in numeric if is_id(header[c])]
    if instance.names is None and (label := name_column(header, numeric, body)) is not None:
        instance = replace(instance, names=checks.clean_names(columns[label]))
    elif instance.names and keys and (ids := cities_of(columns[keys[0]])[0]) is not None:
        instance = replace(instance, ids=ids)
    doubt_place_columns((0, header), body, {}, source)
    known = {*keys, *(c for axis in AXES for c in named(header, axis))}
    labels = list(map(str, instance.ids.tolist()))
    if unused := [quoted(header[c]) for c in numeric if c not in known and columns[c] != labels]:
        checks.warn(
            f"{source}: the matrix has no row for {' or '.join(unused)}, so that is no city"
        )
    titles = [name or f"column {c + 1}" for c, name in enumerate(header)]
    reading = f"{instance.reading}; beside it {', '.join(map(quoted, titles))}"
    return replace(instance, reading=reading, rows=partial(Rows, titles, *beside[1:]))

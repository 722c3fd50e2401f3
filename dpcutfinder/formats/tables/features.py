"""Tables with a row of features for each city, such as genes by samples."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.features import MAX_AXES, from_features
from dpcutfinder.formats.tables import columns
from dpcutfinder.formats.tables.axes import counts_rows
from dpcutfinder.formats.tables.columns import Wanted, called, is_id, named, names_axes, words
from dpcutfinder.formats.tables.sheet import (
    Row,
    Sheet,
    filled,
    numeric_columns,
    take_columns,
    whole_numbers,
    width_of,
)
from dpcutfinder.formats.text.cells import is_number, parse_columns
from dpcutfinder.formats.text.numbers import MAX_CITIES, Origin
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric_names import SPATIAL_METRICS

_LABEL = re.compile("gene|marker|sample|probe|snp|locus|item|word|taxon|species")
_MISSING = re.compile("|na|n/a|nan|null|none|#n/a", re.I)


def holds_features(sheet: Sheet, wanted: Wanted, metric: str | None) -> bool:
    """A spatial metric keeps to the coordinates of a table that has some."""
    if metric is None or not wanted.keys() <= {"id", "name"} or not sheet.sample:
        return False
    if any(named(cells, "from") and named(cells, "to") for _, cells in sheet.sample[:1]):
        return False
    if metric not in SPATIAL_METRICS:
        return True
    if any(names_axes(cells) for _, cells in sheet.sample):
        return False
    start, names = _header(sheet, wanted, metric)
    body = sheet.sample[start:]
    keys = _keys(names, body, wanted, sheet.source, metric)
    count = len(set(numeric_columns(body)) - set(keys.values()))
    return count == 1 or count >= MAX_AXES


def parse_features(sheet: Sheet, name: str, wishes: Wishes, wanted: Wanted) -> Instance:
    """Each column of numbers is a feature, but for the ids. Under hamming, so is one of text."""
    source, metric = sheet.source, str(wishes.metric)
    start, names = _header(sheet, wanted, metric)
    body = sheet.sample[start:]
    keys = _keys(names, body, wanted, source, metric)
    usable = range(len(names)) if metric == "hamming" else numeric_columns(body)
    used = [c for c in usable if c < len(names) and c not in keys.values()]
    if not used:
        raise fault(source, "it has no column of features to measure", body[0][0])
    taken = [*keys.values(), *used]
    for c in sorted(set(range(len(names))) - set(taken)):
        if any(map(is_number, filled(body, c))):
            checks.warn(fault(source, f"{called(names, c)} is no feature, as it is mostly text"))
    cells, origin = take_columns(sheet.rows(start), len(names), taken, source, MAX_CITIES, "rows")
    labels, features = dict(zip(keys, cells, strict=False)), cells[len(keys) :]
    if metric == "hamming":
        rows = _symbols(features, origin)
    else:
        rows = parse_columns(features, sheet.delimiter, origin, "features")
    numbers = whole_numbers(labels["id"]) if "id" in labels else None
    distinct = numbers is not None and numbers.min() >= 0 and len(set(numbers)) == len(numbers)
    ids = checks.checked_ids(numbers, origin) if numbers is not None and distinct else None
    instance = from_features(name, ids, rows, wishes, origin)
    told = [f"{role}s from {called(names, c)}" for role, c in keys.items()]
    span = " to ".join(dict.fromkeys(called(names, c) for c in (used[0], used[-1])))
    titles = [title.strip() or f"column {c + 1}" for c, title in enumerate(names)]
    shown = labels.get("name", labels.get("id") if ids is None else None)
    return replace(
        instance,
        names=None if shown is None else checks.clean_names(shown),
        reading=f"{', '.join([*told, f'features from {span}'])}, as {instance.reading}",
        rows=partial(sheet.own_rows, titles, start),
    )


def _header(sheet: Sheet, wanted: Wanted, metric: str) -> tuple[int, list[str]]:
    """The first city's row, and the columns' names, which are empty if the table has none."""
    sample, width = sheet.sample, width_of(sheet.sample)
    top = sheet.header_of(wanted)
    stated = top is not None
    if top is None:  # past the titles
        wide = (r for r, (_, cells) in enumerate(sample) if 2 * len(_texts(cells)) > width - 1)
        top = next(wide, 0)
    cells, body = sample[top][1], sample[top + 1 :]
    if body and len(cells) == width - 1 and not all(map(is_number, cells)):
        return top + 1, ["", *cells]  # R gives the rows' names no title
    if body and (stated or _is_header(sample[top], body, metric, sheet.source)):
        return top + 1, (cells + [""] * width)[:width]
    return top, [""] * width


def _texts(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells if cell.strip()]


def _is_header(row: Row, body: list[Row], metric: str, source: str) -> bool:
    line, cells = row[0], [cell.strip() for cell in row[1]]
    if not is_number(cells[0]) and _is_label(cells[0]) and cells[0] not in filled(body, 0):
        return not re.search("[0-9]$", cells[0])
    if len(cells) > MAX_AXES and cells == list(map(str, range(len(cells)))):
        cause = f"the row {quoted(','.join(cells))} is read as the header that pandas writes"
        checks.warn(fault(source, f"{cause}; if it is data, put a header above it", line))
        return True
    above_numbers = [cells[c] for c in numeric_columns(body) if c < len(cells)]
    if any(cell and not is_number(cell) and not _MISSING.fullmatch(cell) for cell in above_numbers):
        return 2 * sum(map(is_number, above_numbers)) <= len(above_numbers)
    symbols = {cell.strip() for _, others in body for cell in others[1:]}
    strange = len(cells) > 2 and symbols.isdisjoint(cells[1:]) and not any(map(is_number, cells))
    return metric == "hamming" and strange


def _is_label(title: str) -> bool:
    """Whether a column with this title tells rows apart, and is no feature."""
    parts = [word for word in words(title) if word != "id"]
    return all(_LABEL.fullmatch(word) or is_id(word) or named([word], "name") for word in parts)


def _keys(
    names: list[str], body: list[Row], wanted: Wanted, source: str, metric: str
) -> dict[str, int]:
    """The columns of the ids and of the names, where there are such."""
    keys = columns.resolve(wanted, names, source, body[0][0])
    numeric, headed = numeric_columns(body), any(names)
    free = [c for c in range(len(names)) if c not in keys.values()]
    titled = [c for c in free if headed and _is_label(names[c]) and (names[c].strip() or not c)]
    numbered = [c for c in titled if c in numeric and (not c or "id" in words(names[c]))]
    if not headed and 0 in free and len(names) > 2 and len(body) > MAX_AXES:
        numbered = [0] * bool(counts_rows(body, 0))
    texts = [c for c in free if c not in numeric]
    if metric == "hamming":  # any other text is a feature
        texts = [c for c in texts if c in titled or (not c and _names_rows(body))]
    return {role: found[0] for role, found in (("id", numbered), ("name", texts)) if found} | keys


def _names_rows(body: list[Row]) -> bool:
    """Whether the first cells all differ, from each other and from the symbols beside them."""
    labels, symbols = filled(body, 0), {cell.strip() for _, row in body for cell in row[1:]}
    return bool(symbols) and len(set(labels) - symbols) == len(body)


def _symbols(features: list[list[str]], origin: Origin) -> Reals:
    """A number for each symbol. A lone column holds sequences, in which each letter counts."""
    table = [[cell.strip() for cell in column] for column in features]
    for column in table:
        if missing := [cell for cell in set(column) if _MISSING.fullmatch(cell)]:
            row = min(map(column.index, missing))
            raise origin.fault("a value is missing; fill it in, or remove its row or column", row)
    if len(table) == 1:
        size = len(table[0][0])
        for row, sequence in enumerate(table[0]):
            if len(sequence) != size:
                cause = f"this sequence has {len(sequence)} letters, and the first has {size}"
                raise origin.fault(cause, row)
        table = list(map(list, zip(*table[0], strict=True)))
    return np.column_stack([_codes(column) for column in table])


def _codes(column: list[str]) -> Reals:
    """1 and 1.0 are one symbol."""
    known: dict[str | float, int] = {}
    codes = {cell: known.setdefault(_value(cell), len(known)) for cell in dict.fromkeys(column)}
    return np.array([codes[cell] for cell in column], np.float64)


def _value(cell: str) -> str | float:
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?\d{1,9}([.,]\d+)?", cell) else cell

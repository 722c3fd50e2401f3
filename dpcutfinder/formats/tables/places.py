"""Tables of places, as spreadsheets save them: a row for each city, with its coordinates."""

from dataclasses import replace
from functools import partial

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.tables import columns
from dpcutfinder.formats.tables.angles import SPHERE, find_parts, parse_angles
from dpcutfinder.formats.tables.axes import (
    ADVICE,
    doubt_named_plane,
    doubt_plane,
    find_axes,
)
from dpcutfinder.formats.tables.columns import (
    Roles,
    Wanted,
    called,
    named,
    names_axes,
)
from dpcutfinder.formats.tables.labels import id_column, name_column, parse_ids
from dpcutfinder.formats.tables.lengths import is_blank
from dpcutfinder.formats.tables.sheet import (
    Row,
    Sheet,
    has_number,
    holds_pairs,
    numeric_columns,
    stated_count,
    take_columns,
    width_of,
)
from dpcutfinder.formats.tables.unused import doubt_place_columns
from dpcutfinder.formats.text.cells import (
    coordinates_in,
    is_coordinate,
    is_error,
    parse_columns,
)
from dpcutfinder.formats.text.degrees import split_pair
from dpcutfinder.formats.text.numbers import MAX_CITIES, Origin
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import Instance

_FAR = 5  # degrees


def parse_places(sheet: Sheet, name: str, scale: Scale, wanted: Wanted) -> Instance:
    """The instance in a table: Euclidean, or great-circle if the columns hold degrees."""
    source = sheet.source
    start, header = _find_header(sheet, wanted)
    (line, names), sample = header, sheet.sample[start:]
    roles = columns.resolve(wanted, names, source, line)
    axes, certain = {role: c for role, c in roles.items() if role not in ("id", "name")}, True
    if not axes:
        axes, certain = find_axes(header, sample, source)
    axes |= find_parts(header, sample, roles | axes, source)
    key = roles.get("id", id_column(names, list(axes.values()), sample))
    label = roles.get("name", name_column(names, list(axes.values()), sample))
    taken = [*axes.values(), key or 0, label or 0]
    cells, origin = take_columns(sheet.rows(start), len(names), taken, source, MAX_CITIES, "cities")
    *coordinates, keys, labels = cells
    norm, points = _points(dict(zip(axes, coordinates, strict=True)), sheet.delimiter, origin)
    ids = None if key is None else parse_ids(keys, names[key], origin, stated="id" in roles)
    if start == 1 and (count := stated_count(sheet.sample[0][1])) not in (None, len(points)):
        cause = f"this line gives {count} cities, but {len(points)} follow"
        raise fault(source, cause, sheet.sample[0][0])
    if not start and [cell.strip() for cell in sample[0][1]] in (["0", "1"], ["0", "1", "2"]):
        cause = f"the row {quoted(','.join(sample[0][1]))} is read as a city, but pandas writes it"
        checks.warn(origin.fault(f"{cause} as a header; if so, remove it or write x,y there", 0))
    units = {columns.unit_in(names[c]) for role, c in axes.items() if role in ("x", "y", "z", "xy")}
    if label == 0 and (marked := [row for row, cell in enumerate(labels) if cell[:2] == "# "]):
        cause = "this row starts like a remark, but has coordinates, so it is read as a city"
        checks.warn(origin.fault(cause, marked[0]))
    if not certain:
        doubt_plane(points, axes, source)
    elif "x" in axes and "x" not in roles and units == {""}:
        doubt_named_plane(points, axes, source)
    if len(units - {""}) > 1:
        cause = (
            f"the coordinates are in {' and '.join(sorted(units - {''}))}, but are read as alike"
        )
        checks.warn(fault(source, f"{cause}; convert them to one unit", line))
    if norm == "GREAT_CIRCLE":
        _doubt_null_island(points, origin)
    instance = checks.coordinate_instance(name, norm, ids, points, scale, origin)
    if label is None and key is not None and ids is None:
        label, labels = key, keys
    used = axes | {"ids": key if ids is not None else None, "names": label}
    heeded = {role: c for role, c in used.items() if c is not None}
    if "name" not in roles and len(set(labels[: len(sample)])) < len(sample):
        heeded.pop("names", None)  # it may rather sort the cities into groups
    doubt_place_columns(header, sample, heeded, source)
    return replace(
        instance,
        names=None if label is None else checks.clean_names(labels),
        unit=instance.unit or (units.pop() if len(units) == 1 else ""),
        reading=_reading(norm, used, names),
        rows=partial(sheet.own_rows, _titles(names, used), start),
    )


def _find_header(sheet: Sheet, wanted: Wanted) -> tuple[int, Row]:
    """The first city's row, and the line and the name of each column."""
    sample = sheet.sample
    if (r := sheet.header_of(wanted)) is None:
        start = _first_city(sample, sheet.source)
        return start, _header(sample[:start], sample[start:], sheet.source)
    if r + 1 == len(sample):
        raise fault(sheet.source, "no cities follow the header", sample[r][0])
    return r + 1, _trimmed(sample[r], width_of(sample[r + 1 :]))


def _first_city(sample: list[Row], source: str) -> int:
    """Where the titles and the header end. A faulty first row must not pass for one of them."""
    full = [r for r, (_, cells) in enumerate(sample) if coordinates_in(cells) > 1]
    width = width_of([sample[r] for r in full]) if full else 0
    sound = next((r for r in full if len(sample[r][1]) == width), full[0] if full else len(sample))
    for r in reversed(range(sound)):
        if names_axes(sample[r][1]) and not has_number(sample[r][1]):
            if r + 1 == len(sample):
                raise fault(source, "no cities follow the header", sample[r][0])
            return r + 1
    if not full:
        cause = "it has no TSPLIB header, and no row with two coordinates"
        raise fault(source, f"this is not an instance: {cause}", 1)
    cities = [sample[r] for r in full]
    numeric = numeric_columns(cities)
    joined = [c for c in range(width) if holds_pairs(cities, c)]
    for r, (_, cells) in enumerate(sample[:sound]):
        numbers = [c for c, cell in enumerate(cells) if is_coordinate(cell)]
        if r == 0 and stated_count(cells) is not None:
            continue
        fits = width <= len(cells) <= width + 1 and not set(numbers).isdisjoint(numeric)
        lacks_a_cell = len(cells) == width - 1 and len(cells) - 1 in numbers
        torn = len(cells) == width > 1 and any(cells[c].strip("([- ")[:1].isdigit() for c in joined)
        marks = [cells[c].strip() for c in numeric + joined] if len(cells) == width else []
        failed = any(map(is_error, marks)) or (
            len(marks) > 1 and all(m and is_blank(m) for m in marks)
        )
        if fits or lacks_a_cell or torn or failed or 2 * len(numbers) > len(cells):
            return r
    if [cell.strip() for cell in sample[sound][1]] == ["", "0", "1"]:  # pandas, with no names
        return min(sound + 1, len(sample) - 1)
    return sound


def _header(above: list[Row], sample: list[Row], source: str) -> Row:
    """The line and the name of each column; empty names if the table has none."""
    width = width_of(sample)
    for row in reversed(above):
        if names_axes(row[1]):
            return _trimmed(row, width)
    joined = any(holds_pairs(sample, c) for c in range(width))
    for line, cells in () if joined else above:
        if named(cells, "latitude") and named(cells, "longitude"):
            cause = "latitude and longitude are named here, but not as columns of the table"
            raise fault(source, f"{cause}; {ADVICE}", line)
    if above and width_of(above[-1:]) == width:
        return above[-1][0], above[-1][1][:width]
    return sample[0][0], [""] * width


def _trimmed(header: Row, width: int) -> Row:
    line, cells = header
    if cells[0] == "#" and len(cells) > width:  # as NumPy writes it
        cells = cells[1:]
    return line, cells[: max(width_of([(line, cells)]), min(width, len(cells)))]


def _points(cells: dict[str, list[str]], delimiter: str, origin: Origin) -> tuple[str, Reals]:
    """The norm and the coordinates, from the cells of each role."""
    for role in cells.keys() & columns.JOINED.keys():
        pairs = [split_pair(cell) for cell in cells[role]]
        if None in pairs:
            row = pairs.index(None)
            raise origin.fault(f"{quoted(cells[role][row])} is not two coordinates", row)
        halves = map(list, zip(*filter(None, pairs), strict=True))
        cells = dict(zip(columns.JOINED[role], halves, strict=True))
    if "latitude" in cells:
        degrees = [parse_angles(cells, axis, origin) for axis in SPHERE]
        return "GREAT_CIRCLE", np.column_stack(degrees)
    plane = [cells[axis] for axis in "xyz" if axis in cells]
    return f"EUC_{len(plane)}D", parse_columns(plane, delimiter, origin)


def _doubt_null_island(points: Reals, origin: Origin) -> None:
    """A geocoder that finds nothing often answers 0, 0."""
    empty = ~points.any(axis=1)
    if empty.any() and len(others := points[~empty]) > 2:
        far = np.abs(others).max(axis=1).min() > max(_FAR, np.ptp(others, axis=0).max())
        if far:
            cause = "this place is at 0, 0, far from all others; if its look-up failed, mend it"
            checks.warn(origin.fault(cause, int(empty.argmax())))


def _reading(norm: str, used: dict[str, int | None], names: list[str]) -> str:
    parts = (
        f"{' and '.join(columns.JOINED.get(role, [role]))} from {called(names, c)}"
        for role, c in used.items()
        if c is not None
    )
    lengths = "great circles" if norm == "GREAT_CIRCLE" else "straight lines"
    return f"{', '.join(parts)}; {lengths} ({norm})"


def _titles(names: list[str], used: dict[str, int | None]) -> list[str]:
    """The header, with a name for each column that has none."""
    roles: Roles = {role.removesuffix("s"): c for role, c in used.items() if c is not None}
    by_column = {c: role for role, c in roles.items()}
    return [name.strip() or by_column.get(c, f"column {c + 1}") for c, name in enumerate(names)]

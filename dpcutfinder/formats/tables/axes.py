"""Which columns of a table of places hold the coordinates. A guess that may be wrong is told."""

import re

import numpy as np

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables import columns
from dpcutfinder.formats.tables.angles import beside_letters, without_parts
from dpcutfinder.formats.tables.columns import Roles, called, is_id, named, names_axes
from dpcutfinder.formats.tables.ends import may_be_edges
from dpcutfinder.formats.tables.sheet import (
    Row,
    filled,
    holds_pairs,
    numeric_columns,
    whole_numbers,
    width_of,
)
from dpcutfinder.formats.text.degrees import compass_axis, is_angle, split_pair
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Reals

ADVICE = "name the columns x and y, or latitude and longitude, in a header or with --columns"

_MEANINGLESS = re.compile(r"([a-z]|col|column|field|) ?[0-9]*", re.I)


def find_axes(header: Row, sample: list[Row], source: str) -> tuple[Roles, bool]:
    """The columns of the coordinates, and whether the table itself says what they are."""
    line, names = header
    if names_axes(names):
        bare = without_parts(names, sample)
        return _by_name((line, bare if names_axes(bare) else names), source), True
    numeric = numeric_columns(sample)
    free = [c for c in numeric if not (names[c].strip() and is_id(names[c]))]
    if lettered := _by_compass(sample, numeric) or beside_letters(names, sample):
        return lettered, True
    for c in range(min(len(names), width_of(sample))):
        placed = columns.joined_role(names[c]) or named([names[c]], "place")
        if holds_pairs(sample, c) and (placed or len(set(free) - {c}) < 2):
            return _in_one_cell(header, sample, c, source), True
    for role in columns.AXES:
        if (found := named(names, role)) and found[0] in numeric:
            raise fault(source, f"only one column is named as a coordinate, {role}; {ADVICE}", line)
    if len(free) == 3 and counts_rows(sample, free[0]):
        if not names[free[1]].strip() and _leads_elsewhere(sample, free[0], free[1]):
            cause = "the rows are read as id, x, y, but they may be pairs with their lengths"
            warn(fault(source, f"{cause}; if so, give --columns from,to,length", line))
        free = free[1:]
    if len(free) != 2:
        raise fault(source, f"the table is ambiguous: {_doubt(len(free), len(sample))}", line)
    x, y = free
    if columns.paired(names) == (x, y) or not all(
        _MEANINGLESS.fullmatch(names[c].strip()) for c in free
    ):
        cause = f"no column is named as a coordinate, so {called(names, x)} and {called(names, y)}"
        remedy = "say what the columns hold with --columns; addresses need coordinates first"
        warn(fault(source, f"{cause} are read as x and y; if they are not, {remedy}", line))
    return {"x": x, "y": y}, False


def doubt_plane(points: Reals, roles: Roles, source: str) -> None:
    """Warn if coordinates that nothing names as a plane's look like degrees, or like edges."""
    if _has_decimals(points, 2):
        _doubt_degrees(points, roles, source)
    elif (
        len(points) > 2
        and (points >= 0).all()
        and not (points % 1).any()
        and may_be_edges(*points.T.tolist())
    ):
        x, y = roles["x"] + 1, roles["y"] + 1
        cause = f"columns {x} and {y} are read as x and y, but they may be the ends of edges"
        warn(f"{source}: {cause}; if so, give --columns from={x},to={y}")


def doubt_named_plane(points: Reals, roles: Roles, source: str) -> None:
    """Maps call longitude x and latitude y. Unlike a drawing's, such points lie far from 0, 0."""
    flat, fine = points[:, :2], _has_decimals(points[:, :2], 3)
    if len(flat) < 3 or not _has_decimals(flat, 2):
        return
    with np.errstate(over="ignore"):
        aloof = np.abs(flat).min(axis=0) > np.ptp(flat, axis=0) * (0.5 if fine else 3)
    worldwide = flat.min() < 0 and np.abs(flat).max() > 90
    if aloof.any() or worldwide:
        _doubt_degrees(flat, roles, source)


def _has_decimals(points: Reals, digits: int) -> bool:
    small = points.clip(-1e9, 1e9)
    return bool((np.abs(small - small.round(digits - 1)) > 1e-7).any())


def _doubt_degrees(points: Reals, roles: Roles, source: str) -> None:
    (first, second), x, y = np.abs(points).max(axis=0), roles["x"] + 1, roles["y"] + 1
    if min(first, second) <= 90 and 1 < max(first, second) <= 180:
        orders = [f"lat={x},lon={y}"] * int(first <= 90) + [f"lon={x},lat={y}"] * int(second <= 90)
        cause = f"columns {x} and {y} are read as x and y in a plane, but they may be degrees"
        warn(f"{source}: {cause}; if so, give --columns {' or '.join(orders)}, whichever they are")


def counts_rows(sample: list[Row], c: int) -> bool:
    """Whether a column numbers the rows from 0 or 1, in any order."""
    values = whole_numbers(["".join(cells[c : c + 1]) for _, cells in sample])
    return values is not None and values.min() in (0, 1) and (np.diff(np.sort(values)) == 1).all()


def _leads_elsewhere(sample: list[Row], one: int, other: int) -> bool:
    """Whether two columns hold the same cities, and never one twice in a row."""
    tails, heads = filled(sample, one), filled(sample, other)
    return sorted(tails) == sorted(heads) and not any(map(str.__eq__, tails, heads))


def _by_name(header: Row, source: str) -> Roles:
    line, names = header
    found = {role: each for role in columns.AXES if (each := named(names, role))}
    plane, sphere = {"x", "y"} <= found.keys(), {"latitude", "longitude"} <= found.keys()
    if plane and sphere and set(found["x"] + found["y"]).isdisjoint(found["latitude"]):
        cause = "it has both x and y, and latitude and longitude; choose with --columns"
        raise fault(source, f"the table is ambiguous: {cause}", line)
    roles = ["latitude", "longitude"] if sphere else [role for role in "xyz" if role in found]
    for role in roles:
        if len(found[role]) > 1:
            one, other = (quoted(names[c]) for c in found[role][:2])
            cause = f"both {one} and {other} could be the {role}; choose with --columns"
            raise fault(source, f"the table is ambiguous: {cause}", line)
    return {role: found[role][0] for role in roles}


def _by_compass(sample: list[Row], numeric: list[int]) -> Roles:
    found: dict[str, list[int]] = {"latitude": [], "longitude": []}
    for c in numeric:
        if (cells := filled(sample, c)) and is_angle(cells[0]) and (axis := compass_axis(cells[0])):
            found[axis].append(c)
    return {axis: each[0] for axis, each in found.items() if {*map(len, found.values())} == {1}}


def _in_one_cell(header: Row, sample: list[Row], c: int, source: str) -> Roles:
    line, names = header
    cells = filled(sample, c)
    pairs = list(filter(None, map(split_pair, cells)))
    if axis := compass_axis(pairs[0][0]):
        return {"latlon" if axis == "latitude" else "lonlat": c}
    if role := columns.joined_role(names[c]):
        return {role: c}
    sizes = np.array([[_size(half) for half in pair] for pair in pairs])
    first, second = sizes.max(axis=0)
    role = "lonlat" if cells[0].upper().startswith("POINT") or first > 90 else "latlon"
    latitude = first if role == "latlon" else second
    if latitude > 90 or max(first, second) > 180 or not (sizes % 1).any():
        role = "xy"
    cause = f"{called(names, c)} is read as {' and '.join(columns.JOINED[role])}, in that order"
    others = " or ".join(f"{other}={c + 1}" for other in columns.JOINED if other != role)
    warn(fault(source, f"{cause}; if it is not, give --columns {others}", line))
    return {role: c}


def _size(half: str) -> float:
    number = re.search(r"[0-9]+(?:[.,][0-9]+)?", half)
    return min(float(number[0].replace(",", ".")), 1e9) if number else 0.0


def _doubt(count: int, rows: int) -> str:
    hints = {
        3: ", which may be id, x, y or x, y, z or from, to, length",
        4: ", perhaps split at decimal commas",
    }
    cause = f"it has {count} columns of numbers{hints.get(count, '')}"
    if abs(count - rows) <= 1 and count > 2:
        matrix = (
            "a matrix must be square, with 0 or blanks on its diagonal or else --columns matrix"
        )
        return f"{cause}; {matrix}; otherwise {ADVICE}"
    return f"{cause}; say which they are, in a header or with --columns"

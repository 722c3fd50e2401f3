"""Latitudes and longitudes that take several columns: minutes, seconds and the hemisphere."""

import numpy as np

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables.columns import Roles, called, named, words
from dpcutfinder.formats.tables.sheet import Row, filled, numeric_columns
from dpcutfinder.formats.text.degrees import parse_degrees
from dpcutfinder.formats.text.numbers import Origin, first
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Reals

SPHERE = "latitude", "longitude"

_CORNERS = [a + gap + b for a in "ns" for b in "ew" for gap in ("", "/", " ")]
_SIGNS = {
    "latitude": dict.fromkeys(("n", "north", "northern", "nord", "norte"), 1)
    | dict.fromkeys(("s", "south", "southern", "süd", "sud", "sur", "sul"), -1)
    | {corner: 1 if corner[0] == "n" else -1 for corner in _CORNERS},
    "longitude": dict.fromkeys(("e", "east", "eastern", "ost", "est", "este", "leste"), 1)
    | dict.fromkeys(("w", "west", "western", "ouest", "oeste"), -1)
    | {"o": 0}  # Ost or Ouest: the letter that it stands among tells which
    | {corner: 1 if corner[-1] == "e" else -1 for corner in _CORNERS},
}
_SIDES = {
    "hemisphere",
    "hemi",
    "hem",
    "ns",
    "ew",
    "we",
    "ow",
    "eo",
    "n",
    "e",
    "northsouth",
    "eastwest",
}
_FRACTIONS = {
    "minutes": {"m", "min", "mins", "minute", "minutes", "minuten"},
    "seconds": {"s", "sec", "secs", "second", "seconds", "sek", "sekunden"},
}
_DEGREES = {"d", "deg", "degs", "degree", "degrees", "grad"}


def without_parts(names: list[str], sample: list[Row]) -> list[str]:
    """The header, less the names such as `lat_min` and `lat_dir` that would pass for an axis."""
    parts = {c for axis in SPHERE for c in _lettered(axis, names, sample)}
    for axis in SPHERE:
        if whole := [c for c in _own(axis, names) if _DEGREES & {*words(names[c])}]:
            parts |= {*_fractions(axis, whole[0], names).values()}
    return ["-" if c in parts else name for c, name in enumerate(names)]


def beside_letters(names: list[str], sample: list[Row]) -> Roles:
    """The axes, if each stands next to a column of its compass letters."""
    numeric, letters = numeric_columns(sample), [_lettered(axis, names, sample) for axis in SPHERE]
    for step in (-1, 1) if all(len(each) == 1 for each in letters) else ():
        found = [each[0] + step for each in letters]
        if found[0] != found[1] and set(found) <= set(numeric):
            return dict(zip(SPHERE, found, strict=True))
    return {}


def find_parts(header: Row, sample: list[Row], roles: Roles, source: str) -> Roles:
    """The columns that complete the axes, under such roles as `latitude's minutes`."""
    line, names = header
    joined = roles.get("latlon", roles.get("lonlat"))
    if joined is None and "latitude" not in roles:
        return {}
    axes = {axis: roles.get(axis, joined or 0) for axis in SPHERE}
    parts = {
        f"{axis}'s {part}": c
        for axis in SPHERE
        for part, c in _fractions(axis, axes[axis], names).items()
        if c not in roles.values()
    }
    letters = {
        axis: [c for c in _lettered(axis, names, sample) if c not in roles.values()]
        for axis in SPHERE
    }
    north, east = ({c - axes[axis] for c in letters[axis]} for axis in SPHERE)
    for axis in SPHERE:
        # A column of North and South may as well name sales regions.
        titled = [c for c in letters[axis] if _names_a_side(axis, names, c)]
        alike = [c for c in letters[axis] if c - axes[axis] in north & east & {-2, -1, 1, 2, 3}]
        if found := titled + alike:
            parts[f"{axis}'s sign"] = found[0]
            continue
        title = words(names[axes[axis]])
        sides = {_SIGNS[axis][word] for word in title if word in _SIGNS[axis]}
        if sides == {-1} and not any(cell[0] == "-" for cell in filled(sample, axes[axis])):
            cause = f"{called(names, axes[axis])} is read as north or east"
            warn(fault(source, f"{cause}; for south or west, make its numbers negative", line))
        for c in letters[axis]:
            if any(_SIGNS[axis].get(cell.lower()) == -1 for cell in filled(sample, c)):
                cause = f"{called(names, c)} is not used; if it gives the {axis}'s sign"
                warn(fault(source, f"{cause}, call it hemisphere", line))
    return parts


def parse_angles(cells: dict[str, list[str]], axis: str, origin: Origin) -> Reals:
    """An axis in degrees, from the cells of each role."""
    degrees = parse_degrees(cells[axis], axis, origin)
    sizes, signs = np.abs(degrees), np.where(np.signbit(degrees), -1, 1)
    for power, part in enumerate(_FRACTIONS, 1):
        if (column := cells.get(f"{axis}'s {part}")) is not None:
            values = parse_degrees([cell.strip() or "0" for cell in column], axis, origin)
            if (row := first((values < 0) | (values > 60))) is not None:
                raise origin.fault(f"{quoted(column[row])} is not 0 to 60 {part}", row)
            if (row := first((values > 0) & (degrees % 1 > 0))) is not None:
                raise origin.fault(f"the {axis} has both decimals and {part}", row)
            sizes = sizes + values / 60**power
    if (letters := cells.get(f"{axis}'s sign")) is not None:
        keys = [cell.strip(" .").lower() for cell in letters]
        known = _SIGNS[axis] | {"o": ("w" in keys) - ("e" in keys) if axis == "longitude" else 0}
        given = np.array([known.get(key, 0) for key in keys])
        if (row := first((given == 0) & (sizes > 0))) is not None:
            sides = "N or S" if axis == "latitude" else "E or W"
            raise origin.fault(f"the {axis} needs {sides}, not {quoted(letters[row])}", row)
        if (row := first((given > 0) & (degrees < 0))) is not None:
            cause = f"the {axis} is negative, but its hemisphere is {quoted(letters[row])}"
            raise origin.fault(cause, row)
        signs = given
    return sizes * signs


def _own(axis: str, names: list[str]) -> list[int]:
    return [c for c, name in enumerate(names) if named([name], axis)]


def _lettered(axis: str, names: list[str], sample: list[Row]) -> list[int]:
    """The columns of an axis's compass letters. One that is named for them may have a slip."""

    def lettered(c: int) -> bool:
        cells = filled(sample, c)
        known = sum(cell.strip(".").lower() in _SIGNS[axis] for cell in cells)
        return known > 0 and (known == len(cells) or _names_a_side(axis, names, c))

    return list(filter(lettered, range(len(names))))


def _names_a_side(axis: str, names: list[str], c: int) -> bool:
    parts = words(names[c])
    return bool(_SIDES & {*parts, "".join(parts)} or named([names[c]], axis))


def _fractions(axis: str, column: int, names: list[str]) -> Roles:
    """The minutes and seconds of the degrees in a column: named for the axis, or right after it."""
    found: Roles = {}
    in_degrees = bool(_DEGREES & {*words(names[column])})
    for place, (part, spellings) in enumerate(_FRACTIONS.items(), 1):
        titled = [c for c in _own(axis, names) if in_degrees and spellings & {*words(names[c])}]
        after = column + place
        bare = "".join(words("".join(names[after : after + 1]))) in spellings - {"m", "s"}
        twice = sum(spellings.issuperset(words(name) or "-") for name in names) > 1
        if not (titled or (bare and twice)):
            break
        found[part] = titled[0] if titled else after
    return found

"""Cells that hold an angle, as in `48° 8' 13" N`, or both coordinates, as in `(48.1, 11.5)`."""

import re

import numpy as np

from dpcutfinder.formats.text.numbers import NUMBER, Origin, parse_all, why_not_number
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.graphs.arrays import Reals

_AXES = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_PART = r"[0-9]{1,3}+(?:[.,][0-9]{1,30}+)?"
_ANGLE = re.compile(
    rf"(?:([NSEW]) ?)?([-+]?)({_PART})"
    rf"(?: ?[°º](?: ?({_PART}) ?['\u2032\u2019](?: ?({_PART}) ?(?:[\"\u2033\u201d]|''))?)?)?"
    r"(?: ?([NSEW]))?",
    re.I | re.A,
)
_WRAPPED = re.compile(r"(?:POINT ?)?\((.*)\)|\[(.*)\]", re.I)
_LONGEST = 100  # characters in a pair


def is_angle(cell: str) -> bool:
    """Whether a cell is marked as degrees. `12 E` alone may as well be a flat's number."""
    found = _ANGLE.fullmatch(cell.strip())
    if not found:
        return False
    return "°" in cell or "º" in cell or (bool(found[1] or found[6]) and not found[3].isdigit())


def compass_axis(cell: str) -> str | None:
    """Whether a compass letter makes a cell a latitude or a longitude."""
    found = _ANGLE.fullmatch(cell.strip())
    return _AXES.get((found[1] or found[6] or "").upper()) if found else None


def split_pair(cell: str) -> tuple[str, str] | None:
    """The two coordinates in a cell. A bare `48,5` or `1 234` is one number."""
    if len(cell := cell.strip()) > _LONGEST:
        return None
    wrapped = _WRAPPED.fullmatch(cell)
    inner = (wrapped[1] or wrapped[2] or "").strip() if wrapped else cell
    for gap in re.finditer(r" *[;/,] *| +", inner):
        pair = inner[: gap.start()], inner[gap.end() :]
        if not all(NUMBER.fullmatch(half) or _ANGLE.fullmatch(half) for half in pair):
            continue
        if gap[0] == "," and inner.count(",") > 1:
            continue
        if wrapped or gap[0] == ", " or not any(half.lstrip("+-").isdigit() for half in pair):
            return pair
        if "." in pair[0] or (gap[0] == " " and len(pair[1].partition(".")[0]) != 3):
            return pair
    return None


def parse_degrees(cells: list[str], axis: str, origin: Origin) -> Reals:
    """Angles have no thousands, so a comma in one can only set off decimals."""
    if (values := parse_all(cells)) is not None:
        return values
    values = np.zeros(len(cells))
    for row, cell in enumerate(map(str.strip, cells)):
        found = _ANGLE.fullmatch(cell)
        if found and not (cause := _why_not_angle(found, axis)):
            parts = (float((part or "0").replace(",", ".")) for part in found.group(3, 4, 5))
            size = sum(part / 60**k for k, part in enumerate(parts))
            negative = (found[1] or found[6] or found[2]).upper() in ("-", "S", "W")
            values[row] = -size if negative else size
        elif found:
            raise origin.fault(f"{quoted(cell)} {cause}", row)
        elif cause := why_not_number(cell):
            raise origin.fault(cause if cell else "a coordinate is missing", row)
        else:
            values[row] = float(cell)
    return values


def _why_not_angle(found: re.Match[str], axis: str) -> str:
    before, sign, _, minutes, seconds, after = found.groups()
    if (before and after) or ((before or after) and sign == "-"):
        return "gives its direction twice"
    if compass_axis(found[0]) not in (None, axis):
        return f"is not a {axis}"
    if any(float(part.replace(",", ".")) > 60 for part in (minutes, seconds) if part):
        return "has more than 60 minutes or seconds"
    return ""

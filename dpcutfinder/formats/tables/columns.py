"""What a table's columns hold: by their names, or as `--columns` says."""

import re

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.source import fault, quoted

Roles = dict[str, int]  # the column of each role
Wanted = dict[str, int | str]  # the same, before names are looked up

AXES = "x", "y", "z", "latitude", "longitude"
JOINED = {
    "latlon": ("latitude", "longitude"),
    "lonlat": ("longitude", "latitude"),
    "xy": ("x", "y"),
}
ENDS = "x1", "y1", "x2", "y2"  # of a stroke
MATRIX = "matrix"  # in place of any roles

# A column has a role when a word of its name matches.
_ROLES = {
    "x": re.compile(r"x|xcoord\w*|xpos|coordx|posx|easting"),
    "y": re.compile(r"y|ycoord\w*|ypos|coordy|posy|northing"),
    "z": re.compile(r"z|zcoord\w*|zpos|coordz|posz"),
    "latitude": re.compile(r"lat|latt?itud\w*|breite|breitengrad"),
    "longitude": re.compile(r"lon|lng|long|longitud\w*|länge|längengrad"),
    "place": re.compile(r"coord\w*|location|position|gps|geometry|wkt|latl(on|ng|ong)|lonlat"),
    "name": re.compile(r"name|label|title|city|town|place|stop|site|customer|ort|stadt"),
    "from": re.compile(r"from|fromnode|fnode|origin|orig|source|src|input|von"),
    "to": re.compile(r"to|tonode|tnode|destination|dest|dst|target|nach"),
    "length": re.compile(r"length|distance|dist|weight|cost|km|miles|met(er|re)s|entfernung"),
}
_ID = re.compile(r"((city|node|point|stop|cust|customer) ?)?(id|no|nr|number|index|name|#|)")
# Words that may tell the two ends of an edge apart, in names that are otherwise the same.
_PARTNERS = {"u": "v", "i": "j", "start": "end", "begin": "end", "tail": "head", "first": "second"}
_SUFFIXES = {"1": "2", "a": "b"}
_UNITS = {
    "m": "m|met(er|re)s?",
    "km": "km|kilomet(er|re)s?",
    "cm": "cm",
    "mm": "mm",
    "mi": "mi|miles?",
    "ft": "ft|feet",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}
_SPELLINGS = {
    **{
        role: role
        for role in ("id", "name", "junction", *AXES, *JOINED, *ENDS, "from", "to", "length")
    },
    **{"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"},
    **dict.fromkeys(("distance", "weight", "cost"), "length"),
}
_SHAPES = [
    {"x", "y"},
    {"x", "y", "z"},
    {"latitude", "longitude"},
    set(ENDS),
    *({role} for role in JOINED),
    set(),
]


def words(cell: str) -> list[str]:
    return re.findall(r"[^\W_]+|#$", re.sub("(?<=[a-z])(?=[A-Z])", " ", cell.strip()).lower())


def named(cells: list[str], role: str) -> list[int]:
    """The columns that have a role; those named for nothing else, if there are any."""
    split = [words(cell) for cell in cells]
    found = [c for c in range(len(cells)) if any(map(_ROLES[role].fullmatch, split[c]))]
    return [c for c in found if len(split[c]) == 1] or found


def names_axes(cells: list[str]) -> bool:
    for pair in ("x", "y"), ("latitude", "longitude"):
        one, other = (named(cells, role) for role in pair)
        if one and other and one != other:
            return True
    return False


def paired(names: list[str]) -> tuple[int, int] | None:
    """Two columns named like `u` and `v`, `start_vid` and `end_vid`, or `id1` and `id2`."""
    split = [tuple(words(re.sub("(?<=[^0-9])(?=[12]$)", " ", name.strip()))) for name in names]
    column = {parts: c for c, parts in reversed(list(enumerate(split)))}
    for c, parts in enumerate(split):
        if not parts or any(
            _ROLES[role].fullmatch(word) for word in parts for role in (*AXES, "length")
        ):
            continue
        partners = _PARTNERS | _SUFFIXES if len(parts) > 1 else _PARTNERS
        other = column.get(tuple(partners.get(word, word) for word in parts), c)
        if other != c and parts[0] not in ("v", "col", "column", "field", "var", "coord", "dim"):
            return c, other
    return None


def joined_role(name: str) -> str | None:
    """The order of two coordinates in one cell, if its column's name gives it."""
    parts = words(re.sub("(?i)(lat)(?=l)|(lon|lng)(?=lat)", r"\1\2 ", name))
    order = tuple(axis for word in parts for axis in AXES if _ROLES[axis].fullmatch(word))
    return next((role for role, axes in JOINED.items() if axes == order), None)


def is_id(name: str) -> bool:
    return bool(_ID.fullmatch(" ".join(words(name))))


def unit_in(name: str) -> str:
    """The unit that ends a name such as `distance (km)`."""
    last = "".join(words(name)[-1:]) if "/" not in name else ""
    return next((unit for unit, form in _UNITS.items() if re.fullmatch(form, last)), "")


def called(names: list[str], column: int) -> str:
    """A column, as messages and the summary name it."""
    name = "".join(names[column : column + 1]).strip()
    return quoted(name) if name else f"column {column + 1}"


def parse_columns_option(text: str | None) -> Wanted:
    """`name,lat,lon` gives roles in the columns' order; `x=east,y=3` by name or by number."""
    if text is None:
        return {}
    if not isinstance(text, str):
        raise InputError(f"columns must be a string such as 'name,lat,lon', not {text!r}")
    if text.strip().lower() == MATRIX:
        return {MATRIX: 0}
    wanted: Wanted = {}
    for place, item in enumerate(text.split(",")):
        word, equals, column = (part.strip() for part in item.partition("="))
        if word in ("", "-", "_") and not equals:
            continue
        if (role := _SPELLINGS.get(word.lower())) is None:
            roles = "id, name, x, y, z, lat, lon, latlon, lonlat, xy, x1, y1, x2, y2, junction, "
            roles += "from, to or length"
            raise fault(
                "--columns", f"{quoted(word)} is not a role; give {roles}, or - to skip one"
            )
        if role in wanted:
            raise fault("--columns", f"{quoted(word)} is given twice")
        if equals and (not column or re.fullmatch("0+", column)):
            raise fault("--columns", f"{word}= needs a column's name, or its number from 1")
        numbered = re.fullmatch("[0-9]{1,9}", column)
        wanted[role] = int(column) - 1 if numbered else column if equals else place
    pairs = wanted.keys() <= {"from", "to", "length"} and ("from" in wanted) == ("to" in wanted)
    if not wanted or not (pairs or wanted.keys() - {"id", "name", "junction"} in _SHAPES):
        raise fault("--columns", "give x and y, or lat and lon, or from, to and length")
    return wanted


def resolve(wanted: Wanted, names: list[str], source: str, line: int) -> Roles:
    roles: Roles = {}
    for role, column in wanted.items():
        found = [column] if isinstance(column, int) else matching(names, column)
        if len(found) > 1:
            cause = f"two columns are called {quoted(str(column))}; give --columns a number"
            raise fault(source, cause, line)
        if found[0] >= len(names):
            cause = f"--columns names column {found[0] + 1}, but the table has {len(names)}"
            raise fault(source, cause, line)
        roles[role] = found[0]
    held = [column for role, column in roles.items() if role != "name"]
    if len(set(held)) < len(held):
        raise fault(source, "--columns gives one column two roles", line)
    return roles


def matching(names: list[str], name: str) -> list[int]:
    return [c for c, cell in enumerate(names) if cell.strip().casefold() == name.casefold()]

"""Columns that we do not use, though they could change the answer. A warning names them."""

import re

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables.columns import Roles, called, words
from dpcutfinder.formats.tables.sheet import Row, filled
from dpcutfinder.formats.text.source import fault

# What such a column may say, by a word of its name. It matters only where its cells differ.
_OF_PLACES = {
    "time windows; PyVRP plans with those": (
        "tw|windows?|timewindow|ready|due|earliest|latest|deadline|opens?|opening|closes?|closing"
    ),
    "several vehicles or rounds; split the table, or plan with PyVRP": (
        "vehicles?|trucks?|vans?|drivers?|salesm[ae]n|crew|team|day|weekday|route|tour|trip|"
        "capacity|cluster|fahrzeug|fahrer"
    ),
    "stops to leave out; remove their rows": (
        "skip|skipped|exclude|excluded|include|included|active|enabled|optional|required|"
        "mandatory|cancell?ed|closed|selected|prize|profit"
    ),
    "an order among the stops; only --start and --end fix that": (
        "priority|precedence|predecessor|before|after|pickup|dropoff|depot|start|end|from|to|"
        "origin|destination"
    ),
    "a side of the globe; give the coordinates signs": "hemisphere|hemi?|ns|ew",
}
_OF_PLANES = {
    "a third coordinate; give --columns with z": "height|elevation|elev|altitude|alt|depth|floor",
    "coordinates of several systems; convert them to one": "zone|utm|epsg|crs|srid|units?",
}
_OF_PAIRS = {
    "pairs that cannot be used; remove their rows": (
        "closed|blocked|forbidden|allowed|open|active|enabled|available|access|passable|status|"
        "exclude|excluded|include|included|gesperrt"
    ),
    "edges that the route must hold; TSPLIB's format has those": "fixed|forced|required|mandatory",
    "one-way pairs; call it oneway, and write yes or no": "dir|direction|directions|ways?|sense",
    "lengths in several units; convert them to one": "units?",
    "several tables in one; keep the rows of one": "mode|profile|vehicle|day|scenario",
}


def doubt_place_columns(header: Row, body: list[Row], roles: Roles, source: str) -> None:
    flat = ("x" in roles or "xy" in roles) and "z" not in roles
    _doubt(header, body, set(roles.values()), _OF_PLACES | (_OF_PLANES if flat else {}), source)


def doubt_pair_columns(header: Row, body: list[Row], roles: Roles, source: str) -> None:
    told = {"oneway", "twoway", "direction"} & roles.keys()
    meanings = {text: form for text, form in _OF_PAIRS.items() if not (told and "one-way" in text)}
    _doubt(header, body, set(roles.values()), meanings, source)


def _doubt(
    header: Row, body: list[Row], used: set[int], meanings: dict[str, str], source: str
) -> None:
    line, names = header
    for meaning, form in meanings.items():
        found = [
            called(names, c)
            for c, name in enumerate(names)
            if c not in used
            and any(re.fullmatch(form, word) for word in words(name))
            and _tells_rows_apart(body, c)
        ]
        if found:
            cause = f"{' and '.join(found[:6])} {'are' if found[1:] else 'is'} not used"
            warn(fault(source, f"{cause}, but may mean {meaning}", line))


def _tells_rows_apart(body: list[Row], c: int) -> bool:
    cells = filled(body, c)
    return len(set(cells)) + (len(cells) < len(body)) > 1

"""Columns that we do not use, though they could change the answer. A warning names them."""

import re
from collections import defaultdict

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables.columns import Roles, called, words
from dpcutfinder.formats.tables.sheet import Row, filled
from dpcutfinder.formats.text.source import fault

_LEFT_OUT = "stops to leave out; remove their rows"
_FLEET = "several vehicles or rounds; split the table, or plan with PyVRP"
_ONE_WAY = "one-way pairs; call it oneway, and write yes or no"
# What such a column may say, by a word of its name. It matters only where its cells differ.
_OF_PLACES = {
    "time windows; PyVRP plans with those": (
        "tw|windows?|timewindow|ready|due|earliest|latest|deadline|opens?|opening|closes?|closing"
    ),
    _FLEET: (
        "vehicles?|trucks?|vans?|drivers?|salesm[ae]n|crew|team|day|weekday|route|tour|trip|"
        "capacity|cluster|fahrzeug|fahrer"
    ),
    _LEFT_OUT: (
        "skip|skipped|exclude|excluded|include|included|active|enabled|optional|required|"
        "mandatory|cancell?ed|closed|selected|prize|profit"
    ),
    "an order among the stops; only --start and --end fix that": (
        "priority|precedence|predecessor|before|after|pickup|dropoff|depot|start|end|from|to|"
        "origin|destination"
    ),
    "a side of the globe; give the coordinates signs": "hemisphere|hemi?|ns|ew|sign",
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
    _ONE_WAY: "dir|direction|directions|ways?|sense",
    "lengths in several units; convert them to one": "units?",
    "several tables in one; keep the rows of one": "mode|profile|vehicle|day|scenario",
}


_ANSWERS = {"yes", "no", "y", "n", "true", "false", "ja", "nein", "wahr", "falsch", "oui", "non"}
_SAYS_ONE_WAY = re.compile(r"\bone[- ]?way\b|einbahn", re.I)
_HARMLESS = re.compile("notes?|remarks?|comments?|distance|address|street|name|bridge|tunnel|lit")


def doubt_place_columns(header: Row, body: list[Row], roles: Roles, source: str) -> None:
    flat = ("x" in roles or "xy" in roles) and "z" not in roles
    meanings = _OF_PLACES | (_OF_PLANES if flat else {})
    _doubt(header, body, set(roles.values()), meanings, _LEFT_OUT, source)


def doubt_pair_columns(header: Row, body: list[Row], roles: Roles, source: str) -> None:
    told = {"oneway", "twoway", "direction", "reverse"} & roles.keys()
    meanings = {text: form for text, form in _OF_PAIRS.items() if not (told and text == _ONE_WAY)}
    _doubt(header, body, set(roles.values()), meanings, _ONE_WAY, source)


def _doubt(
    header: Row,
    body: list[Row],
    used: set[int],
    meanings: dict[str, str],
    of_flag: str,
    source: str,
) -> None:
    """A column of yes and no, whose name tells us nothing, may have the meaning `of_flag`."""
    (line, names), found = header, defaultdict(list)
    for c, name in enumerate(names):
        parts, cells = words(name), [] if c in used else filled(body, c)
        if _ONE_WAY in meanings and _SAYS_ONE_WAY.search("\n".join(cells)):
            found[_ONE_WAY].append(called(names, c))
            continue
        several = bool({"vehicles", "salesmen", "trucks"} & {*parts}) and cells[:1] != ["1"]
        if (
            len(set(cells)) + (len(cells) < len(body)) + several < 2
            or not cells
            or any(map(_HARMLESS.fullmatch, parts))
        ):
            continue
        fitting = [
            text
            for text, form in meanings.items()
            if any(re.fullmatch(form, word) for word in parts)
        ]
        is_flag = of_flag in meanings and _ANSWERS.issuperset(map(str.lower, cells))
        for meaning in fitting[:1] or [of_flag] * is_flag:
            found[meaning].append(called(names, c))
    for meaning, listed in found.items():
        cause = f"{' and '.join(listed[:6])} {'are' if listed[1:] else 'is'} not used"
        warn(fault(source, f"{cause}, but may mean {meaning}", line))

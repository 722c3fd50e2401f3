"""The rows of a list of pairs or of streets: their ends, their lengths and their directions."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables import columns
from dpcutfinder.formats.tables.columns import Roles, called, is_id, matching, named, words
from dpcutfinder.formats.tables.ends import Listing
from dpcutfinder.formats.tables.lengths import is_blank, is_length, parse_lengths
from dpcutfinder.formats.tables.sheet import Row, Sheet, filled, take_columns, whole_numbers
from dpcutfinder.formats.tables.unused import doubt_pair_columns
from dpcutfinder.formats.text.cells import is_error, is_number
from dpcutfinder.formats.text.numbers import MAX_WHOLE, Origin, first, parse_all
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Integers, Reals

MAX_PAIRS = 4_000_000

AGAINST, BOTH, ALONG = -1, 0, 1  # the ways in which a row may be travelled

_REVERSE = re.compile("reversed?|rev|back|backward|return")
_HEADS = {
    "oneway": re.compile(r"(is)?(oneway\w*|directed|einbahn\w*|sensunique)"),
    "twoway": re.compile(
        r"(is)?(twoway|bidirectional|both(ways|directions)?|undirected|symmetric)"
    ),
    "direction": re.compile(r"dir|direction|dirtravel|traveldirection|richtung"),
}
_YES = "yes y true t 1 1.0 x ja wahr oui vrai si sí sim"
_NO = "no n false f 0 0.0 nein falsch non faux"
_WAYS = {
    **dict.fromkeys(("oneway", "one-way", "one way", "forward", "ft", "->"), ALONG),
    **dict.fromkeys(("-1", "-1.0", "reverse", "reversed", "backward", "tf", "<-"), AGAINST),
    **dict.fromkeys(("twoway", "two-way", "two way", "both", "b", "<->", "bidirectional"), BOTH),
}
_MEANINGS = {
    "oneway": _WAYS
    | dict.fromkeys(_YES.split(), ALONG)
    | dict.fromkeys([*_NO.split(), "unknown", "2", ""], BOTH),
    "twoway": dict.fromkeys(_YES.split(), BOTH) | dict.fromkeys([*_NO.split(), ""], ALONG),
    "direction": _WAYS | {"": BOTH},
}


class Links(NamedTuple):
    """A row for each link. `inf` is a way that cannot be travelled."""

    labels: list[str]  # of the cities, in the order in which they first appear
    ends: Integers  # m by 2
    forward: Reals
    backward: Reals | None  # None if the table does not say which links are one-way
    origin: Origin
    reading: str
    unit: str


def read_links(sheet: Sheet, listing: Listing, weight: str | None = None) -> Links:
    """`weight` names the column of the lengths. Links may repeat, and be loops."""
    (_, names), body, source = listing.header, sheet.sample[listing.start :], sheet.source
    roles = listing.roles | _way_columns(names, body, listing.roles)
    if weight is not None:
        roles["length"] = _named_length(listing, weight, source)
    roles |= _length_columns(listing.header, body, roles, source)
    doubt_pair_columns(listing.header, body, roles, source)
    rows, taken = sheet.rows(listing.start), list(roles.values())
    found, origin = take_columns(rows, len(names), taken, source, MAX_PAIRS, "pairs")
    cells = {role: list(map(str.strip, each)) for role, each in zip(roles, found, strict=True)}
    labels, ends = _number(cells["from"], cells["to"], origin)

    def lengths(role: str) -> Reals:
        values = parse_lengths(cells[role], sheet.delimiter, origin)
        return np.where(np.isnan(values), np.inf, values)

    forward = lengths("length") if "length" in roles else np.ones(len(ends))
    backward = lengths("reverse") if "reverse" in roles else None
    if backward is not None:  # as in pgRouting, a negative cost bars the way
        ahead = lengths("ahead") if "ahead" in roles else forward
        backward = np.where(backward < 0, np.inf, backward)
        if "ahead" in roles:
            backward = np.where(np.isinf(backward), np.inf, forward)
        forward = np.where(ahead < 0, np.inf, forward)
    for role in _HEADS.keys() & roles.keys():
        ways = parse_ways(cells[role], origin, role)
        backward = np.where(ways == ALONG, np.inf, forward if backward is None else backward)
        forward = np.where(ways == AGAINST, np.inf, forward)
    unit = columns.unit_in(names[roles["length"]]) if "length" in roles else ""
    return Links(labels, ends, forward, backward, origin, _reading(names, roles), unit)


def parse_ways(cells: list[str], origin: Origin, role: str = "oneway") -> Integers:
    """`ALONG`, `AGAINST` or `BOTH` for each cell of a column that marks the one-way links."""
    cells, meanings = [cell.lower() for cell in cells], _MEANINGS[role]
    if "b" in cells and role != "twoway":  # Geofabrik's extracts: forward, towards, both
        meanings = meanings | {"f": ALONG, "t": AGAINST}
    if unknown := set(cells) - meanings.keys():
        row = next(row for row, cell in enumerate(cells) if cell in unknown)
        cause = f"{quoted(cells[row])} does not say whether the pair is one-way; write yes or no"
        raise origin.fault(cause, row)
    return np.array([meanings[cell] for cell in cells], np.int64)


def _way_columns(names: list[str], body: list[Row], roles: Roles) -> Roles:
    """The column that marks the one-way links. Of two, words are clearer than codes."""
    found = []
    for c in set(range(len(names))).difference(roles.values()):
        cells = {cell.lower() for cell in filled(body, c)}
        if cells & {"oneway", "one-way", "one way"} and cells <= _WAYS.keys():  # under any name
            found.append((False, c, "direction"))
        for role, head in _HEADS.items():
            clear = role != "direction" or (cells and cells <= {*_WAYS, "f", "t"} != {"f", "t"})
            if head.fullmatch("".join(words(names[c]))) and clear:
                found.append((any(map(is_number, cells)), c, role))
    return {role: c for _, c, role in sorted(found)[:1]}


def _named_length(listing: Listing, weight: str, source: str) -> int:
    line, names = listing.header
    if "length" in listing.roles:
        raise fault(source, "give --weight or --columns length, not both")
    found = [c for c in matching(names, weight.strip()) if c not in listing.roles.values()]
    if len(found) != 1:
        known = ", ".join(quoted(name.strip()) for name in names[:12] if name.strip()) or "no names"
        cause = f"--weight needs one column called {quoted(weight)}, and the header has {known}"
        raise fault(source, cause, line)
    return found[0]


def _length_columns(header: Row, body: list[Row], roles: Roles, source: str) -> Roles:
    """`length`, and `reverse` for the way back. `ahead` is its partner, if that is no length."""
    line, names = header
    keys = [sorted(word for word in words(name) if word != "forward") for name in names]
    partners = {}  # of each column that has one for the way back
    for c, key in enumerate(keys):
        rest = [word for word in key if not _REVERSE.fullmatch(word)]
        rest = ["cost"] if key == ["rcost"] else rest
        if rest != key and rest and rest in keys:
            partners[keys.index(rest)] = c
    length = roles.get("length")
    if length is None:
        taken = {*roles.values(), *partners.values()}
        taken |= {
            c for c, name in enumerate(names) if _is_way(name) and not named([name], "length")
        }
        free = [c for c in range(len(names)) if c not in taken and filled(body, c)]
        choices, others = _candidates(names, body, free, roles["from"])
        choices = [c for c in partners if c in free] + choices
        if not choices:
            if any(c > roles["from"] for c in free) or named(names, "length"):
                cause = "no column holds lengths, so each edge counts 1; if one does, give"
                warn(fault(source, f"{cause} --columns length=NAME", line))
            return {}
        length = choices[0]
        if rivals := [c for c in dict.fromkeys(choices + others) if c != length]:
            cause = f"the lengths are taken from {called(names, length)}"
            listed = " or ".join(called(names, c) for c in rivals[:8])
            remedy = (
                f"for {listed}, give --weight and its name, or --columns length={rivals[0] + 1}"
            )
            warn(fault(source, f"{cause}; {remedy}", line))
    if length in partners:
        return {"length": length, "reverse": partners[length]}
    for ahead, reverse in partners.items():
        if length != reverse:
            return {"length": length, "ahead": ahead, "reverse": reverse}
    return {"length": length}


def _is_way(name: str) -> bool:
    return bool(_HEADS["oneway"].fullmatch("".join(words(name))))


def _candidates(
    names: list[str], body: list[Row], free: list[int], tail: int
) -> tuple[list[int], list[int]]:
    """The columns that are likeliest to hold the lengths, and all that could."""
    titled = [c for c in named(names, "length") if c in free]
    roles = "from", "to", *columns.AXES
    beside = {c for c in free for role in roles if named([names[c]], role)} - {*titled}
    counting = [c for c in free if is_id(names[c]) and (names[c].strip() or c < tail)]
    counting += [c for c in free if re.fullmatch("key|seq|edge|(osm|g|f|edge|link)_?id", names[c])]
    numeric = [c for c in free if _mostly_lengths(filled(body, c))]
    rivals = [c for c in numeric if c not in beside and c not in counting]
    return titled or rivals, rivals


def _mostly_lengths(cells: list[str]) -> bool:
    return 2 * sum(map(is_length, cells)) >= len(cells) and any(map(is_number, cells))


def _reading(names: list[str], roles: Roles) -> str:
    parts = [f"pairs from {called(names, roles['from'])} to {called(names, roles['to'])}"]
    phrases = {"length": "lengths from", "reverse": "the way back from"}
    phrases |= dict.fromkeys(_HEADS, "directions from")
    parts += ["each of length 1"] * ("length" not in roles)
    parts += [
        f"{text} {called(names, roles[role])}" for role, text in phrases.items() if role in roles
    ]
    return ", ".join(parts)


def _number(tails: list[str], heads: list[str], origin: Origin) -> tuple[list[str], Integers]:
    """The cities in the order in which they first appear, and each pair's two."""
    number: dict[str, int] = {}
    pairs = zip(tails, heads, strict=True)
    ends = np.array([number.setdefault(city, len(number)) for pair in pairs for city in pair])
    ends = ends.reshape(-1, 2)
    labels = list(number)
    if (values := whole_numbers(labels)) is not None and abs(values).max() < MAX_WHOLE:
        return _merged([str(int(value)) for value in values], ends)  # 7, 07 and 7.0 are one city
    for city, label in enumerate(labels):
        if (is_blank(label) and label != "NA") or is_error(label):
            raise origin.fault("a pair needs two cities", first(ends == city))
    # An accent may be part of its letter, or follow it.
    labels, ends = _merged(
        [unicodedata.normalize("NFC", " ".join(s.split())) for s in labels], ends
    )
    _doubt_spelling(labels, ends, origin)
    return labels, ends


def _merged(labels: list[str], ends: Integers) -> tuple[list[str], Integers]:
    number: dict[str, int] = {}
    same = [number.setdefault(label, len(number)) for label in labels]
    return list(number), np.array(same)[ends]


def _doubt_spelling(labels: list[str], ends: Integers, origin: Origin) -> None:
    """A slip in a label makes a city of its own."""
    worded = [city for city, label in enumerate(labels) if parse_all([label]) is None]
    spelt: dict[str, str] = {}
    for city in worded:
        label = labels[city]
        bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label))
        bare = bare.strip(" .,;:").casefold()
        if (other := spelt.setdefault(bare, label)) != label:
            cause = f"{quoted(other)} and {quoted(label)} are read as two cities"
        elif 2 * len(worded) < len(labels):
            cause = f"{quoted(label)} is read as a city, though most cities are numbers"
        else:
            continue
        warn(origin.fault(f"{cause}; correct it if that is a slip", first(ends == city)))
        return

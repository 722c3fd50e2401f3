"""Lists of pairs: a row for each edge, with its two cities and its length."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.tables import columns
from dpcutfinder.formats.tables.columns import Roles, Wanted, called, is_id, named, names_axes
from dpcutfinder.formats.tables.lengths import (
    cities_of,
    doubt_markers,
    is_blank,
    is_length,
    parse_lengths,
)
from dpcutfinder.formats.tables.sheet import (
    Row,
    Sheet,
    filled,
    has_number,
    numeric_columns,
    take_columns,
    whole_numbers,
    width_of,
)
from dpcutfinder.formats.text.cells import is_number
from dpcutfinder.formats.text.numbers import (
    MAX_MATRIX,
    MAX_WHOLE,
    Origin,
    first,
    parse_all,
    why_not_size,
)
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Indices, Integers, Reals
from dpcutfinder.model.instance import Instance

MAX_PAIRS = 4_000_000

# Names that mean the two ends of an edge only if the cities below them are the same.
_LIKELY = {("u", "v"), ("i", "j"), ("start", "end"), ("tail", "head")}


class Listing(NamedTuple):
    start: int  # the first pair's row
    header: Row
    roles: Roles  # `from`, `to` and perhaps `length`


def find_pairs(sheet: Sheet, wanted: Wanted) -> Listing | None:
    """Where a table lists pairs, if `--columns`, its header or its cities show that it does."""
    sample, source = sheet.sample, sheet.source
    r = sheet.header_of(wanted)
    for k, (_, cells) in enumerate(sample[:20] if r is None else ()):
        if not wanted and _names_one_place(cells):
            return None
        if _named_ends(cells):
            r = k
            break
    start = _first_pair(sample) if r is None else r + 1
    if not (body := sample[start:]):
        return None
    width = width_of(body)
    titled = start > 0 and (r is not None or width_of(sample[start - 1 : start]) == width)
    line, names = sample[start - 1] if titled else (body[0][0], [""] * width)
    names = names[: max(width, width_of([(line, names)]) if titled else 0)]
    roles = columns.resolve(wanted, names, source, line)
    if "from" not in roles:
        if not (ends := _named_ends(names) or _likely_ends((line, names), body, source)):
            return None
        roles |= ends
    if "length" not in roles:
        roles |= _length_column((line, names), body, roles, source)
    return Listing(start, (line, names), roles)


def parse_pairs(sheet: Sheet, listing: Listing, name: str, wishes: checks.Wishes) -> Instance:
    (_, names), roles, source = listing.header, listing.roles, sheet.source
    taken = [roles[role] for role in ("from", "to", "length") if role in roles]
    rows = sheet.rows(listing.start)
    cells, origin = take_columns(rows, len(names), taken, source, MAX_PAIRS, "pairs")
    tails, heads, *sizes = ([cell.strip() for cell in column] for column in cells)
    lengths = parse_lengths(sizes[0], sheet.delimiter, origin) if sizes else np.ones(len(tails))
    labels, ends = _number(tails, heads, origin)
    weights, row_of = _weights(
        labels, ends, np.nan_to_num(lengths, nan=np.inf, posinf=np.inf), origin
    )
    listed = (row_of >= 0) & ~np.eye(len(labels), dtype=np.bool_)
    both = listed & listed.T
    mirrored = not (wishes.directed or both.any())
    if mirrored:
        weights = np.minimum(weights, weights.T)
    elif not wishes.directed and (listed != both).any() and (weights == weights.T)[both].all():
        u, v = np.argwhere(both)[0]
        cause = f"{quoted(labels[u])} and {quoted(labels[v])} are listed both ways, so each row is"
        remedy = "list each pair once if edges go both ways, or give --directed if they do not"
        checks.warn(
            origin.fault(f"{cause} read as one-way; {remedy}", max(row_of[u, v], row_of[v, u]))
        )

    def entry(cause: str, u: int, v: int) -> InputError:
        return origin.fault(cause, int(row_of[u, v] if listed[u, v] else row_of[v, u]))

    ids, cities = cities_of(labels)
    instance = checks.matrix_instance(name, ids, weights, wishes.scale, source, entry)
    doubt_markers(np.asarray(instance.weights), source)
    reading = f"pairs from {called(names, roles['from'])} to {called(names, roles['to'])}"
    reading += f", lengths from {called(names, roles['length'])}" if sizes else ", each of length 1"
    reading += ", the same both ways" * mirrored
    unit = columns.unit_in(names[roles["length"]]) if sizes else ""
    return replace(instance, names=cities, unit=unit, reading=reading)


def _names_one_place(names: list[str]) -> bool:
    """Whether a header has coordinates, other than those of both ends beside their length."""
    axes = [named(names, role) for role in columns.AXES]
    ends = set(_named_ends(names).values()).difference(*axes)
    both_ends = len(ends) == 2 and max(map(len, axes)) == 2 and bool(named(names, "length"))
    return names_axes(names) and not has_number(names) and not both_ends


def _named_ends(names: list[str]) -> Roles:
    tails, heads = named(names, "from"), named(names, "to")
    if tails and heads and tails[0] != heads[0] and not has_number(names):
        return {"from": tails[0], "to": heads[0]}
    return {}


def _first_pair(sample: list[Row]) -> int:
    """The first row of the usual width that holds a number, or that shares a city with others."""
    width = width_of(sample) if sample else 0
    for r, (_, cells) in enumerate(sample):
        later = {cell for _, others in sample[r + 1 :] for cell in others[:2]}
        if has_number(cells[1:]) and len(cells) >= width - 1:
            return r
        if len(cells) > 1 and later.intersection(filter(None, cells[:2])):
            return r
    return len(sample)


def _likely_ends(header: Row, body: list[Row], source: str) -> Roles:
    """Two columns side by side that hold the same cities, in different orders."""
    line, names = header
    numeric = numeric_columns(body)
    for c in range(min(2, len(names) - 1)):
        tails, heads = filled(body, c), filled(body, c + 1)
        one, other = (name.strip().lower() for name in names[c : c + 2])
        twins = one[-1:] + other[-1:] in ("12", "ab") and one[:-1] == other[:-1] != ""
        titled = ((one, other) in _LIKELY or twins) and not any(map(is_id, filter(None, names[:c])))
        worded = c not in numeric and c + 1 not in numeric
        if not (worded or (titled and max(numeric) > c + 1)):
            continue
        shared, loops = set(tails) & set(heads), sum(map(str.__eq__, tails, heads))
        complete = len(set(tails)) < len(tails) and (set(tails) == set(heads) or loops == 0)
        if 2 * loops < len(tails) and (2 * len(shared) >= len(set(heads)) or (complete and shared)):
            cause = f"{called(names, c)} and {called(names, c + 1)} are read as the ends of edges"
            checks.warn(fault(source, f"{cause}; if they are not, give --columns", line))
            return {"from": c, "to": c + 1}
    return {}


def _length_column(header: Row, body: list[Row], roles: Roles, source: str) -> Roles:
    line, names = header
    free = [c for c in range(len(names)) if c not in roles.values() and filled(body, c)]
    titled = [c for c in named(names, "length") if c in free]
    beside = {c for role in ("from", "to", *columns.AXES) for c in named(names, role)} - {*titled}
    counting = [c for c in free if is_id(names[c]) and (names[c].strip() or c < roles["from"])]
    numeric = [c for c in free if _mostly_lengths(filled(body, c))]
    rivals = [c for c in numeric if c not in beside and c not in counting]
    if not (choices := titled or rivals):
        if free:
            cause = "no column holds lengths, so each edge counts 1; if one does, give --columns"
            checks.warn(fault(source, f"{cause} length=NAME", line))
        return {}
    if others := [c for c in dict.fromkeys(titled + rivals) if c != choices[0]]:
        cause = f"the lengths are taken from {called(names, choices[0])}"
        remedy = f"for {called(names, others[0])}, give --columns length={others[0] + 1}"
        checks.warn(fault(source, f"{cause}; {remedy}", line))
    return {"length": choices[0]}


def _mostly_lengths(cells: list[str]) -> bool:
    return 2 * sum(map(is_length, cells)) >= len(cells) and any(map(is_number, cells))


def _number(tails: list[str], heads: list[str], origin: Origin) -> tuple[list[str], Integers]:
    """The cities in the order in which they first appear, and each pair's two."""
    number: dict[str, int] = {}
    pairs = zip(tails, heads, strict=True)
    ends = np.array([number.setdefault(city, len(number)) for pair in pairs for city in pair])
    ends = ends.reshape(-1, 2)
    if blanks := [city for label, city in number.items() if is_blank(label) and label != "NA"]:
        raise origin.fault("a pair needs two cities", first(ends == blanks[0]))
    if cause := why_not_size(len(number), MAX_MATRIX):
        raise origin.fault(cause, first(ends == MAX_MATRIX))
    labels = list(number)
    if (values := whole_numbers(labels)) is not None and abs(values).max() < MAX_WHOLE:
        merged: dict[str, int] = {}  # 7, 07 and 7.0 are one city
        same = [merged.setdefault(str(int(value)), len(merged)) for value in values]
        return list(merged), np.array(same)[ends]
    _doubt_spelling(labels, ends, origin)
    return labels, ends


def _doubt_spelling(labels: list[str], ends: Integers, origin: Origin) -> None:
    """A slip in a label makes a city of its own."""
    words = [city for city, label in enumerate(labels) if parse_all([label]) is None]
    spelt: dict[str, str] = {}
    for city in words:
        label = labels[city]
        if (other := spelt.setdefault(label.casefold(), label)) != label:
            cause = f"{quoted(other)} and {quoted(label)} are read as two cities"
        elif 2 * len(words) < len(labels):
            cause = f"{quoted(label)} is read as a city, though most cities are numbers"
        else:
            continue
        checks.warn(origin.fault(f"{cause}; correct it if that is a slip", first(ends == city)))
        return


def _weights(
    labels: list[str], ends: Integers, lengths: Reals, origin: Origin
) -> tuple[Reals, Indices]:
    """The matrix, and the row that gives each of its entries, or -1."""
    n, (u, v) = len(labels), ends.T
    row_of = np.full((n, n), -1, np.int32)
    np.maximum.at(row_of, (u, v), np.arange(len(u), dtype=np.int32))
    if (row := first((lengths[row_of[u, v]] != lengths) & (u != v))) is not None:
        pair = f"{quoted(labels[u[row]])} to {quoted(labels[v[row]])}"
        cause = f"{pair} is listed before with another length; keep the one that counts"
        raise origin.fault(cause, int(row_of[u[row], v[row]]))
    weights = np.full((n, n), np.inf)
    weights[u, v] = lengths
    return weights, row_of

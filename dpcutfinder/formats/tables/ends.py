"""Whether a table lists pairs, and which columns hold their ends: by header and by structure."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import islice
from typing import NamedTuple

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables import columns
from dpcutfinder.formats.tables.columns import (
    Roles,
    Wanted,
    called,
    joined_role,
    named,
    names_axes,
    paired,
)
from dpcutfinder.formats.tables.sheet import (
    Row,
    Sheet,
    filled,
    has_number,
    holds_pairs,
    numeric_columns,
    whole_numbers,
    width_of,
)
from dpcutfinder.formats.text.source import fault

_TITLES = 20  # rows, among which the header stands
_TIME = re.compile("[0-9]{1,2}:[0-9]{2}|[0-9]{1,2} ?[ap]m$|[0-9]{4}-[0-9]{2}-", re.I)
_JUDGED = 20_000  # rows, from which two columns of numbers are told from coordinates


class Listing(NamedTuple):
    start: int  # the first pair's row
    header: Row
    roles: Roles  # `from`, `to`, and `length` if `--columns` gives it


def find_pairs(sheet: Sheet, wanted: Wanted) -> Listing | None:
    """Where a table lists pairs, if `--columns`, its header or its cities show that it does."""
    sample = sheet.sample
    r = sheet.header_of(wanted)
    for k, (_, cells) in enumerate(sample[:_TITLES] if r is None else ()):
        if not wanted and (placed := _places_under(cells, sample[k + 1 :])):
            if not _has_places_beside(cells, sample[k + 1 :], placed):
                return None
            r = k
            break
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
    start += not titled and _gives_sizes(sheet, start)
    roles = columns.resolve(wanted, names, sheet.source, line)
    if "from" not in roles:
        if not (ends := _named_ends(names) or _likely_ends(sheet, start, (line, names))):
            return None
        roles |= ends
    return Listing(start, (line, names), roles)


def may_be_edges(tails: Sequence[Hashable], heads: Sequence[Hashable]) -> bool:
    """Whether pairs could join up their cities. Coordinates take too many values, or repeat one."""
    few = len({*tails, *heads}) <= len(tails) + 1
    return few and not any(u == v for u, v in zip(tails, heads, strict=True))


def _are_edges(tails: list[str], heads: list[str]) -> bool:
    """Whether pairs make a graph that may well have a tour. A grid of points has two sides."""
    degrees, shared = Counter(tails + heads), set(tails) & set(heads)
    distinct = len(set(zip(tails, heads, strict=True))) == len(tails)
    mixed = 2 * len(shared) >= min(len(set(tails)), len(set(heads)))
    ringed = len(degrees) > 3 and min(degrees.values()) > 1
    return may_be_edges(tails, heads) and distinct and mixed and ringed


def _named_ends(names: list[str]) -> Roles:
    axes = {c for c, name in enumerate(names) for axis in columns.AXES if named([name], axis)}
    others = ["" if c in axes else name for c, name in enumerate(names)]
    tails, heads = named(others, "from"), named(others, "to")
    if tails and heads and tails[0] != heads[0] and not has_number(names):
        return {"from": tails[0], "to": heads[0]}
    return {}


def _places_under(names: list[str], body: list[Row]) -> list[list[int]]:
    """The columns of each axis, if a row heads coordinates. One cell may hold both."""
    if has_number(names):
        return []
    if names_axes(names):
        return [named(names, role) for role in columns.AXES]
    titled = (c for c, name in enumerate(names) if joined_role(name) or named([name], "place"))
    joined = [c for c in titled if holds_pairs(body, c)]
    return [joined] if joined else []


def _has_places_beside(names: list[str], body: list[Row], axes: list[list[int]]) -> bool:
    """Whether a header with coordinates heads pairs, and these only say where their ends lie."""
    if not body or not (ends := tuple(_named_ends(names).values()) or paired(names)):
        return False
    tails, heads = (filled(body, c) for c in ends)
    placed, numeric = [c for each in axes for c in each], set(numeric_columns(body))
    if len(tails) != len(heads) or any(map(_TIME.match, tails)):  # the hours of a delivery
        return False
    if not numeric.difference(placed, ends):
        return False
    if max(map(len, axes)) == 2 and (named(names, "length") or _share_cities(tails, heads)):
        return True
    spots = [tuple("".join(cells[c : c + 1]) for c in placed) for _, cells in body]
    follow = any(
        len(set(zip(cities, spots, strict=False))) == len(set(cities)) < len(cities)
        for cities in (tails, heads)
    )
    led = min(ends) == 0 and bool(named(names, "length"))  # a place's own name would come first
    return _share_cities(tails, heads) and (follow or led)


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


def _gives_sizes(sheet: Sheet, start: int) -> bool:
    """Whether a row says how many cities and edges follow."""
    sizes = whole_numbers(sheet.sample[start][1][-2:])
    if sizes is None or len(sizes) < 2 or not len(sheet.sample) - start - 1 <= sizes[1] <= _JUDGED:
        return False
    rows = [cells[-2:] for _, cells in islice(sheet.rows(start + 1), int(sizes[1]) + 1)]
    return len(rows) == sizes[1] > 0 and len({cell for row in rows for cell in row}) == sizes[0]


def _likely_ends(sheet: Sheet, start: int, header: Row) -> Roles:
    """Two columns that hold the same cities. If their names do not say so too, that is told."""
    (line, names), body = header, sheet.sample[start:]
    numeric, partners, measured = numeric_columns(body), paired(names), named(names, "length")
    lead = next(c for c in range(width_of(body)) if filled(body, c))
    neighbours = [(c, c + 1) for c in (lead, lead + 1) if c + 1 < len(names)]
    for ends in dict.fromkeys([partners, *neighbours] if partners else neighbours):
        tails, heads = (filled(body, c) for c in ends)
        titled, beside = ends == partners, set(numeric).difference(ends)
        if not tails or len(tails) != len(heads) or set(ends) & set(measured):
            continue
        if set(ends).isdisjoint(numeric):
            found = _share_cities(tails, heads)
        elif whole_numbers(tails + heads) is None:
            continue
        elif titled and measured:
            found = True
        elif measured or (titled and beside and max(beside) > max(ends)):
            found = _share_cities(tails, heads) and not columns.is_id(names[ends[0] - 1] or "-")
        elif (titled or not beside) and not any(map(str.__eq__, tails, heads)):
            rows = list(islice(sheet.rows(start), _JUDGED))
            tails, heads = (["".join(cells[c : c + 1]).strip() for _, cells in rows] for c in ends)
            found = (may_be_edges if titled and not beside else _are_edges)(tails, heads)
        else:
            continue
        if found and not (titled and min(ends) < 2):
            cause = f"{called(names, ends[0])} and {called(names, ends[1])} are read as the ends"
            warn(fault(sheet.source, f"{cause} of edges; if they are not, give --columns", line))
        if found:
            return {"from": ends[0], "to": ends[1]}
    return {}


def _share_cities(tails: list[str], heads: list[str]) -> bool:
    """Whether two columns hold the same cities, in different orders."""
    shared, loops = set(tails) & set(heads), sum(map(str.__eq__, tails, heads))
    complete = len(set(tails)) < len(tails) and (set(tails) == set(heads) or loops == 0)
    mostly = 2 * len(shared) >= len(set(heads))
    return 2 * loops < len(tails) and (mostly or (complete and bool(shared)))

"""Which columns of a table of places hold the cities' ids and their names."""

import re
from itertools import chain

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.tables.axes import counts_rows
from dpcutfinder.formats.tables.columns import is_id, named, words
from dpcutfinder.formats.tables.sheet import Row, filled, numeric_columns, whole_numbers
from dpcutfinder.formats.text.cells import is_number
from dpcutfinder.formats.text.numbers import MAX_WHOLE, Origin, first_repeat
from dpcutfinder.graphs.arrays import Integers

_KEY = re.compile(r"(osm|object|node|vertex|[fgouv])?id|node|vertex")
_OWNER = re.compile(r"shop|store|station|client|company|school|branch|outlet|location|hole")
# A first column of distinct whole numbers gives the ids, unless it is named for an amount.
_AMOUNT = re.compile(
    r"demand|weight|load|mass|volume|amount|quantity|qty|count|size|value|price|cost|score|"
    r"pop|population|time|duration|service|min|minutes|year|date|zip|postcode|postal|plz|phone|"
    r"house|height|elevation|altitude|depth|distance|km|kg|priority|capacity|profit|prize"
)


def id_column(names: list[str], used: list[int], sample: list[Row]) -> int | None:
    others = [c for c in numeric_columns(sample) if c < len(names) and c not in used]
    titled = [c for c in others if names[c].strip() and is_id(names[c])]
    certain = [c for c in titled if "id" in words(names[c])]
    leading = [c for c in titled if c == 0]  # further right, "number" may be a house's
    distinct = [c for c in others if _are_ids(filled(sample, c)) and names[c].strip()]
    keyed = [c for c in distinct if any(map(_KEY.fullmatch, words(names[c])))]
    start = next((c for c, name in enumerate(names) if name.strip()), 0)
    first = [c for c in distinct if c == start and not any(map(_AMOUNT.fullmatch, words(names[c])))]
    counting = [c for c in others if c < min(used) and counts_rows(sample, c)]
    return next(chain(certain, leading, first, keyed, counting), None)


def name_column(names: list[str], used: list[int], sample: list[Row]) -> int | None:
    """A column of text: one called `name`, or else one that tells the cities apart, or most."""
    texts = {c: filled(sample, c) for c in range(len(names)) if c not in used}
    texts = {c: cells for c, cells in texts.items() if not all(map(is_number, cells))}
    distinct = [c for c, cells in texts.items() if len(set(cells)) == len(sample)]
    varied = [c for c, cells in texts.items() if len(set(cells)) > max(2, len(sample) / 2)]
    certain = [c for c in texts if "name" in words(names[c])]
    likely = [c for c in texts if named([names[c]], "name")]
    owners = [c for c in texts if any(map(_OWNER.fullmatch, words(names[c])))]
    best = chain(filter(distinct.__contains__, likely), filter(varied.__contains__, owners))
    return next(chain(certain, best, distinct, likely, varied, owners), None)


def parse_ids(cells: list[str], name: str, origin: Origin, *, stated: bool) -> Integers | None:
    """Ids that are not whole numbers are mere labels. So are repeats, unless called ids."""
    values = whole_numbers(cells)
    meant = "name" not in words(name) and (stated or is_id(name))
    if values is None or not (meant or _are_ids(cells)):
        return None
    return checks.checked_ids(values, origin)


def _are_ids(cells: list[str]) -> bool:
    values = whole_numbers(cells)
    if values is None or not 0 <= values.min(initial=0) <= values.max(initial=0) < MAX_WHOLE:
        return False
    return first_repeat(values.astype(np.int64)) is None

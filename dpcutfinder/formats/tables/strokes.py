"""Tables of strokes: lines for a pen plotter or a laser, each from `x1,y1` to `x2,y2`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from dpcutfinder.formats import checks
from dpcutfinder.formats.scales import is_stated
from dpcutfinder.formats.tables import columns
from dpcutfinder.formats.tables.columns import ENDS, Roles, Wanted, called, is_id, named, words
from dpcutfinder.formats.tables.sheet import Sheet, take_columns, whole_numbers, width_of
from dpcutfinder.formats.text.cells import is_number, parse_columns
from dpcutfinder.formats.text.numbers import MAX_CITIES, MAX_WHOLE, Origin
from dpcutfinder.formats.text.source import fault
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Integers, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric_names import SPATIAL_METRICS

_END_WORDS = ("1", "2"), ("0", "1"), ("start", "end")  # beside x and y, in either order
_NOUNS = "stroke", "line", "segment"


def find_strokes(sheet: Sheet, wanted: Wanted) -> tuple[int, list[str], Roles] | None:
    """The first stroke's row, the columns' names and their roles, if the table has strokes.

    Places and pairs may carry such columns too, so a table that also names those is not taken.
    """
    sample = sheet.sample
    if ENDS[0] in wanted and sample:
        start = _first_stroke(sheet, wanted)
        width = width_of(sample[start:] or sample)
        headed = start > 0 and len(sample[start - 1][1]) >= width
        names = sample[start - 1][1][:width] if headed else [""] * width
        return start, names, columns.resolve(wanted, names, sheet.source, sample[0][0])
    for r, (line, cells) in enumerate(sample if wanted.keys() <= {"id", "name"} else ()):
        names = cells[cells[0] == "#" and len(cells) > width_of(sample[r + 1 :] or sample) :]
        if roles := _ends_in(names):
            keys = ["".join(words(name)) for name in names]
            if {"x", "y"} <= {*keys} or (named(names, "from") and named(names, "to")):
                return None
            names = names[: width_of([(line, names)])]
            return r + 1, names, roles | columns.resolve(wanted, names, sheet.source, line)
    return None


def parse_strokes(
    sheet: Sheet, found: tuple[int, list[str], Roles], name: str, wishes: Wishes
) -> Instance:
    start, names, roles = found
    roles = roles | {role: c for role, c in _labels(names, roles).items() if role not in roles}
    rows, limit = sheet.rows(start), MAX_CITIES // 2
    taken, origin = take_columns(
        rows, len(names), [*roles.values()], sheet.source, limit, "strokes"
    )
    cells = dict(zip(roles, taken, strict=True))
    lines = parse_columns([cells[end] for end in ENDS], sheet.delimiter, origin)
    numbers = whole_numbers(cells["id"]) if "id" in cells else None
    fit = numbers is not None and numbers.max() < MAX_WHOLE // 2
    ids = checks.checked_ids(numbers, origin) if numbers is not None and fit else None
    labels = cells.get("name", cells.get("id") if ids is None else None)
    instance = _stroke_instance(name, ids, lines, wishes, origin)
    units = {columns.unit_in(names[roles[end]]) for end in ENDS}
    told = ", ".join(f"{role} from {called(names, c)}" for role, c in roles.items())
    ways = "drawn as given" if wishes.directed else "drawn either way"
    by_column = {c: role for role, c in roles.items()}
    titles = [title.strip() or by_column.get(c, f"column {c + 1}") for c, title in enumerate(names)]
    return replace(
        instance,
        names=(labels and checks.clean_names([label for label in labels for _ in range(2)]))
        or None,
        unit=units.pop() if len(units) == 1 else "",
        reading=f"strokes, {ways}: {told}; {wishes.metric or 'euclidean'} lengths",
        rows=partial(sheet.own_rows, titles, start),
    )


def _stroke_instance(
    name: str, ids: Integers | None, lines: Reals, wishes: Wishes, origin: Origin
) -> Instance:
    metric, count = wishes.metric or "euclidean", len(lines)
    if metric not in SPATIAL_METRICS:
        raise origin.fault(f"it holds strokes, whose travel has no {metric} length")
    own = np.arange(1, count + 1) if ids is None else ids
    ends = (2 * own[:, None] + np.arange(2)).ravel()
    origin = replace(origin, lines=np.repeat(np.asarray(origin.lines), 2))
    norm, points = f"{SPATIAL_METRICS[metric]}_2D", lines.reshape(-1, 2)
    # Legs are far shorter than a drawing is wide, so whole units would say little of them.
    given = is_stated(wishes.scale)
    scale = wishes.scale if given or np.array_equal(points, np.rint(points)) else "auto"
    instance = checks.coordinate_instance(name, norm, ends, points, scale, origin)
    drawn = np.arange(2 * count, dtype=np.int32).reshape(-1, 2)
    return replace(
        instance, fixed_edges=drawn, strokes=True, directed=wishes.directed, scale_given=given
    )


def _ends_in(names: list[str]) -> Roles | None:
    """Such as x1, X_1, `x1 (mm)` or startX."""
    bare = [words(name)[: -1 if columns.unit_in(name) else None] for name in names]
    keys = [re.sub("^(.+?)([xy])$", r"\2\1", "".join(parts)) for parts in bare]
    for pair in _END_WORDS:
        ends = [axis + end for end in pair for axis in "xy"]
        more = {"z" + pair[0], "x3", *["x2"] * (pair[0] == "0"), *["x0"] * (pair[0] == "1")}
        if all(keys.count(end) == 1 for end in ends) and more.isdisjoint(keys):
            return dict(zip(ENDS, map(keys.index, ends), strict=True))
    return None


def _first_stroke(sheet: Sheet, wanted: Wanted) -> int:
    """A faulty first row must not pass for a header, so any number at an end makes it a stroke."""
    if (r := sheet.header_of(wanted)) is not None:
        return r + 1
    places = [c for end in ENDS if isinstance(c := wanted[end], int)]
    for r, (_, cells) in enumerate(sheet.sample):
        if any(is_number("".join(cells[c : c + 1])) for c in places):
            return r
    raise fault(sheet.source, "no row has numbers where --columns puts the ends of strokes")


def _labels(names: list[str], roles: Roles) -> Roles:
    free = [c for c in range(len(names)) if c not in roles.values() and names[c].strip()]
    rest = {c: [word for word in words(names[c]) if word not in _NOUNS] for c in free}
    called_name = [c for c in free if rest[c] in (["name"], ["label"])]
    keys = [c for c in free if c not in called_name and rest[c] and is_id(" ".join(rest[c]))]
    return {role: found[0] for role, found in (("id", keys), ("name", called_name)) if found}

"""A given route through strokes: their order and directions, or else all their ends in order."""

import os
import re
from contextlib import suppress
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.routes.itinerary import CITY, REVERSED
from dpcutfinder.formats.routes.tour import order_in, origin_of, read_order
from dpcutfinder.formats.tables.sources import sheet_in
from dpcutfinder.formats.text.documents import parse_json
from dpcutfinder.formats.text.kinds import Content, Kind, load
from dpcutfinder.formats.text.numbers import first
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.strokes import ends_of, reversals_of, stops_of
from dpcutfinder.reductions.step import starting_at

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False}


def as_stroke_route(source: Any, problem: Problem, encoding: str | None) -> Indices:
    """Strokes that may be drawn either way allow the whole route to be turned round."""
    instance, origin = problem.instance, origin_of(source)
    ends, start, either_way = (
        _ends_in(source, instance, encoding),
        problem.start,
        not instance.directed,
    )
    if not problem.path:
        ends = starting_at(start := start or 0, ends)
        ends = ends if ends[1] == start + 1 else starting_at(start, ends[::-1])
    if (s := first(ends[::2] ^ 1 != ends[1::2])) is not None:
        raise origin.fault(
            f"the {problem.noun} does not draw the stroke {problem.label(ends[2 * s])}"
        )
    if not either_way and (s := first(reversals_of(ends))) is not None:
        stroke = problem.label(ends[2 * s])
        raise origin.fault(f"it draws the stroke {stroke} backwards, which --directed forbids")
    wanted = [(row // 2, at) for row, at in ((start, 0), (problem.end, -1)) if row is not None]
    if problem.path and either_way and any(ends[at] // 2 != s for s, at in wanted):
        ends = ends[::-1].copy()
    for s, at in wanted:
        if ends[at] // 2 != s:
            verb = "end" if at else "start"
            raise origin.fault(f"the path must {verb} with the stroke {problem.label(2 * s)}")
    return ends


def _ends_in(source: Any, instance: Instance, encoding: str | None) -> Indices:
    """A stroke whose direction is not stated is drawn as its row has it."""
    strokes, turned = stops_of(instance), []
    if isinstance(source, str | os.PathLike):
        content = load(source, encoding, ours=True)
        if re.search(rf"^DIMENSION[ :]+{instance.cities}$", content.text[:4096], re.M):
            return order_in(content, instance)
        order, turned = order_in(content, strokes), _reversed_ids(content)
    elif hasattr(source, "__len__") and len(source) == instance.cities:
        return read_order(source, instance)
    else:
        order = read_order(source, strokes)
    return ends_of(order, np.isin(strokes.ids[order], turned))


def _reversed_ids(content: Content) -> list[int]:
    """As our route table and our JSON state them."""
    if content.kind is Kind.JSON and isinstance(result := parse_json(content.text, ""), dict):
        flags = result.get(REVERSED) or [False] * len(result["route"])
        if not isinstance(flags, list) or [*map(type, flags)] != [bool] * len(result["route"]):
            raise fault(content.source, f"{REVERSED} must have true or false for each stroke")
        return [stroke for stroke, flag in zip(result["route"], flags, strict=True) if flag]
    rows = []
    with suppress(InputError):  # then it is no table
        rows = list(sheet_in(content).rows())
    for r, (line, header) in enumerate(rows):
        titles = [cell.strip().lower().lstrip("_") for cell in header]
        if REVERSED in titles:
            keys = [titles.index(key) for key in (CITY, "id") if key in titles]
            if not keys:
                raise fault(content.source, f"{REVERSED} needs a column {CITY} beside it", line)
            column = len(titles) - 1 - titles[::-1].index(REVERSED)  # ours follows the user's
            cells = (
                (line, row[keys[0]], "".join(row[column : column + 1]))
                for line, row in rows[r + 1 :]
            )
            return [_whole(key) for line, key, flag in cells if _truth(flag, content.source, line)]
    return []


def _truth(cell: str, source: str, line: int) -> bool:
    if (truth := _TRUTHS.get(cell.strip().lower())) is None:
        raise fault(source, f"{REVERSED} must be 1 or 0, not {quoted(cell)}", line)
    return truth


def _whole(cell: str) -> int:
    """The order has been read from these cells, so they are ids, in some format."""
    return int(re.sub(r"[.,]0{1,2}$|\D", "", cell.strip()) or -1)

"""From an instance and the user's options to a `Problem`, and from their tour to its route."""

import re
import unicodedata
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.routes.strokes import as_stroke_route
from dpcutfinder.formats.routes.tour import origin_of, read_order
from dpcutfinder.formats.text.numbers import Origin, first
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import MAX_MATRIX, Instance
from dpcutfinder.model.problem import Problem
from dpcutfinder.model.request import City
from dpcutfinder.model.strokes import stops_of
from dpcutfinder.reductions.path import held_edges

_NAMED = 10  # stops in one message


def state_problem(
    instance: Instance,
    *,
    path: bool = False,
    start: City | None = None,
    end: City | None = None,
    maximize: bool = False,
) -> Problem:
    stops, rows = stops_of(instance), 2 if instance.strokes else 1  # of each stop
    first_row = None if start is None else rows * find_city(stops, start, "--start")
    last_row = None if end is None else rows * (find_city(stops, end, "--end") + 1) - 1
    if instance.peaks_on_diagonal and not maximize:
        cause = "each row's largest entry is on the diagonal, as with similarities, but the least"
        checks.warn(
            fault(instance.name, f"{cause} total is sought; for the greatest, give --maximize")
        )
    path = bool(path) or end is not None
    return checked(Problem(instance.as_proved, path, first_row, last_row, bool(maximize)))


def checked(problem: Problem) -> Problem:
    """The problem, if its ends and its fixed edges leave room for a route."""
    instance, n = problem.instance, problem.instance.cities
    if problem.maximize:
        _check_maximum(instance)
    if instance.strokes:
        return _checked_strokes(problem)
    if problem.start == problem.end and problem.end is not None and n > 1:
        raise InputError("--start and --end are one city; for a round trip, give only --start")
    if instance.streets and not instance.complete:
        _check_reach(problem)
    if problem.path and len(instance.fixed_edges):
        try:
            pairs = held_edges(instance, problem.start, problem.end).astype(np.int64)
            rows = np.arange(n + 1)
            checks.checked_fixed_edges(pairs, rows, Origin(""), directed=instance.directed)
        except InputError:
            raise fault(instance.name, f"no {problem} holds all fixed edges") from None
    return problem


def _check_maximum(instance: Instance) -> None:
    if instance.strokes or instance.streets:
        what = "strokes" if instance.strokes else "routes that may pass a place again"
        raise fault(instance.name, f"--maximize is for an order of cities, not for {what}")
    if instance.complete and instance.cities > MAX_MATRIX:
        cause = f"--maximize needs a matrix, and so takes at most {MAX_MATRIX:,} cities"
        raise fault(instance.name, cause)


def _checked_strokes(problem: Problem) -> Problem:
    if problem.start is not None and problem.start + 1 == problem.end and problem.stops > 1:
        raise InputError("--start and --end are one stroke; for a round trip, give only --start")
    return problem


def _check_reach(problem: Problem) -> None:
    """On streets a route exists unless one of these ways is missing, and then a stop is named."""
    reach = np.isfinite(problem.instance.entries)
    mutual = reach & reach.T
    group = mutual.sum(axis=1)  # the stops in small groups are the odd ones
    missing = ~(reach | reach.T) if problem.path else ~reach
    if problem.path and problem.start is not None:
        missing[problem.start] = ~reach[problem.start]
    if problem.path and problem.end is not None:
        missing[:, problem.end] = ~reach[:, problem.end]
    if not (either := missing | missing.T).any():
        return
    main = int(np.argmax(group * either.any(axis=1)))
    odd = np.flatnonzero(either[main]).tolist()
    one, other = (quoted(problem.label(row)) for row in (odd[0], main))
    cause = f"the stop {one} cannot be reached from {other}"
    if not missing[main, odd[0]]:
        cause = f"from the stop {one} no way leads to {other}"
    more = ", ".join(quoted(problem.label(row)) for row in odd[1:_NAMED])
    more += f" and {len(odd) - _NAMED} more" * (len(odd) > _NAMED)
    raise fault(problem.instance.name, cause + f"; also cut off: {more}" * bool(more))


def find_city(instance: Instance, city: City, option: str) -> int:
    """The row of a city that is given by its id or its name."""
    if isinstance(city, bool) or not isinstance(city, str | int | np.integer):
        raise fault(option, f"a city is an id or a name, not {city!r}")
    text, names, ids = checks.clean_name(str(city)), instance.names or (), instance.ids
    numbered = (
        np.flatnonzero(ids == int(text)).tolist() if re.fullmatch("[0-9]{1,15}", text) else []
    )
    rows = [row for row, name in enumerate(names) if name == text]
    rows = rows or [row for row, name in enumerate(names) if _folded(name) == _folded(text)]
    if instance.streets and not (numbered or rows):  # a stop may go by its junction
        junctions = instance.streets.network.labels[instance.streets.at]
        rows = [row for row, label in enumerate(junctions) if str(label) == text][:1]
    if numbered:
        if rows and rows != numbered and isinstance(city, str):
            cause = f"{text} is read as an id; the city of that name has the id {ids[rows[0]]}"
            checks.warn(fault(option, cause))
        return int(numbered[0])
    if len(rows) > 1:
        others = ", ".join(map(str, ids[rows[:5]]))
        raise fault(option, f"{len(rows)} cities are called {quoted(text)}; give an id: {others}")
    if not rows:
        known = f"ids lie in {ids.min()} to {ids.max()}"
        known += f", and names are such as {quoted(names[0])}" if names else ", and it has no names"
        raise fault(option, f"{instance.name} has no city {quoted(text)}; its {known}")
    return rows[0]


def as_route(source: Any, problem: Problem, encoding: str | None = None) -> Indices:
    """A given tour as a route of the problem. Only one-way lengths fix its direction."""
    instance, origin = problem.instance, origin_of(source)
    if instance.strokes:
        return as_stroke_route(source, problem, encoding)
    route = read_order(source, instance, encoding)
    if not problem.path:
        route = np.roll(route, -int(np.argmax(route == (problem.start or 0))))
    elif not instance.directed and (route[-1] == problem.start or route[0] == problem.end):
        route = route[::-1].copy()
    for row, at, verb in (problem.start, 0, "start"), (problem.end, -1, "end"):
        if row is not None and route[at] != row:
            wanted, found = problem.label(row), problem.label(route[at])
            raise origin.fault(f"the path must {verb} at {wanted}, not at {found}")
    u, v = problem.legs(route)
    if (e := first(~instance.has_edges(u, v))) is not None:
        leg = f"from {problem.label(u[e])} to {problem.label(v[e])}"
        raise origin.fault(f"the {problem.noun} goes {leg}, where there is no edge")
    after = np.full(instance.cities, -1)
    after[u] = v
    a, b = instance.fixed_edges.T
    if (e := first((after[a] != b) & (instance.directed | (after[b] != a)))) is not None:
        edge = f"{instance.ids[a[e]]} {instance.ids[b[e]]}"
        raise origin.fault(f"the {problem.noun} leaves out the instance's fixed edge {edge}")
    return route


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()

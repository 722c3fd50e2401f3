"""Matrices in JSON: the replies of OSRM's and Valhalla's table services, and others like them."""

from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables.columns import words
from dpcutfinder.formats.tables.lengths import square_instance
from dpcutfinder.formats.text.documents import is_list_of, member
from dpcutfinder.formats.text.numbers import MAX_MATRIX, Origin, first, why_not_size
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import Instance

Matrix = list[list[Any]]

_TIME, _DISTANCE = "durations", "distances"
_SYNONYMS = {
    **dict.fromkeys(("duration", "durations", "time", "times", "seconds"), _TIME),
    **dict.fromkeys(("distance", "distances", "dist", "length", "lengths"), _DISTANCE),
}
_OTHER_LENGTHS = {"matrix", "weights", "costs", "cost"}
_LABELS = "names", "labels", "cities", "ids", "nodes", "locations", "stops", "origin_addresses"
_VALHALLA_UNITS = {"kilometers": "km", "km": "km", "miles": "mi", "mi": "mi"}
_OTHER_PROBLEMS = "demands", "vehicle_capacities", "time_windows", "pickups_deliveries"
_APART = 1e-3  # degrees, about 100 m; one place may be put on two streets, to leave and to arrive


class Reply(NamedTuple):
    maker: str
    matrices: dict[str, Matrix]
    units: dict[str, str]


def find_reply(document: Any, source: str) -> Reply | None:
    """The matrices in an object, by name, if it has any."""
    if not isinstance(document, dict):
        return None
    failed = document.get("code", "Ok") != "Ok" and "message" in document
    if failed or "error_code" in document:
        said = document.get("message") or document.get("error")
        raise fault(source, f"the service replied with an error: {quoted(str(said))}")
    if (table := document.get("sources_to_targets")) is not None:
        units = {_TIME: "s", _DISTANCE: _VALHALLA_UNITS.get(str(document.get("units")), "")}
        return Reply("Valhalla's reply", _valhalla(table, source), units)
    matrices = {
        key: value
        for key, value in document.items()
        if is_list_of(value, list)
        and key not in _OTHER_PROBLEMS
        and (_meaning(key) or _OTHER_LENGTHS & {*words(str(key))})
    }
    if "code" in document and matrices:
        return Reply("OSRM's reply", matrices, {_TIME: "s", _DISTANCE: "m"})
    return Reply("JSON", matrices, {}) if matrices else None


def parse_reply(
    document: dict[str, Any], reply: Reply, source: str, name: str, wishes: Wishes
) -> Instance:
    key = _choose(reply, wishes.weight, source)
    weights = square_in(reply.matrices[key], source)
    n, served = len(weights), reply.maker != "JSON"
    places = _places(document, n, source)
    if served and (row := first(weights.diagonal() > 0)) is not None:
        cause = f"source {row + 1} is not at destination {row + 1}, yet they are read as one stop"
        warn(f"{source}: {cause}; ask for the table between the same stops, in one order")
    labels = next((each for k in _LABELS if (each := _labels(document.get(k), n))), None)
    # A service gives every way, so its zeros and gaps never stand for the other triangle.
    wishes = wishes._replace(directed=wishes.directed or served)
    instance = square_instance(weights, labels, name, wishes, Origin(source))
    return replace(
        instance,
        coordinates=places,
        degrees=places is not None,
        unit=reply.units.get(key, ""),
        reading=f"{quoted(key)} of {reply.maker}, {instance.reading}",
    )


def square_in(rows: Matrix, source: str) -> Reals:
    """Nested lists as a matrix, with NaN for null."""
    n = len(rows)
    if cause := why_not_size(n, MAX_MATRIX):
        raise fault(source, cause)
    for r, row in enumerate(rows, 1):
        if len(row) != n:
            cause = (
                f"the matrix must be square, but it has {n} rows, and {len(row)} cells in row {r}"
            )
            raise fault(source, f"{cause}; each stop must be both a source and a destination")
    if not holds_numbers(rows):
        r = next(r for r, row in enumerate(rows, 1) if not holds_numbers([row]))
        raise fault(source, f"row {r} of the matrix holds something other than numbers and null")
    try:
        return np.array(rows, np.float64)
    except OverflowError:
        raise fault(source, "a number in the matrix is too large to be finite") from None


def holds_numbers(rows: Matrix) -> bool:
    kinds = set(map(type, chain.from_iterable(rows))) - {type(None)}
    return bool not in kinds and all(issubclass(kind, int | float | np.number) for kind in kinds)


def _meaning(key: object) -> str | None:
    return next((_SYNONYMS[word] for word in words(str(key)) if word in _SYNONYMS), None)


def _choose(reply: Reply, weight: str | None, source: str) -> str:
    """The matrix that `weight` names, or else the durations, which is what a service minimises."""
    keys = sorted(reply.matrices, key=lambda key: _meaning(key) != _TIME)
    if weight is None:
        if keys[1:]:
            cause = f"the lengths are taken from {quoted(keys[0])}"
            warn(f"{source}: {cause}; for {quoted(keys[1])}, give --weight and that name")
        return keys[0]
    found = [key for key in keys if key.casefold() == weight.casefold()]
    found = found or [key for key in keys if _meaning(key) == (_meaning(weight) or "none")]
    if len(found) != 1:
        held = " and ".join(map(quoted, keys[:5]))
        raise fault(source, f"--weight names {quoted(weight)}, but the file holds {held}")
    return found[0]


def _valhalla(table: Any, source: str) -> dict[str, Matrix]:
    """Its concise form has the two matrices, and its verbose form an object for each pair."""
    keys = {_TIME: "time", _DISTANCE: "distance"}
    if matrices := {key: table[key] for key in keys if is_list_of(member(table, key), list)}:
        return matrices
    if not is_list_of(table, list) or not all(is_list_of(row, dict) for row in table):
        raise fault(source, '"sources_to_targets" holds no matrix')
    for u, row in enumerate(table):
        for v, cell in enumerate(row):
            if (cell.get("from_index", u), cell.get("to_index", v)) != (u, v):
                raise fault(source, f"the pair in row {u + 1}, column {v + 1} is out of order")
    held = {key: word for key, word in keys.items() if word in table[0][0]} or keys
    return {key: [[cell.get(word) for cell in row] for row in table] for key, word in held.items()}


def _labels(values: Any, n: int) -> list[str] | None:
    listed = isinstance(values, list) and len(values) == n
    return list(map(str, values)) if listed and {*map(type, values)} <= {str, int} else None


def _places(document: dict[str, Any], n: int, source: str) -> Reals | None:
    """Latitudes and longitudes, as the service moved them. Its names are only the streets'."""
    sides = [_spots(document.get(key), n) for key in ("sources", "destinations", "targets")]
    found = [side for side in sides if side is not None]
    if found and (row := first(np.abs(found[0] - found[-1]) > _APART)) is not None:
        cause = f"source {row + 1} and destination {row + 1} are different places"
        raise fault(source, f"{cause}; ask for the table between the same stops, in one order")
    return found[0] if found else None


def _spots(stops: Any, n: int) -> Reals | None:
    if is_list_of(stops, list) and len(stops) == 1:  # as older releases of Valhalla nest them
        stops = stops[0]
    if not is_list_of(stops, dict) or len(stops) != n:
        return None
    spots = [stop.get("location") or [stop.get("lon"), stop.get("lat")] for stop in stops]
    if not is_list_of(spots, list) or {*map(len, spots)} != {2} or not holds_numbers(spots):
        return None
    sound = all(None not in spot and abs(spot[0]) <= 360 and abs(spot[1]) <= 90 for spot in spots)
    return np.array([spot[::-1] for spot in spots], np.float64) if sound else None


def doubt_members(document: dict[str, Any], source: str) -> None:
    """Refuse or name what else an object asks for."""
    if document.get("num_vehicles", 1) != 1:
        raise fault(source, '"num_vehicles" asks for several vehicles; PyVRP plans for those')
    if unused := [key for key in (*_OTHER_PROBLEMS, "starts", "ends") if document.get(key)]:
        warn(
            f"{source}: {' and '.join(map(quoted, unused))} could change the route, but is not used"
        )
    if document.get("fallback_speed_cells"):
        warn(f"{source}: 'fallback_speed_cells' lists pairs with no road, whose estimates are used")

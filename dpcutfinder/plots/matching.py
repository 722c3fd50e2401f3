"""Placing a run's cities as another instance does, which may list them in another order."""

import warnings
from collections.abc import Sequence

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.model.instance import Instance


def placed_like(own: Instance, other: Instance) -> Instance:
    """The cities of `own`, in its order, with the coordinates that `other` gives them."""
    if other.coordinates is None:
        raise InputError(f"{other.name} has no coordinates to place the cities by")
    coordinates = other.coordinates[_rows_in(other, own)]
    return Instance(other.name, other.norm, own.ids, coordinates, degrees=other.degrees)


def _rows_in(other: Instance, own: Instance) -> Sequence[int]:
    """By name if both have names, and else by id. Rows count only where there is neither."""
    names, ids = own.names or list(map(str, own.ids.tolist())), own.ids.tolist()
    by_name = _look_up(names, other.names or ())
    if all(by_name) and max(map(len, by_name)) == 1 and len({r for (r,) in by_name}) == own.cities:
        return [row for (row,) in by_name]
    row_of = {city: row for row, city in enumerate(other.ids.tolist())}
    by_id = [row_of.get(city, -1) for city in ids]
    if own.names and any(by_name):
        if all(row in rows for row, rows in zip(by_id, by_name, strict=True)):
            return by_id  # the ids tell apart the names that stand twice
        lost = next((k for k, rows in enumerate(by_name) if not rows), None)
        if lost is not None:
            raise InputError(f"{other.name} has no city called {quoted(names[lost])}")
        twice = next(
            name
            for name, rows in zip(names, by_name, strict=True)
            if len(rows) > 1 or names.count(name) > 1
        )
        raise InputError(
            f"the name {quoted(twice)} stands twice; give the cities ids in both files"
        )
    counted = _is_counted(other)
    if counted and (_is_counted(own) or -1 in by_id) and other.cities != own.cities:
        raise InputError(f"the run has {own.cities} cities, but the instance has {other.cities}")
    if -1 not in by_id and not (own.names and other.names and counted and _is_counted(own)):
        return by_id
    if not counted:
        raise InputError(f"{other.name} has no city with the id {ids[by_id.index(-1)]}")
    if sorted(ids) == list(range(own.cities)):  # rows from 0, as in an array
        return ids
    cause = f"{other.name} shares no names or ids with the run, so its cities are taken row by row"
    warnings.warn(cause, stacklevel=2)
    return range(own.cities)


def _look_up(wanted: Sequence[str], names: Sequence[str]) -> list[list[int]]:
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        exact.setdefault(name, []).append(row)
        folded.setdefault(name.casefold(), []).append(row)
    return [exact.get(name) or folded.get(name.casefold(), []) for name in wanted]


def _is_counted(instance: Instance) -> bool:
    """Whether its ids may be no more than the numbers of its rows."""
    return np.array_equal(instance.ids, np.arange(1, instance.cities + 1))

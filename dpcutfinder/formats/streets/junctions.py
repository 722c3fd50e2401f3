"""Finding junctions: by their ids, and by lying nearest to a place."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpcutfinder.formats.checks import clean_name
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.model.metric import EARTH_RADIUS
from dpcutfinder.model.streets import Network

_ID = re.compile("0|-?[1-9][0-9]{0,17}")
_WHOLE = re.compile(r"([-+]?[0-9]{1,18})(?:\.0*)?")
_POWER = re.compile(r"([1-9])[.,]([0-9]{1,14})[eE]\+?([0-9]{1,2})")
_NO_ID = 2**62


def as_labels(texts: Sequence[str]) -> NDArray[Any]:
    if all(map(_ID.fullmatch, texts)):
        return np.array(list(map(int, texts)), np.int64)
    return np.array(list(map(clean_name, texts)), object)


class Finder:
    """The row of each cell among some labels, or -1. A name may be in another case."""

    def __init__(self, labels: NDArray[Any]) -> None:
        self._labels, self._numbered = labels, labels.dtype != object
        if self._numbered:
            self._order = np.argsort(labels)
        else:
            self._rows = _unique_rows([name.casefold() for name in labels]) | _unique_rows(
                [*labels]
            )

    def __call__(self, cells: Sequence[str]) -> Indices:
        if not self._numbered:
            return np.array(list(map(self._named, cells)), np.int32)
        return self.by_id(np.array(list(map(_number, cells)), np.int64))

    def by_id(self, ids: Integers) -> Indices:
        if not self._numbered:
            return self(list(map(str, ids.tolist())))
        rows = self._order.take(self._labels.searchsorted(ids, sorter=self._order), mode="clip")
        return np.where(self._labels[rows] == ids, rows, -1).astype(np.int32)

    def _named(self, cell: str) -> int:
        name = clean_name(cell)
        spellings = name, name.casefold(), str(_number(cell))
        return next((self._rows[each] for each in spellings if each and each in self._rows), -1)


def _number(cell: str) -> int:
    """A spreadsheet may write 1.01E+02. In 5.1E+09 it has lost digits, so that is no id."""
    if whole := _WHOLE.fullmatch(cell.strip()):
        return int(whole[1])
    power = _POWER.fullmatch(cell.strip())
    return int(power[1] + power[2]) if power and len(power[2]) == int(power[3]) else _NO_ID


def _unique_rows(names: list[str]) -> dict[str, int]:
    """A name that two share finds neither."""
    rows = {name: row for row, name in enumerate(names)}
    return rows | {name: -1 for row, name in enumerate(names) if rows[name] != row}


def fit_degrees(places: Reals) -> Flags:
    """Whether each could be a latitude and a longitude, or is unknown."""
    return ~((np.abs(places[:, 0]) > 90) | (np.abs(places[:, 1]) > 360))


def apart(one: Reals, other: Reals, degrees: bool) -> Reals:
    """The distances between places, row by row; for degrees, in metres."""
    chords = np.linalg.norm(_in_space(one, degrees) - _in_space(other, degrees), axis=0)
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / 2, 1)) if degrees else chords


def nearest(network: Network, places: Reals, among: Flags) -> Indices:
    """For each place the nearest of some junctions, of which one must have coordinates."""
    assert network.places is not None
    junctions = np.flatnonzero(among & ~np.isnan(network.places[:, 0]))
    axes, found = _in_space(network.places[junctions], network.degrees), []
    for place in _in_space(places, network.degrees).T:
        squares = sum(np.square(axis - at) for axis, at in zip(axes, place, strict=True))
        found.append(junctions[np.argmin(squares)])
    return np.array(found, np.int32)


def _in_space(places: Reals, degrees: bool) -> Reals:
    """A row for each axis. On the unit sphere, the nearer place is also nearer by its chord."""
    if not degrees:
        return np.ascontiguousarray(places.T)
    latitude, longitude = np.radians(places).T
    ring = np.cos(latitude)
    return np.array([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

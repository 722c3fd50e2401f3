"""Where stored weights lie, so that one formula serves a matrix and a list of arcs alike."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dpcutfinder.graphs.arrays import Indices, Integers, Reals

FEWEST_LISTED = 300  # cities; a smaller matrix costs nothing
_SPARSE = 8  # at most one in so many entries of the matrix is an arc


class Layout(NamedTuple):
    """An array with an entry for each pair of cities, or else for each of the sorted `arcs`."""

    cities: int
    arcs: Indices | None = None

    def ends(self, index: int) -> tuple[int, int]:
        """Of an entry, by its place in the flat array."""
        u, v = divmod(index, self.cities) if self.arcs is None else self.arcs[index].tolist()
        return u, v

    def at(self, entries: Reals, u: ArrayLike, v: ArrayLike) -> Reals:
        """0 from a city to itself, and `inf` where there is no arc."""
        tails, heads = np.broadcast_arrays(np.asarray(u, np.intp), np.asarray(v, np.intp))
        if self.arcs is None:
            return entries[tails, heads]
        found = np.append(entries, np.inf)[places_of(self.arcs, tails, heads)]
        return np.where(tails == heads, 0.0, found)

    def opposite(self, entries: Reals) -> Reals:
        """The transpose."""
        return entries.T if self.arcs is None else self.at(entries, *self.arcs.T[::-1])

    def by_tail(self, join: np.ufunc, entries: Any, initial: float, where: Any = True) -> Any:
        """For each city, such as the least of the entries that leave it."""
        if self.arcs is None:
            return join.reduce(entries, axis=1, where=where, initial=initial)
        joined = np.full(self.cities, initial, entries.dtype)
        join.at(joined, self.arcs[:, 0], np.where(where, entries, joined[0]))
        return joined


def suits_a_list(cities: int, arcs: int) -> bool:
    return cities >= FEWEST_LISTED and _SPARSE * arcs <= cities**2


def sorted_arcs(arcs: Indices) -> tuple[Indices, Integers]:
    """The distinct ones that are no loops, in order, and where each stood first."""
    first = np.unique(_keys(*arcs.T), return_index=True)[1]
    first = first[arcs[first, 0] != arcs[first, 1]]
    return np.ascontiguousarray(arcs[first], np.int32), first


def places_of(arcs: Indices, u: Any, v: Any) -> Integers:
    """Where the arcs from `u[i]` to `v[i]` are among sorted ones, or -1."""
    keys, wanted = np.append(_keys(*arcs.T), np.iinfo(np.int64).max), _keys(u, v)
    places = keys.searchsorted(wanted)
    return np.where(keys[places] == wanted, places, -1)


def _keys(u: Any, v: Any) -> Integers:
    return np.asarray(u, np.int64) << 32 | v

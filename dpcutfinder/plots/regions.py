"""Rounded outlines that hold a set of cities and no other.

A region is where a field on a grid is positive: near the set's cities or the edges between them,
and nearer to those than to any other city.
"""

import numpy as np
from contourpy import contour_generator
from matplotlib.path import Path

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.plots.layout import Places

_CELLS = 500  # along a grid's longer side, at most


class Region:
    """The surroundings of `members`, up to `radius` away."""

    def __init__(self, places: Places, edges: Indices, members: Indices, radius: float) -> None:
        self._places, self._edges, self._radius = places, edges, radius
        x, y = places[members].real, places[members].imag
        step = max(radius / 12, max(np.ptp(x), np.ptp(y)) / _CELLS)
        pad = radius + 2 * step
        self._x, self._y = (np.arange(z.min() - pad, z.max() + pad + step, step) for z in (x, y))
        self._reach = 2 * radius + 2 * step
        inside = self._distance_to(members)
        others = np.delete(places, members)
        outside = self._distance(np.column_stack([others, others]))
        self._field = _smooth_minimum(radius - inside, (outside - inside) / 2, radius / 2)

    def outline(self) -> Path:
        return self._path(self._field)

    def halves(self, a: Indices, b: Indices) -> tuple[Path, Path]:
        """Split the region between two sets that make up its members."""
        lead = self._distance_to(b, np.inf) - self._distance_to(a, np.inf)
        first, second = (self._path(np.minimum(self._field, side)) for side in (lead, -lead))
        return first, second

    def _distance_to(self, members: Indices, reach: float | None = None) -> Reals:
        within = self._edges[np.isin(self._edges, members).all(axis=1)]
        ends = np.vstack([within, np.column_stack([members, members])])
        return self._distance(self._places[ends], reach)

    def _distance(self, segments: Places, reach: float | None = None) -> Reals:
        """From each cell to the nearest segment, if that is within reach."""
        reach = reach or self._reach
        out = np.full((len(self._y), len(self._x)), reach)
        columns = np.searchsorted(self._x, np.sort(segments.real) + np.array([-reach, reach]))
        rows = np.searchsorted(self._y, np.sort(segments.imag) + np.array([-reach, reach]))
        for k in np.flatnonzero((columns[:, 0] < columns[:, 1]) & (rows[:, 0] < rows[:, 1])):
            (start, end), across, up = segments[k], slice(*columns[k]), slice(*rows[k])
            offset = self._x[across] + 1j * self._y[up, None] - start
            if end != start:
                offset -= (end - start) * (offset / (end - start)).real.clip(0, 1)
            np.minimum(out[up, across], np.abs(offset), out=out[up, across])
        return out

    def _path(self, field: Reals) -> Path:
        """Holes and islands with no city in them say nothing, and are left out."""
        cities = np.column_stack([self._places.real, self._places.imag])
        lines = contour_generator(self._x, self._y, field).lines(0)
        loops = (Path(np.asarray(line), closed=True) for line in lines)
        return Path.make_compound_path(*(p for p in loops if p.contains_points(cities).any()))


def _smooth_minimum(a: Reals, b: Reals, softness: float) -> Reals:
    """The minimum with its corners rounded, where both are near `softness` or below."""
    blend = np.maximum(softness - np.abs(a - b), 0) / softness
    return np.minimum(a, b) - blend**2 * softness / 4

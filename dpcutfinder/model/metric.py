"""Edge lengths as TSPLIB defines them.

The formulas are evaluated in doubles exactly as written. Several TSPLIB instances have lengths that
tie at one half, so `hypot`, `rint` or fast-math would change their optima.
"""

import math
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, inlined, kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers, Reals

EUCLIDEAN, MATRIX, CEILING, ATT, MANHATTAN, MAXIMUM, GEO, GREAT_CIRCLE, GEOM, LIST, SPLIT = range(
    11
)
STORED = MATRIX, LIST, SPLIT  # the lengths that are looked up

# By EDGE_WEIGHT_TYPE. GREAT_CIRCLE is ours and GEOM is Concorde's: both give metres, from latitude
# and longitude in degrees.
NORMS = {
    "EUC_2D": EUCLIDEAN,
    "EUC_3D": EUCLIDEAN,
    "CEIL_2D": CEILING,
    "ATT": ATT,
    "MAN_2D": MANHATTAN,
    "MAN_3D": MANHATTAN,
    "MAX_2D": MAXIMUM,
    "MAX_3D": MAXIMUM,
    "GEO": GEO,
    "GREAT_CIRCLE": GREAT_CIRCLE,
    "GEOM": GEOM,
    "EXPLICIT": MATRIX,
}
ABSENT = 10**13  # stands in a matrix for an infinite weight; it is beyond any length
GEO_RADIUS = 6378.388  # kilometres
EARTH_RADIUS = 6371008.8  # metres, the mean
GEOM_RADIUS = 6378388.0  # metres
RADII = {GEO: GEO_RADIUS, GREAT_CIRCLE: EARTH_RADIUS, GEOM: GEOM_RADIUS}
ROUNDED_UP = CEILING, ATT, GEO, GEOM  # the other norms round to the nearest


class Metric(NamedTuple):
    """What a kernel needs to compute any length.

    Each array slows every call, so `list_metric` and `split_metric` make do with these two.
    """

    norm: int
    scale: float
    xyz: Reals  # n by 3; on a sphere, latitude and longitude in radians
    matrix: Integers  # n by n, already scaled, or empty
    hub: int = -1  # a city that is `spoke` away from every other, whatever its coordinates
    spoke: int = 0
    penalty: int = 0  # the length of an edge that is barred, or not in a list or a split matrix


def coordinate_metric(norm: int, scale: float, coordinates: Reals) -> Metric:
    if norm == GEO:
        degrees = np.trunc(coordinates)
        coordinates = 3.141592 * (degrees + 5.0 * (coordinates - degrees) / 3.0) / 180.0
    elif norm in RADII:
        coordinates = np.radians(coordinates)
    xyz = np.zeros((len(coordinates), 3))
    xyz[:, : coordinates.shape[1]] = coordinates
    return Metric(norm, float(scale), xyz, np.zeros((0, 0), np.int64))


def whole_lengths(scale: float, weights: Reals) -> Integers:
    return np.ascontiguousarray(np.minimum(np.floor(weights * scale + 0.5), ABSENT), np.int64)


def matrix_metric(scale: float, weights: Reals) -> Metric:
    matrix = whole_lengths(scale, weights)
    np.fill_diagonal(matrix, 0)
    return Metric(MATRIX, float(scale), np.zeros((len(matrix), 3)), matrix)


def list_metric(scale: float, cities: int, arcs: Indices, weights: Reals, penalty: int) -> Metric:
    """Row v of `matrix` has the range of later rows that hold v's arcs: a head and a length."""
    start = cities + np.searchsorted(arcs[:, 0], np.arange(cities + 1))
    ranges = np.column_stack([start[:-1], start[1:]])
    rows = np.vstack([ranges, np.column_stack([arcs[:, 1], whole_lengths(scale, weights)])])
    return Metric(LIST, float(scale), np.zeros((cities, 3)), rows, penalty=penalty)


def split_metric(one_way: Metric, ways: Indices, penalty: int) -> Metric:
    """`xyz` has each city's row in the one-way matrix, and 1 if it is the way out of that."""
    xyz = np.zeros((len(ways), 3))
    xyz[:, 1], xyz[:, 0] = np.divmod(ways, len(one_way.matrix))
    return one_way._replace(norm=SPLIT, xyz=xyz, penalty=penalty)


@inlined
def length(metric: Metric, u: int, v: int) -> int:
    """The length of the edge between two different cities."""
    metric = borrowed(metric)
    norm, scale, xyz, matrix, hub, _, penalty = metric
    if norm == MATRIX:
        return matrix[u, v]
    if norm != EUCLIDEAN or penalty or u == hub or v == hub:
        return _other_length(metric, u, v)
    dx, dy, dz = xyz[u, 0] - xyz[v, 0], xyz[u, 1] - xyz[v, 1], xyz[u, 2] - xyz[v, 2]
    return int(scale * math.sqrt(dx * dx + dy * dy + dz * dz) + 0.5)


@subroutine
def _other_length(metric: Metric, u: int, v: int) -> int:
    norm, scale, xyz, matrix, hub, spoke, penalty = borrowed(metric)
    if norm == SPLIT:
        tail, head = (u, v) if xyz[u, 1] else (v, u)
        return penalty if xyz[u, 1] == xyz[v, 1] else matrix[int(xyz[tail, 0]), int(xyz[head, 0])]
    if norm == LIST:
        low, high = matrix[u, 0], matrix[u, 1]
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (low, middle) if matrix[middle, 0] > v else (middle, high)
        return matrix[low, 1] if low < high and matrix[low, 0] == v else penalty
    if penalty and matrix[u, 0] & matrix[v, 1]:  # the marks of a `BarredInstance`
        return penalty
    if u == hub or v == hub:
        return spoke
    dx, dy, dz = xyz[u, 0] - xyz[v, 0], xyz[u, 1] - xyz[v, 1], xyz[u, 2] - xyz[v, 2]
    if norm == EUCLIDEAN:
        return int(scale * math.sqrt(dx * dx + dy * dy + dz * dz) + 0.5)
    return _rare_length(norm, scale, abs(dx), abs(dy), abs(dz), xyz[u, 0], xyz[v, 0])


@subroutine
def _rare_length(
    norm: int, scale: float, dx: float, dy: float, dz: float, xu: float, xv: float
) -> int:
    if norm == CEILING:
        return math.ceil(scale * math.sqrt(dx * dx + dy * dy))
    if norm == ATT:
        return math.ceil(scale * math.sqrt((dx * dx + dy * dy) / 10.0))
    if norm == MANHATTAN:
        return int(scale * (dx + dy + dz) + 0.5)
    if norm == MAXIMUM:
        return int(scale * max(dx, dy, dz) + 0.5)
    if norm == GEO:
        q1, q2, q3 = math.cos(dy), math.cos(dx), math.cos(xu + xv)
        cosine = min(1.0, max(-1.0, 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)))
        return int(scale * (GEO_RADIUS * math.acos(cosine)) + 1.0)
    haversine = math.sin(dx / 2) ** 2 + math.cos(xu) * math.cos(xv) * math.sin(dy / 2) ** 2
    half_angle = math.asin(math.sqrt(min(1.0, haversine)))
    if norm == GEOM:
        return int(scale * 2 * GEOM_RADIUS * half_angle + 1.0)
    return int(scale * 2 * EARTH_RADIUS * half_angle + 0.5)


@kernel
def lengths(metric: Metric, u: Indices, v: Indices) -> Integers:
    out = np.zeros(len(u), np.int64)
    for e in range(len(u)):
        if u[e] != v[e]:
            out[e] = length(metric, u[e], v[e])
    return out

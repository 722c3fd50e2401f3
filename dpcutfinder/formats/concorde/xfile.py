"""Points, from Concorde's x-files and from arrays and graphs."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dpcutfinder.errors import InputError
from dpcutfinder.formats.python.graphs import is_graph, weighted_edges
from dpcutfinder.formats.text.kinds import Kind, expect
from dpcutfinder.formats.text.numbers import (
    Numbers,
    Origin,
    check_finite,
    first,
    first_repeat,
    real_array,
    why_not_size,
)
from dpcutfinder.formats.text.output import write_atomic
from dpcutfinder.formats.text.source import PathLike, label, read_text
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.point import Point

_ZERO = 1e-9  # a value up to this is left out
_NOISE = 1e-6  # LP solvers miss a bound by up to this
_LARGEST = 2.01  # a whole degree, with room for an x-file's rounding


def read_point(path: PathLike) -> Point:
    """Read an x-file: `n m`, then `m` lines `u v x`, with cities numbered from 0."""
    name, text = label(path), read_text(path)
    expect(text, name, "an x-file", Kind.POINT)
    numbers = Numbers(text, name)
    if not len(numbers) or np.count_nonzero(numbers.lines[:3] == numbers.lines[0]) != 2:
        raise numbers.fault("an x-file starts with two numbers: its cities and its edges", 0)
    cities, count = Origin(name, numbers.lines).whole(numbers.values[:2], "a count").tolist()
    if cause := why_not_size(cities):
        raise numbers.fault(cause, 0)
    rows, origin = numbers.rows("city", "city", "value", skip=2)
    if len(rows) != count:
        raise numbers.fault(f"the edge count is {count}, but {len(rows)} edges follow", 0)
    return _point(cities, rows[:, :2], rows[:, 2], origin)


def write_point(point: Point, path: PathLike) -> None:
    """Write an x-file, with every digit of each value."""
    edges = zip(point.edges.tolist(), point.x.tolist(), strict=True)
    rows = "".join(f"{u} {v} {x!r}\n" for (u, v), x in edges)
    write_atomic(path, f"{point.cities} {len(point.x)}\n{rows}")


def as_point(source: Any, x: ArrayLike | None = None, *, cities: int | None = None) -> Point:
    """Make a point of an x-file's path, edges and their values `x`, a matrix or a NetworkX graph.

    Edges are pairs of cities numbered from 0; `cities` defaults to the largest number plus one.
    A graph holds its values as `weight`. Nodes `0 .. n - 1` keep their numbers, and any others are
    numbered in the graph's order.

    >>> as_point([(0, 1), (1, 2), (2, 0), (0, 3)], [1, 1, 1, -1e-9]).edges.tolist()
    [[0, 1], [1, 2], [2, 0]]
    """
    if cities is not None and not isinstance(cities, int | np.integer):
        raise InputError(f"cities must be a whole number, not {cities!r}")
    whole = isinstance(source, Point | str | os.PathLike) or is_graph(source)
    if x is not None:
        if whole:
            raise InputError("x goes with an array of edges; this source has its own values")
        return _from_edges(source, x, cities)
    if isinstance(source, Point):
        point = _from_edges(source.edges, source.x, source.cities)
    elif isinstance(source, str | os.PathLike):
        point = read_point(source)
    elif is_graph(source):
        point = _from_graph(source)
    else:
        point = _from_matrix(real_array(source, "the point"))
    if cities not in (None, point.cities):
        raise InputError(f"the point has {point.cities} cities, not {cities}")
    return point


def _from_edges(edges: ArrayLike, x: ArrayLike, cities: int | None) -> Point:
    origin = Origin("the edges")
    ends, values = real_array(edges, origin.name), real_array(x, "x")
    if not ends.size:
        ends = ends.reshape(0, 2)
    if values.ndim != 1 or ends.shape != (len(values), 2):
        raise origin.fault(f"expected shapes (m, 2) and (m,), not {ends.shape} and {values.shape}")
    check_finite(ends, origin)
    check_finite(values, origin)
    cities = int(ends.max(initial=-1)) + 1 if cities is None else int(cities)
    return _point(cities, ends, values, origin)


def _from_graph(graph: Any) -> Point:
    if graph.is_directed():
        raise InputError("the graph: a point needs an undirected graph")
    nodes, ends, values = weighted_edges(graph)
    return _point(len(nodes), ends.astype(np.float64), values, Origin("the graph"))


def _from_matrix(matrix: Reals) -> Point:
    origin = Origin("the matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"a point is a square matrix, or edges with their values x; this has shape "
            f"{matrix.shape} and no x"
        )
    check_finite(matrix, origin)
    u, v = np.nonzero(np.abs(matrix) > _ZERO)
    if (e := first(np.abs(matrix[u, v] / 2 - matrix[v, u] / 2) > _NOISE)) is not None:
        there, back = matrix[u[e], v[e]], matrix[v[e], u[e]]
        cause = f"not symmetric: [{u[e]}, {v[e]}] is {there:g}, but [{v[e]}, {u[e]}] is {back:g}"
        raise origin.fault(cause)
    keep = (u < v) | ((u == v) & (np.abs(matrix[u, v]) > _NOISE))
    ends = np.column_stack([u, v])[keep].astype(np.float64)
    return _point(len(matrix), ends, matrix[u, v][keep], origin)


def _point(cities: int, pairs: Reals, x: Reals, origin: Origin) -> Point:
    if cause := why_not_size(cities):
        raise origin.fault(cause)
    ends = origin.whole(pairs, "a city")
    low, high = ends.min(axis=1), ends.max(axis=1)
    for e, cause in (
        (first((low < 0) | (high >= cities)), f"has a city out of the range 0 to {cities - 1}"),
        (first(low == high), "is a loop"),
        (first_repeat(low * cities + high), "is repeated"),
        (first(x < -_NOISE), "has a negative value, {:g}"),
        (first(x > _LARGEST), "has the value {:g}, more than a city's whole degree of 2"),
    ):
        if e is not None:
            place = None if origin.lines is None else e  # a matrix or a graph lists no edges
            raise origin.fault(f"edge {ends[e, 0]} {ends[e, 1]} {cause.format(x[e])}", place)
    keep = x > _ZERO
    return Point(cities, np.ascontiguousarray(ends[keep], np.int32), x[keep])

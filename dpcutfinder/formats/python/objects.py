"""Instances from arrays, sparse matrices, NetworkX graphs and tsplib95 problems."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.arcs import stored
from dpcutfinder.formats.python.graphs import length_attribute, weighted_edges
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.tables.lengths import doubt_markers
from dpcutfinder.formats.text.numbers import (
    MAX_LISTED,
    MAX_MATRIX,
    MAX_WHOLE,
    Origin,
    real_array,
    why_not_size,
)
from dpcutfinder.formats.text.source import fault
from dpcutfinder.formats.tsplib.instance import parse_tsplib
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.layout import Layout

ArrayKind = Literal["coordinates", "matrix"]

_SPARSE = 0.3  # an array with this share of zeros may be a sparse matrix that was made dense


def from_problem(problem: Any, wishes: Wishes) -> Instance:
    """Through its text, so that a problem passes the same checks as a file."""
    text = ""
    for key, value in problem.as_name_dict().items():
        field = problem.fields_by_name[key]
        if key not in ("name", "comment") and (isinstance(value, np.ndarray) or value):
            text += f"{field.keyword}: {field.render(value)}\n"
    name = checks.clean_name(str(problem.name or "")) or "instance"
    return parse_tsplib(text, "the tsplib95 problem", name, wishes)


def from_array(
    array: Reals,
    wishes: Wishes,
    kind: ArrayKind | None,
    *,
    source: str = "the coordinates",
    name: str = "instance",
) -> Instance:
    rows, columns = array.shape if array.ndim == 2 else (-1, 0)
    points = columns in (2, 3) and kind != "matrix"
    square = rows == columns and kind != "coordinates"
    if points and square and (np.array_equal(array, array.T) or not array.diagonal().any()):
        raise InputError(
            f"this {rows} by {rows} array is ambiguous: it could hold coordinates or a matrix of "
            "lengths; say which with as_instance(array, kind='coordinates') or kind='matrix'"
        )
    if points:
        norm, origin = f"EUC_{columns}D", Origin(source)
        instance = checks.coordinate_instance(name, norm, None, array, wishes.scale, origin)
        return replace(instance, reading=f"coordinates; straight lines ({norm})")
    if not square:
        raise InputError(
            f"an array of shape {array.shape} is not {kind or 'an instance'}: coordinates have a "
            "row per city and 2 or 3 columns, and a matrix is square"
        )
    if cause := why_not_size(rows, MAX_MATRIX):
        raise fault("the matrix", cause)
    blank, below = np.isnan(array), np.tri(rows, k=-1, dtype=np.bool_)
    if blank[below].all() or blank[below.T].all():  # a stray NaN is more likely a mistake
        array = checks.fill_blanks(array, wishes.directed)
    array = checks.mirror_zeros(array, wishes.directed, "the matrix")
    instance = _from_matrix(array, wishes.scale, "a matrix of lengths")
    if np.count_nonzero(array == 0) - rows > _SPARSE * rows * (rows - 1):
        doubt_markers(array, "the matrix")
    return instance


def from_sparse(matrix: Any, wishes: Wishes) -> Instance:
    """The stored entries are the edges, zeros included."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise fault("the sparse matrix", f"it must be square, not of shape {matrix.shape}")
    if cause := why_not_size(matrix.shape[0], MAX_LISTED):
        raise fault("the sparse matrix", cause)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    if matrix.format == "dia" or (matrix.format == "bsr" and matrix.blocksize != (1, 1)):
        entries.eliminate_zeros()  # they only pad a block or a diagonal
    values = real_array(entries.data, "the sparse matrix")
    given = ~np.isnan(values)
    edges = np.column_stack([entries.row, entries.col]).astype(np.int32)[given]
    u, v = edges.T
    triangle = not (wishes.directed or ((u < v).any() and (u > v).any()))
    weights, layout = stored(matrix.shape[0], edges, values[given], both_ways=triangle)
    reading = "a sparse matrix, whose stored entries are the edges"
    return _from_matrix(weights, wishes.scale, reading, layout)


def from_graph(graph: Any, scale: Scale, weight: str | None = None) -> Instance:
    n = len(graph)
    if cause := why_not_size(n, MAX_LISTED):
        raise fault("the graph", cause)
    weight = weight or length_attribute(graph)
    nodes, ends, values = weighted_edges(graph, weight, gaps=True)

    def edge(cause: str, u: int, v: int) -> InputError:
        return fault(f"the graph, at edge {(nodes[u], nodes[v])}", cause)

    weights, layout = stored(n, ends, values, both_ways=not graph.is_directed())
    numbered = all(isinstance(v, int | np.integer) and 0 <= v < MAX_WHOLE for v in nodes)
    ids = np.array(nodes, np.int64) if numbered else None
    names = None if numbered else checks.clean_names([str(node) for node in nodes])
    name = checks.clean_name(str(graph.name or "")) or "instance"
    instance = checks.matrix_instance(name, ids, weights, scale, "the graph", edge, layout=layout)
    # tsplib95's `get_graph` marks fixed edges so.
    marked = ends[np.array([bool(flag) for _, _, flag in graph.edges(data="is_fixed")], np.bool_)]
    pairs = instance.ids[np.unique(marked if instance.directed else np.sort(marked), axis=0)]
    origin = Origin("the graph's fixed edges")
    fixed = checks.checked_fixed_edges(pairs, instance.ids, origin, directed=instance.directed)
    return replace(
        instance, fixed_edges=fixed, names=names, reading=f"a graph, lengths from {weight!r}"
    )


def _from_matrix(weights: Reals, scale: Scale, what: str, layout: Layout | None = None) -> Instance:
    def entry(cause: str, u: int, v: int) -> InputError:
        return fault(f"the matrix, at [{u}, {v}]", cause)

    instance = checks.matrix_instance(
        "instance", None, weights, scale, "the matrix", entry, layout=layout
    )
    ways = "from each row to each column" if instance.directed else "the same both ways"
    return replace(instance, reading=f"{what}, {ways}")

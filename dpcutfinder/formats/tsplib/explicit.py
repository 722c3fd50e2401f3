"""TSPLIB instances whose lengths are listed: as a matrix, or edge by edge."""

import math
from dataclasses import replace

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.arcs import first_conflict, listed_at, stored
from dpcutfinder.formats.scales import Scale
from dpcutfinder.formats.text.numbers import (
    MAX_MATRIX,
    Numbers,
    Origin,
    why_not_size,
)
from dpcutfinder.formats.tsplib.keywords import Document
from dpcutfinder.formats.tsplib.sections import check_row_count, chosen, city_rows, listed_edges
from dpcutfinder.graphs.arrays import Flags, Integers, Reals
from dpcutfinder.model.instance import Instance

# By EDGE_WEIGHT_FORMAT: whether it lists entries below, on and above the diagonal, row by row.
# In a symmetric matrix, the columns of one triangle are the rows of the other.
_LAYOUTS = {
    "FULL_MATRIX": (True, True, True),
    "UPPER_ROW": (False, False, True),
    "LOWER_ROW": (True, False, False),
    "UPPER_DIAG_ROW": (False, True, True),
    "LOWER_DIAG_ROW": (True, True, False),
    "UPPER_COL": (True, False, False),
    "LOWER_COL": (False, False, True),
    "UPPER_DIAG_COL": (True, True, False),
    "LOWER_DIAG_COL": (False, True, True),
}
BY_EDGE = "EDGE_LIST"  # ours: a weight for each edge of EDGE_DATA_SECTION


def explicit_instance(
    document: Document, name: str, scale: Scale, one_way: bool, sentinels: bool
) -> Instance:
    if lists_weights(document):
        return _graph_instance(document, name, scale, one_way, sentinels)
    weights, fault = _weights(document)
    ids, points = _matrix_cities(document, len(weights))
    if "EDGE_DATA_SECTION" in document.values:
        edges = listed_edges(document, np.arange(1, len(weights) + 1) if ids is None else ids)
        listed = np.zeros(weights.shape, np.bool_)
        listed[edges[:, 0], edges[:, 1]] = True
        weights[~(listed if one_way else listed | listed.T)] = np.inf
    instance = checks.matrix_instance(
        name, ids, weights, scale, document.source, fault, sentinels=sentinels
    )
    if instance.directed and not one_way:  # a slip of the pen is as likely as a wrong TYPE
        u, v = divmod(int(np.argmax(weights != weights.T)), len(weights))
        cause = f"the matrix is asymmetric: {weights[u, v]:.15g} one way and {weights[v, u]:.15g}"
        raise fault(
            f"{cause} the other; if that is meant, write TYPE: ATSP or give --directed", u, v
        )
    return replace(instance, coordinates=points)


def lists_weights(document: Document) -> bool:
    values = document.values
    return values.get("TYPE") == "HCP" or values.get("EDGE_WEIGHT_FORMAT") == BY_EDGE


def _graph_instance(
    document: Document, name: str, scale: Scale, one_way: bool, sentinels: bool
) -> Instance:
    unweighted = document.values.get("TYPE") == "HCP"
    if unweighted and "EDGE_WEIGHT_SECTION" in document.values:
        raise document.fault("an HCP file has no weights; write TYPE: TSP", "EDGE_WEIGHT_SECTION")
    if (n := document.dimension) is None:
        what = "an HCP file" if unweighted else "a list of edges"
        raise document.fault(f"{what} needs a DIMENSION", "TYPE")
    ids, points = _matrix_cities(document, n)
    edges = listed_edges(document, np.arange(1, n + 1) if ids is None else ids)
    numbers = None if unweighted else document.numbers("EDGE_WEIGHT_SECTION")
    values = np.ones(len(edges)) if numbers is None else numbers.values

    def fault(cause: str, e: int) -> InputError:
        return document.fault(cause, "TYPE") if numbers is None else numbers.fault(cause, e)

    if len(values) != len(edges):
        raise fault(f"there are {len(edges)} edges, but {len(values)} weights", len(edges))
    if (e := first_conflict(edges if one_way else np.sort(edges), values)) is not None:
        raise fault("this weight's edge is listed before with another", e)
    weights, layout = stored(n, edges, values, both_ways=not one_way)
    instance = checks.matrix_instance(
        name,
        ids,
        weights,
        scale,
        document.source,
        lambda cause, u, v: fault(cause, listed_at(edges, u, v)),
        sentinels=sentinels,
        layout=layout,
    )
    return replace(instance, coordinates=points)


def _weights(document: Document) -> tuple[Reals, checks.EntryFault]:
    layout = chosen(document, "EDGE_WEIGHT_FORMAT", _LAYOUTS)
    numbers = document.numbers("EDGE_WEIGHT_SECTION")
    listed = _listed_entries(document, layout, numbers)
    weights = np.zeros(listed.shape)
    weights.T[listed] = numbers.values
    weights[listed] = numbers.values

    def fault(cause: str, u: int, v: int) -> InputError:
        u, v = (u, v) if listed[u, v] else (v, u)
        index = np.count_nonzero(listed.ravel()[: u * len(listed) + v])
        return numbers.fault(f"{cause} (row {u + 1}, column {v + 1})", int(index))

    return weights, fault


def _listed_entries(document: Document, layout: str, numbers: Numbers) -> Flags:
    below, diagonal, above = _LAYOUTS[layout]
    count = len(numbers)
    guess = math.isqrt(count) if below and above else math.isqrt(2 * count) + (not diagonal)
    n = document.dimension or (guess if count else 0)
    needed = (below + above) * n * (n - 1) // 2 + diagonal * n
    if count != needed:
        size = f"DIMENSION {n}" if document.dimension else f"{n} cities, the nearest size,"
        cause = f"{layout} with {size} needs {needed} weights, but there are {count}"
        raise numbers.fault(cause, needed)
    if cause := why_not_size(n, MAX_MATRIX):
        raise numbers.fault(cause, 0)
    if below and above:
        return np.ones((n, n), np.bool_)
    return (
        np.tri(n, k=diagonal - 1, dtype=np.bool_) if below else ~np.tri(n, n, -diagonal, np.bool_)
    )


def _matrix_cities(document: Document, n: int) -> tuple[Integers | None, Reals | None]:
    """The ids of a matrix's rows and their coordinates for pictures, where the file has them."""
    ids = None
    if "NODE_ID_SECTION" in document.values:
        numbers = document.numbers("NODE_ID_SECTION")
        ids = checks.checked_ids(numbers.values, Origin(document.source, numbers.lines))
        check_row_count(document, "NODE_ID_SECTION", len(ids), n)
    for section in "DISPLAY_DATA_SECTION", "NODE_COORD_SECTION":
        if document.values.get(section):
            numbers = document.numbers(section)
            shown, points, origin = city_rows(numbers, 3 if len(numbers) == 4 * n else 2)
            check_row_count(document, section, len(shown), n)
            ids = np.sort(shown) if ids is None else ids
            return ids, points[np.argsort(checks.rows_of(shown, ids, origin))]
    return ids, None

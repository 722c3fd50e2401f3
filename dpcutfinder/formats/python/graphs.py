"""NetworkX graphs as arrays."""

import sys
from collections.abc import Hashable
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.tables.columns import named
from dpcutfinder.graphs.arrays import Indices, Reals


def is_graph(source: object) -> bool:
    networkx = sys.modules.get("networkx")  # slow to import, and whoever holds a graph has done so
    return networkx is not None and isinstance(source, networkx.Graph)


def length_attribute(graph: Any) -> str:
    """`weight`, or else the only attribute of the edges that holds numbers."""
    numeric: dict[str, None] = {}
    for *_, attributes in graph.edges(data=True):
        for key, value in attributes.items():
            if key == "weight":
                return key
            if isinstance(value, Real) and not isinstance(value, bool) and key != "is_fixed":
                numeric[key] = None
    if len(numeric) > 1:
        listed = " and ".join(map(repr, list(numeric)[:6]))
        cause = f"its edges have no attribute 'weight', but {listed}"
        raise InputError(f"the graph: {cause}; name the length with weight=")
    key = next(iter(numeric), "weight")
    if key != "weight" and not named([str(key)], "length"):
        warn(f"the graph: its edges have no attribute 'weight', so {key!r} is their length")
    return key


def weighted_edges(
    graph: Any, attribute: str = "weight", *, gaps: bool = False
) -> tuple[list[Hashable], Indices, Reals]:
    """The nodes in the order of their numbers, the edges by those numbers, and their weights.

    With `gaps`, a weight may be infinite.
    """
    if graph.is_multigraph():
        raise InputError("the graph: a multigraph is not supported; keep one edge for each pair")
    nodes: list[Hashable] = list(graph)
    if set(nodes) == set(range(len(nodes))):
        nodes = list(range(len(nodes)))
    number = {node: row for row, node in enumerate(nodes)}
    ends, weights = [], []
    for u, v, weight in graph.edges(data=attribute):
        if weight is None:
            raise InputError(f"the graph: edge {(u, v)} has no attribute {attribute!r}")
        try:
            finite = isfinite(weight) or (gaps and weight > 0)
        except (TypeError, ValueError, OverflowError):
            finite = False
        if not finite:
            raise InputError(f"the graph: the weight of edge {(u, v)} is not a finite number")
        ends.append((number[u], number[v]))
        weights.append(float(weight))
    return nodes, np.array(ends, np.int32).reshape(-1, 2), np.array(weights, np.float64)

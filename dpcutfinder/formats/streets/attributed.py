"""Graphs whose nodes and edges have attributes, as networks: NetworkX's, and those of GraphML."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.streets.junctions import as_labels, fit_degrees
from dpcutfinder.formats.tables.columns import named, unit_in
from dpcutfinder.formats.text.numbers import first, parse_all
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.graphs.arrays import Flags, Indices, Reals
from dpcutfinder.model.streets import Bends, Network

Columns = dict[str, list[Any]]  # by name, a value or None for each item
Fault = Callable[[str, int], InputError]  # the error for a cause at an item

_DEGREES = [("lat", "lon"), ("lat", "lng"), ("latitude", "longitude"), ("Latitude", "Longitude")]
_USED = {
    "crs",
    "x",
    "y",
    "pos",
    "geometry",
    "oneway",
    *(name for pair in _DEGREES for name in pair),
}
_OSMNX_UNITS = {"length": "m", "travel_time": "s"}
_WGS84 = re.compile(r"epsg\W*4326$|longlat|crs84", re.I)
_LINE = re.compile(r"\s*LINESTRING\s*\(([^()]*)\)\s*", re.I)


class Attributed(NamedTuple):
    nodes: list[str]
    ends: Indices
    one_way: Flags
    of_nodes: Columns
    of_edges: Columns
    edge_attributes: list[str]  # all names, also of those that were not kept
    crs: str
    at_node: Fault
    at_edge: Fault
    source: str


def is_wanted(weight: str | None) -> Callable[[str], bool]:
    """Which attributes `as_network` may look at."""
    return lambda name: name in _USED or (name == weight if weight else _is_length(name))


def from_networkx(graph: Any, weight: str | None) -> Attributed:
    nodes, edges, wanted = list(graph), list(graph.edges(data=True)), is_wanted(weight)
    row = {node: k for k, node in enumerate(nodes)}

    def columns(items: list[dict[Any, Any]]) -> tuple[Columns, list[str]]:
        names = [key for key in dict.fromkeys(k for own in items for k in own) if type(key) is str]
        return {name: [own.get(name) for own in items] for name in filter(wanted, names)}, names

    return Attributed(
        [str(node) for node in nodes],
        np.array([(row[u], row[v]) for u, v, _ in edges], np.int32).reshape(-1, 2),
        np.full(len(edges), graph.is_directed()),
        columns([own for _, own in graph.nodes(data=True)])[0],
        *columns([own for _, _, own in edges]),
        str(graph.graph.get("crs", "")),
        lambda cause, k: fault(f"the graph, at node {nodes[k]!r}", cause),
        lambda cause, k: fault(f"the graph, at edge {edges[k][:2]}", cause),
        "the graph",
    )


def as_network(graph: Attributed, weight: str | None) -> Network:
    """The graph says which edges are one-way: OSMnx lists a two-way street in both directions."""
    if not len(graph.ends):
        raise fault(graph.source, "the network has no streets")
    labels = as_labels(graph.nodes)
    if len(np.unique(labels)) < len(labels):
        raise fault(graph.source, "two nodes have ids that read the same; give them others")
    name = _length_attribute(graph, weight)
    lengths = _numbers(graph.of_edges[name], name, graph.at_edge)
    if (edge := first(np.isnan(lengths))) is not None:
        raise graph.at_edge(f"this edge has no {quoted(name)}", edge)
    if (edge := first(lengths < 0)) is not None:
        raise graph.at_edge(f"the length {lengths[edge]:.15g} is negative", edge)
    marks = zip(graph.of_edges.get("oneway", ()), graph.one_way.tolist(), strict=False)
    if any(not one_way and str(mark).lower() in ("true", "yes", "1") for mark, one_way in marks):
        cause = "the graph is undirected, so the streets with 'oneway' are taken both ways too"
        warn(f"{graph.source}: {cause}; to keep to their direction, give a directed graph")
    usable = np.isfinite(lengths)
    places, degrees, axes = _places(graph)
    shapes = graph.of_edges.get("geometry") if axes == ("x", "y") else None
    return Network(
        labels,
        graph.ends[usable],
        lengths[usable],
        graph.one_way[usable],
        places,
        degrees,
        None if places is None or not shapes else _bends(graph, usable, places, degrees),
        unit=(graph.crs and _OSMNX_UNITS.get(name)) or unit_in(name),
        reading=f"a graph, lengths from {quoted(name)}",
    )


def _is_length(name: str) -> bool:
    return bool(named([name], "length"))


def _length_attribute(graph: Attributed, weight: str | None) -> str:
    likely = sorted(
        filter(_is_length, graph.of_edges), key=lambda n: (n != "weight", n != "length")
    )
    choices = [name for name in ([weight] if weight else likely) if name in graph.of_edges]
    if not choices:
        known = ", ".join(map(quoted, graph.edge_attributes[:20])) or "no attributes"
        cause = f"no edge has {quoted(weight)}" if weight else "name the length with --weight"
        raise fault(graph.source, f"{cause}; the edges have {known}")
    if len(choices) > 1:
        cause = f"the lengths are taken from {quoted(choices[0])}"
        warn(f"{graph.source}: {cause}; for {quoted(choices[1])}, give --weight and its name")
    return choices[0]


def _numbers(values: list[Any], name: str, at: Fault) -> Reals:
    """With NaN for a value that is missing."""
    numbers = np.empty(len(values))
    for item, value in enumerate(values):
        try:
            numbers[item] = np.nan if value is None or value == "" else float(value)
        except (TypeError, ValueError, OverflowError):
            raise at(f"its {quoted(name)} is {quoted(str(value))}, not a number", item) from None
    return numbers


def _places(graph: Attributed) -> tuple[Reals | None, bool, tuple[str, ...]]:
    """The nodes' coordinates, whether they are degrees, and the attributes that hold them."""
    given, unprojected = dict(graph.of_nodes), bool(_WGS84.search(graph.crs))
    pairs = given.get("pos", [None])
    if "x" not in given and all(np.shape(pair) == (2,) for pair in pairs):  # as NetworkX draws
        given["x"], given["y"] = map(list, zip(*pairs, strict=True))
    choices = [("x", "y"), *_DEGREES] if unprojected else [*_DEGREES, ("x", "y")]
    if (axes := next((pair for pair in choices if given.keys() >= {*pair}), None)) is None:
        return None, False, ()
    places = np.column_stack([_numbers(given[name], name, graph.at_node) for name in axes])
    places[~np.isfinite(places).all(axis=1)] = np.nan
    if np.isnan(places).all():
        return None, False, ()
    if axes == ("x", "y") and not unprojected:
        return places, False, axes
    places = places[:, ::-1].copy() if axes == ("x", "y") else places
    if (node := first(~fit_degrees(places))) is not None:
        raise graph.at_node("this node's latitude or longitude is out of range", node)
    return places, True, axes


def _bends(graph: Attributed, usable: Flags, places: Reals, degrees: bool) -> Bends:
    """OSMnx keeps a street's curve when it drops the nodes on it, perhaps from its far end."""
    streets, points = [np.zeros(0, np.int64)], [np.zeros((0, 2))]
    for street, edge in enumerate(np.flatnonzero(usable).tolist()):
        if not (shape := _LINE.fullmatch(str(graph.of_edges["geometry"][edge]))):
            continue
        numbers = parse_all(shape[1].replace(",", " ").split())
        if numbers is None or len(numbers) != 2 * shape[1].count(",") + 2:
            raise graph.at_edge("its geometry is not a list of points", edge)
        line = numbers.reshape(-1, 2)[:, :: -1 if degrees else 1]
        start, end = np.abs(line[[0, -1]] - places[graph.ends[edge, 0]]).max(axis=1)
        points.append((line[::-1] if end < start else line)[1:-1])
        streets.append(np.full(len(points[-1]), street))
    return Bends(np.concatenate(streets), np.concatenate(points))

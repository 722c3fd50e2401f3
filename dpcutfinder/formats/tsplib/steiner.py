"""`TYPE: STTSP`, as LKH has it: streets, and the junctions to visit. Run folders add to it."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpcutfinder.formats import checks
from dpcutfinder.formats.streets.distances import street_instance
from dpcutfinder.formats.streets.junctions import fit_degrees
from dpcutfinder.formats.text.numbers import Origin, first
from dpcutfinder.formats.tsplib.keywords import Document
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.streets import Bends, Network, Streets

MAX_JUNCTIONS = 8_000_000

_LABELS = re.compile(r"^COMMENT : the junctions' ids are (\[.*\])$", re.M)
_DEGREES = "COMMENT : the junctions' coordinates are latitudes and longitudes"
_FOREIGN = "EDGE_WEIGHT_SECTION", "FIXED_EDGES_SECTION"
_ROWS_AT_ONCE = 1 << 16


def parse_steiner(document: Document, text: str, name: str, wishes: Wishes) -> Instance:
    for section in filter(document.values.get, _FOREIGN):
        raise document.fault(f"{section} has no meaning in an STTSP file", section)
    network = _network(document, text, wishes.directed)
    required, origin = _closed(document, "REQUIRED_NODES_SECTION")
    at = _rows(required[:, 0], network.junctions, "junction", origin)
    if "NODE_ID_SECTION" in document.values:
        numbers = document.numbers("NODE_ID_SECTION")
        ids = checks.checked_ids(numbers.values, Origin(document.source, numbers.lines))
    else:
        at = at[np.sort(np.unique(at, return_index=True)[1])]
        ids = at.astype(np.int64) + 1
    places = None if network.places is None else network.places[at]
    if "DISPLAY_DATA_SECTION" in document.values and "NODE_ID_SECTION" in document.values:
        places = document.numbers("DISPLAY_DATA_SECTION").rows("id", "x", "y")[0][:, 1:]
    if len(ids) != len(at) or (places is not None and len(places) != len(at)):
        cause = "the stops' ids and coordinates must be as many as the required junctions"
        raise document.fault(cause, "NODE_ID_SECTION")
    instance = street_instance(name, ids, Streets(network, at), wishes, document.source)
    if places is None or np.isnan(places).any():
        return instance
    if network.degrees and not fit_degrees(places).all():
        raise document.fault("a latitude or a longitude is out of range", "NODE_COORD_SECTION")
    return replace(instance, coordinates=places, degrees=network.degrees)


def steiner_lines(instance: Instance) -> Iterator[str]:
    """The streets stand in place of the distances, so that a checker has to find those itself."""
    assert instance.streets is not None
    network, numbers = instance.streets.network, np.arange(instance.streets.network.junctions) + 1
    if not np.array_equal(network.labels, numbers):
        yield f"COMMENT : the junctions' ids are {json.dumps(network.labels.tolist())}"
    if network.degrees:
        yield _DEGREES
    yield from ("TYPE : STTSP", f"DIMENSION : {network.junctions}", "EDGE_DATA_FORMAT : EDGE_LIST")
    yield from _section("EDGE_DATA_SECTION", [*network.ends.T + 1, network.lengths], "-1")
    if network.one_way.any():
        yield from _section("EDGE_ONE_WAY_SECTION", [np.flatnonzero(network.one_way) + 1], "-1")
    yield from _section("REQUIRED_NODES_SECTION", [instance.streets.at + 1], "-1")
    yield from _section("NODE_ID_SECTION", [instance.ids])
    if instance.coordinates is not None:
        yield from _section("DISPLAY_DATA_SECTION", [instance.ids, *instance.coordinates.T[:2]])
    if network.places is not None:
        known = ~np.isnan(network.places[:, 0])
        yield from _section("NODE_COORD_SECTION", [numbers[known], *network.places[known].T])
    if network.bends and len(network.bends.street):
        yield from _section(
            "EDGE_BEND_SECTION", [network.bends.street + 1, *network.bends.places.T]
        )
    yield "EOF"


def _network(document: Document, text: str, directed: bool) -> Network:
    if (n := document.dimension) is None or n > MAX_JUNCTIONS:
        cause = f"an STTSP file needs a DIMENSION, of at most {MAX_JUNCTIONS:,} junctions"
        raise document.fault(cause, "DIMENSION" if n else "TYPE")
    if document.values.get("EDGE_DATA_FORMAT", "EDGE_LIST") != "EDGE_LIST":
        raise document.fault("an STTSP file's edges must be an EDGE_LIST", "EDGE_DATA_FORMAT")
    edges, origin = _closed(document, "EDGE_DATA_SECTION", "from", "to", "length")
    if (row := first(edges[:, 2] < 0)) is not None:
        raise origin.fault(f"the length {edges[row, 2]:.15g} is negative", row)
    ends, one_way = _rows(edges[:, :2], n, "junction", origin), np.full(len(edges), directed)
    if "EDGE_ONE_WAY_SECTION" in document.values:
        marked, origin = _closed(document, "EDGE_ONE_WAY_SECTION")
        one_way[_rows(marked, len(edges), "edge", origin)] = True
    places = bends = None
    if document.values.get("NODE_COORD_SECTION"):
        points, origin = document.numbers("NODE_COORD_SECTION").rows("id", "x", "y")
        places = np.full((n, 2), np.nan)
        places[_rows(points[:, 0], n, "junction", origin)] = points[:, 1:]
    if document.values.get("EDGE_BEND_SECTION"):
        points, origin = document.numbers("EDGE_BEND_SECTION").rows("edge", "x", "y")
        streets = _rows(points[:, 0], len(edges), "edge", origin).astype(np.int64)
        order = np.argsort(streets, kind="stable")
        bends = Bends(streets[order], points[order, 1:])
    lengths, degrees = edges[:, 2].copy(), _DEGREES in text
    return Network(_labels(text, n), ends, lengths, one_way, places, degrees, bends)


def _closed(document: Document, section: str, *columns: str) -> tuple[Reals, Origin]:
    """A section's rows, or single numbers. One that was lost would change the answer unseen."""
    numbers = document.numbers(section)
    if not len(numbers) or numbers.values[-1] != -1:
        raise numbers.fault(f"{section} must end with -1; the file may be cut short", len(numbers))
    alone = len(numbers) == 1 or numbers.lines[-2] < numbers.lines[-1]
    if columns and not alone:
        raise numbers.fault("the -1 that ends the edges must stand alone", len(numbers))
    numbers.lines, numbers.values = numbers.lines[:-1], numbers.values[:-1]
    if columns:
        return numbers.rows(*columns)
    return numbers.values[:, None], Origin(document.source, numbers.lines)


def _rows(values: Reals, count: int, noun: str, origin: Origin) -> Indices:
    """Numbers from 1 as rows from 0."""
    wrong = (values != np.rint(values)) | (values < 1) | (values > count)
    if (row := first(wrong)) is not None:
        raise origin.fault(f"there is no {noun} {values[wrong][0]:.15g}, only 1 to {count}", row)
    return (values - 1).astype(np.int32)


def _labels(text: str, junctions: int) -> NDArray[Any]:
    with suppress(ValueError, OverflowError, RecursionError):
        labels = json.loads(found[1]) if (found := _LABELS.search(text)) else []
        if len(labels) == junctions and (kinds := set(map(type, labels))) in ({int}, {str}):
            return np.array(labels, np.int64 if kinds == {int} else object)
    return np.arange(1, junctions + 1)


def _section(keyword: str, columns: Iterable[NDArray[Any]], *end: str) -> Iterator[str]:
    """Many lines at a time, with the shortest digits that read back to the same doubles."""
    columns = list(columns)
    yield keyword
    for at in range(0, len(columns[0]), _ROWS_AT_ONCE):
        words = (map(repr, column[at : at + _ROWS_AT_ONCE].tolist()) for column in columns)
        yield ("\n".join(map(" ".join, zip(*words, strict=True))) + "\n").replace(".0\n", "\n")[:-1]
    yield from end

"""Instances whose lengths lie in a second input, or that a route may pass through again."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.python.graphs import is_graph
from dpcutfinder.formats.scales import is_stated
from dpcutfinder.formats.streets.attributed import as_network
from dpcutfinder.formats.streets.distances import street_instance
from dpcutfinder.formats.streets.junctions import Finder
from dpcutfinder.formats.streets.matrices import finder_of, match_stops
from dpcutfinder.formats.streets.networks import graph_in, network_of, read_network, with_junctions
from dpcutfinder.formats.streets.placing import place_stops
from dpcutfinder.formats.streets.stop_lists import read_stops
from dpcutfinder.formats.streets.stops import Reader, Stops
from dpcutfinder.formats.tables.columns import MATRIX, parse_columns_option
from dpcutfinder.formats.tables.lengths import cities_of
from dpcutfinder.formats.text.kinds import Content, Kind, load
from dpcutfinder.formats.text.numbers import Origin
from dpcutfinder.formats.text.source import fault
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.request import UNSTATED
from dpcutfinder.model.rounding import real_lengths
from dpcutfinder.model.streets import Streets


def on_network(source: Any, name: str, wishes: Wishes, read: Reader) -> Instance:
    own, others = _shared_out(wishes)
    streets = read_network(_loaded(wishes.network, wishes), others, read)
    if wishes.junctions is not None:
        streets = with_junctions(streets, _loaded(wishes.junctions, wishes), read)
    find = Finder(streets.labels)
    stops, placed = place_stops(read_stops(source, name, own, find, read), streets, find)
    instance = street_instance(stops.name, stops.ids, placed, wishes, stops.origin.name)
    return _with_stops(instance, stops, f"{stops.reading}; {streets.reading}")


def on_matrix(source: Any, name: str, wishes: Wishes, read: Reader) -> Instance:
    """With `revisit`, a route may also pass the matrix's cities that are no stops."""
    own, others = _shared_out(wishes)
    matrix, revisit = _loaded(wishes.matrix, wishes), wishes.revisit
    table, called = read(matrix, others), _called(matrix, "the matrix")
    if not table.explicit or table.strokes or len(table.fixed_edges):
        raise fault(called, f"--matrix needs lengths alone, and this is read as: {table.reading}")
    stops = read_stops(source, name, own, finder_of(table), read)
    rows, how = match_stops(stops, table, called)
    if stops.places is None and table.coordinates is not None:
        stops = replace(stops, places=table.coordinates[rows], degrees=table.degrees)
    reading = f"stops matched {how} to {called}: {table.reading}"
    if revisit and not np.array_equal(np.sort(rows), np.arange(table.cities)):
        streets = Streets(network_of(table, called), rows)
        instance = street_instance(stops.name, stops.ids, streets, wishes, called)
        return _with_stops(instance, stops, reading)

    def entry(cause: str, u: int, v: int) -> InputError:
        return fault(f"{called}, from {stops.label(u)} to {stops.label(v)}", cause)

    u, v = rows[:, None], rows[None, :]
    exists = table.has_edges(u, v)
    weights = np.where(exists, real_lengths(table, *np.broadcast_arrays(u, v)), np.inf)
    weights[u == v] = 0
    scale = UNSTATED if revisit else wishes.scale
    instance = checks.matrix_instance(
        stops.name, stops.ids, weights, scale, called, entry, sentinels=False
    )
    instance = _with_stops(
        replace(instance, unit=table.unit, peaks_on_diagonal=table.peaks_on_diagonal),
        stops,
        reading,
    )
    return _revisited(instance, wishes, called) if revisit else instance


def revisited(source: Any, name: str, wishes: Wishes, read: Reader) -> Instance:
    """Each city becomes a junction too."""
    called = _called(source, "the instance")
    parallel = is_graph(source) and source.is_multigraph()
    if not parallel and not (isinstance(source, Content) and source.kind is Kind.GRAPHML):
        return _revisited(read(source, wishes._replace(scale=UNSTATED)), wishes, called)
    graph = graph_in(source, wishes.weight)
    assert graph is not None
    network = as_network(graph, wishes.weight)
    ids, names = cities_of(list(map(str, network.labels.tolist())))
    streets = Streets(network, np.arange(network.junctions, dtype=np.int32))
    stops = Stops(
        name, Origin(called), network.junctions, [], ids, names, network.places, network.degrees
    )
    instance = street_instance(name, ids, streets, wishes, called)
    return _with_stops(instance, stops, network.reading)


def _revisited(instance: Instance, wishes: Wishes, source: str) -> Instance:
    if instance.streets and not is_stated(wishes.scale):
        return instance
    own = np.arange(instance.cities, dtype=np.int32)
    streets = instance.streets or Streets(network_of(instance, source), own)
    network = streets.network
    return replace(
        street_instance(instance.name, instance.ids, streets, wishes, source),
        coordinates=instance.coordinates if instance.streets else network.places,
        degrees=network.degrees,
        names=instance.names,
        unit=instance.unit,
        reading=instance.reading,
        rows=instance.rows,
    )


def _shared_out(wishes: Wishes) -> tuple[Wishes, Wishes]:
    """Those for the stops, and those for the lengths. `--columns` goes where its roles belong."""
    of_lengths = parse_columns_option(wishes.columns).keys() & {"from", "to", "length", MATRIX}
    own = Wishes(columns=None if of_lengths else wishes.columns)
    return own, Wishes(
        UNSTATED, wishes.columns if of_lengths else None, wishes.directed, wishes.weight
    )


def _loaded(source: Any, wishes: Wishes) -> Any:
    return load(source, wishes.encoding) if isinstance(source, str | os.PathLike) else source


def _called(source: Any, otherwise: str) -> str:
    return source.source if isinstance(source, Content) else otherwise


def _with_stops(instance: Instance, stops: Stops, reading: str) -> Instance:
    placed = stops.places is not None and not np.isnan(stops.places).any()
    return replace(
        instance,
        coordinates=stops.places if placed else None,
        degrees=placed and stops.degrees,
        names=stops.names,
        rows=stops.rows,
        reading=reading,
    )

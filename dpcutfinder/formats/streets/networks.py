"""A network from wherever it stands: a list of streets, GraphML, a graph or another instance."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from dpcutfinder.formats.checks import warn
from dpcutfinder.formats.python.graphs import is_graph
from dpcutfinder.formats.streets import attributed
from dpcutfinder.formats.streets.graphml import parse_graphml
from dpcutfinder.formats.streets.junctions import Finder, as_labels
from dpcutfinder.formats.streets.stops import Reader, places_of
from dpcutfinder.formats.tables.columns import parse_columns_option
from dpcutfinder.formats.tables.ends import Listing, find_pairs
from dpcutfinder.formats.tables.links import Links, read_links
from dpcutfinder.formats.tables.matrix import find_matrix
from dpcutfinder.formats.tables.sheet import Sheet, has_number, width_of
from dpcutfinder.formats.tables.sources import NOT_TABLES, as_sheet, is_frame, sheet_in
from dpcutfinder.formats.tables.values import as_text
from dpcutfinder.formats.text.kinds import Content, Kind
from dpcutfinder.formats.text.numbers import first
from dpcutfinder.formats.text.source import fault, quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.rounding import real_lengths
from dpcutfinder.model.streets import Network

MAX_REVISITED = 4_000_000  # edges of an instance that becomes a network


def read_network(source: Any, wishes: Wishes, read: Reader) -> Network:
    if graph := graph_in(source, wishes.weight):
        return attributed.as_network(graph, wishes.weight)
    called = source.source if isinstance(source, Content) else "the network"
    sheet = _table_in(source)
    if sheet and (wishes.columns or not find_matrix(sheet, stated=False)):
        listing = find_pairs(sheet, parse_columns_option(wishes.columns)) or _untitled(sheet)
        if listing:
            links = read_links(sheet, listing, wishes.weight)
            return _from_links(links, wishes.directed, listing.header[1])
    instance = read(source, wishes)
    if not instance.explicit and instance.complete:
        remedy = "a row for each street, under a header such as from,to,length"
        raise fault(called, f"this lists places, not streets; a network has {remedy}")
    return network_of(instance, called)


def graph_in(source: Any, weight: str | None) -> attributed.Attributed | None:
    if isinstance(source, Content) and source.kind is Kind.GRAPHML:
        return parse_graphml(source.text, source.source, attributed.is_wanted(weight))
    return attributed.from_networkx(source, weight) if is_graph(source) else None


def network_of(instance: Instance, source: str) -> Network:
    """Its cities as junctions, and its edges as streets."""
    if instance.streets:
        return instance.streets.network
    if len(instance.fixed_edges) or instance.strokes:
        what = "strokes" if instance.strokes else "fixed edges"
        raise fault(source, f"{what} have no meaning where a route may pass a city again")
    if (count := instance.arc_count // (1 if instance.directed else 2)) > MAX_REVISITED:
        cause = f"{count:,} edges are more than the limit of {MAX_REVISITED:,} for a network"
        hint = "; on straight lines --revisit gains nothing" * (not instance.explicit)
        raise fault(source, cause + hint)
    arcs = instance.arcs
    ends = np.ascontiguousarray(arcs if instance.directed else arcs[arcs[:, 0] < arcs[:, 1]])
    if instance.explicit or instance.rounding != "defined":
        lengths = real_lengths(instance, *ends.T)
    else:
        lengths = replace(instance, scale=1.0).lengths(*ends.T).astype(np.float64)
    names = instance.names
    labels = as_labels(names) if names and len({*names, ""}) > len(names) else instance.ids
    if (edge := first(lengths < 0)) is not None:
        u, v = labels[ends[edge]]
        cause = f"the length from {u} to {v} is {lengths[edge]:.15g}"
        raise fault(
            source, f"{cause}, and none may be negative where a route may pass a city again"
        )
    return Network(
        labels,
        ends,
        lengths,
        np.full(len(ends), instance.directed),
        *places_of(instance),
        unit=instance.unit,
        reading=instance.reading,
    )


def with_junctions(network: Network, source: Any, read: Reader) -> Network:
    """With the coordinates of a table of places. Those that lie on no street are passed over."""
    called = source.source if isinstance(source, Content) else "the junctions"
    table = read(source, Wishes("auto"))
    given, degrees = places_of(table)
    if given is None:
        raise fault(
            called, "junctions need an id and coordinates, under a header such as id,lat,lon"
        )
    most = min(table.cities, network.junctions)
    matches = _matches(table, Finder(network.labels))
    rows = next((rows for rows in matches if 2 * len(np.unique(rows[rows >= 0])) >= most), None)
    if rows is None:
        example = quoted(str(network.labels[0]))
        raise fault(called, f"no column holds the network's junctions, which are such as {example}")
    if (counts := np.bincount(rows[rows >= 0])).max() > 1:
        raise fault(called, f"junction {network.labels[counts.argmax()]} is listed twice")
    places = np.full((network.junctions, 2), np.nan)
    if network.places is not None and network.degrees == degrees:
        places[:] = network.places
    places[rows[rows >= 0]] = given[rows >= 0]
    if len(lacking := np.flatnonzero(np.isnan(places[:, 0]))):
        cause = f"{len(lacking):,} of the network's junctions are missing, such as"
        warn(f"{called}: {cause} {network.labels[lacking[0]]}; no stop is moved to those")
    bends = network.bends if network.degrees == degrees else None
    return replace(network, places=places, degrees=degrees, bends=bends)


def _matches(table: Instance, find: Finder) -> Iterator[Indices]:
    """The junction that each row would be, by each column in turn."""
    if table.ids_given:
        yield find.by_id(table.ids)
    if table.names:
        yield find(table.names)
    for column in zip(*table.rows().cells, strict=True) if table.rows else ():
        yield find(list(map(as_text, column)))


def _table_in(source: Any) -> Sheet | None:
    if isinstance(source, Content):
        return None if source.kind in NOT_TABLES else sheet_in(source)
    rows = isinstance(source, list | tuple) and all(isinstance(r, list | tuple) for r in source)
    return as_sheet(source) if (rows and source) or is_frame(source) else None


def _untitled(sheet: Sheet) -> Listing | None:
    """Three columns with no header are ambiguous as an instance, but not as streets."""
    if sheet.sample and has_number(sheet.sample[0][1]) and width_of(sheet.sample) == 3:
        return Listing(0, (sheet.sample[0][0], [""] * 3), {"from": 0, "to": 1})
    return None


def _from_links(links: Links, directed: bool, header: list[str]) -> Network:
    forward, backward, reading = links.forward, links.backward, links.reading
    if backward is None:
        directed = directed or _lists_directions(links)
        backward = np.full_like(forward, np.inf) if directed else forward
        reading += ", each one-way" if directed else ", the same both ways"
    elif {"key", "reversed"} <= {*header} and _have_reverse(links)[np.isfinite(backward)].all():
        backward = np.full_like(forward, np.inf)  # OSMnx's table has a row for each direction
    if (row := first(np.minimum(forward, backward) < 0)) is not None:
        cause = f"the length {min(forward[row], backward[row]):.15g} is negative"
        raise links.origin.fault(f"{cause}; for a street that is closed, write inf", row)
    if len(closed := np.flatnonzero(np.isinf(forward) & np.isinf(backward))):
        others = f", as are {len(closed) - 1:,} more" * (len(closed) > 1)
        warn(links.origin.fault(f"this street has no length, so it is left out{others}", closed[0]))
    ahead, back = np.isfinite(forward), np.isfinite(backward) & (backward != forward)
    return Network(
        as_labels(links.labels),
        np.concatenate([links.ends[ahead], links.ends[back, ::-1]], dtype=np.int32),
        np.concatenate([forward[ahead], backward[back]]),
        np.concatenate([(backward != forward)[ahead], np.ones(back.sum(), np.bool_)]),
        unit=links.unit,
        reading=reading.replace("pairs", "streets", 1),
    )


def _have_reverse(links: Links) -> Flags:
    u, v = links.ends.astype(np.int64).T
    return np.isin(v << 32 | u, u << 32 | v)


def _lists_directions(links: Links) -> bool:
    """With no column to say so: whether two-way streets have two rows. A few may be parallel."""
    proper = links.ends[:, 0] != links.ends[:, 1]
    twice = _have_reverse(links) & proper
    directions = 2 * twice.sum() >= proper.sum() > 0
    if twice.any() and (twice != proper).any():
        share = f"{twice.sum():,} of {len(twice):,} streets are also listed the other way round"
        taken = "so each row is read as one-way" if directions else "and all are read as two-way"
        remedy = "add a column oneway" if directions else "give --directed"
        warn(f"{links.origin.name}: {share}, {taken}; if that is wrong, {remedy}")
    return bool(directions)

"""Lists of pairs as instances: a row for each edge, with its two cities and its length."""

from dataclasses import replace

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.arcs import listed_at, stored
from dpcutfinder.formats.tables.lengths import cities_of, doubt_markers
from dpcutfinder.formats.tables.links import Links
from dpcutfinder.formats.text.numbers import MAX_LISTED, first, why_not_size
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.layout import places_of, sorted_arcs

_SAME = 1e-9  # the share by which a street's length may differ when it is summed from its far end


def parse_pairs(links: Links, name: str, wishes: Wishes) -> Instance:
    labels, origin = links.labels, links.origin
    if cause := why_not_size(len(labels), MAX_LISTED):
        raise origin.fault(cause, first(links.ends == MAX_LISTED))
    ends, lengths, rows = _arcs(links)
    arcs, shortest = _shortest(links, ends, lengths, rows)
    backwards = places_of(arcs, *arcs.T[::-1])
    both, told = backwards >= 0, wishes.directed or links.backward is not None
    mirrored = not (told or both.any())
    if not (told or mirrored or both.all()) and (shortest == shortest[backwards])[both].all():
        u, v = arcs[both][0]
        cause = f"{quoted(labels[u])} and {quoted(labels[v])} are listed both ways, so each row is"
        remedy = "list each pair once if edges go both ways, or give --directed if they do not"
        row = max(rows[listed_at(ends, u, v)], rows[listed_at(ends, v, u)])
        checks.warn(origin.fault(f"{cause} read as one-way; {remedy}", row))

    def entry(cause: str, u: int, v: int) -> InputError:
        return origin.fault(cause, int(rows[listed_at(ends, u, v)]))

    ids, cities = cities_of(labels)
    weights, layout = stored(len(labels), arcs, shortest, both_ways=mirrored)
    instance = checks.matrix_instance(
        name, ids, weights, wishes.scale, origin.name, entry, layout=layout
    )
    doubt_markers(instance.entries, origin.name)
    reading = links.reading + ", the same both ways" * mirrored
    return replace(instance, names=cities, unit=links.unit, reading=reading)


def _arcs(links: Links) -> tuple[Indices, Reals, Indices]:
    """Each way that a row gives: its ends, its length and the row."""
    rows = np.arange(len(links.ends), dtype=np.int32)
    if links.backward is None:
        return links.ends.astype(np.int32), links.forward, rows
    lengths = np.concatenate([links.forward, links.backward])
    usable = np.isfinite(lengths)
    ends = np.concatenate([links.ends, links.ends[:, ::-1]], dtype=np.int32)
    return ends[usable], lengths[usable], np.tile(rows, 2)[usable]


def _shortest(links: Links, ends: Indices, lengths: Reals, rows: Indices) -> tuple[Indices, Reals]:
    """Each arc once, and its length."""
    arcs = sorted_arcs(ends)[0]
    places, shortest = places_of(arcs, *ends.T), np.full(len(arcs) + 1, np.inf)  # loops go last
    np.minimum.at(shortest, places, lengths)
    if (e := first(~np.isclose(lengths, shortest[places], _SAME, 0) & (places >= 0))) is not None:
        u, v = ends[e]
        pair = f"{quoted(links.labels[u])} to {quoted(links.labels[v])}"
        cause = f"{pair} is listed before with another length; keep the one that counts"
        raise links.origin.fault(cause, int(rows[places == places[e]].max()))
    return arcs, shortest[:-1]

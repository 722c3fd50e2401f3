"""Lists of pairs as instances: a row for each edge, with its two cities and its length."""

from dataclasses import replace

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.formats import checks
from dpcutfinder.formats.tables.lengths import cities_of, doubt_markers
from dpcutfinder.formats.tables.links import Links
from dpcutfinder.formats.text.numbers import MAX_MATRIX, first, why_not_size
from dpcutfinder.formats.text.source import quoted
from dpcutfinder.formats.wishes import Wishes
from dpcutfinder.graphs.arrays import Indices, Integers, Reals
from dpcutfinder.model.instance import Instance

_SAME = 1e-9  # the share by which a street's length may differ when it is summed from its far end


def parse_pairs(links: Links, name: str, wishes: Wishes) -> Instance:
    labels, origin = links.labels, links.origin
    if cause := why_not_size(len(labels), MAX_MATRIX):
        raise origin.fault(cause, first(links.ends == MAX_MATRIX))
    weights, row_of = _weights(links)
    listed = (row_of >= 0) & ~np.eye(len(labels), dtype=np.bool_)
    both, told = listed & listed.T, wishes.directed or links.backward is not None
    mirrored = not (told or both.any())
    if mirrored:
        weights = np.minimum(weights, weights.T)
    elif not told and (listed != both).any() and (weights == weights.T)[both].all():
        u, v = np.argwhere(both)[0]
        cause = f"{quoted(labels[u])} and {quoted(labels[v])} are listed both ways, so each row is"
        remedy = "list each pair once if edges go both ways, or give --directed if they do not"
        checks.warn(
            origin.fault(f"{cause} read as one-way; {remedy}", max(row_of[u, v], row_of[v, u]))
        )

    def entry(cause: str, u: int, v: int) -> InputError:
        return origin.fault(cause, int(row_of[u, v] if listed[u, v] else row_of[v, u]))

    ids, cities = cities_of(labels)
    instance = checks.matrix_instance(name, ids, weights, wishes.scale, origin.name, entry)
    doubt_markers(np.asarray(instance.weights), origin.name)
    reading = links.reading + ", the same both ways" * mirrored
    return replace(instance, names=cities, unit=links.unit, reading=reading)


def _arcs(links: Links) -> tuple[Integers, Reals, Indices]:
    """Each way that a row gives: its ends, its length and the row."""
    rows = np.arange(len(links.ends), dtype=np.int32)
    if links.backward is None:
        return links.ends, links.forward, rows
    lengths = np.concatenate([links.forward, links.backward])
    usable = np.isfinite(lengths)
    ends = np.concatenate([links.ends, links.ends[:, ::-1]])
    return ends[usable], lengths[usable], np.tile(rows, 2)[usable]


def _weights(links: Links) -> tuple[Reals, Indices]:
    """The matrix, and the last row that gives each of its entries, or -1."""
    ends, lengths, rows = _arcs(links)
    n, (u, v) = len(links.labels), ends.T
    row_of, weights = np.full((n, n), -1, np.int32), np.full((n, n), np.inf)
    np.maximum.at(row_of, (u, v), rows)
    np.minimum.at(weights, (u, v), lengths)
    if (arc := first(~np.isclose(lengths, weights[u, v], _SAME, 0) & (u != v))) is not None:
        pair = f"{quoted(links.labels[u[arc]])} to {quoted(links.labels[v[arc]])}"
        cause = f"{pair} is listed before with another length; keep the one that counts"
        raise links.origin.fault(cause, int(row_of[u[arc], v[arc]]))
    return weights, row_of

"""The first duals of an explicit instance: the minima of its rows, and then of its columns."""

import numpy as np

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.graphs.arrays import Flags, Integers, Reals
from dpcutfinder.graphs.graph import components
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.layout import Layout

_FAR = 2**60


def minima_duals(instance: Instance) -> tuple[Reals, list[Inequality], Reals]:
    """A route pays each row's minimum for leaving, and then each column's for entering."""
    m = instance.half or instance.cities
    hub = instance.ids[:m] < 0  # its edges are all free, and would make each minimum 0
    leaving, entering = (_of_list if instance.sparse else _of_matrix)(instance, hub)
    leaving[hub], entering[hub] = -entering[~hub].max(), -leaving[~hub].max()
    degree = np.append(entering, leaving) if instance.half else (leaving + entering) / 2
    cuts: list[Inequality] = []
    if instance.sparse:
        # A city with under two edges, or a graph in pieces, shows at once that there is no route.
        short = np.bincount(instance.arcs[:, 0], minlength=instance.cities) < 2
        piece = np.flatnonzero(components(instance.cities, instance.arcs) == 0)
        if short.any():
            degree = np.where(np.arange(len(short)) == short.argmax(), 2 * instance.penalty, degree)
        elif len(piece) < instance.cities:
            cuts.append(Cut(instance.cities, piece.tolist(), []))
    return degree.astype(np.float64), cuts, np.full(len(cuts), float(instance.penalty))


def _of_matrix(instance: Instance, hub: Flags) -> tuple[Integers, Integers]:
    matrix = metric_of(instance).matrix  # of a split instance, the one-way lengths
    counts = ~(np.eye(len(matrix), dtype=np.bool_) | hub | hub[:, None])
    leaving = _or_zero(matrix.min(axis=1, where=counts, initial=_FAR))
    return leaving, _or_zero((matrix - leaving[:, None]).min(axis=0, where=counts, initial=_FAR))


def _of_list(instance: Instance, hub: Flags) -> tuple[Integers, Integers]:
    m, arcs = len(hub), instance.arcs[instance.arcs[:, 0] >= instance.half]
    lengths, arcs = instance.lengths(*arcs.T), arcs % m
    counts = (arcs[:, 0] != arcs[:, 1]) & ~hub[arcs].any(axis=1)
    leaving = _or_zero(Layout(m, arcs).by_tail(np.minimum, lengths, _FAR, counts))
    rest = lengths - leaving[arcs[:, 0]]
    return leaving, _or_zero(Layout(m, arcs[:, ::-1]).by_tail(np.minimum, rest, _FAR, counts))


def _or_zero(minima: Integers) -> Integers:
    return np.where(minima == _FAR, 0, minima)

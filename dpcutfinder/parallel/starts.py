"""What lets a worker go on as a lone process would have. No bound rests on any of it.

With the root come the scheduler's experience, the first point, which tall stars follow, and the
spanning tree's cuts. With an open leaf come its parent's LP and pseudo-costs, without which the
tree would grow. Only the worker that needs those looks at them.
"""

from contextlib import suppress

import numpy as np

from dpcutfinder.backends.program import WarmStart
from dpcutfinder.cuts.intervals import Order
from dpcutfinder.errors import ProofError
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Decision
from dpcutfinder.parallel.audit import check_cuts, distrusting
from dpcutfinder.parallel.catalogue import Catalogue, Parcel
from dpcutfinder.search.context import Context
from dpcutfinder.search.tree.node_solver import Root
from dpcutfinder.separation.intervals import Family


def pack_root(root: Root, context: Context, catalogue: Catalogue) -> Parcel:
    first, tree = context.tall_stars.first, context.tree_cuts
    point = first and Point(first.n, first.ends, first.x)
    intervals = tree and (tree.order.cities, tree.first, tree.last)
    return catalogue.pack((root, context.scheduler.experience(), point, intervals))


def take_root(parcel: Parcel, context: Context, catalogue: Catalogue) -> Root:
    root, experience, first, intervals = catalogue.unpack(parcel)
    context.scheduler.go_on_from(experience)
    if first:
        context.tall_stars.remember(build_graph(first.cities, first.edges, first.x))
    if intervals:
        cities, *ends = intervals
        context.tree_cuts = Family(Order(cities), *ends)
    return root


def pack_start(start: WarmStart, context: Context, catalogue: Catalogue) -> Parcel:
    known = context.pseudo_costs
    return catalogue.pack((start, np.array(list(known), np.int32), np.array(list(known.values()))))


def take_start(
    parcel: Parcel, decisions: list[Decision], context: Context, catalogue: Catalogue
) -> WarmStart | None:
    """Take over the pseudo-costs, and give the LP. A worker can do without a bad one."""
    with suppress(ProofError), distrusting():
        given, tried, rates = catalogue.unpack(parcel)
        rates = np.array(rates, float).reshape(-1, 2)
        if np.isfinite(rates).all() and (rates >= 0).all():
            for (u, v), rate in zip(tried.tolist(), rates, strict=True):
                context.pseudo_costs[u, v] = rate
        edges, cuts = np.array(given.edges, np.int32).reshape(-1, 2), list(given.cuts)
        check_cuts(cuts, decisions)
        n = context.instance.cities
        fits = edges.min() >= 0 and edges.max() < n and (edges[:, 0] != edges[:, 1]).all()
        if fits and given.state.shape == (3, len(edges) + n + len(cuts)):
            return WarmStart(edges, cuts, np.array(given.state, float))
    return None

"""The first bound, and the first exact LP."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import affordable
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import distinct_edges, tour_edges
from dpcutfinder.parameters import tuned
from dpcutfinder.pricing.one_tree import price_by_one_tree
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.lp import ExactLp, add_edges, restrict
from dpcutfinder.search.spanning_tree import SpanningTree, Weighted

_ALL_BUT = 0.002  # of a tour's length
_NOTHING = Weighted([], np.zeros(0))


class Start(NamedTuple):
    """The columns and the rows that any first LP gets."""

    edges: Indices
    skips: Indices = np.zeros((0, 2), np.int32)  # among the edges
    backbone: Sequence[Inequality] = ()
    clusters: Weighted = _NOTHING

    @property
    def cuts(self) -> list[Inequality]:
        return [*self.clusters.cuts, *self.backbone]


def first_bound(context: Context, rough: bool) -> Start:
    """From short edges and their spanning tree. On few cities, the LP is there as soon."""
    instance, tour, point = context.instance, context.bounds.tour, context.progress.point
    neighbours = tuned.rough_neighbours if rough else tuned.first_neighbours
    links = context.primal.links(neighbours)
    edges = distinct_edges(tour_edges(tour), links, *([point.edges] if point else []))
    if instance.cities < tuned.spanning_tree_from:
        return Start(edges)
    context.clock.check()
    tree = SpanningTree(instance, edges)
    context.tree_cuts, (backbone, skips) = tree.cuts.large(), tree.backbone(tour)
    if instance.cities < tuned.huge_from:  # else the first rough round is there as soon
        _prove(context, _NOTHING, edges)
    if math.isclose(tree.doubled_length, context.bounds.tour_length, rel_tol=_ALL_BUT):
        # The tour is the tree twice over, and the tree's own cuts may prove that.
        _prove(context, tree.doubled(), edges)
    short = affordable(edges, backbone, tuned.new_entries * instance.cities)
    return Start(distinct_edges(tour_edges(tour), short, skips), skips, backbone, tree.clusters())


def _prove(context: Context, guess: Weighted, edges: Indices) -> None:
    with context.clock.phase("pricing"):
        zeros = np.zeros(context.instance.cities)
        priced = price_by_one_tree(context.pricer, zeros, *guess, edges)
    context.prove_by(priced.duals, priced.bound)
    if priced.bound == context.bounds.tour_length:  # so the subtour bound is no higher
        context.progress.subtour_bound = float(priced.bound)


def exact_lp(context: Context, edges: Indices, cuts: Sequence[Inequality]) -> ExactLp:
    """The incumbent's edges keep it feasible."""
    instance = context.instance
    context.clock.check()
    program, kept = Program(instance, context.clock), tour_edges(context.bounds.tour)
    add_edges(program, np.concatenate([kept, edges]))
    restrict(program, instance.fixed_edges, program.edges)
    lp = ExactLp(context, program, context.pricer, context.prove_by, kept=kept)
    lp.add(cuts)
    return lp

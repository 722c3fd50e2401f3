"""The tour and the proof that a run has before its search."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.geometry.neighbours import nearest_neighbours
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Duals, Proof
from dpcutfinder.pricing.minima import minima_duals
from dpcutfinder.pricing.pricer import Pricer
from dpcutfinder.tours.one_way.start import by_assignment
from dpcutfinder.workers import Workers


class Opening(NamedTuple):
    tour: Indices | None  # unless the search for tours is to make its own
    proof: Proof


def opening(instance: Instance, tree: KdTree, clock: Clock) -> Opening:
    if assigned := by_assignment(instance, tree, clock):
        return Opening(assigned.tour, _priced(instance, tree, assigned.degree, [], np.zeros(0)))
    if instance.explicit and instance.cities > 2:
        return Opening(None, _priced(instance, tree, *minima_duals(instance)))
    return Opening(None, _by_shortest_edges(instance, tree))


def _priced(
    instance: Instance, tree: KdTree, degree: Reals, cuts: list[Inequality], weights: Reals
) -> Proof:
    pricer = Pricer(instance, tree, Workers(Clock()))
    priced = pricer.price(pricer.exact_duals(degree, cuts, weights), instance.fixed_edges)
    return Proof(priced.bound, priced.duals)


def _by_shortest_edges(instance: Instance, tree: KdTree) -> Proof:
    """Half of each city's shortest edge is a dual at which no reduced cost is negative.

    Those of the fixed edges are paid by every tour.
    """
    n, fixed = instance.cities, instance.fixed_edges
    degree = np.zeros(n, np.int64)
    if n > 1:
        degree = instance.lengths(np.arange(n), nearest_neighbours(instance, tree, 1)[:, 0])
    paid = 2 * instance.lengths(*fixed.T) - degree[fixed].sum(axis=1)
    bound = sum(degree.tolist()) + Fraction(sum(paid.tolist()), 2)
    return Proof(bound, Duals(2, degree, [], degree[:0]))

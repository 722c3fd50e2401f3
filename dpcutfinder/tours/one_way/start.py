"""A first tour and first duals for one-way strokes.

Moves that reverse a stretch of the tour are no use here, and nearest neighbours mislead where the
strokes' ends lie apart from their starts. An assignment suffers from neither, and is nearly a tour.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import KdTree, build_kdtree
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours.greedy import greedy_tour
from dpcutfinder.tours.one_way.auction import assign
from dpcutfinder.tours.one_way.patches import patched

_FEWEST = 3  # strokes


class Assigned(NamedTuple):
    tour: Indices
    degree: Reals  # duals, under which few edges but the fixed ones have a negative reduced cost


def by_assignment(instance: Instance, tree: KdTree, clock: Clock) -> Assigned | None:
    """Stroke s leads from city 2s to 2s + 1, and a last, odd city is a path's hub."""
    n = instance.cities
    if not tree.barrier or n < 2 * _FEWEST:
        return None
    # Cities are numbered anew, so that neighbours share a cache line.
    number = np.argsort(tree.order).astype(np.int32)
    part, entries = instance.part(tree.order, instance.fixed_edges[:0]), np.arange(0, n, 2)
    tails = np.sort(number[np.minimum(entries + 1, n - 1)])
    own = number[tree.order[tails] & ~1]
    if not (found := assign(part, build_kdtree(part), tails, own, clock)):
        return None
    stroke = np.empty(n, np.int32)
    stroke[own] = np.arange(len(own))
    after = patched(part, tails, own, stroke[found.heads], stroke[found.choices])
    tour = greedy_tour(instance, tree.order[np.column_stack([tails, own[after]])])
    return Assigned(
        tour, _degree_duals(part, tails, own, found.tail_duals, found.own_duals)[number]
    )


def _degree_duals(
    instance: Instance, tails: Indices, heads: Indices, leaving: Reals, entering: Reals
) -> Reals:
    """Tails may gain what heads lose. With equal maxima, one dual serves both sides of a hub."""
    degree, real = np.empty(instance.cities), tails != heads
    shift = (entering[real].max() - leaving[real].max()) / 2
    degree[tails], degree[heads] = leaving + shift, entering - shift
    for hub in tails[~real]:  # a path's one given end pays for its own cheap edge
        others = np.delete(np.arange(instance.cities), hub)
        degree[hub] = np.partition(instance.lengths(hub, others) - degree[others], 1)[1]
    return degree

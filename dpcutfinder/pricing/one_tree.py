"""The best duals of all subtour constraints, for given duals of the rest (Held and Karp).

An LP's duals overcharge the edges that it lacks, and in a tight cluster or along a curve those are
countless. But keep what its subtour cuts add to each city, and forget the cuts. A least 1-tree then
gives a bound to which no city adds more than one edge, and Kruskal's components are its nest.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.cuts.inequality import Inequality, pack
from dpcutfinder.cuts.intervals import Interval, by_order, set_sizes
from dpcutfinder.cuts.nest import Nest
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.graphs.edges import distinct_edges
from dpcutfinder.graphs.trees import UNJOINED, kruskal
from dpcutfinder.model.proof import Duals
from dpcutfinder.parameters import tuned
from dpcutfinder.pricing.pricer import Priced, Pricer

_HEADER = 3  # words before the cities, in the record of a subtour cut
_DAMPINGS = 0.0, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3
_WORK_PER_EDGE = 0.4  # of one tree


class _Known(NamedTuple):
    """The edges that a tree is grown on."""

    edges: Indices
    forced: Flags

    def beside(self, more: Indices) -> "_Known":
        free = np.zeros(len(more), np.bool_)
        return _Known(np.concatenate([self.edges, more]), np.append(self.forced, free))


def price_lp(
    pricer: Pricer, degree: Reals, cuts: Sequence[Inequality], weights: Reals, held: Indices
) -> Priced:
    """An LP's own duals, unless its sets are so large that a nest is quicker to price and check."""
    n, sizes = len(degree), np.zeros(0)
    if n * n > 4 * tuned.nested_pairs:  # else they cannot be much too large
        sizes = set_sizes(cuts)[weights > 0].astype(np.float64)
    if sizes @ sizes > tuned.nested_pairs * n:
        return price_by_one_tree(pricer, degree, cuts, weights, held)
    return pricer.price(pricer.exact_duals(degree, cuts, weights), held)


def price_by_one_tree(
    pricer: Pricer,
    degree: Reals,
    cuts: Sequence[Inequality],
    weights: Reals,
    held: Indices,
    negligible: float = 0.0,
) -> Priced:
    """The tree grows on the edges held, and on those that each pass of pricing finds cheaper.

    It stops once those are `negligible` for the bound.
    """
    subtour = np.array([type(c) in (Cut, Interval) and c.rhs == 2 for c in cuts], np.bool_)
    binding = subtour & (weights > 0)
    root, added = _from_a_root(len(degree), list(compress(cuts, binding)), weights[binding])
    known, others = _Known(*pricer.usable(held)), list(compress(cuts, ~subtour))
    longest = float(np.abs(pricer.instance.lengths(*known.edges.T)).max(initial=0))

    def damped(share: float) -> Duals:
        kept = 1 - share
        return pricer.exact_duals(
            kept * (degree + added), others, kept * weights[~subtour], longest
        )

    plain = undamped = damped(0.0)
    passes: list[Priced] = []
    while True:
        duals = _with_nest(plain, root, known, pricer.costs(plain, known.edges))
        passes.append(priced := pricer.price(duals, known.edges))
        if len(passes) == tuned.tree_passes or -priced.costs.sum() <= negligible:
            break
        known = known.beside(distinct_edges(priced.edges))
        if added.any() and (share := _best_damping(pricer, undamped, root, known)):
            plain = damped(share)
    return max(passes, key=lambda priced: priced.bound)._replace(
        edges=np.concatenate([priced.edges for priced in passes]),
        costs=np.concatenate([priced.costs for priced in passes]),
        work=sum(priced.work + _WORK_PER_EDGE * len(known.edges) for priced in passes),
    )


def _from_a_root(n: int, cuts: list[Inequality], weights: Reals) -> tuple[int, Reals]:
    """A city that lies in few sets, and by city the duals of the sets that part the two."""
    is_listed = np.array([type(cut) is Cut for cut in cuts], np.bool_)
    records, groups = pack(list(compress(cuts, is_listed))), by_order(cuts)
    sizes = np.diff(records.start) - _HEADER
    members = np.delete(records.data, (records.start[:-1, None] + np.arange(_HEADER)).ravel())
    owner = np.flatnonzero(is_listed).repeat(sizes)

    def by_city(values: Reals) -> Reals:
        total = np.bincount(members, values[owner], n).astype(np.float64)
        for order, own, first, last in groups:
            steps = np.bincount(first, values[own], n + 1) - np.bincount(last, values[own], n + 1)
            total += steps.cumsum()[order.place]
        return total

    root, signed = int(by_city(weights).argmin()), weights.copy()
    signed[owner[members == root]] *= -1
    for order, own, first, last in groups:
        signed[own[(first <= order.place[root]) & (order.place[root] < last)]] *= -1
    added = by_city(signed)
    return root, added - added[root]


def _best_damping(pricer: Pricer, duals: Duals, root: int, known: _Known) -> float:
    """The share by which to lower all duals, for the best bound on the known edges.

    A long edge that is overcharged a little draws every city near its ends. Damping mends that for
    a small part of what the duals have gained. The bound is concave in it.
    """
    n, lengths = len(duals.degree), pricer.instance.lengths(*known.edges.T).astype(np.float64)
    costs = pricer.costs(duals, known.edges) / duals.denominator
    sides = np.array([cut.rhs for cut in duals.cuts], np.float64)
    right = (2 * duals.degree.sum(dtype=np.float64) + sides @ duals.weights) / duals.denominator
    at_root, best = (known.edges == root).any(axis=1), (-np.inf, 0.0)
    for share in _DAMPINGS:
        damped = share * lengths + (1 - share) * costs
        order = np.argsort(np.where(known.forced, -np.inf, damped))
        others = order[~at_root[order]]
        joints = kruskal(n, known.edges[others]).joint
        tree = np.append(others[joints[joints != UNJOINED]], order[at_root[order]][:2])
        if (bound := (1 - share) * right + damped[tree].sum()) <= best[0]:
            break
        best = bound, share
    return best[1]


def _with_nest(plain: Duals, root: int, known: _Known, costs: Integers) -> Duals:
    """Duals under which the tree's edges cost nothing, and no other known edge costs less."""
    n, lowest, highest = len(plain.degree), int(costs.min(initial=0)), int(costs.max(initial=0))
    order = np.argsort(np.where(known.forced, lowest - 1, costs), kind="stable")
    costs = np.where(known.forced, lowest, costs)  # they are paid for in any case
    at_root = (known.edges == root).any(axis=1)[order]
    others = order[~at_root]
    tree = kruskal(n, known.edges[others])
    # Where the edges leave the cities apart there is no tour on them, and any high cost will do.
    apart = 2 * highest - lowest
    joints = np.append(costs[others], apart)[tree.joint]
    beside_root = (tree.order[:-1] == root) | (tree.order[1:] == root)
    half = -(-int(joints.max(where=~beside_root, initial=lowest)) // 2)
    levels = np.where(tree.joint == UNJOINED, 0, 2 * half - joints)
    degree = plain.degree + half
    degree[root] += np.append(costs[order[at_root]], [apart, apart])[1] - 2 * half
    return replace(plain, degree=degree, nest=Nest(tree.order, levels))

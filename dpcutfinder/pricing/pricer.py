"""From floating-point duals to a bound that holds exactly, over all edges."""

import copy
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from dpcutfinder.cuts.inequality import Inequality, tables_of
from dpcutfinder.cuts.records import Records
from dpcutfinder.cuts.tables import atom_counts, largest_coefficients, right_sides
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.graphs.edges import among, distinct_edges
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.proof import Duals
from dpcutfinder.pricing.nodes import tables_by_nodes
from dpcutfinder.pricing.reduced_costs import (
    ROOM,
    Membership,
    Space,
    cheap_edges,
    listed_costs,
    membership,
)
from dpcutfinder.workers import Workers

# Duals are often simple fractions, and this keeps those exact: 41888.75 stays 41888.75.
_DENOMINATOR = 720720 * 1024
_WORK_PER_CITY, _WORK_PER_EDGE, _WORK_PER_MEMBER = 1.0, 0.05, 0.03
_MANY_PAIRS = 5000  # per city, over all subtour cuts
_EACH = 6  # edges proposed per city; an LP's optimum has at most two with a negative cost


class Priced(NamedTuple):
    bound: Fraction
    edges: Indices  # some of the edges with the most negative reduced costs
    costs: Reals  # theirs
    work: float


class Pricer:
    """Prices the complete graph."""

    def __init__(self, instance: Instance, tree: KdTree, workers: Workers) -> None:
        self._instance, self._tree, self._workers = instance, tree, workers
        self._fixed = instance.fixed_edges
        self._fixed_lengths = instance.lengths(*self._fixed.T)
        self._extent = float(max(1, tree.slack, np.abs(self._fixed_lengths).max(initial=0)))
        self._last: tuple[list[Inequality], Records] = [], tables_of([])

    def _tables(self, cuts: list[Inequality]) -> Records:
        """Rounding duals and pricing them ask for the same tables."""
        if len(cuts) != len(self._last[0]) or any(map(operator.is_not, cuts, self._last[0])):
            self._last = cuts, tables_of(cuts)
        return self._last[1]

    def _membership(self, duals: Duals) -> Membership:
        return membership(duals.denominator, duals.degree, self._tables(duals.cuts), duals.weights)

    def exact_duals(self, degree: Reals, cuts: Sequence[Inequality], weights: Reals) -> Duals:
        """Round duals to a denominator at which no reduced cost overflows."""
        order = np.argsort(-weights, kind="stable")  # heavy cuts first settle most edges soonest
        order = order[weights[order] * _DENOMINATOR >= 0.5].tolist()
        cuts, weights = [cuts[c] for c in order], weights[order]
        extent = max(self._extent, _extent(degree, self._tables(cuts), weights))
        denominator = _DENOMINATOR
        while denominator > 1 and 4 * extent * denominator > ROOM:
            denominator //= 2
        scale = min(denominator, ROOM / 4 / extent)  # any duals give a bound, if a poor one
        whole = np.rint(weights * scale).astype(np.int64)
        count = int(np.count_nonzero(whole))
        degree_duals = np.rint(degree * scale).astype(np.int64)
        return Duals(denominator, degree_duals, cuts[:count], whole[:count])

    def can_price(self, duals: Duals) -> bool:
        """Whether duals from elsewhere are as well formed as those of `exact_duals`."""
        if len(duals.degree) != self._instance.cities or duals.weights.min(initial=0) < 0:
            return False
        extent = _extent(
            duals.degree.astype(float), self._tables(duals.cuts), duals.weights.astype(float)
        )
        return duals.denominator > 0 and max(extent, self._extent * duals.denominator) <= ROOM / 2

    def price(self, duals: Duals, held: Indices) -> Priced:
        """The duals' bound, and the edges that most want to join those held."""
        sets = self._membership(duals)
        edges, negative = self._search(sets, 0, _EACH)
        edges = edges[~among(edges, held)]
        fixed = listed_costs(sets, self._fixed, self._fixed_lengths)
        total = _right_side(duals, sets) + negative + _sum(np.maximum(fixed, 0))
        costs = listed_costs(sets, edges, self._instance.lengths(*edges.T))
        work = _WORK_PER_CITY * len(sets.reach) + 3 * _WORK_PER_MEMBER * len(sets.entries)
        return Priced(Fraction(total, duals.denominator), edges, costs / duals.denominator, work)

    def within(self, duals: Duals, gap: Fraction, most: int) -> Indices | None:
        """All edges whose reduced cost is at most the gap, or None if they are far too many."""
        threshold, n = int(gap * duals.denominator) + 1, self._instance.cities
        if threshold > ROOM:
            return None if n * n > 2 * most else np.argwhere(np.tri(n, k=-1)).astype(np.int32)
        sets = self._membership(duals)
        sample = self._tree.order[:: max(1, n // 64)].copy()
        if len(cheap_edges(sets, self._space(sets), sample, threshold, n)[0]) * n > 2 * most * 64:
            return None
        return self._search(sets, threshold, n)[0]

    def _space(self, sets: Membership) -> Space:
        tree, leaves = self._tree, len(self._tree.first) // 2
        most = np.zeros(2 * leaves)
        most[leaves:] = np.maximum.reduceat(sets.reach[tree.order], tree.first[leaves:])
        while leaves > 1:
            most[leaves // 2 : leaves] = most[leaves : 2 * leaves].reshape(-1, 2).max(axis=1)
            leaves //= 2
        most /= sets.denominator
        return Space(metric_of(self._instance), tree, most + 1e-9 * np.abs(most), self._parts(sets))

    def _parts(self, sets: Membership) -> Membership:
        """By nodes, if subtour cuts hold very many pairs of cities."""
        tables, n = sets.tables, len(sets.reach)
        sizes = np.diff(tables.start)[atom_counts(tables) == 2].astype(np.float64)
        if sizes @ sizes <= _MANY_PAIRS * n:
            return sets
        nothing = np.zeros(n + len(self._tree.first), np.int64)
        by_nodes = membership(1, nothing, tables_by_nodes(tables, self._tree), sets.weight)
        return by_nodes._replace(tables=tables)

    def _search(self, sets: Membership, threshold: int, each: int) -> tuple[Indices, int]:
        space, order = self._space(sets), self._tree.order
        found = self._workers.over(
            lambda a, b: cheap_edges(sets, space, order[a:b], threshold, each), len(order), 512
        )
        edges = np.concatenate([ends for ends, _, _ in found]).reshape(-1, 2)
        return edges, sum((high << 32) + low for _, high, low in found)


class LivePricer(Pricer):
    """Prices the edges that a root's duals leave to a tree, with some forced and some banned."""

    def __init__(self, complete: Pricer, edges: Indices) -> None:
        super().__init__(complete._instance, complete._tree, complete._workers)
        self.edges = distinct_edges(edges, self._fixed)
        self._lengths = self._instance.lengths(*self.edges.T)
        self.forced: Flags = among(self.edges, self._fixed)
        self.banned: Flags = np.zeros(len(self.edges), np.bool_)

    def under(self, banned: Flags, forced: Flags) -> Self:
        case = copy.copy(self)
        case.banned, case.forced = banned, forced
        return case

    def costs(self, duals: Duals) -> Integers:
        """The reduced costs, times the duals' denominator."""
        return listed_costs(self._membership(duals), self.edges, self._lengths)

    def price(self, duals: Duals, held: Indices) -> Priced:
        sets, allowed = self._membership(duals), np.flatnonzero(~self.banned)
        edges = self.edges.take(allowed, axis=0)
        costs = listed_costs(sets, edges, self._lengths[allowed])
        negative = costs < 0
        total = _right_side(duals, sets) + _sum(costs[negative | self.forced[allowed]])
        new = np.flatnonzero(negative)[~among(edges[negative], held)]
        bound = Fraction(total, duals.denominator)
        work = _WORK_PER_EDGE * len(edges) + _WORK_PER_MEMBER * len(sets.entries)
        return Priced(bound, edges[new], costs[new] / duals.denominator, work)


def _extent(degree: Reals, tables: Records, weights: Reals) -> float:
    """No city's reach is larger."""
    return float(np.abs(degree).max() + (largest_coefficients(tables) * weights).sum())


def _right_side(duals: Duals, sets: Membership) -> int:
    sides = right_sides(sets.tables).tolist()
    return 2 * _sum(duals.degree) + sum(map(operator.mul, duals.weights.tolist(), sides))


def _sum(values: Integers) -> int:
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())

"""From floating-point duals to a bound that holds exactly, over all edges."""

import copy
import operator
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from dpcutfinder.cuts.inequality import Inequality, tables_of
from dpcutfinder.cuts.nest import Nest, Refunds, refunds_of
from dpcutfinder.cuts.records import Records
from dpcutfinder.cuts.tables import atom_counts, largest_coefficients, right_sides
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals
from dpcutfinder.graphs.edges import among, distinct_edges
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.proof import Duals
from dpcutfinder.parameters import tuned
from dpcutfinder.pricing.listed import ListedEdges
from dpcutfinder.pricing.nodes import tables_by_nodes
from dpcutfinder.pricing.reduced_costs import (
    ROOM,
    Membership,
    Space,
    cheap_edges,
    listed_costs,
    membership,
    node_maxima,
)
from dpcutfinder.workers import Workers

# Duals are often simple fractions, and this keeps those exact: 41888.75 stays 41888.75.
_DENOMINATOR = 720720 * 1024
_WORK_PER_CITY, _WORK_PER_EDGE, _WORK_PER_MEMBER = 1.0, 0.05, 0.03
_HEADROOM = 8  # times the duals' extent, since pricing may lower a city's dual
_EACH = 6  # edges proposed per city; an LP's optimum has at most two with a negative cost


class Priced(NamedTuple):
    duals: Duals  # that prove the bound
    bound: Fraction
    edges: Indices  # some of the edges with the most negative reduced costs
    costs: Reals  # theirs
    work: float


class Pricer:
    """Prices the complete graph, or just the edges that a sparse instance has."""

    def __init__(self, instance: Instance, tree: KdTree, workers: Workers) -> None:
        self.instance, self._tree, self._workers = instance, tree, workers
        self._fixed = instance.fixed_edges
        self._fixed_lengths = instance.lengths(*self._fixed.T)
        self._extent = float(max(1, tree.slack, np.abs(self._fixed_lengths).max(initial=0)))
        self._listed = ListedEdges(instance) if instance.sparse else None
        self._last: tuple[list[Inequality], Records] = [], tables_of([])

    def _tables(self, cuts: list[Inequality]) -> Records:
        """Rounding duals and pricing them ask for the same tables."""
        if len(cuts) != len(self._last[0]) or any(map(operator.is_not, cuts, self._last[0])):
            self._last = cuts, tables_of(cuts)
        return self._last[1]

    def _membership(self, duals: Duals) -> Membership:
        return membership(duals.denominator, duals.degree, self._tables(duals.cuts), duals.weights)

    def exact_duals(
        self,
        degree: Reals,
        cuts: Sequence[Inequality],
        weights: Reals,
        longest: float | None = None,
    ) -> Duals:
        """Round duals to a denominator at which no reduced cost overflows.

        Given the `longest` edge of a tree, it also leaves room for that tree's nest.
        """
        order = (-weights).argsort(kind="stable")  # heavy cuts first settle most edges soonest
        order = order[weights[order] * _DENOMINATOR >= 0.5].tolist()
        cuts, weights = [cuts[c] for c in order], weights[order]
        extent = max(self._extent, _extent(degree, self._tables(cuts), weights))
        extent = _HEADROOM * (extent if longest is None else _HEADROOM * (extent + longest))
        denominator = _DENOMINATOR
        while denominator > 1 and extent * denominator > ROOM:
            denominator //= 2
        scale = min(denominator, ROOM / extent)  # any duals give a bound, if a poor one
        whole = np.rint(weights * scale).astype(np.int64)
        count = int(np.count_nonzero(whole))
        degree_duals = np.rint(degree * scale).astype(np.int64)
        return Duals(denominator, degree_duals, cuts[:count], whole[:count])

    def can_price(self, duals: Duals) -> bool:
        """Whether duals from elsewhere are as well formed as those of `exact_duals`."""
        if len(duals.degree) != self.instance.cities or duals.weights.min(initial=0) < 0:
            return False
        if duals.nest and not _is_sound(duals.nest, self.instance.cities):
            return False
        extent = _extent(
            duals.degree.astype(float), self._tables(duals.cuts), duals.weights.astype(float)
        )
        return duals.denominator > 0 and max(extent, self._extent * duals.denominator) <= ROOM / 2

    def usable(self, edges: Indices) -> tuple[Indices, Flags]:
        """Those of the edges that a tour may have, with all that it must have, which are marked."""
        edges = distinct_edges(edges, self._fixed)
        return edges, among(edges, self._fixed)

    def costs(self, duals: Duals, edges: Indices) -> Integers:
        """The reduced costs, times the duals' denominator."""
        lengths = self.instance.lengths(*edges.T)
        return listed_costs(self._membership(duals), refunds_of(duals.nest), edges, lengths)

    def bound(self, duals: Duals) -> Fraction:
        """What these very duals prove."""
        sets, nest = self._membership(duals), refunds_of(duals.nest)
        costs = self._search(sets, nest, 0, self.instance.cities)[1]
        return Fraction(self._constant(duals, sets, nest) + _sum(costs), duals.denominator)

    def price(self, duals: Duals, held: Indices) -> Priced:
        """A bound that is no less, and the edges that most want to join those held.

        A tour has only two edges at a city. So where more are negative, the city's dual falls until
        the second is at 0, and the others need not even be found.
        """
        sets, nest = self._membership(duals), refunds_of(duals.nest)
        edges, costs = self._search(sets, nest, 0, min(_EACH, len(sets.reach) - 1))
        rank = np.arange(len(edges)) - _run_starts(edges[:, 0])
        bound = Fraction(
            self._constant(duals, sets, nest) + _sum(costs[rank < 2]), duals.denominator
        )
        if len(second := (rank == 2).nonzero()[0] - 1):
            duals = replace(duals, degree=duals.degree.copy())
            duals.degree[edges[second, 0]] += costs[second]
        new = ~among(edges, held)
        work = _WORK_PER_CITY * len(sets.reach) + 3 * _WORK_PER_MEMBER * len(sets.entries)
        return Priced(duals, bound, edges[new], costs[new] / duals.denominator, work)

    def within(self, duals: Duals, gap: Fraction, most: int) -> Indices | None:
        """All edges whose reduced cost is at most the gap, or None if they are far too many."""
        threshold, n = int(gap * duals.denominator) + 1, self.instance.cities
        if self._listed:
            return self._listed.edges[self.costs(duals, self._listed.edges) < threshold]
        if threshold > ROOM:
            return None if n * n > 2 * most else np.argwhere(np.tri(n, k=-1)).astype(np.int32)
        sets, nest = self._membership(duals), refunds_of(duals.nest)
        sample = self._tree.order[:: max(1, n // 64)].copy()
        if (
            len(cheap_edges(sets, self._space(sets, nest), sample, threshold, n)) * n
            > 2 * most * 64
        ):
            return None
        return self._search(sets, nest, threshold, n)[0]

    def _constant(self, duals: Duals, sets: Membership, nest: Refunds) -> int:
        """The part of the bound that is not from negative reduced costs."""
        if not len(self._fixed):
            return _right_side(duals, sets)
        fixed = listed_costs(sets, nest, self._fixed, self._fixed_lengths)
        return _right_side(duals, sets) + _sum(np.maximum(fixed, 0))

    def _space(self, sets: Membership, nest: Refunds) -> Space:
        tree = self._tree
        if self.instance.explicit or len(tree.first) == 2:  # no box rules anything out
            by_reach = sets.reach.argsort(kind="stable").astype(np.int32)
            tree = tree._replace(order=by_reach, first=tree.first[:2], last=tree.last[:2])
        most = node_maxima(sets.reach, tree) / sets.denominator
        most += 1e-9 * np.abs(most)
        first = last = nest.place
        if len(nest.place):
            place = nest.place.astype(np.int64)
            first = -node_maxima(-place, tree).astype(np.int32)
            last = node_maxima(place, tree).astype(np.int32)
        return Space(metric_of(self.instance), tree, most, self._parts(sets), nest, first, last)

    def _parts(self, sets: Membership) -> Membership:
        """By nodes, if the cuts hold very many pairs of cities."""
        tables, n = sets.tables, len(sets.reach)
        if len(sets.entries) <= tuned.pairs_by_nodes or self.instance.explicit:
            return sets
        sizes = (np.diff(tables.start) - atom_counts(tables) ** 2).astype(np.float64)
        if sizes @ sizes <= tuned.pairs_by_nodes * n:
            return sets
        nothing = np.zeros(n + len(self._tree.first), np.int64)
        by_nodes = membership(1, nothing, tables_by_nodes(tables, self._tree), sets.weight)
        return by_nodes._replace(tables=tables)

    def _search(
        self, sets: Membership, nest: Refunds, threshold: int, each: int
    ) -> tuple[Indices, Integers]:
        """As `cheap_edges` for all cities, with the edges' costs."""
        if self._listed:
            return self._listed.cheap(sets, nest, threshold, each)
        space, order = self._space(sets, nest), self._tree.order
        found = self._workers.over(
            lambda a, b: cheap_edges(sets, space, order[a:b], threshold, each), len(order), 512
        )
        edges = np.concatenate(found).reshape(-1, 2)
        return edges, listed_costs(sets, nest, edges, self.instance.lengths(*edges.T))


class LivePricer(Pricer):
    """Prices the edges that a root's duals leave to a tree, with some forced and some banned."""

    def __init__(self, complete: Pricer, edges: Indices) -> None:
        super().__init__(complete.instance, complete._tree, complete._workers)
        self.edges = distinct_edges(edges, self._fixed)
        self._lengths = self.instance.lengths(*self.edges.T)
        self.forced: Flags = among(self.edges, self._fixed)
        self.banned: Flags = np.zeros(len(self.edges), np.bool_)
        self._allowed = self.edges, self._lengths, self.forced

    def under(self, banned: Flags, forced: Flags) -> Self:
        case, allowed = copy.copy(self), (~banned).nonzero()[0]
        case.banned, case.forced = banned, forced
        case._allowed = self.edges.take(allowed, axis=0), self._lengths[allowed], forced[allowed]
        return case

    def usable(self, edges: Indices) -> tuple[Indices, Flags]:
        usable = self.forced | (among(self.edges, edges) & ~self.banned)
        return self.edges[usable], self.forced[usable]

    def bound(self, duals: Duals) -> Fraction:
        return self.price(duals, self.edges[:0]).bound

    def price(self, duals: Duals, held: Indices) -> Priced:
        sets, (edges, lengths, forced) = self._membership(duals), self._allowed
        costs = listed_costs(sets, refunds_of(duals.nest), edges, lengths)
        negative = costs < 0
        total = _right_side(duals, sets) + _sum(costs[negative | forced])
        new = negative.nonzero()[0][~among(edges[negative], held)]
        bound = Fraction(total, duals.denominator)
        work = _WORK_PER_EDGE * len(edges) + _WORK_PER_MEMBER * len(sets.entries)
        return Priced(duals, bound, edges[new], costs[new] / duals.denominator, work)


def _run_starts(values: Indices) -> Integers:
    """For each value, the place at which its run of equal ones begins."""
    starts = np.arange(len(values))
    starts[1:] *= values[1:] != values[:-1]
    return np.maximum.accumulate(starts)


def _is_sound(nest: Nest, n: int) -> bool:
    order, levels = nest
    whole = np.array_equal(np.sort(order), np.arange(n)) and len(levels) == n - 1
    return bool(whole and levels.min() == 0 and levels.max() <= ROOM)


def _extent(degree: Reals, tables: Records, weights: Reals) -> float:
    """No city's reach is larger."""
    return float(np.abs(degree).max() + (largest_coefficients(tables) * weights).sum())


def _right_side(duals: Duals, sets: Membership) -> int:
    sides = right_sides(sets.tables).tolist()
    total = 2 * _sum(duals.degree) + sum(map(operator.mul, duals.weights.tolist(), sides))
    return total - (_sum(duals.nest.levels) if duals.nest else 0)


def _sum(values: Integers) -> int:
    """With no overflow."""
    return sum(values.tolist())

"""The embedded LP: a column per edge, a degree equation per city, then a row per cut.

Its arrays are replaced and never changed, so a shallow copy is a program of its own.
"""

import copy
import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import compress
from typing import NamedTuple, Self

import numpy as np

from dpcutfinder.backends.rows import thinned, widened
from dpcutfinder.backends.simplex.lines import new_lines
from dpcutfinder.backends.simplex.solver import Answer, Basis, Simplex, StandardForm, Trouble
from dpcutfinder.clock import Clock
from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.intervals import rows_of
from dpcutfinder.cuts.records import scramble
from dpcutfinder.cuts.tables import NO_ROWS, Sparse
from dpcutfinder.graphs.arrays import Flags, Indices, Reals, wide
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.model.instance import Instance
from dpcutfinder.parameters import tuned

_LARGEST_UNIT, _WIDEST_RANGE = 2**22, 2**14  # our simplex has absolute tolerances
_PERTURBATION = 1e-7  # of each cost, at most, in units
_SLACK_RANGE = 64  # per city: more than a cut's slack can be

Probe = tuple[int, float, float]  # a variable, such as an edge's column, and its new bounds


class Solution(NamedTuple):
    """An infeasible program has an infinite value, and a ray for multipliers."""

    value: float
    x: Reals
    reduced_costs: Reals
    multipliers: Reals  # by row
    optimal: bool  # else the value passed the cutoff, and `x` means nothing
    exact: bool  # no cost was perturbed
    work: float


class WarmStart(NamedTuple):
    """A program without its rows: little to keep or to send, and soon built again."""

    edges: Indices
    cuts: list[Inequality]
    state: Reals  # by variable: its side and weight in the basis, and its age; or empty


class Program:
    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance, self._clock = instance, clock
        self.edges: Indices = np.zeros((0, 2), np.int32)
        self.cuts: list[Inequality] = []
        self.lower = self.upper = self._lengths = self._right = np.zeros(0)
        # For how many calls of `grow_older` each has been idle.
        self.edge_age = self.cut_age = np.zeros(0, np.int64)
        self.unit = 1.0  # of length, to which the solvers' tolerances are relative
        self._rows = self._taken = NO_ROWS  # the latter: degree equations subtracted from each row
        self._basis = Basis(np.zeros(instance.cities), np.ones(instance.cities))
        self._graph = build_graph(instance.cities, self.edges, self.lower)

    @classmethod
    def from_warm_start(cls, start: WarmStart, instance: Instance, clock: Clock) -> Self:
        program, width = cls(instance, clock), len(start.edges)
        program.add_edges(start.edges)
        program.add_cuts(start.cuts)
        if start.state.size:
            program._basis, age = Basis(*start.state[:2]), start.state[2].astype(np.int64)
            program.edge_age, program.cut_age = age[:width], age[width + instance.cities :]
        return program

    def warm_start(self) -> WarmStart:
        age = np.concatenate([self.edge_age, np.zeros(self.instance.cities), self.cut_age])
        return WarmStart(self.edges, self.cuts, np.array([*self._basis, age]))

    def copy(self) -> Self:
        return copy.copy(self)

    def add_edges(self, edges: Indices) -> None:
        m, width, zeros = len(edges), len(self.edges), np.zeros(len(edges))
        graph = build_graph(self.instance.cities, edges, zeros)
        more = rows_of(self.cuts, graph)
        self._rows = widened(self._rows, more, self._taken, graph, width)
        side, weight = self._basis
        self._basis = Basis(
            np.concatenate([side[:width], zeros + 1, side[width:]]),
            np.concatenate([weight[:width], zeros, weight[width:]]),
        )
        self.lower, self.upper = (
            np.concatenate([self.lower, zeros]),
            np.concatenate([self.upper, zeros + 1]),
        )
        self.edge_age = np.concatenate([self.edge_age, np.zeros(m, np.int64)])
        self._lengths = np.concatenate([self._lengths, self.instance.lengths(*edges.T)])
        self._set_edges(np.concatenate([self.edges, edges]))

    def drop_edges(self, drop: Flags) -> None:
        """They must be at 0, and outside the basis."""
        keep = ~drop
        self._keep_variables(
            np.concatenate([keep, np.ones(len(self._basis.side) - len(keep), np.bool_)])
        )
        self._rows, self._lengths = self._rows.with_columns(keep), self._lengths[keep]
        self.lower, self.upper, self.edge_age = (
            self.lower[keep], self.upper[keep], self.edge_age[keep]
        )  # fmt: skip
        self._set_edges(self.edges[keep])

    def add_cuts(self, cuts: Sequence[Inequality]) -> None:
        right, zeros = np.array([cut.rhs for cut in cuts], np.float64), np.zeros(len(cuts))
        rows, taken = thinned(rows_of(cuts, self._graph), self._graph)
        right -= taken.times(np.full(self.instance.cities, 2.0))
        self._rows, self._taken = self._rows.above(rows), self._taken.above(taken)
        self.cuts, self._right = [*self.cuts, *cuts], np.concatenate([self._right, right])
        self.cut_age = np.concatenate([self.cut_age, np.zeros(len(cuts), np.int64)])
        self._basis = Basis(*(np.concatenate([each, zeros]) for each in self._basis))

    def drop_cuts(self, drop: Flags) -> None:
        """Their slacks must be in the basis."""
        keep = ~drop
        self._keep_variables(
            np.concatenate([np.ones(len(self._basis.side) - len(keep), np.bool_), keep])
        )
        self._rows, self._taken = self._rows.with_rows(keep), self._taken.with_rows(keep)
        self.cuts, self._right = list(compress(self.cuts, keep.tolist())), self._right[keep]
        self.cut_age = self.cut_age[keep]

    def grow_older(self, solution: Solution, tolerance: float) -> None:
        """A cut is idle if its slack is in the basis, and an edge if nothing wants it to rise."""
        side, width = self._basis.side, len(self.edges)
        unwanted = (solution.reduced_costs > tolerance) | (self.upper == 0)
        idle = (side[:width] != 0) & (solution.x == 0) & unwanted
        self.edge_age = np.where(idle, self.edge_age + 1, 0)
        self.cut_age = np.where(side[width + self.instance.cities :] == 0, self.cut_age + 1, 0)

    def solve(self, cutoff: float, *, exact: bool, many_steps: bool) -> Solution:
        """From the last basis. Unless `exact`, the costs are perturbed a little, against ties."""
        self._clock.check()
        with self._clock.phase("LP"):
            answer, work = None, 0.0
            if self._suits_our_simplex:
                answer, work = self._solve_with_ours(cutoff, exact)
            optimal = answer is not None and answer.value <= cutoff / self.unit
            if answer is None:
                from dpcutfinder.backends.highs import solve_with_highs  # seldom needed, and slow

                # HiGHS's tolerances are wider, and so its unit is smaller.
                unit = 2.0 ** max(0, int(math.log2(1 + self._typical)) - 18)
                form = self._standard_form(self._lengths / unit)
                answer, work = solve_with_highs(form, self._basis, many_steps, self._clock)
                optimal, exact = answer.value < math.inf, True
            else:
                unit = self.unit
            self._basis, width = answer.basis, len(self.edges)
            reduced, multipliers = answer.reduced_costs[:width] * unit, answer.multipliers * unit
            value = answer.value * unit
            return Solution(value, answer.x[:width], reduced, multipliers, optimal, exact, work)

    def prober(self) -> "Prober":
        """For the present basis, in which any cuts added since the last solve are slack."""
        simplex = Simplex(self._standard_form(self._costs(False)), self._basis, self._clock)
        return Prober(simplex, self.unit, len(self.edges) + self.instance.cities, self._right)

    def duals(self, multipliers: Reals) -> tuple[Reals, list[Inequality], Reals]:
        """The duals of the degree equations and of the cuts, as if no row had been thinned."""
        n, (_, cities, multiples) = self.instance.cities, self._taken
        weights = np.maximum(multipliers[n:], 0)
        taken = np.bincount(cities, multiples * weights[self._taken.rows()], n)
        return multipliers[:n] - taken, self.cuts, weights

    @property
    def tolerance(self) -> float:
        """Of reduced costs. Lengths are whole, so in any unit an edge that saves 1 must count."""
        return min(2 * _PERTURBATION * self.unit, 0.01) + 1e-6

    @property
    def _suits_our_simplex(self) -> bool:
        return self.instance.cities >= tuned.simplex_from and self.unit <= _LARGEST_UNIT

    def _solve_with_ours(self, cutoff: float, exact: bool) -> tuple[Answer | None, float]:
        try:
            simplex = Simplex(self._standard_form(self._costs(exact)), self._basis, self._clock)
            answer = simplex.solve(cutoff / self.unit)
        except Trouble:
            return None, 0.0
        return answer, simplex.work

    def _costs(self, exact: bool) -> Reals:
        return _costs(self.edges, self._lengths, self.unit, 0.0 if exact else _PERTURBATION)

    def _standard_form(self, costs: Reals) -> StandardForm:
        return _standard_form(self._graph, self._rows, costs, self.lower, self.upper, self._right)

    def _set_edges(self, edges: Indices) -> None:
        self.edges, sizes = edges, np.abs(self._lengths)
        self._graph = build_graph(self.instance.cities, edges, self.lower)
        if not self.cuts:
            self._typical = float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2])
        self.unit = 2.0 ** int(math.log2(max(1, self._typical, sizes.max() / _WIDEST_RANGE)))

    def _keep_variables(self, keep: Flags) -> None:
        self._basis = Basis(self._basis.side[keep], self._basis.weight[keep])


class Prober(NamedTuple):
    """Estimates of the optimum under one more decision. If the simplex fails, they tell nothing."""

    simplex: Simplex
    unit: float
    first_cut: int  # among the variables
    right: Reals

    def on_slack(self, cut: int, least: float, most: float) -> Probe:
        return self.first_cut + cut, self.right[cut] + least, self.right[cut] + most

    def values(self, probes: Sequence[Probe], steps: int, cutoff: float) -> Reals:
        if self.unit <= _LARGEST_UNIT:
            with suppress(Trouble):
                table = np.array(probes, np.float64)
                return self.simplex.probe(table, steps, cutoff / self.unit) * self.unit
        return np.full(len(probes), -math.inf)


@kernel
def _costs(edges: Indices, lengths: Reals, unit: float, perturbation: float) -> Reals:
    """An edge keeps its perturbation, so that a basis stays dual feasible between solves."""
    costs = np.empty(len(edges))
    for e in range(len(edges)):
        u, v = wide(edges[e, 0]), wide(edges[e, 1])
        noise = (scramble(min(u, v) << 32 | max(u, v)) >> 44) / 2**19
        costs[e] = lengths[e] / unit + noise * perturbation
    return costs


@kernel
def _standard_form(
    graph: Graph, cuts: Sparse, costs: Reals, lower: Reals, upper: Reals, right: Reals
) -> StandardForm:
    """The degree equations and the cuts, each followed by its slack."""
    n, width, count = graph.n, len(graph.x), len(right)
    matrix = new_lines(n + count, 2 * width + len(cuts.indices) + n + count)
    start, index, value = matrix
    table = np.zeros((3, width + n + count))
    form = StandardForm(matrix, table[0], table[1], table[2])
    for e in range(width):
        form.cost[e], form.lower[e], form.upper[e] = costs[e], lower[e], upper[e]
    at = 0
    for i in range(n + count):
        if i < n:
            form.lower[width + i] = form.upper[width + i] = 2.0
            for arc in range(graph.start[i], graph.start[i + 1]):
                index[at], value[at], at = graph.edge[arc], 1.0, at + 1
        else:
            form.lower[width + i] = right[i - n]
            form.upper[width + i] = right[i - n] + _SLACK_RANGE * n
            for k in range(cuts.start[i - n], cuts.start[i - n + 1]):
                index[at], value[at], at = cuts.indices[k], cuts.value[k], at + 1
        index[at], value[at], at = width + i, -1.0, at + 1
        start[i + 1] = at
    return form

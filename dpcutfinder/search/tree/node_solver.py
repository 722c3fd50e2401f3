"""A node as a value: its decisions go in, and a bound with its duals comes out."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Program, WarmStart
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.graphs.edges import among
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Decision, Duals, Side
from dpcutfinder.pricing.pricer import LivePricer
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.loop import Separated
from dpcutfinder.search.cutting.lp import ExactLp, Report, restrict
from dpcutfinder.search.tree.cut_or_branch import cut_until_branching
from dpcutfinder.search.tree.strong_branching import Choice


class Split(NamedTuple):
    choice: Choice
    start: WarmStart  # for the children


class Root(NamedTuple):
    """What all nodes share. Its duals leave the live edges to the tree."""

    duals: Duals
    bound: Fraction
    live: Indices
    edges: Indices  # of its LP


class NodeSolver:
    def __init__(self, context: Context, root: Root) -> None:
        self._context, self.root, self.instance = context, root, context.instance
        self._live = LivePricer(context.pricer, root.live)
        self._root_costs = self._live.costs(root.duals, self._live.edges)
        if context.debug:
            context.debug.check_fixing(self._live.edges, context.bounds.cutoff())

    def bound(self, decisions: Sequence[Decision], duals: Duals) -> Fraction:
        """What some duals prove of the tours that obey the decisions."""
        if (pricer := self._pricer(decisions)) is None:
            return Fraction(self._context.bounds.cutoff() + 1)
        return pricer.bound(duals)

    def solve(
        self,
        decisions: Sequence[Decision],
        start: WarmStart,
        report: Report,
        tick: Callable[[], None],
    ) -> Split | None:
        """Cut while that pays. None if no shorter tour is left.

        Each bound goes to `report` with its duals, and `tick` is called after each round.
        """
        context, n, cutoff = self._context, self.instance.cities, self._context.bounds.cutoff
        pricer = self._pricer(decisions)
        if context.debug:
            allowed = pricer.edges[~pricer.banned] if pricer else self.root.live[:0]
            context.debug.check_fixing(allowed, cutoff(), decisions)
        if pricer is None:
            return None
        context.progress.counts["nodes"] += 1
        with context.clock.phase("rows"):
            program = Program.from_warm_start(start, self.instance, context.clock)
            restrict(program, pricer.edges[pricer.forced], pricer.edges[~pricer.banned])

        def checked(duals: Duals, bound: Fraction) -> None:
            if context.debug:
                context.debug.check_node(bound, cutoff(), decisions)
            report(duals, bound)

        lp = ExactLp(context, program, pricer, checked, cutoff)
        lp.add([Side(n, on, bool(side)) for on, side in decisions if isinstance(on, frozenset)])

        def watch(_: Point, __: Separated, outcome: Relaxation | None) -> None:
            if outcome:
                context.primal.take_turn(outcome.point, lp.costed)
            tick()

        choice = cut_until_branching(context, lp, watch)
        context.pool.touch(program.cuts)
        return choice and Split(choice, program.warm_start())

    def _pricer(self, decisions: Sequence[Decision]) -> LivePricer | None:
        """One that obeys the decisions on edges, or None if they leave no shorter tour."""
        live, (banned, forced) = self._live, (_edges(decisions, side) for side in (0, 1))
        # A tour on an edge is no shorter than the root's bound plus that edge's reduced cost.
        gap = max(
            0, int((self._context.bounds.cutoff() - self.root.bound) * self.root.duals.denominator)
        )
        out: Flags = (self._root_costs > gap) & ~live.forced | among(live.edges, banned)
        held: Flags = live.forced | among(live.edges, forced)
        possible = among(forced, live.edges).all() and not (out & held).any()
        return live.under(out, held) if possible else None


def _edges(decisions: Sequence[Decision], side: int) -> Indices:
    edges = [edge for edge, taken in decisions if isinstance(edge, tuple) and taken == side]
    return np.array(edges, np.int32).reshape(-1, 2)

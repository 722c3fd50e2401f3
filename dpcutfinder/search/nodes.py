"""A node as a value: its decisions go in, and a bound with its duals comes out."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.model.arrays import Flags, Indices
from dpcutfinder.model.edges import among
from dpcutfinder.model.inequality import Inequality
from dpcutfinder.model.proof import Duals, Side
from dpcutfinder.pricing.pricer import LivePricer
from dpcutfinder.search.balance import Balance
from dpcutfinder.search.choice import Choice
from dpcutfinder.search.relaxation import Embedded, Report, restrict
from dpcutfinder.search.run import Run
from dpcutfinder.search.tree import Decision


class Split(NamedTuple):
    choice: Choice
    program: Program  # for the children to start from


class Root(NamedTuple):
    """What all nodes share. Its duals leave the live edges to the tree."""

    duals: Duals
    bound: Fraction
    live: Indices
    program: Program


class NodeSolver:
    def __init__(self, run: Run, root: Root, balance: Balance) -> None:
        self._run, self.root, self._balance = run, root, balance
        self._live = LivePricer(run.pricer, root.live)
        self._root_costs = self._live.costs(root.duals)

    def bound(self, decisions: Sequence[Decision], duals: Duals) -> Fraction:
        """What some duals prove of the tours that obey the decisions."""
        if (pricer := self._pricer(decisions)) is None:
            return Fraction(self._run.cutoff() + 1)
        return pricer.price(duals, self.root.live[:0]).bound

    def solve(
        self,
        decisions: Sequence[Decision],
        start: Program | Sequence[Inequality],
        report: Report,
        tick: Callable[[], None],
    ) -> Split | None:
        """Cut while that pays, from the parent's LP or from some cuts. None if no tour is left.

        Each bound goes to `report` with its duals, and `tick` is called after each round.
        """
        run, n = self._run, self.root.program.instance.cities
        if (pricer := self._pricer(decisions)) is None:
            return None
        run.ledger.count(Counter(nodes=1))
        program = (start if isinstance(start, Program) else self.root.program).copy()
        restrict(program, pricer.edges[pricer.forced], pricer.edges[~pricer.banned])
        lp = Embedded(program, pricer, run.finder, report, run.cutoff)
        sides = [Side(n, on, bool(side)) for on, side in decisions if isinstance(on, frozenset)]
        lp.add(sides if isinstance(start, Program) else [*sides, *start])
        choice = self._balance.cut_until_branching(lp, tick)
        return choice and Split(choice, program)

    def _pricer(self, decisions: Sequence[Decision]) -> LivePricer | None:
        """One that obeys the decisions on edges, or None if they leave no shorter tour."""
        live, (banned, forced) = self._live, (_edges(decisions, side) for side in (0, 1))
        # A tour on an edge is no shorter than the root's bound plus that edge's reduced cost.
        gap = max(0, int((self._run.cutoff() - self.root.bound) * self.root.duals.denominator))
        out: Flags = (self._root_costs > gap) & ~live.forced | among(live.edges, banned)
        held: Flags = live.forced | among(live.edges, forced)
        possible = among(forced, live.edges).all() and not (out & held).any()
        return live.under(out, held) if possible else None


def _edges(decisions: Sequence[Decision], side: int) -> Indices:
    edges = [edge for edge, taken in decisions if isinstance(edge, tuple) and taken == side]
    return np.array(edges, np.int32).reshape(-1, 2)

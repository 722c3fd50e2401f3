"""A node as a value: its decisions go in, and a bound with its duals comes out."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Program, Sketch
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.graphs.edges import among
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Duals, Side
from dpcutfinder.pricing.pricer import LivePricer
from dpcutfinder.search.balance import Balance
from dpcutfinder.search.choice import Choice
from dpcutfinder.search.finder import Harvest
from dpcutfinder.search.relaxation import Embedded, Report, restrict
from dpcutfinder.search.run import Run
from dpcutfinder.search.tree import Decision


class Split(NamedTuple):
    choice: Choice
    start: Sketch  # for the children


class Root(NamedTuple):
    """What all nodes share. Its duals leave the live edges to the tree."""

    duals: Duals
    bound: Fraction
    live: Indices
    edges: Indices  # of its LP


class NodeSolver:
    def __init__(self, run: Run, root: Root, balance: Balance) -> None:
        self._run, self.root, self._balance = run, root, balance
        self.instance = run.finder.instance
        self._live = LivePricer(run.pricer, root.live)
        self._root_costs = self._live.costs(root.duals)

    def bound(self, decisions: Sequence[Decision], duals: Duals) -> Fraction:
        """What some duals prove of the tours that obey the decisions."""
        if (pricer := self._pricer(decisions)) is None:
            return Fraction(self._run.cutoff() + 1)
        return pricer.price(duals, self.root.live[:0]).bound

    def solve(
        self, decisions: Sequence[Decision], start: Sketch, report: Report, tick: Callable[[], None]
    ) -> Split | None:
        """Cut while that pays. None if no shorter tour is left.

        Each bound goes to `report` with its duals, and `tick` is called after each round.
        """
        run, n, clock = self._run, self.instance.cities, self._run.finder.workers.clock
        if (pricer := self._pricer(decisions)) is None:
            return None
        run.ledger.count(Counter(nodes=1))
        with clock.phase("rows"):
            program = Program.from_sketch(start, self.instance, clock)
            restrict(program, pricer.edges[pricer.forced], pricer.edges[~pricer.banned])
        lp = Embedded(program, pricer, run.finder, report, run.cutoff)
        lp.add([Side(n, on, bool(side)) for on, side in decisions if isinstance(on, frozenset)])

        def watch(_: Point, harvest: Harvest, outcome: Relaxation | None) -> None:
            run.ledger.count(harvest.new)
            if outcome:
                run.tours.take_turn(lp, outcome.point)
            tick()

        choice = self._balance.cut_until_branching(lp, watch)
        run.finder.pool.touch(program.cuts)
        return choice and Split(choice, program.sketch())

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

"""A node as a value: its decisions go in, and a bound with its duals comes out."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.program import Program
from dpcutfinder.backends.protocol import Relaxation
from dpcutfinder.model.arrays import Flags, Indices
from dpcutfinder.model.edges import among
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Branch, Duals, Side
from dpcutfinder.model.result import Status
from dpcutfinder.pricing.pricer import LivePricer
from dpcutfinder.search.choice import BranchChoice
from dpcutfinder.search.finder import Harvest
from dpcutfinder.search.loop import Effort, Mark, cut
from dpcutfinder.search.relaxation import Embedded, restrict
from dpcutfinder.search.run import Run
from dpcutfinder.search.tree import Decision
from dpcutfinder.tune import T


class Outcome(NamedTuple):
    bound: Fraction
    duals: Duals
    branch: Branch | None = None  # None if no shorter tour is left
    side: int = 0  # of the branch, to try first
    program: Program | None = None  # for the children to start from


class NodeSolver:
    """Solves nodes on the edges that the root's duals leave live."""

    def __init__(
        self, run: Run, root: Duals, bound: Fraction, live: LivePricer, program: Program
    ) -> None:
        self._run, self._live, self._program = run, live, program
        self._choice = BranchChoice(
            run.finder,
            "dp" not in run.options.families_in_use or len(run.options.families_in_use) > 1,
        )
        self._cutting_rate, self._branching_rate = 0.0, math.inf
        self._root, self._root_bound, self._root_costs = root, bound, live.costs(root)

    def pricer(self, decisions: Sequence[Decision]) -> LivePricer | None:
        """One that obeys the decisions on edges, or None if they leave no shorter tour."""
        live, (banned, forced) = self._live, (_edges(decisions, side) for side in (0, 1))
        # A tour on an edge is no shorter than the root's bound plus that edge's reduced cost.
        gap = max(0, int((self._run.cutoff() - self._root_bound) * self._root.denominator))
        out: Flags = (self._root_costs > gap) & ~live.forced | among(live.edges, banned)
        held: Flags = live.forced | among(live.edges, forced)
        if T("fix1", 0):
            held |= self._root_costs < -gap
        return (
            live.under(out, held)
            if among(forced, live.edges).all() and not (out & held).any()
            else None
        )

    def solve(
        self, decisions: Sequence[Decision], known: Outcome, start: Program | None
    ) -> Outcome:
        """Cut while that pays. `known` is the node's bound so far, and `start` its parent's LP."""
        run, best = self._run, known
        if known.bound > run.cutoff() or (pricer := self.pricer(decisions)) is None:
            return known

        def report(duals: Duals, bound: Fraction) -> None:
            nonlocal best
            best = Outcome(bound, duals) if bound > best.bound else best

        run.ledger.count(Counter(nodes=1))
        program, allowed = (start or self._program).copy(), pricer.edges[~pricer.banned]
        restrict(program, pricer.edges[pricer.forced], allowed)
        lp, n = Embedded(program, pricer, run.finder, report, run.cutoff), program.instance.cities
        sides = [Side(n, b, bool(side)) for b, side in decisions if isinstance(b, frozenset)]
        lp.add(sides if start else [*sides, *known.duals.cuts])
        rounds = run.options.plan.rounds
        effort = Effort(rounds, True, False, self._tailing_off)

        def watch(_: Point, harvest: Harvest, outcome: Relaxation | None) -> None:
            run.ledger.count(harvest.new)
            if outcome:
                run.tours.take_turn(lp, outcome.point)

        relaxation = lp.optimise(hasty=rounds != 0)
        while relaxation:
            status, relaxation = cut(lp, run.finder, relaxation, effort, watch)
            if (
                relaxation
                and not relaxation.settled
                and (len(relaxation.point.x) == n or not T("nh", 0))
            ):
                lp.add([])
                relaxation = lp.optimise()
            if relaxation:
                run.tours.seek(lp, relaxation.point, T("nkicks", 0.05) * n)
            if not relaxation or best.bound > run.cutoff():
                break
            gap, before = run.cutoff() + 1 - relaxation.value, run.finder.work
            branch, side, rise = self._choice.best(program, relaxation, run.cutoff() + 1)
            if T("perwork", 1):
                self._branching_rate = (
                    T("kappa", 1.0) * rise / max(gap, 1e-9) / (1 + run.finder.work - before)
                )
            else:
                self._branching_rate = T("kappa", 1.0) * rise / max(gap, 1e-9)
            if (
                status != "stalled"
                or rounds is not None
                or self._cutting_rate <= self._branching_rate
            ):
                lp.add([])
                return best._replace(branch=branch, side=side, program=program)
            T.stats["again"] += 1
        return best

    def _tailing_off(self, marks: list[Mark]) -> Status | None:
        """Rates are shares of the gap per unit of work."""
        window = T("nw", 2)
        if len(marks) <= window:
            return None
        now, then = marks[-1], marks[-1 - window]
        share = (now.value - then.value) / max(1e-9, self._run.cutoff() + 1 - now.value)
        self._cutting_rate = share / (now.work - then.work) if T("perwork", 1) else share
        slow = share <= T("nl", 0.2) and self._cutting_rate <= self._branching_rate
        return "stalled" if slow else None


def _edges(decisions: Sequence[Decision], side: int) -> Indices:
    edges = [edge for edge, taken in decisions if isinstance(edge, tuple) and taken == side]
    return np.array(edges, np.int32).reshape(-1, 2)

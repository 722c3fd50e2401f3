"""Branch-and-cut, from the root's LP."""

import math
from fractions import Fraction
from functools import partial

from dpcutfinder.backends.program import Program
from dpcutfinder.model.result import Status
from dpcutfinder.pricing.pricer import LivePricer
from dpcutfinder.search.nodes import NodeSolver, Outcome
from dpcutfinder.search.run import Run
from dpcutfinder.search.tree import Node, Tree
from dpcutfinder.tune import T

_MOST_LIVE = 10_000_000  # edges; with more, the gap is far too wide for branching to close
_KEPT_PROGRAMS = 300_000  # cities, over all the LPs that postponed nodes keep


def branch_and_cut(run: Run, program: Program) -> Status:
    """Go on from the run's proof, with or without a tree, until the bound meets the tour.

    It follows one child while there is one, and else takes the node of least bound.
    """
    ledger, clock, proof = run.ledger, run.finder.workers.clock, run.ledger.proof()
    bound = run.pricer.price(proof.duals, program.edges).bound
    live = run.pricer.within(proof.duals, run.cutoff() - bound, _MOST_LIVE)
    if live is None:
        return "stalled"
    T.stats["live"] = len(live)
    T.stats["root_t"] = clock.elapsed
    T.stats["root_gap"] = float(run.cutoff() + 1 - bound)
    tree = Tree(proof, bound)
    solver = NodeSolver(run, proof.duals, bound, LivePricer(run.pricer, live), program)
    for leaf in tree.nodes():
        if leaf.duals and (pricer := solver.pricer(leaf.decisions())):
            leaf.bound = pricer.price(leaf.duals, live[:0]).bound
            tree.postpone(leaf)
    node, logged = tree.pop(), clock.elapsed
    while True:
        _publish(run, tree, node)
        status = ledger.goal(run.options.gap)
        if status or clock.elapsed >= logged + 1:
            logged = clock.elapsed
            ledger.log()
        if status or node is None:
            return status or "optimal"
        assert node.duals
        outcome = solver.solve(node.decisions(), Outcome(node.bound, node.duals), node.program)
        node.bound, node.duals, node.program = outcome.bound, outcome.duals, None
        if outcome.branch is None:
            node = tree.pop()
            continue
        children = node.split(outcome.branch)
        node, later = children[outcome.side], children[1 - outcome.side]
        node.program = outcome.program
        if len(tree) * program.instance.cities < _KEPT_PROGRAMS:
            later.program = outcome.program
        tree.postpone(later)


def _publish(run: Run, tree: Tree, current: Node | None) -> None:
    bound = min((node.bound for node in (current, tree.least()) if node), default=math.inf)
    proved = Fraction(run.cutoff() + 1 if bound > run.cutoff() else bound)
    run.ledger.prove(proved, partial(tree.proof, proved))

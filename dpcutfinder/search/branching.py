"""Branch-and-cut, from the root's LP."""

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from dpcutfinder.model.proof import Duals
from dpcutfinder.model.result import Status
from dpcutfinder.search.balance import Balance
from dpcutfinder.search.nodes import NodeSolver, Root, Split
from dpcutfinder.search.relaxation import Embedded
from dpcutfinder.search.run import Run
from dpcutfinder.search.tree import Node, Tree

_MOST_LIVE = 10_000_000  # edges; with more, the gap is far too wide for branching to close
_KEPT_PROGRAMS = 200_000  # cities, over all the LPs that open nodes keep


class TreeSearch:
    """Solves a tree's open nodes, least bound first, and keeps the ledger's bound in step."""

    def __init__(self, run: Run, solver: NodeSolver, tree: Tree) -> None:
        self.run, self.solver, self.tree = run, solver, tree

    def explore(self, enough: Callable[[], bool], tick: Callable[[], None]) -> None:
        """Until no node is open, or `enough` says so between two."""
        node = None
        while not enough() and (node := node or self.tree.take(self.run.cutoff())):
            split = self._solve(node, tick)
            self.tree.release(node)
            node = split and self.split(node, split)
            tick()
        if node:
            self.tree.postpone(node)

    def split(self, node: Node, split: Split) -> Node | None:
        """Gives a child that is best solved at once, if there is one, and postpones the rest."""
        tree, side = self.tree, split.choice.side
        children = node.split(split.choice.branch)
        first, second = children[side], children[1 - side]
        roomy = len(tree) * split.program.instance.cities < _KEPT_PROGRAMS
        first.program, second.program = split.program, split.program if roomy else None
        tree.postpone(second)
        # Whole lengths make bounds with one ceiling equal, and a dive among equals finds tours.
        if roomy and math.ceil(first.bound) > math.ceil(tree.bound()):
            tree.postpone(first)
            return None
        tree.hold(first)
        return first

    def publish(self) -> None:
        ledger = self.run.ledger
        bound = self.tree.bound()
        proved = Fraction(ledger.tour_length if bound > self.run.cutoff() else bound)
        ledger.prove(proved, partial(self.tree.proof, proved))
        ledger.log_if_due()

    def _solve(self, node: Node, tick: Callable[[], None]) -> Split | None:
        def report(duals: Duals, bound: Fraction) -> None:
            if bound > node.bound:
                node.bound, node.duals = bound, duals

        assert node.duals
        start, node.program = node.program or node.duals.cuts, None
        return self.solver.solve(node.decisions(), start, report, tick)


def search_here(search: TreeSearch) -> None:
    search.explore(lambda: search.run.done, search.publish)


def branch_and_cut(
    run: Run, lp: Embedded, finish: Callable[[TreeSearch], None] = search_here
) -> Status:
    """Go on from the run's proof, with or without a tree, until the bound meets the tour."""
    ledger, balance, choice = run.ledger, Balance(run), None
    if not ledger.proof().tree:  # on all edges, since a higher root leaves fewer of them live
        lp.cutoff = run.cutoff
        choice = balance.cut_until_branching(lp, ledger.log_if_due)
    if not run.done:
        proof = ledger.proof()
        bound = run.pricer.price(proof.duals, lp.program.edges).bound
        live = run.pricer.within(proof.duals, run.cutoff() - bound, _MOST_LIVE)
        if live is None:
            return "stalled"
        solver = NodeSolver(run, Root(proof.duals, bound, live, lp.program), balance)
        search = TreeSearch(run, solver, tree := Tree(proof, bound))
        if choice:
            ledger.count(Counter(nodes=1))
            if child := search.split(tree.root, Split(choice, lp.program)):
                tree.postpone(child)
        else:
            for leaf in tree.leaves():
                assert leaf.duals
                leaf.bound = solver.bound(leaf.decisions(), leaf.duals)
                tree.postpone(leaf)
        search.publish()
        finish(search)
        search.publish()
    ledger.log()
    return ledger.goal(run.options.gap) or "optimal"

"""Branch-and-cut, from the root's LP."""

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Protocol

import numpy as np

from dpcutfinder.backends.program import Sketch
from dpcutfinder.model.proof import Duals
from dpcutfinder.model.result import Status
from dpcutfinder.search.balance import Balance
from dpcutfinder.search.nodes import NodeSolver, Root, Split
from dpcutfinder.search.relaxation import Embedded
from dpcutfinder.search.root import KeepRound, root_watch
from dpcutfinder.search.run import Run
from dpcutfinder.search.tree import Node, Tree

_MOST_LIVE = 10_000_000  # edges; with more, the gap is far too wide for branching to close
_KEPT_SKETCHES = 3_000_000  # cities, over all the LPs that open nodes keep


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
        roomy = self._has_room()
        first.start, second.start = split.start, split.start if roomy else None
        tree.postpone(second)
        # Whole lengths make bounds with one ceiling equal, and a dive among equals finds tours.
        if roomy and math.ceil(first.bound) > math.ceil(tree.bound()):
            tree.postpone(first)
            return None
        tree.hold(first)
        return first

    def graft(self, node: Node, grown: Node) -> None:
        """Put a subtree that was searched elsewhere in the place of its held leaf."""
        self.tree.release(node)
        node.bound, node.duals, node.start = grown.bound, grown.duals, None
        node.branch, node.children = grown.branch, grown.children
        for child in node.children:
            child.parent = node
        for leaf in node.subtree():
            if leaf.duals:
                self.run.finder.pool.touch(
                    [*leaf.duals.cuts, *(leaf.start.cuts if leaf.start else ())]
                )
                if leaf.bound <= self.run.cutoff():
                    leaf.start = leaf.start if self._has_room() else None
                    self.tree.postpone(leaf)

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
        start = node.start or Sketch(self.solver.root.edges, node.duals.cuts, np.zeros(0))
        split, node.start = self.solver.solve(node.decisions(), start, report, tick), None
        return split

    def _has_room(self) -> bool:
        return len(self.tree) * self.solver.instance.cities < _KEPT_SKETCHES


class Helpers(Protocol):
    """Other processes that search the tree."""

    @property
    def size(self) -> int: ...

    def finish(self, search: TreeSearch) -> None: ...


def branch_and_cut(
    run: Run, lp: Embedded, keep: KeepRound | None = None, helpers: Helpers | None = None
) -> Status:
    """Go on from the run's proof, with or without a tree, until the bound meets the tour."""
    ledger, balance, choice = run.ledger, Balance(run), None
    balance.count_idle(max(0, helpers.size - 1) if helpers else 0)
    if not ledger.proof().tree and run.options.plan.rounds is None:
        # The root goes on over all edges, since a higher root leaves fewer of them live.
        lp.cutoff = run.cutoff
        choice = balance.cut_until_branching(lp, root_watch(run, lp, lp, keep))
    if not run.done:
        proof = ledger.proof()
        bound = run.pricer.price(proof.duals, lp.program.edges).bound
        live = run.pricer.within(proof.duals, run.cutoff() - bound, _MOST_LIVE)
        if live is None:
            return "stalled"
        solver = NodeSolver(run, Root(proof.duals, bound, live, lp.program.edges), balance)
        search = TreeSearch(run, solver, tree := Tree(proof, bound))
        if choice:
            ledger.count(Counter(nodes=1))
            if child := search.split(tree.root, Split(choice, lp.program.sketch())):
                tree.postpone(child)
        else:
            for leaf in tree.leaves():
                assert leaf.duals
                leaf.bound = solver.bound(leaf.decisions(), leaf.duals)
                tree.postpone(leaf)
        search.publish()
        if helpers:
            helpers.finish(search)
        else:
            search.explore(lambda: run.done, search.publish)
        search.publish()
    ledger.log()
    return ledger.goal(run.options.gap) or "optimal"

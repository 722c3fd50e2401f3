"""Branch-and-cut, from the root's LP."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Protocol

import numpy as np

from dpcutfinder.backends.program import WarmStart
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Duals
from dpcutfinder.model.result import Status
from dpcutfinder.parameters import tuned
from dpcutfinder.search.context import Context
from dpcutfinder.search.cutting.lp import ExactLp
from dpcutfinder.search.cutting.root import root_watch
from dpcutfinder.search.primal.heuristics import Costed
from dpcutfinder.search.tree.cut_or_branch import cut_until_branching
from dpcutfinder.search.tree.node_solver import NodeSolver, Root, Split
from dpcutfinder.search.tree.tree import Node, Tree


class TreeSearch:
    """Solves a tree's open nodes, least bound first, and keeps the run's bound in step."""

    def __init__(self, context: Context, solver: NodeSolver, tree: Tree) -> None:
        self.solver, self.tree = solver, tree
        self._context, self._cutoff = context, context.bounds.cutoff

    def explore(self, enough: Callable[[], bool], tick: Callable[[], None]) -> None:
        """Until no node is open, or `enough` says so between two."""
        node = None
        while not enough() and (node := node or self.tree.take(self._cutoff())):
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
        roomy = self.has_room()
        first.start, second.start = split.start, split.start if roomy else None
        tree.postpone(second)
        # Whole lengths make bounds with one ceiling equal, and a dive among equals finds tours.
        if roomy and math.ceil(first.bound) > math.ceil(tree.bound()):
            tree.postpone(first)
            return None
        tree.hold(first)
        return first

    def publish(self) -> None:
        context, bound = self._context, self.tree.bound()
        proved = Fraction(context.bounds.tour_length if bound > self._cutoff() else bound)
        context.prove(proved, partial(self.tree.proof, proved))
        context.progress.log_if_due()

    def _solve(self, node: Node, tick: Callable[[], None]) -> Split | None:
        def report(duals: Duals, bound: Fraction) -> None:
            if bound > node.bound:
                node.bound, node.duals = bound, duals

        start = node.start or WarmStart(self.solver.root.edges, node.own_duals().cuts, np.zeros(0))
        split, node.start = self.solver.solve(node.decisions(), start, report, tick), None
        if not split:  # its decisions alone may have closed it, with no new duals
            node.bound = max(node.bound, Fraction(self._cutoff() + 1))
        return split

    def has_room(self) -> bool:
        """Whether one more open node may keep its warm start."""
        return len(self.tree) * self.solver.instance.cities < tuned.kept_warm_starts


class Helpers(Protocol):
    """Other processes that search the tree."""

    @property
    def size(self) -> int: ...

    def breed(self, point: Point, costed: Costed, work: float) -> None:
        """Seek tours near a point of the root, for so much work at least."""

    def finish(self, search: TreeSearch) -> None:
        """Search the tree until the run is done."""


def branch_and_cut(context: Context, lp: ExactLp, helpers: Helpers | None) -> Status:
    """Go on from the run's proof, with or without a tree, until the bound meets the tour."""
    bounds, pricer, choice = context.bounds, context.pricer, None
    context.scheduler.idle_workers = max(0, helpers.size - 1) if helpers else 0
    if not bounds.proof().tree and context.settings.max_rounds is None:
        # The root goes on over all edges, since a higher root leaves fewer of them live.
        lp.cutoff = bounds.cutoff
        choice = cut_until_branching(context, lp, root_watch(context, lp, lp))
    if not context.done:
        proof = bounds.proof()
        with context.clock.phase("fixing"):
            bound = pricer.bound(proof.duals)
            live = pricer.within(proof.duals, bounds.cutoff() - bound, tuned.most_live_edges)
        if live is None:
            return "stalled"
        solver = NodeSolver(context, Root(proof.duals, bound, live, lp.program.edges))
        search = TreeSearch(context, solver, tree := Tree(proof, bound))
        if choice:
            context.progress.counts["nodes"] += 1
            if child := search.split(tree.root, Split(choice, lp.program.warm_start())):
                tree.postpone(child)
        else:
            for leaf in tree.leaves():
                leaf.bound = solver.bound(leaf.decisions(), leaf.own_duals())
                tree.postpone(leaf)
        search.publish()
        if helpers:
            helpers.finish(search)
        else:
            search.explore(lambda: context.done, search.publish)
        search.publish()
    context.progress.log()
    return bounds.status or "optimal"

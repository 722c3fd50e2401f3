"""Checking what a worker sends. Its cuts were checked on the wire; here its bounds are proved."""

from collections import Counter
from typing import Any

import numpy as np

from dpcutfinder.backends.program import WarmStart
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.nest import Nest
from dpcutfinder.errors import ProofError
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Branch, Decision, Duals, Side
from dpcutfinder.parallel.messages import Leaf
from dpcutfinder.search.context import Context
from dpcutfinder.search.progress import COUNTS
from dpcutfinder.search.tree.node_solver import NodeSolver
from dpcutfinder.search.tree.tree import Node
from dpcutfinder.tours.edges import in_tour


def checked_tour(cities: Any, instance: Instance) -> Indices:
    tour = np.array(cities, np.int32)
    whole = tour.ndim == 1 and np.array_equal(np.sort(tour), np.arange(instance.cities))
    _require(whole and in_tour(tour, instance.fixed_edges).all(), "its tour is no tour")
    return tour


def checked_counts(counts: Any) -> Counter[str]:
    return Counter({key: max(0, int(counts[key])) for key in COUNTS})


def checked_subtree(listing: Any, node: Node, context: Context, solver: NodeSolver) -> Node:
    """A copy of a leaf, grown as listed, with each new leaf's bound priced afresh."""
    n, top = solver.instance.cities, Node(node.bound, node.duals, above=node.decisions())
    waiting = [top]
    for item in listing:
        _require(waiting, "a node belongs to no branch")
        leaf = waiting.pop()
        if not isinstance(item, Leaf):
            waiting += reversed(leaf.split(_branch(item, n)))
            continue
        decisions = leaf.decisions()
        leaf.duals = _duals(item.duals, decisions, context)
        leaf.bound = solver.bound(decisions, leaf.duals)
        enough = leaf.bound >= item.bound or leaf.bound > context.bounds.cutoff()
        _require(enough, "a leaf's duals do not prove its bound")
        if item.start and leaf.bound <= context.bounds.cutoff():
            leaf.start = _warm_start(item.start, decisions, n)
    _require(not waiting, "a leaf is missing")
    _require(
        top.children or top.bound > context.bounds.cutoff(), "its node is neither closed nor split"
    )
    return top


def _branch(item: Any, n: int) -> Branch:
    cities = [int(city) for city in item]
    _require(all(0 <= city < n for city in cities), "a branch has a city out of range")
    if isinstance(item, frozenset):
        return frozenset(cities)
    u, v = cities
    _require(u != v, "a branch is on no edge")
    return u, v


def _duals(given: Duals, decisions: list[Decision], context: Context) -> Duals:
    degree, weights = (np.array(a, np.int64).ravel() for a in (given.degree, given.weights))
    if nest := given.nest:
        nest = Nest(np.array(nest.order, np.int32).ravel(), np.array(nest.levels, np.int64).ravel())
    duals = Duals(int(given.denominator), degree, _cuts(given.cuts, decisions), weights, nest)
    sound = len(weights) == len(duals.cuts) and context.pricer.can_price(duals)
    _require(sound, "a leaf's duals are ill formed")
    return duals


def _warm_start(given: WarmStart, decisions: list[Decision], n: int) -> WarmStart:
    """No bound rests on it, but it must not make an honest worker fail."""
    edges, cuts = np.array(given.edges, np.int32).reshape(-1, 2), _cuts(given.cuts, decisions)
    fits = edges.min() >= 0 and edges.max() < n and (edges[:, 0] != edges[:, 1]).all()
    _require(fits and given.state.shape == (3, len(edges) + n + len(cuts)), "an LP is ill formed")
    return WarmStart(edges, cuts, np.array(given.state, float))


def _cuts(given: Any, decisions: list[Decision]) -> list[Inequality]:
    cuts = list(given)
    sides = [(cut.members, int(cut.often)) for cut in cuts if isinstance(cut, Side)]
    _require(all(isinstance(cut, Inequality) for cut in cuts), "a cut is no cut")
    taken = len(set(sides)) == len(sides) and set(sides) <= set(decisions)
    _require(taken, "a leaf rests on a branch that it has not taken")
    return cuts


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ProofError(fault)

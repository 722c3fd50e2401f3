"""Checking what a worker sends. Any process can do it, but for the worker itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from dpcutfinder.clock import Stopped
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.nest import Nest
from dpcutfinder.errors import ProofError
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.proof import Decision, Duals, Side
from dpcutfinder.parallel.catalogue import Catalogue, Parcel
from dpcutfinder.parallel.messages import Leaf, Subtree
from dpcutfinder.search.context import Context
from dpcutfinder.search.progress import COUNTS
from dpcutfinder.search.tree.node_solver import NodeSolver
from dpcutfinder.tours.edges import in_tour


@contextmanager
def distrusting() -> Iterator[None]:
    """There is no end to the ways in which a message can be broken. Each becomes a `ProofError`."""
    try:
        yield
    except (ProofError, MemoryError, Stopped):
        raise
    except Exception as error:
        raise ProofError(f"it makes no sense ({type(error).__name__}: {error})") from None


def checked_tour(cities: Any, instance: Instance) -> Indices:
    tour = np.array(cities, np.int32)
    whole = tour.ndim == 1 and np.array_equal(np.sort(tour), np.arange(instance.cities))
    _require(whole and in_tour(tour, instance.fixed_edges).all(), "its tour is no tour")
    return tour


def checked_counts(counts: Any) -> dict[str, int]:
    return {key: max(0, int(count)) for key, count in zip(COUNTS, counts, strict=True)}


def check_subtree(
    subtree: Subtree, context: Context, solver: NodeSolver, catalogue: Catalogue
) -> None:
    """Raises `ProofError` unless it covers its node, and each leaf's duals prove its bound."""
    waiting, cutoff = [subtree.decisions], context.bounds.cutoff()
    unpacked = cache(lambda parcel: unpacked_duals(parcel, catalogue))  # siblings share theirs
    with distrusting():
        for item in subtree.listing:
            _require(waiting, "a node belongs to no branch")
            decisions = waiting.pop()
            if not isinstance(item, Leaf):
                _check_branch(item, solver.instance.cities)
                waiting += [*decisions, (item, 1)], [*decisions, (item, 0)]
                continue
            duals = unpacked(item.duals)
            check_cuts(duals.cuts, decisions)
            sound = len(duals.weights) == len(duals.cuts) and context.pricer.can_price(duals)
            _require(sound and type(item.bound) is Fraction, "a leaf's duals are ill formed")
            # The run may have claimed the node's bound already.
            _require(item.bound >= subtree.bound, "a leaf's bound is below its node's")
            bound = solver.bound(decisions, duals)
            _require(bound >= item.bound or bound > cutoff, "a leaf's duals do not prove its bound")
            context.pool.touch(duals.cuts)
        _require(not waiting, "a leaf is missing")
        top = subtree.listing[0]
        _require(
            not isinstance(top, Leaf) or top.bound > cutoff, "its node is neither closed nor split"
        )


def unpacked_duals(parcel: Parcel, catalogue: Catalogue) -> Duals:
    given = catalogue.unpack(parcel)
    degree, weights = (np.array(a, np.int64).ravel() for a in (given.degree, given.weights))
    if nest := given.nest:
        nest = Nest(np.array(nest.order, np.int32).ravel(), np.array(nest.levels, np.int64).ravel())
    return Duals(int(given.denominator), degree, list(given.cuts), weights, nest)


def _check_branch(item: Any, n: int) -> None:
    _require(type(item) in (tuple, frozenset), "a node is neither a branch nor a leaf")
    cities = all(type(city) is int and 0 <= city < n for city in item)
    _require(cities, "a branch has a city out of range")
    proper = 0 < len(item) < n if type(item) is frozenset else len(item) == len(set(item)) == 2
    _require(proper, "a branch is on no edge and no set")


def check_cuts(cuts: list[Inequality], decisions: list[Decision]) -> None:
    sides = [(cut.members, int(cut.often)) for cut in cuts if isinstance(cut, Side)]
    _require(all(isinstance(cut, Inequality) for cut in cuts), "a cut is no cut")
    taken = len(set(sides)) == len(sides) and set(sides) <= set(decisions)
    _require(taken, "a leaf rests on a branch that it has not taken")


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ProofError(fault)

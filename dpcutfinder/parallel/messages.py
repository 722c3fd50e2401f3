"""What the coordinator and a worker tell each other."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from dpcutfinder.backends.program import WarmStart
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Branch, Decision, Duals
from dpcutfinder.search.tree.node_solver import Root


class Leaf(NamedTuple):
    duals: Duals
    bound: Fraction
    start: (
        WarmStart | None
    )  # of an open leaf: its parent's LP, with the cuts that were useful there


class Task(NamedTuple):
    """Search the subtree under some decisions: one node, and more while the work lasts."""

    tour: Indices
    cutoff: int
    root: Root | None  # in a worker's first task
    decisions: list[Decision]
    leaf: Leaf
    work: float
    idle: int  # workers that are waiting for nodes


class Breeding(NamedTuple):
    """Seek a shorter tour near an LP's point."""

    tour: Indices
    cutoff: int
    point: Point
    edges: Indices
    reduced_costs: Reals
    work: float


class Answer(NamedTuple):
    tour: Indices
    subtree: list[Branch | Leaf]  # in preorder; empty after breeding
    counts: Counter[str]

"""What the coordinator and a worker tell each other."""

from fractions import Fraction
from typing import NamedTuple

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.point import Point
from dpcutfinder.model.proof import Branch, Decision
from dpcutfinder.parallel.catalogue import Parcel, names_in


class Leaf(NamedTuple):
    duals: Parcel
    bound: Fraction
    start: Parcel | None  # of an open leaf: its parent's LP and pseudo-costs


Listing = list[Branch | Leaf]  # a tree in preorder


def cuts_in(listing: Listing) -> set[int]:
    leaves = [item for item in listing if isinstance(item, Leaf)]
    return names_in(
        {id(part): part for leaf in leaves for part in (leaf.duals, leaf.start)}.values()
    )


class Task(NamedTuple):
    """Search under some decisions: one node, and more while the work lasts. It gives a listing."""

    decisions: list[Decision]
    leaf: Leaf
    work: float
    idle: int  # workers that are waiting for nodes


class Subtree(NamedTuple):
    """What a worker has made of a task."""

    decisions: list[Decision]
    bound: Fraction  # before that
    listing: Listing


class Check(NamedTuple):
    """Prove the leaves of other workers. It gives a flag for each subtree: whether that holds."""

    subtrees: list[Subtree]


class Breeding(NamedTuple):
    """Seek a shorter tour near an LP's point."""

    point: Point
    edges: Indices
    reduced_costs: Reals
    work: float


Job = Task | Check | Breeding


class Request(NamedTuple):
    job: Job
    bound: float  # the run's
    cutoff: int
    tour: Indices | None  # if it is new to the worker
    root: Parcel | None  # with the worker's first job in the tree


class Answer(NamedTuple):
    outcome: Listing | list[bool]
    tour: Indices | None  # if the worker has a shorter one
    counts: list[int]  # of `COUNTS`

"""What a certificate holds. docs/certificates.md says why it is a proof."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Self, TypeVar

import numpy as np

from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.nest import Nest
from dpcutfinder.cuts.records import Records, packed, record_of
from dpcutfinder.graphs.arrays import Integers


@dataclass(frozen=True, eq=False)
class Duals:
    """Multipliers for the degree equations and for some cuts, over one denominator."""

    denominator: int
    degree: Integers
    cuts: list[Inequality]
    weights: Integers  # positive, one per cut
    nest: Nest | None = None


T = TypeVar("T")
Edge = tuple[int, int]
Branch = Edge | frozenset[int]  # an edge is out or in; a set is crossed twice, or more often
Decision = tuple[Branch, int]  # a branch, and which of its two sides is taken


class Side(Inequality):
    """One side of a branch on a set. It holds only for the tours of that subtree."""

    __slots__ = ("members", "often")

    def __init__(self, cities: int, members: frozenset[int], often: bool) -> None:
        super().__init__(cities, record_of([members]), 4 if often else -2)
        self.members, self.often = members, often

    @classmethod
    def _tabulate(cls, cuts: Sequence[Self]) -> Records:
        tails = {True: [0, 1, 1, 0, 1, 4], False: [0, -1, -1, 0, 1, -2]}
        return packed([np.concatenate([c._record, tails[c.often]], dtype=np.int32) for c in cuts])


@dataclass(frozen=True, eq=False)
class Proof:
    """No tour is shorter than `bound`.

    Without a tree, the duals show that alone. With one, they rule out most edges, and the tree
    covers the tours on the others. It is listed in preorder: a branch and its two subtrees, or a
    leaf's duals.
    """

    bound: Fraction
    duals: Duals
    tree: tuple[Branch | Duals, ...] = ()


def with_sides(tree: Iterable[T]) -> Iterator[tuple[T, list[tuple[frozenset[int], int]]]]:
    """Each node of a tree in preorder, with the sets branched on above it and the sides taken."""
    waiting: list[list[tuple[frozenset[int], int]]] = [[]]
    for node in tree:
        sides = waiting.pop()
        if isinstance(node, frozenset):
            waiting += [[*sides, (node, 1)], [*sides, (node, 0)]]
        elif isinstance(node, tuple):
            waiting += [sides, sides]
        yield node, sides


def rounded_down(bound: Fraction) -> float:
    """The bound as a float whose value and whose shortest decimal are both no higher."""

    def exceeds(number: float | Decimal) -> bool:
        numerator, denominator = number.as_integer_ratio()
        return numerator * bound.denominator > bound.numerator * denominator

    value = float(bound)
    while exceeds(value) or exceeds(Decimal(repr(value))):
        value = math.nextafter(value, -math.inf)
    return value

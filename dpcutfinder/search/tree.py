"""The branching tree, as a proof under way: every leaf always holds duals that bound it."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from dpcutfinder.backends.program import Program
from dpcutfinder.model.proof import Branch, Duals, Proof

Decision = tuple[Branch, int]  # a branch, and which of its two sides is taken


@dataclass(slots=True, eq=False)
class Node:
    bound: Fraction
    duals: Duals | None  # only a leaf's are kept
    parent: "Node | None" = None
    branch: Branch = (0, 0)  # that parts its children
    children: tuple["Node", ...] = ()
    program: Program | None = None  # to start from, if there was room to keep it

    def decisions(self) -> list[Decision]:
        """From the root down."""
        path, node = [], self
        while node.parent:
            path.append((node.parent.branch, node.parent.children.index(node)))
            node = node.parent
        return path[::-1]

    def split(self, branch: Branch) -> tuple["Node", ...]:
        self.branch = branch
        self.children = Node(self.bound, self.duals, self), Node(self.bound, self.duals, self)
        self.duals = None
        return self.children


class Tree:
    def __init__(self, proof: Proof, bound: Fraction) -> None:
        """Take over a proof's tree, or start one. `bound` is that of the proof's own duals."""
        self.duals, self.root = proof.duals, Node(bound, proof.duals)
        self._open: list[tuple[Fraction, int, Node]] = []
        self._order = count()
        waiting = [self.root]
        for item in proof.tree:
            node = waiting.pop()
            if isinstance(item, Duals):
                node.duals = item
            else:
                waiting += reversed(node.split(item))

    def __len__(self) -> int:
        """The number of postponed nodes."""
        return len(self._open)

    def nodes(self) -> Iterator[Node]:
        waiting = [self.root]
        while waiting:
            node = waiting.pop()
            waiting += reversed(node.children)
            yield node

    def postpone(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, -next(self._order), node))

    def least(self) -> Node | None:
        """The postponed node with the least bound."""
        return self._open[0][2] if self._open else None

    def pop(self) -> Node | None:
        return heapq.heappop(self._open)[2] if self._open else None

    def proof(self, bound: Fraction) -> Proof:
        return Proof(bound, self.duals, tuple(node.duals or node.branch for node in self.nodes()))

"""The branching tree, as a proof under way: every leaf always holds duals that bound it."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Protocol

from dpcutfinder.backends.program import WarmStart
from dpcutfinder.model.proof import Branch, Decision, Duals, Proof


class Packed(Protocol):
    """Duals as another process has sent them. They are unpacked only when the proof is saved."""

    def unpacked(self) -> Duals: ...


@dataclass(slots=True, eq=False)
class Node:
    bound: Fraction
    duals: Duals | Packed | None  # only a leaf's are kept
    parent: "Node | None" = None
    branch: Branch = (0, 0)  # that parts its children
    children: tuple["Node", ...] = ()
    start: WarmStart | None = None  # its parent's LP, if there was room to keep it
    above: Sequence[Decision] = ()  # at the top of a subtree: the decisions that lead there

    def decisions(self) -> list[Decision]:
        """From the root down."""
        path, node = [], self
        while node.parent:
            path.append((node.parent.branch, node.parent.children.index(node)))
            node = node.parent
        return [*node.above, *reversed(path)]

    def split(self, branch: Branch) -> tuple["Node", ...]:
        self.branch = branch
        self.children = Node(self.bound, self.duals, self), Node(self.bound, self.duals, self)
        self.duals = self.start = None
        return self.children

    def subtree(self) -> Iterator["Node"]:
        """In preorder."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            waiting += reversed(node.children)
            yield node

    def listing(self) -> tuple[Branch | Duals, ...]:
        return tuple(node.own_duals() if node.duals else node.branch for node in self.subtree())

    def own_duals(self) -> Duals:
        assert self.duals, "it is a leaf"
        return self.duals if isinstance(self.duals, Duals) else self.duals.unpacked()

    def graft(self, listing: Iterable[Branch | Duals]) -> None:
        """Grow a leaf into the subtree listed. The new leaves' bounds are still to be priced."""
        waiting = [self]
        for item in listing:
            node = waiting.pop()
            if isinstance(item, Duals):
                node.duals = item
            else:
                waiting += reversed(node.split(item))


class Tree:
    """A leaf is postponed, or held while it is being solved, or else closed."""

    def __init__(self, proof: Proof, bound: Fraction) -> None:
        """Take over a proof's tree, or start one. `bound` is that of the proof's own duals."""
        self.duals, self.root = proof.duals, Node(bound, proof.duals)
        self._postponed: list[tuple[float, Fraction, int, Node]] = []  # floats compare sooner
        self._held: set[Node] = set()
        self._order = count()
        self.root.graft(proof.tree)

    def __len__(self) -> int:
        """The number of postponed nodes."""
        return len(self._postponed)

    def open_count(self) -> int:
        return len(self._postponed) + len(self._held)

    def leaves(self) -> list[Node]:
        return [node for node in self.root.subtree() if not node.children]

    def postpone(self, node: Node) -> None:
        self.release(node)
        heapq.heappush(self._postponed, (float(node.bound), node.bound, -next(self._order), node))

    def take(self, cutoff: int) -> Node | None:
        """Hold the postponed node of least bound, unless that is above the cutoff."""
        if not self._postponed or self._postponed[0][1] > cutoff:
            return None
        self.hold(node := heapq.heappop(self._postponed)[-1])
        return node

    def hold(self, node: Node) -> None:
        self._held.add(node)

    def release(self, node: Node) -> None:
        self._held.discard(node)

    def bound(self) -> Fraction | float:
        """The least of all open leaves."""
        bounds = [node.bound for node in self._held] + [each[1] for each in self._postponed[:1]]
        return min(bounds, default=math.inf)

    def proof(self, bound: Fraction) -> Proof:
        return Proof(bound, self.duals, self.root.listing())

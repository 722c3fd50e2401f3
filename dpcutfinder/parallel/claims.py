"""A worker's subtree on its way into the coordinator's tree, where its leaves stay packed."""

from collections.abc import Callable
from dataclasses import dataclass

from dpcutfinder.model.proof import Duals
from dpcutfinder.parallel.audit import unpacked_duals
from dpcutfinder.parallel.catalogue import Catalogue, Parcel
from dpcutfinder.parallel.messages import Leaf, Listing, Subtree
from dpcutfinder.parallel.starts import pack_start
from dpcutfinder.parallel.team import Member
from dpcutfinder.search.context import Context
from dpcutfinder.search.tree.best_first import TreeSearch
from dpcutfinder.search.tree.tree import Node


@dataclass(slots=True)
class Claim:
    """A worker's answer for a node. It counts for nothing until another process has proved it."""

    node: Node
    author: Member
    listing: Listing
    counts: dict[str, int]
    settled: bool = False  # for it or against it

    def to_check(self) -> Subtree:
        bare = [Leaf(v.duals, v.bound, None) if isinstance(v, Leaf) else v for v in self.listing]
        return Subtree(self.node.decisions(), self.node.bound, bare)


@dataclass(slots=True)
class _PackedLeaf:
    duals: Parcel
    start: Parcel | None
    unpack: Callable[[Parcel], Duals]
    saved: Duals | None = None

    def unpacked(self) -> Duals:
        self.saved = self.saved or self.unpack(self.duals)
        return self.saved


class Grafter:
    """Takes leaves from the tree as they travel, and puts subtrees in their place."""

    def __init__(self, search: TreeSearch, context: Context, catalogue: Catalogue) -> None:
        self._search, self._context, self._catalogue = search, context, catalogue

    def leaf(self, node: Node) -> Leaf:
        if isinstance(node.duals, _PackedLeaf):
            return Leaf(node.duals.duals, node.bound, node.duals.start)
        start = node.start and pack_start(node.start, self._context, self._catalogue)
        return Leaf(self._catalogue.pack(node.duals), node.bound, start)

    def graft(self, claim: Claim) -> None:
        """One that is proved."""
        tree, cutoff, waiting = self._search.tree, self._context.bounds.cutoff(), [claim.node]
        self._context.progress.counts.update(claim.counts)
        tree.release(claim.node)
        for item in claim.listing:
            node = waiting.pop()
            if not isinstance(item, Leaf):
                waiting += reversed(node.split(item))
                continue
            is_open = item.bound <= cutoff
            start = item.start if is_open and self._search.has_room() else None
            node.duals = _PackedLeaf(item.duals, start, self._unpack)
            node.bound, node.start = item.bound, None
            if is_open:
                tree.postpone(node)

    def _unpack(self, parcel: Parcel) -> Duals:
        duals = unpacked_duals(parcel, self._catalogue)
        self._context.pool.touch(duals.cuts)  # or their tables would stay for ever
        return duals

"""A point laid along some paths, as a small graph of junctions and the links between them.

An edge within a path counts in every gap that it spans. A city with an edge to another path is a
junction. A link is such an edge, or a corridor: the gaps from one junction to the next. Everything
here goes by places, in the order of the paths.
"""

import numpy as np

from dpcutfinder.cuts.intervals import Order
from dpcutfinder.graphs.arrays import Integers, Reals
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.parameters import tuned
from dpcutfinder.separation.paths import Paths


class Corridors:
    """The links `0 .. count - 1` are corridors. Gap `g` lies between the places `g` and `g + 1`.

    A link is crossed for `plain` as any edge is. As a tooth of a star it costs `as_tooth` for each
    handle, which is 0 if a tour passes all of it once.
    """

    def __init__(self, support: Graph, paths: Paths, lengths: Integers) -> None:
        """`lengths` are those of the gaps."""
        n, x, path = support.n, support.x, paths.path[paths.cities]
        ends = np.sort(Order(paths.cities).place[support.ends])
        within = path[ends[:, 0]] == path[ends[:, 1]]
        opened, closed = (np.bincount(end, x[within], n) for end in ends[within].T)
        self.crossing: Reals = np.cumsum(opened - closed, dtype=np.float64)  # by gap
        outer = np.bincount(ends[~within].ravel(), x[~within].repeat(2), n).astype(np.float64)
        is_junction = (
            (outer > 0) | (np.diff(path, prepend=-1) != 0) | (np.diff(path, append=-1) != 0)
        )
        self.junctions = np.flatnonzero(is_junction)
        self.reach = np.append(self.junctions[1:], n)  # by junction: the next one's place
        self.junction_before = is_junction.cumsum() - 1  # by place, which may be that junction
        steps = np.column_stack([self.junctions[:-1], self.junctions[1:]])
        corridors = steps[path[steps[:, 0]] == path[steps[:, 1]]]
        self.count, self.ends = len(corridors), np.concatenate([corridors, ends[~within]])
        cheapest, as_tooth = self._rank_gaps(corridors, outer, lengths)
        self.plain = np.append(cheapest, x[~within])
        self.as_tooth = np.append(as_tooth, 1 - x[~within])
        self.heights = np.append(self._heights, np.ones(len(self.ends) - self.count, np.int64))

    def best_gaps(self, link: int) -> Integers:
        """For a corridor as a tooth, the best first. The outermost two are the tooth's borders."""
        return self._ranked[self._start[link] :][: self._heights[link] + 2]

    def _rank_gaps(
        self, corridors: Integers, outer: Reals, lengths: Integers
    ) -> tuple[Reals, Reals]:
        """The least crossed come first, and of those the longest, which can bear the most dual.

        The other edges at either junction count as one more gap, which can only be a border.
        """
        left, right = corridors.T
        sizes = right - left + 2
        start = self._start = sizes.cumsum() - sizes
        last, owner = start + sizes - 1, np.arange(len(sizes)).repeat(sizes)
        rank = np.arange(len(owner)) - start[owner]
        gaps = left[owner] - 1 + rank
        # Between two paths nothing crosses, so the gap before the first place may be the last.
        crossing, length = self.crossing[gaps], np.append(lengths, 0)[gaps].astype(np.float64)
        length[start] = length[last] = np.inf
        crossing[start] += outer[left]
        crossing[last] += outer[right]
        cheapest = np.minimum.reduceat(np.where(length < np.inf, crossing, np.inf), start)
        order = np.lexsort((-length, (crossing * tuned.crossing_grid).round(), owner))
        self._ranked, total = gaps[order], crossing[order].cumsum()
        total -= np.append(0, total)[start][owner]
        # With so many handles through it, a tooth takes the gaps up to this rank.
        handles = (rank - 1).clip(1)
        cost = np.where(rank > 1, (total - 2) / handles - 1, np.inf)
        room = tuned.tooth_room - cost
        merit = room * np.where(room > 0, np.sqrt(handles), 1)
        is_best = merit == np.maximum.reduceat(merit, start)[owner]
        best = np.maximum.reduceat(np.where(is_best, np.arange(len(owner)), 0), start)
        self._heights = handles[best]
        return cheapest, cost[best]

"""A start for patching a one-way graph in which most edges go both ways.

Patches cannot turn a cycle round. On a map, cycles that run against each other then never join. So
a cycle is first found with no regard to direction, and only its wrong-way edges are left to mend.
"""

import numpy as np

from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import edge_keys
from dpcutfinder.tours.greedy import tour_from
from dpcutfinder.tours.sparse.patching import Edges, Steps, by_patching

_TWO_WAY = 0.5  # the share of arcs that must have a reverse
_ONE_WAY_COST = 8  # in median reduced costs


def oriented(
    edges: Edges, ways: Indices, steps: float, random: np.random.Generator
) -> Steps[Edges]:
    """The edges, with `x` at 1 along such a cycle. `ways` numbers the ends as a split instance."""
    m = edges.cities // 2
    head, tail = (np.sort(ways[edges.ends]) % m).T
    arcs = np.flatnonzero(head != tail)
    head, tail = head[arcs], tail[arcs]
    pairs = np.column_stack([tail, head]).astype(np.int32)
    _, first, pair, count = np.unique(edge_keys(pairs), True, True, True)
    if m < 3 or np.mean(count[pair] == 2) < _TWO_WAY:
        return edges
    by_arc = edges.costs, edges.x, edges.locked
    costs, x, locked = (np.bincount(pair, each[arcs]).astype(np.float64) for each in by_arc)
    typical = np.median(np.abs(edges.costs[arcs])) or 1.0
    costs = costs / count + (count == 1) * _ONE_WAY_COST * typical
    found = yield from by_patching(Edges(m, pairs[first], locked > 0, costs, x), steps, random)
    if found is None:
        return edges
    ends = pairs[first[found]].ravel()
    tour = tour_from(ends[np.argsort(ends) ^ 1].reshape(m, 2), 0)
    after = np.empty_like(tour)
    after[tour] = np.roll(tour, -1)
    forwards, backwards = arcs[after[tail] == head], arcs[after[head] == tail]
    along = min(forwards, backwards, key=lambda way: (-len(way), edges.costs[way].sum()))
    taken = np.zeros(len(edges.ends))
    taken[along] = 1
    # Every change now costs, or a long cheap path would undo the cycle.
    dropping, adding = np.minimum(edges.costs, 0) - typical, np.maximum(edges.costs, 0) + typical
    return edges._replace(costs=np.where(taken, dropping, adding), x=taken)

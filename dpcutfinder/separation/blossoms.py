"""Blossoms and subtours from the components of a point, in a time linear in its size.

A blossom is a handle with an odd number of edges for teeth. Let the teeth be the edges above one
half that leave the handle. Then it is violated if their distances to 1, and the values of the other
edges that leave it, add up to less than 1. So good handles hold the edges that are far from whole.
"""

import numpy as np

from dpcutfinder.cuts.records import Records, first_of_each, join, take
from dpcutfinder.graphs.arrays import Flags, Indices
from dpcutfinder.graphs.graph import Graph, components

DOUBTS = 0.03, 0.12, 0.22, 0.3, 0.4  # how far from whole an edge must be to stay within a handle
_LARGEST = 300  # cities in a handle


def blossoms(support: Graph, doubt: float) -> Records:
    """The violated blossoms whose handles are components of the edges in more doubt than this."""
    n, distance = support.n, np.minimum(support.x, 1 - support.x)
    part = components(n, support.ends[distance > doubt])
    leaves = part[support.ends[:, 0]] != part[support.ends[:, 1]]
    weight = np.bincount(part[support.ends[leaves]].ravel(), distance[leaves].repeat(2), n)
    teeth = support.ends[leaves & (support.x > 0.5)]
    teeth = np.concatenate([teeth, teeth[:, ::-1]])  # from each end's handle
    count = np.bincount(part[teeth[:, 0]], minlength=n)
    chosen = (count % 2 == 1) & (count > 1) & (weight < 1)
    return _records(part, chosen & (np.bincount(part, minlength=n) <= _LARGEST), teeth)


def islands(support: Graph) -> Records:
    """The subtour constraint of each component but the largest."""
    part = components(support.n, support.ends)
    sizes = np.bincount(part, minlength=support.n)
    sizes[sizes.argmax()] = 0
    return _records(part, sizes > 0, support.ends[:0])


def distinct_records(batches: list[Records]) -> Records:
    every = join(batches)
    return take(every, first_of_each(every))


def _records(part: Indices, chosen: Flags, teeth: Indices) -> Records:
    """A cut for each chosen part, with the teeth that begin in it."""
    cities, halves = np.flatnonzero(chosen[part]), teeth[chosen[part[teeth[:, 0]]]]
    number = chosen.cumsum() - 1
    of_city, of_half = number[part[cities]], number[part[halves[:, 0]]].repeat(2)
    cuts = np.arange(chosen.sum())
    size, sets = np.bincount(of_city), 1 + np.bincount(of_half, minlength=len(cuts))
    # Each word is listed with its cut, and a stable sort puts the records together.
    of_end = cuts.repeat(sets)
    ends = np.arange(len(of_end)) + (sets + 2 + size - (sets.cumsum() - sets))[of_end]
    owner = np.concatenate([cuts, cuts, of_end, of_city, of_half])
    words = np.concatenate([sets, sets + 2, ends, cities, halves.ravel()], dtype=np.int32)
    return Records(words[owner.argsort(kind="stable")], np.append(0, np.bincount(owner).cumsum()))

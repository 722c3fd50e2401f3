"""Separation region by region, so that its time grows no faster than the number of cities.

A region's graph has one more vertex, the last, for all the other cities. A cut that lists no such
vertex is a cut of the whole instance as it stands. The borders are drawn anew each time.
"""

from collections.abc import Callable

import numpy as np

from dpcutfinder.cuts.cut import cuts_of
from dpcutfinder.cuts.inequality import pack
from dpcutfinder.cuts.records import Records, join, take
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.shrink import contract
from dpcutfinder.workers import Workers

Separator = Callable[[Graph, np.random.Generator], Found]


def find_by_regions(
    separate: Separator,
    support: Graph,
    regions: list[Indices],
    rng: np.random.Generator,
    workers: Workers,
) -> Found:
    """The cuts that a separator of subtour or DP cuts finds within the regions."""
    home, number = np.empty((2, support.n), np.int32)
    for r, cities in enumerate(regions):
        home[cities], number[cities] = r, np.arange(len(cities))

    def job(task: tuple[Indices, np.random.Generator]) -> tuple[Records, float]:
        cities, own_rng = task
        found = separate(_graph_of(support, cities, home, number), own_rng)
        return _lifted(pack(found.cuts), cities), found.work

    records, works = zip(
        *workers.map(job, zip(regions, rng.spawn(len(regions)), strict=True)), strict=True
    )
    return Found(list(cuts_of(join(records), support.n)), sum(works))


def _graph_of(support: Graph, cities: Indices, home: Indices, number: Indices) -> Graph:
    size, degree = len(cities), support.start[cities + 1] - support.start[cities]
    arcs = np.repeat(support.start[cities] - degree.cumsum() + degree, degree)
    arcs += np.arange(len(arcs))
    tail, head = np.arange(size).repeat(degree), support.head[arcs]
    head = np.where(home[head] == home[cities[0]], number[head], size)
    once, n = tail < head, min(size + 1, support.n)
    ends = np.column_stack([tail[once], head[once]]).astype(np.int32)
    graph = build_graph(n, ends, support.x[support.edge[arcs[once]]])
    return contract(graph, np.arange(n, dtype=np.int32))[0]  # it merges parallel edges


def _lifted(records: Records, cities: Indices) -> Records:
    data, first, sizes = records.data, records.start[:-1], np.diff(records.start)
    listed = np.arange(len(data)) >= np.repeat(first + data[first + 1], sizes)
    data[listed] = np.append(cities, -1)[data[listed]]
    within = np.minimum.reduceat(data, first) >= 0
    return take(records, np.flatnonzero(within))

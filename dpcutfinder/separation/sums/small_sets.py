"""Small sets whose subtour constraints are nearly tight. An LP holds few of them."""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.records import Records, scramble
from dpcutfinder.cuts.tables import SUBTOUR_TAIL
from dpcutfinder.graphs.arrays import wide
from dpcutfinder.graphs.graph import Graph, with_room
from dpcutfinder.separation.paths import ONE, Paths

_HOPELESS = 3.6  # a set with a larger border is not grown further


@kernel
def small_sets(graph: Graph, paths: Paths, most: int, border: float) -> Records:
    """Tables of sets with `x(delta(S)) < border`, grown from each edge to `most` ends of paths.

    A path is one edge between its ends, and a set that has both ends has the whole path.
    """
    n, m = graph.n, len(graph.x)
    inside, members = np.zeros(n, np.int32), np.empty(most, np.int32)
    pull, near = np.zeros(n), np.empty(2 * m + most, np.int32)  # of the set, on the cities near it
    known = np.zeros(16 * m + 1, np.int64)  # the hashes of the sets met; a clash costs only time
    data, start, count = np.empty(n, np.int32), np.zeros(m * most + 1, np.int64), 0
    for e in range(m):
        if graph.x[e] > ONE:
            continue
        size = listed = key = 0
        crossing, v = 0.0, wide(graph.ends[e, 0])
        while v >= 0:
            inside[v], members[size], key = 1, v, key + scramble(v)
            crossing, size = crossing + 2 - 2 * pull[v], size + 1
            for arc in range(graph.start[v], graph.start[v + 1]):
                w, x = graph.head[arc], graph.x[graph.edge[arc]]
                if x > ONE:
                    first, last = paths.start[paths.path[v]], paths.start[paths.path[v] + 1] - 1
                    w = paths.cities[first] if paths.cities[last] == v else paths.cities[last]
                near[listed] = w
                listed += pull[w] == 0
                pull[w] += x
            if size > 2 and known[key % len(known)] == key:
                break
            known[key % len(known)] = key
            if size > 2 and crossing < border:
                data = with_room(data, start[count] + n + 3 + len(SUBTOUR_TAIL))
                table, at = data[start[count] :], 3
                for i in range(size):
                    u = members[i]
                    first, last = paths.start[paths.path[u]], paths.start[paths.path[u] + 1] - 1
                    table[at] = u
                    at += 1
                    if paths.cities[first] == u and inside[paths.cities[last]]:
                        for k in range(first + 1, last):
                            table[at] = paths.cities[k]
                            at += 1
                table[0], table[1], table[2] = 1, 3, at
                for k in range(len(SUBTOUR_TAIL)):
                    table[at + k] = SUBTOUR_TAIL[k]
                if at - 3 < n:
                    count += 1
                    start[count] = start[count - 1] + at + len(SUBTOUR_TAIL)
            v, strongest = -1, 0.0
            for i in range(listed if size < most and crossing < _HOPELESS else 0):
                if pull[near[i]] > strongest and not inside[near[i]]:
                    v, strongest = near[i], pull[near[i]]
            v = graph.ends[e, 1] if size == 1 else v
        for i in range(listed):
            pull[near[i]] = 0.0
        for i in range(size):
            inside[members[i]] = 0
    return Records(data, start[: count + 1])

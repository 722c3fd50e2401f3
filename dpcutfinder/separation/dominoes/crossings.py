"""The coefficients of DP cuts on a sparse graph. A search meets too many to make each a table."""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.records import Records
from dpcutfinder.cuts.tables import Sparse
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.graphs.graph import Graph, with_room


@kernel
def crossings(records: Records, graph: Graph) -> Sparse:
    count, m = len(records.start) - 1, len(graph.x)
    part = np.zeros(graph.n, np.int32)
    splits, odd = np.zeros(m, np.int32), np.zeros(m, np.int32)  # odd: the edge is in the set F
    start, at = np.zeros(count + 1, np.int32), 0
    index, value = np.empty(m, np.int32), np.empty(m, np.int32)
    for c in range(count):
        record = records.data[records.start[c] : records.start[c + 1]]
        index, value = with_room(index, at + m), with_room(value, at + m)
        for j in range(record[0] // 2, -1, -1):  # the handle is last, as a domino with no B
            first, middle, last = record[max(1, 2 * j)], record[2 * j + 1], record[2 * j + 2]
            for i in range(first, last):
                part[record[i]] = 1 if i < middle else 2
            for i in range(first, last):
                u = record[i]
                for arc in range(graph.start[u], graph.start[u + 1]):
                    other, e = part[graph.head[arc]], graph.edge[arc]
                    if other < part[u]:
                        if not splits[e]:
                            index[at] = e
                            at += 1
                        splits[e] += j > 0
                        odd[e] ^= other if j else 1  # between the halves, or across the handle
            for i in range(first, last):
                part[record[i]] = 0
        for k in range(start[c], at):
            e = index[k]
            value[k], splits[e], odd[e] = splits[e] + odd[e], 0, 0
        start[c + 1] = at
    return Sparse(start, index[:at], value[:at])


@kernel
def violations(records: Records, support: Graph) -> Reals:
    """Each cut's right-hand side minus its left."""
    rows, out = crossings(records, support), np.empty(len(records.start) - 1)
    for c in range(len(out)):
        left = 0.0
        for k in range(rows.start[c], rows.start[c + 1]):
            left += rows.value[k] * support.x[rows.indices[k]]
        out[c] = max(2, records.data[records.start[c]] // 2 * 3 + 1) - left
    return out

"""Large cuts, listed by whole nodes of the k-d tree.

A wide moat gives all its cities a long reach, which each edge between them gets back. Counted once
for a node, that rules the node out, and it spares nested cuts a look for every pair of cities.
"""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.records import Records
from dpcutfinder.cuts.tables import with_atoms
from dpcutfinder.geometry.kdtree import KdTree
from dpcutfinder.graphs.arrays import Indices


def tables_by_nodes(tables: Records, tree: KdTree) -> Records:
    """Each atom lists the largest nodes within it, node `k` as `n + k`, and its other cities."""
    n, nodes = len(tree.order), len(tree.first)
    size = np.append(np.ones(n, np.int32), tree.last - tree.first)
    parent = np.append(np.empty(n, np.int32), n + np.arange(nodes, dtype=np.int32) // 2)
    parent[tree.order] = np.arange(n + nodes // 2, n + nodes).repeat(size[n + nodes // 2 :])
    return with_atoms(tables, _merged(tables, parent, size))


@kernel
def _merged(tables: Records, parent: Indices, size: Indices) -> Records:
    """The root's parent has the size 0, so it is never full."""
    count = len(tables.start) - 1
    data, start = np.empty(len(tables.data), np.int32), np.zeros(count + 1, np.int64)
    held, full = np.zeros(len(size), np.int32), np.empty(len(size), np.int32)
    for c in range(count):
        table, out = tables.data[tables.start[c] : tables.start[c + 1]], data[start[c] :]
        out[0], out[1], at = table[0], table[1], table[1]
        for a in range(1, table[0] + 1):
            found = 0
            for i in range(table[a], table[a + 1]):
                item, filled = table[i], True
                while filled:
                    full[found], found = item, found + 1
                    held[parent[item]] += size[item]
                    item = parent[item]
                    filled = held[item] == size[item]
            for i in range(found):
                if held[parent[full[i]]] != size[parent[full[i]]]:
                    out[at], at = full[i], at + 1
            for i in range(found):
                held[parent[full[i]]] = 0
            out[a + 1] = at
        start[c + 1] = start[c] + at
    return Records(data, start)

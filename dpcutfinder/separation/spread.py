"""Choosing cuts that are unlike each other."""

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.tables import Sparse
from dpcutfinder.graphs.arrays import Integers


@kernel
def spread(rows: Sparse, edges: int, order: Integers, wanted: int, crowd: float) -> Integers:
    """Take rows in order, but skip one whose edges are in over `crowd` rows taken, on average."""
    uses, chosen, count = np.zeros(edges), np.empty(len(order), np.int64), 0
    for c in order:
        if count == wanted:
            break
        total = 0.0
        for k in range(rows.start[c], rows.start[c + 1]):
            total += uses[rows.indices[k]]
        if total <= crowd * (rows.start[c + 1] - rows.start[c]):
            for k in range(rows.start[c], rows.start[c + 1]):
                uses[rows.indices[k]] += 1
            chosen[count] = c
            count += 1
    return chosen[:count]

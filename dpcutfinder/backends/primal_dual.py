"""The LP solved roughly, by steps that each take one pass over it.

The method is the primal-dual hybrid gradient (Chambolle and Pock) with diagonal step sizes,
reflection, and Halpern's pull towards the start. It never ends at a vertex. But cities far apart
hardly affect each other, so the steps that it needs do not grow with their number, and its duals
give a bound at any time.
"""

from typing import Any, NamedTuple

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.tables import Sparse
from dpcutfinder.graphs.arrays import Indices, Reals, uint
from dpcutfinder.parameters import tuned

_single: Any = np.float32
_IDLE = 0.01  # what an edge at 0 counts for in those lengths
_ENTRIES_PER_CALL = 50_000_000  # an interrupt waits for the running kernel
_WORK_PER_ENTRY = 0.002


class Rough(NamedTuple):
    """Minimise `cost @ x` under the degree equations, `rows @ x >= right` and `lower <= x <= 1`."""

    edges: Indices
    cost: Reals
    lower: Reals
    rows: Sparse
    right: Reals


class Iterate(NamedTuple):
    """A value for each variable of the LP and of its dual."""

    x: Reals
    degree: Reals  # by city
    weights: Reals  # by row


def improve(lp: Rough, start: Iterate, steps: int, clock: Clock) -> tuple[Iterate, float]:
    """Where the steps lead, and their work.

    A step's time is that of its traffic with memory. So the rows go in the order of their columns,
    and the columns' numbers have single precision.
    """
    first_column = np.append(lp.rows.indices, 0)[lp.rows.start[:-1]]
    order = np.argsort(first_column, kind="stable")
    lp = lp._replace(rows=lp.rows.in_order(order), right=lp.right[order])
    start = start._replace(weights=start.weights[order])
    sizes = _step_sizes(lp, start)
    lp = lp._replace(cost=_single(lp.cost), lower=_single(lp.lower))
    sizes, start = (each._replace(x=_single(each.x)) for each in (sizes, start))
    now = Iterate._make(each.copy() for each in start)
    entries = 2 * len(lp.edges) + len(lp.rows.indices)
    at_once = 1 + _ENTRIES_PER_CALL // entries
    for first in range(0, steps, at_once):
        clock.check()
        _steps(lp, sizes, start, now, first, min(steps, first + at_once), steps)
    end = Iterate(now.x.astype(np.float64), now.degree, now.weights[np.argsort(order)])
    return end, _WORK_PER_ENTRY * entries * steps


def _step_sizes(lp: Rough, start: Iterate) -> Iterate:
    """A row's dual moves in proportion to the lengths in it, which differ by orders of magnitude.

    With any such scales, dividing by the sums of the rows and the columns keeps the steps stable.
    """
    n, ends, rows = len(start.degree), lp.edges.ravel(), lp.rows
    counts = np.bincount(ends, minlength=n)
    sizes = 1 + np.abs(lp.cost)
    typical = np.exp(np.bincount(ends, np.log(sizes).repeat(2), n) / counts)
    around, share = typical[lp.edges], start.x + _IDLE
    # The shortest edges that cross a row limit its dual, so their mean is the harmonic one.
    inverse = rows.times(share / np.maximum(sizes, around.min(axis=1)))
    scale = np.divide(rows.times(share), inverse, out=np.ones(len(inverse)), where=inverse > 0)
    columns = around.sum(axis=1)
    columns += np.bincount(rows.indices, rows.value * scale[rows.rows()], len(columns))
    return Iterate(
        1 / (tuned.dual_step * columns),
        tuned.dual_step * typical / counts,
        tuned.dual_step * scale / rows.times(np.ones(len(columns))).clip(1),
    )


@kernel
def _steps(
    lp: Rough, sizes: Iterate, start: Iterate, now: Iterate, first: int, last: int, total: int
) -> None:
    """Take the steps `first .. last - 1` of a `total`."""
    edges, cost, lower, (begin, column, value), right = lp
    x, degree, weights = now
    charge, ahead = np.zeros(len(x), np.float32), np.empty(len(x), np.float32)
    lack, one = np.empty(len(degree)), _single(1)
    for r in range(len(weights)):
        for k in range(uint(begin[r]), uint(begin[r + 1])):
            charge[uint(column[k])] += value[k] * weights[r]
    for step in range(first, last):
        # A variable ends at these multiples of its plain step, of itself and of its start.
        pull = 1 / (step + 2)
        new, old = 2 * (1 - pull), pull - 1
        if step == total - 1:  # only a plain step is within the bounds
            new, old, pull = 1.0, 0.0, 0.0
        for v in range(len(degree)):
            lack[v] = 2.0
        for e in range(len(x)):
            charge[e] += degree[uint(edges[e, 0])] + degree[uint(edges[e, 1])]
        x_new, x_old, x_pull = _single(new), _single(old), _single(pull)
        for e in range(len(x)):  # apart from its neighbours, so that it is vectorised
            moved = x[e] - sizes.x[e] * (cost[e] - charge[e])
            moved = moved if moved > lower[e] else lower[e]
            moved = moved if moved < one else one
            ahead[e], charge[e] = moved + moved - x[e], 0
            x[e] = x_new * moved + x_old * x[e] + x_pull * start.x[e]
        for e in range(len(x)):
            lack[uint(edges[e, 0])] -= ahead[e]
            lack[uint(edges[e, 1])] -= ahead[e]
        for v in range(len(degree)):
            plain = degree[v] + sizes.degree[v] * lack[v]
            degree[v] = new * plain + old * degree[v] + pull * start.degree[v]
        for r in range(len(weights)):
            short = right[r]
            for k in range(uint(begin[r]), uint(begin[r + 1])):
                short -= value[k] * ahead[uint(column[k])]
            plain = max(0.0, weights[r] + sizes.weights[r] * short)
            weight = weights[r] = new * plain + old * weights[r] + pull * start.weights[r]
            if weight:
                for k in range(uint(begin[r]), uint(begin[r + 1])):
                    charge[uint(column[k])] += value[k] * weight

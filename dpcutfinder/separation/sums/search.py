"""The search for rounded sums of an LP's cuts, small subtour constraints and degree equations."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from dpcutfinder.model.arrays import Integers
from dpcutfinder.model.graph import Graph
from dpcutfinder.model.inequality import Inequality, tables_of
from dpcutfinder.model.records import join, take
from dpcutfinder.model.sums import Sum, depth_of
from dpcutfinder.model.tables import atom_counts, violations
from dpcutfinder.separation.found import Found
from dpcutfinder.separation.paths import ONE, find_paths
from dpcutfinder.separation.sums.circuits import odd_circuits
from dpcutfinder.separation.sums.halves import parities, sums_of_circuits
from dpcutfinder.separation.sums.small_sets import small_sets
from dpcutfinder.tune import T

_HEAVIEST = 0.95  # of a circuit; its sum is violated by 1 less its weight


def find_sums(
    support: Graph, held: Sequence[Inequality], wanted: int, rng: np.random.Generator
) -> Found:
    n, x, paths = support.n, support.x, find_paths(support)
    fractional = x <= ONE
    width = int(fractional.sum())
    tables = tables_of(held)
    usable = (violations(tables, support) > -T.slack) & (atom_counts(tables) <= T.term_atoms)
    usable &= np.array([depth_of(cut) < T.depth for cut in held], np.bool_)
    terms = list(compress(held, usable))
    small = small_sets(support, paths, T.set_size, 2 + T.slack)
    tables = join([take(tables, np.flatnonzero(usable)), small])
    column = np.where(fractional, fractional.cumsum() - 1, -1).astype(np.int32)
    rows = parities(tables, support, column)
    weight = np.concatenate(
        [np.maximum(-violations(tables, support), 0) / 2, np.zeros(n), np.minimum(x, 1 - x)]
    )
    # About the atoms that each row brings to a sum. Degree equations come first, and bring none.
    bulk = np.concatenate([atom_counts(tables), np.zeros(n), 2.0 * (x > 0.5)])
    sizes = rows.start[1:] - rows.start[:-1]
    bulk[: tables.size] += T.dense * sizes[: tables.size]
    useful = np.flatnonzero(sizes[: len(weight)] + rows.odd[: len(weight)])
    cuts: list[Inequality] = []
    work = 0.01 * len(tables.data) + 2.0 * n
    for _ in range(T.passes):
        noise = rng.uniform(1, T.noise, len(useful))
        order = useful[np.argsort((weight + T.bulk * bulk)[useful] * noise)]
        circuits = odd_circuits(rows, width, order, weight, _HEAVIEST)
        work += 0.001 * circuits.work + 0.2 * len(order)
        if not len(circuits.rows):
            continue
        atoms = np.add.reduceat(bulk[circuits.rows], circuits.start[:-1])
        violation = 1 - np.add.reduceat(weight[circuits.rows], circuits.start[:-1])
        chosen: Integers = np.argsort(-violation / (10 + atoms) ** T.power)
        chosen = chosen[atoms[chosen] <= T.sum_bulk][
            : max(10, int(wanted * T.sum_share / T.passes))
        ]
        records = sums_of_circuits(circuits, chosen, tables, len(terms), support, paths)
        work += 30.0 * len(chosen) + 0.05 * len(records.data)
        for c, record in zip(chosen.tolist(), records.arrays(), strict=True):
            members = circuits.rows[circuits.start[c] : circuits.start[c + 1]].tolist()
            if record[0] <= T.sum_sets and (len(record) < n or _is_proper(record, n)):
                cuts.append(Sum(n, record, [terms[r] for r in members if r < len(terms)]))
    return Found(cuts, work)


def _is_proper(record: np.ndarray, n: int) -> bool:
    """Two groups can hold all the cities, and that set has no subtour constraint."""
    return bool(np.diff(record[2 : record[0] + 2]).max(initial=0) < n)

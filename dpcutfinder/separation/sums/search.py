"""The search for rounded sums of an LP's cuts, small subtour constraints and degree equations."""

import numpy as np

from dpcutfinder.model.arrays import Integers
from dpcutfinder.model.graph import Graph
from dpcutfinder.model.inequality import Inequality
from dpcutfinder.model.records import join
from dpcutfinder.model.sums import Sum
from dpcutfinder.model.tables import Sparse, atom_counts, violations
from dpcutfinder.separation.found import Found, Held
from dpcutfinder.separation.paths import ONE, find_paths
from dpcutfinder.separation.spread import spread
from dpcutfinder.separation.sums.circuits import odd_circuits
from dpcutfinder.separation.sums.halves import parities, sums_of_circuits
from dpcutfinder.separation.sums.small_sets import small_sets
from dpcutfinder.tune import T

_HEAVIEST = 0.95  # of a circuit; its sum is violated by 1 less its weight


def find_sums(support: Graph, held: Held, wanted: int, rng: np.random.Generator) -> Found:
    n, x, paths = support.n, support.x, find_paths(support)
    fractional = x <= ONE
    width = int(fractional.sum())
    usable = (held.slack < T.slack) & (atom_counts(held.tables) <= T.term_atoms)
    held = held.where(usable & (np.array([cut.depth for cut in held.cuts]) < T.depth))
    small = small_sets(support, paths, T.set_size, 2 + T.slack)
    terms, tables = held.cuts, join([held.tables, small])
    slack = np.append(held.slack, -violations(small, support)).clip(0)
    column = np.where(fractional, fractional.cumsum() - 1, -1).astype(np.int32)
    rows = parities(tables, support, column)
    weight = np.concatenate([slack / 2, np.zeros(n), np.minimum(x, 1 - x)])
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
        chosen = chosen[atoms[chosen] <= T.sum_bulk]
        # Circuits that share most of their rows give much the same cut.
        counted = Sparse(circuits.start, circuits.rows, circuits.rows)
        chosen = spread(
            counted,
            len(weight),
            chosen,
            max(10, int(wanted * T.sum_share / T.passes)),
            T("scrowd", 2.0),
        )
        records = sums_of_circuits(circuits, chosen, tables, len(terms), support, paths)
        work += 50.0 * len(chosen) + 0.2 * records.start[-1]
        # A circuit lists the LP's cuts among its rows in no order.
        own = circuits.rows < len(terms)
        members, places = circuits.rows[own].tolist(), np.append(0, own.cumsum())[circuits.start]
        spans = zip(places[chosen].tolist(), places[chosen + 1].tolist(), strict=True)
        for (first, last), record in zip(spans, records.arrays(), strict=True):
            if record.item(0) <= T.sum_sets and (len(record) < n or _is_proper(record, n)):
                cuts.append(Sum(n, record, [terms[r] for r in members[first:last]]))
    return Found(cuts, work)


def _is_proper(record: np.ndarray, n: int) -> bool:
    """Two groups can hold all the cities, and that set has no subtour constraint."""
    return bool(np.diff(record[2 : record[0] + 2]).max(initial=0) < n)

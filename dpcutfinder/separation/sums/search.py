"""The search for rounded sums of an LP's cuts, small subtour constraints and degree equations."""

import numpy as np

from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.records import join
from dpcutfinder.cuts.sums import Sum
from dpcutfinder.cuts.tables import Sparse, atom_counts, violations
from dpcutfinder.graphs.arrays import Integers
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.separation.found import Found, Held
from dpcutfinder.separation.paths import ONE, find_paths
from dpcutfinder.separation.spread import spread
from dpcutfinder.separation.sums.circuits import odd_circuits
from dpcutfinder.separation.sums.halves import parities, sums_of_circuits
from dpcutfinder.separation.sums.small_sets import small_sets

_HEAVIEST = 0.95  # of a circuit; its sum is violated by 1 less its weight
_MOST_SLACK, _MOST_ATOMS, _MOST_DEPTH = 0.4, 100, 4  # of a term
_LARGEST_SET = 12  # paths in a subtour constraint that is made to be a term
_LARGEST_ONE_WAY_SET = 30  # there each city is a path, and few paths are longer
_MOST_BULK, _MOST_SETS = 250, 120  # of a sum
_BULK_PER_ODD_EDGE, _WEIGHT_PER_BULK = 0.1, 0.003  # so that sparse rows are eliminated first
_PASSES, _NOISE = 2, 3.0  # eliminations, and the largest factor by which each shakes the order
_CROWD = 2.0  # sums per row, on average over a sum's rows
_WORK_PER_ENTRY, _WORK_PER_ROW, _WORK_PER_WORD, _WORK_PER_SUM = 0.01, 0.2, 0.001, 50.0


def find_sums(
    support: Graph, held: Held, wanted: int, rng: np.random.Generator, *, one_way: bool = False
) -> Found:
    n, x, paths = support.n, support.x, find_paths(support)
    fractional = x <= ONE
    width = int(fractional.sum())
    usable = (held.slack < _MOST_SLACK) & (atom_counts(held.tables) <= _MOST_ATOMS)
    held = held.where(usable & (np.array([cut.depth for cut in held.cuts]) < _MOST_DEPTH))
    largest = _LARGEST_ONE_WAY_SET if one_way else _LARGEST_SET
    small = small_sets(support, paths, largest, 2 + _MOST_SLACK)
    terms, tables = held.cuts, join([held.tables, small])
    slack = np.append(held.slack, -violations(small, support)).clip(0)
    column = np.where(fractional, fractional.cumsum() - 1, -1).astype(np.int32)
    rows = parities(tables, support, column)
    weight = np.concatenate([slack / 2, np.zeros(n), np.minimum(x, 1 - x)])
    # About the atoms that each row brings to a sum. Degree equations come first, and bring none.
    bulk = np.concatenate([atom_counts(tables), np.zeros(n), 2.0 * (x > 0.5)])
    sizes = rows.start[1:] - rows.start[:-1]
    bulk[: tables.size] += _BULK_PER_ODD_EDGE * sizes[: tables.size]
    useful = np.flatnonzero(sizes[: len(weight)] + rows.odd[: len(weight)])
    cuts: list[Inequality] = []
    work = _WORK_PER_ENTRY * len(tables.data) + 2.0 * n
    for _ in range(_PASSES):
        noise = rng.uniform(1, _NOISE, len(useful))
        order = useful[np.argsort((weight + _WEIGHT_PER_BULK * bulk)[useful] * noise)]
        circuits = odd_circuits(rows, width, order, weight, _HEAVIEST)
        work += _WORK_PER_WORD * circuits.work + _WORK_PER_ROW * len(order)
        if not len(circuits.rows):
            continue
        atoms = np.add.reduceat(bulk[circuits.rows], circuits.start[:-1])
        violation = 1 - np.add.reduceat(weight[circuits.rows], circuits.start[:-1])
        chosen: Integers = np.argsort(-violation / np.sqrt(10 + atoms))
        chosen = chosen[atoms[chosen] <= _MOST_BULK]
        # Circuits that share most of their rows give much the same cut.
        counted = Sparse(circuits.start, circuits.rows, circuits.rows)
        chosen = spread(counted, len(weight), chosen, max(10, wanted // _PASSES), _CROWD)
        records = sums_of_circuits(circuits, chosen, tables, len(terms), support, paths)
        work += _WORK_PER_SUM * len(chosen) + _WORK_PER_ROW * records.start[-1]
        # A circuit lists the LP's cuts among its rows in no order.
        own = circuits.rows < len(terms)
        members, places = circuits.rows[own].tolist(), np.append(0, own.cumsum())[circuits.start]
        spans = zip(places[chosen].tolist(), places[chosen + 1].tolist(), strict=True)
        for (first, last), record in zip(spans, records.arrays(), strict=True):
            if record.item(0) <= _MOST_SETS and (len(record) < n or _is_proper(record, n)):
                cuts.append(Sum(n, record, [terms[r] for r in members[first:last]]))
    return Found(cuts, work)


def _is_proper(record: np.ndarray, n: int) -> bool:
    """Two groups can hold all the cities, and that set has no subtour constraint."""
    return bool(np.diff(record[2 : record[0] + 2]).max(initial=0) < n)

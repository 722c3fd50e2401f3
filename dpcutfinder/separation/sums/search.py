"""The search for rounded sums of an LP's cuts, small subtour constraints and degree equations."""

import math
import operator

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.records import Records, join
from dpcutfinder.cuts.sums import Sum
from dpcutfinder.cuts.tables import Sparse, atom_counts, violations
from dpcutfinder.graphs.arrays import Integers, Reals
from dpcutfinder.graphs.graph import Graph
from dpcutfinder.separation.found import Found, Held
from dpcutfinder.separation.paths import ONE, find_paths
from dpcutfinder.separation.spread import spread
from dpcutfinder.separation.sums.circuits import Circuits, Parities, odd_circuits
from dpcutfinder.separation.sums.halves import parities, sums_of_circuits
from dpcutfinder.separation.sums.small_sets import small_sets

_HEAVIEST = 0.95  # of a circuit; its sum is violated by 1 less its weight
_MOST_SLACK, _MOST_ATOMS, _MOST_DEPTH = 0.4, 100, 4  # of a term
_LARGEST_SET = 12  # paths in a subtour constraint that is made to be a term
_LARGEST_ONE_WAY_SET = 30  # there each city is a path, and few paths are longer
_MOST_BULK, _MOST_SETS = 250, 120  # of a sum
_BULK_PER_ODD_EDGE, _WEIGHT_PER_BULK = 0.1, 0.003  # so that sparse rows are eliminated first
_PASSES, _NOISE = 2, 3.0  # eliminations, and the largest factor by which each shakes the order
_FEW_COLUMNS = 60  # with no more, another elimination finds much the same
_CROWD = 2.0  # sums per row, on average over a sum's rows
_WORK_PER_ENTRY, _WORK_PER_ROW, _WORK_PER_WORD, _WORK_PER_SUM = 0.01, 0.2, 0.001, 50.0


def find_sums(
    support: Graph, held: Held, wanted: int, rng: np.random.Generator, *, one_way: bool = False
) -> Found:
    n, paths, fractional = support.n, find_paths(support), (support.x <= ONE).nonzero()[0]
    usable = (held.slack < _MOST_SLACK) & (atom_counts(held.tables) <= _MOST_ATOMS)
    held = held.where(usable & np.array([cut.depth < _MOST_DEPTH for cut in held.cuts], np.bool_))
    largest = _LARGEST_ONE_WAY_SET if one_way else _LARGEST_SET
    small = small_sets(support, paths, largest, 2 + _MOST_SLACK)
    terms, tables = held.cuts, join([held.tables, small])
    slack = np.concatenate([held.slack, -violations(small, support)])
    column = np.full(len(support.x), -1, np.int32)
    column[fractional] = np.arange(len(fractional))
    rows = parities(tables, support, column)
    weight, bulk, useful = _weigh_rows(rows, tables, slack, support)
    burden = (weight + _WEIGHT_PER_BULK * bulk)[useful]
    cuts: list[Inequality] = []
    work = _WORK_PER_ENTRY * tables.start.item(-1) + 2.0 * n
    for _ in range(_PASSES if len(fractional) > _FEW_COLUMNS else 1):
        order = useful[(burden * rng.uniform(1, _NOISE, len(useful))).argsort()]
        circuits = odd_circuits(rows, len(fractional), order, weight, _HEAVIEST)
        work += _WORK_PER_WORD * circuits.work + _WORK_PER_ROW * len(order)
        if not len(circuits.rows):
            continue
        depth = _depths(circuits, weight, bulk)
        chosen = (-depth).argsort()[: np.count_nonzero(depth)]
        # Circuits that share most of their rows give much the same cut.
        counted = Sparse(circuits.start, circuits.rows, circuits.rows)
        chosen = spread(counted, len(weight), chosen, max(10, wanted // _PASSES), _CROWD)
        records = sums_of_circuits(circuits, chosen, tables, len(terms), support, paths)
        work += _WORK_PER_SUM * len(chosen) + _WORK_PER_ROW * records.start.item(-1)
        # A circuit lists the LP's cuts among its rows in no order.
        own = (circuits.rows < len(terms)).nonzero()[0]
        members, places = circuits.rows[own].tolist(), own.searchsorted(circuits.start).tolist()
        for c, record in zip(chosen.tolist(), records.arrays(), strict=True):
            if record.item(0) <= _MOST_SETS and (len(record) < n or _is_proper(record, n)):
                cuts.append(Sum(n, record, [terms[r] for r in members[places[c] : places[c + 1]]]))
    return Found(cuts, work)


@kernel
def _weigh_rows(
    rows: Parities, tables: Records, slack: Reals, graph: Graph
) -> tuple[Reals, Reals, Integers]:
    """What each row takes from a sum's violation, about the atoms that it brings, and those of use.

    Degree equations weigh nothing and bring none, so they come first.
    """
    cuts, first_edge, count = len(slack), len(slack) + graph.n, 0
    weight, bulk = np.zeros(first_edge + len(graph.x)), np.zeros(first_edge + len(graph.x))
    useful = np.empty(len(weight), np.int64)
    for r in range(len(weight)):
        size = rows.start[r + 1] - rows.start[r]
        if r < cuts:
            weight[r] = max(slack[r], 0.0) / 2
            bulk[r] = tables.data[tables.start[r]] + 1 + _BULK_PER_ODD_EDGE * size
        elif r >= first_edge:
            x = graph.x[r - first_edge]
            weight[r], bulk[r] = min(x, 1 - x), 2.0 if x > 0.5 else 0.0
        if size or rows.odd[r]:
            useful[count], count = r, count + 1
    return weight, bulk, useful[:count]


@kernel
def _depths(circuits: Circuits, weight: Reals, bulk: Reals) -> Reals:
    """Each sum's violation for its size, or 0 if it would be too large."""
    depth = np.zeros(len(circuits.start) - 1)
    for c in range(len(depth)):
        violation, atoms = 1.0, 0.0
        for k in range(circuits.start[c], circuits.start[c + 1]):
            violation -= weight[circuits.rows[k]]
            atoms += bulk[circuits.rows[k]]
        if atoms <= _MOST_BULK:
            depth[c] = violation / math.sqrt(10 + atoms)
    return depth


def _is_proper(record: np.ndarray, n: int) -> bool:
    """Two groups can hold all the cities, and that set has no subtour constraint."""
    ends = record[2 : record.item(0) + 2].tolist()
    return max(map(operator.sub, ends[1:], ends), default=0) < n

"""Local search on a table: move single cities between atoms while the violation grows."""

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.cuts.inequality import Inequality
from dpcutfinder.cuts.records import Records
from dpcutfinder.cuts.sums import Moved
from dpcutfinder.cuts.tables import label_atoms
from dpcutfinder.graphs.arrays import Indices, Reals, wide
from dpcutfinder.graphs.graph import Graph, with_room
from dpcutfinder.separation.found import LEAST_VIOLATION, Found, Held

_LEVEL = 1e-7  # the price of depth, which decides moves that gain nothing
_GROWTH = 3  # moves per atom in the pass that deepens cities; unchecked, it runs far along paths


def find_moved(support: Graph, held: Held) -> Found:
    if not held.cuts:
        return Found([], 0.0)
    cuts, (records, gain) = held.cuts, _improve(held.tables, support)
    better = (gain > LEAST_VIOLATION) & (gain - held.slack > LEAST_VIOLATION)
    spans = records.start.tolist()
    found: list[Inequality] = [
        Moved(cuts[c], records.data[spans[c] : spans[c + 1]].copy())
        for c in np.flatnonzero(better).tolist()
    ]
    return Found(found, 0.2 * spans[-1] + 15.0 * len(found))


@kernel
def _improve(tables: Records, graph: Graph) -> tuple[Records, Reals]:
    """The atoms of each cut after the search, and by how much its left side fell."""
    n, count = graph.n, len(tables.start) - 1
    lists = np.zeros((5, n + 2), np.int32)
    atom, sizes, state, listed, queue = lists[0], lists[1], lists[2], lists[3], lists[4]
    data, start, gain = np.empty(n, np.int32), np.zeros(count + 1, np.int64), np.zeros(count)
    for c in range(count):
        table = tables.data[tables.start[c] : tables.start[c + 1]]
        size, known = table[0] + 1, 0
        label_atoms(table, atom, 1)
        for a in range(1, size):
            sizes[a] = table[a + 1] - table[a]
        for i in range(table[1], table[size]):
            state[table[i]], listed[known] = 1, table[i]  # 1 if listed, 2 if queued as well
            known += 1
        sizes[0] = n - known
        for direction in range(1, -2, -2):
            moves, done, queued, unseen = _GROWTH * size if direction > 0 else n * size, 0, 0, known
            while unseen or done != queued:
                if unseen:  # at first, queue both ends of each edge between atoms
                    unseen -= 1
                    v, moved = wide(listed[unseen]), False
                else:
                    v, moved, done = wide(queue[done]), True, done + 1 if done < n else 0
                    state[v] = 1
                    if not moves or sizes[atom[v]] == 1:
                        continue
                    best, saving = _best_atom(graph, table, atom, v, direction)
                    if best == atom[v]:
                        continue
                    sizes[atom[v]] -= 1
                    sizes[best] += 1
                    atom[v], gain[c], moves = best, gain[c] + saving, moves - 1
                for arc in range(graph.start[v], graph.start[v + 1]):
                    if moved or atom[graph.head[arc]] != atom[v]:
                        for end in (v, wide(graph.head[arc])):
                            listed[known] = end
                            known += state[end] == 0
                            if state[end] < 2:
                                state[end], queue[queued] = 2, end
                                queued = queued + 1 if queued < n else 0
        data = with_room(data, start[c] + size + 1 + known)
        record = data[start[c] :]
        record[0], record[1] = size - 1, size + 1
        for a in range(1, size):
            record[a + 1] = record[a] + sizes[a]
        for i in range(known):
            v = listed[i]
            if atom[v]:
                sizes[atom[v]] -= 1
                record[record[atom[v]] + sizes[atom[v]]] = v
            atom[v] = state[v] = 0
        start[c + 1] = start[c] + record[size]
    return Records(data, start), gain


@subroutine
def _best_atom(
    graph: Graph, table: Indices, atom: Indices, v: int, direction: int
) -> tuple[int, float]:
    """The city's own atom or a neighbour's, and what a move there saves."""
    size, entries, own = table[0] + 1, table[table[table[0] + 1] :], atom[v]
    best, most, saved = own, _LEVEL / 2, 0.0
    for choice in range(graph.start[v], graph.start[v + 1]):
        other, saving = atom[graph.head[choice]], 0.0
        if other != own:
            for arc in range(graph.start[v], graph.start[v + 1]):
                far = atom[graph.head[arc]]
                change = entries[own * size + far] - entries[other * size + far]
                saving += graph.x[graph.edge[arc]] * change
            worth = saving + direction * _LEVEL * (entries[other] - entries[own])
            if worth > most:
                best, most, saved = other, worth, saving
    return best, saved

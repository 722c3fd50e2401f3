"""From cuts to rows modulo 2, and from a circuit of those rows back to a rounded sum.

A cut's half row is the cut less the degree equations of its parity set, over 2. It is whole. With
each edge rounded to its nearer bound, only the fractional edges remain as columns. The rows are the
half rows, then a degree equation for each city, and then a bound for each edge.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.cuts.records import Records
from dpcutfinder.cuts.tables import label_atoms
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.graphs.graph import Graph, with_room
from dpcutfinder.separation.paths import Paths
from dpcutfinder.separation.sums.circuits import Circuits, Parities

_UP = 0.5 + 1e-7  # an edge above this is rounded to 1
_ODD, _PARTED = 1, 2  # an edge's flags: the half rows add up to an odd number; some cut parts it


class _Sum(NamedTuple):
    """A sum under way. All is zero between sums."""

    atom: Indices  # by city, in one term
    covers: Indices  # by city: the terms whose parity set has it
    degree: Indices  # by city: 1 if its degree equation is taken
    group: Indices  # by city: the place on its path of the first city that it goes with
    flags: Indices  # by edge
    touched: Indices  # by path
    listed: Indices  # the paths touched, after their number


@kernel
def parities(tables: Records, graph: Graph, column: Indices) -> Parities:
    """`column` is by edge, and is -1 for an edge at 1."""
    count, n, m = len(tables.start) - 1, graph.n, len(graph.x)
    start, odd = np.zeros((2, count + n + m + 1), np.int32)
    atom, columns, at = np.zeros(n, np.int32), np.empty(m, np.int32), 0
    for r in range(count + n + m):
        columns = with_room(columns, at + m + 1)
        if r < count:
            table = tables.data[tables.start[r] : tables.start[r + 1]]
            size, entries = table[0] + 1, table[table[table[0] + 1] :]
            label_atoms(table, atom, 1)
            right = table[len(table) - 1] >> 1
            for i in range(table[1], table[size]):
                u = table[i]
                right += entries[atom[u]]
                for arc in range(graph.start[u], graph.start[u + 1]):
                    v, e = graph.head[arc], graph.edge[arc]
                    if (v < u or not atom[v]) and _half(entries, size, atom[u], atom[v]):
                        columns[at] = column[e]
                        at += column[e] >= 0
                        right += graph.x[e] > _UP
            label_atoms(table, atom, 0)
            odd[r] = right & 1
        elif r < count + n:
            for arc in range(graph.start[r - count], graph.start[r - count + 1]):
                columns[at] = column[graph.edge[arc]]
                at += columns[at] >= 0
                odd[r] ^= graph.x[graph.edge[arc]] > _UP
        else:
            columns[at] = column[r - count - n]
            at += columns[at] >= 0
        start[r + 1] = at
    return Parities(start, columns, odd)


@subroutine
def _half(entries: Indices, size: int, a: int, b: int) -> int:
    """The half row's coefficient between two atoms, modulo 2."""
    return (entries[size * a + b] - (entries[a] & 1) - (entries[b] & 1)) >> 1 & 1


@kernel
def sums_of_circuits(
    circuits: Circuits, chosen: Integers, tables: Records, inline: int, graph: Graph, paths: Paths
) -> Records:
    """Each sum's parity set and subtour constraints; tables from `inline` on are among those."""
    count, n = len(tables.start) - 1, graph.n
    lists = np.zeros((7, max(n, len(graph.x)) + 1), np.int32)
    state = _Sum(lists[0], lists[1], lists[2], lists[3], lists[4], lists[5], lists[6])
    sets, ends = np.empty(n, np.int32), np.zeros(count + 3 * n + 1, np.int32)
    data, start = np.empty(n, np.int32), np.zeros(len(chosen) + 1, np.int64)
    for c in range(len(chosen)):
        number = 0
        for k in range(circuits.start[chosen[c]], circuits.start[chosen[c] + 1]):
            r = circuits.rows[k]
            if r < count:
                table = tables.data[tables.start[r] : tables.start[r + 1]]
                _add_term(state, table, graph, paths)
                if r >= inline:
                    sets = with_room(sets, ends[number] + n)
                    for i in range(table[2] - table[1]):
                        sets[ends[number] + i] = table[table[1] + i]
                    ends[number + 1] = ends[number] + table[2] - table[1]
                    number += 1
            elif r < count + n:
                state.degree[r - count] = 1
                _touch(state, paths.path[r - count])
        sets = with_room(sets, ends[number] + 4 * n)
        number = _complete(state, graph, paths, sets, ends, number)
        # The parity set was listed last, and goes first.
        parity, head = ends[number] - ends[number - 1], number + 2
        data = with_room(data, start[c] + head + ends[number])
        record = data[start[c] :]
        record[0], record[1], start[c + 1] = number, head, start[c] + head + ends[number]
        for s in range(number):
            record[s + 2] = head + parity + ends[s]
        for i in range(ends[number]):
            record[head + (i + parity) % ends[number]] = sets[i]
    return Records(data, start)


@subroutine
def _touch(state: _Sum, path: int) -> None:
    if not state.touched[path]:
        state.listed[0] += 1
        state.touched[path], state.listed[state.listed[0]] = 1, path


@subroutine
def _add_term(state: _Sum, table: Indices, graph: Graph, paths: Paths) -> None:
    atom, size, entries = state.atom, table[0] + 1, table[table[table[0] + 1] :]
    label_atoms(table, atom, 1)
    for i in range(table[1], table[size]):
        u = table[i]
        state.covers[u] += entries[atom[u]] & 1
        _touch(state, paths.path[u])
        for arc in range(graph.start[u], graph.start[u + 1]):
            v, e = graph.head[arc], graph.edge[arc]
            if v < u or not atom[v]:
                state.flags[e] ^= _half(entries, size, atom[u], atom[v])
                state.flags[e] |= _PARTED * (atom[u] != atom[v])
    label_atoms(table, atom, 0)


@subroutine
def _complete(
    state: _Sum, graph: Graph, paths: Paths, sets: Indices, ends: Indices, number: int
) -> int:
    """List the sets that make the sum even, and then its parity set. Gives the number of sets.

    Along a path, cities with odd covers that no term parts form a group, which acts as one city.
    """
    _, covers, degree, group, flags, touched, listed = state
    cities, first_of = paths.cities, paths.start
    for k in range(1, listed[0] + 1):  # an edge rounded to 1 may lead to a path not yet touched
        for i in range(first_of[listed[k]], first_of[listed[k] + 1]):
            for arc in range(graph.start[cities[i]], graph.start[cities[i] + 1]):
                if graph.x[graph.edge[arc]] > _UP:
                    _touch(state, paths.path[graph.head[arc]])
    for k in range(1, listed[0] + 1):
        first, last = first_of[listed[k]], first_of[listed[k] + 1] - 1
        for i in range(first, last + 1):
            v, group[cities[i]] = cities[i], i
            if first < i < last:  # its equation has no fractional edge, so it is free to choose
                before, flag = cities[i - 1], flags[paths.edge[v]]
                if covers[v] & 1 and not flag & _PARTED:
                    group[v], degree[v] = group[before], degree[before]
                else:
                    degree[v] = degree[before] ^ (flag & _ODD)
    for turn in range(3):  # pairs of groups, single groups, the parity set
        ends[number + 1] = ends[number]
        for k in range(1, listed[0] + 1):
            for i in range(first_of[listed[k]], first_of[listed[k] + 1]):
                u = cities[i]
                for arc in range(graph.start[u], graph.start[u + 1] if turn == 0 else 0):
                    v, e = graph.head[arc], graph.edge[arc]
                    odd = (flags[e] ^ degree[u] ^ degree[v]) & _ODD
                    if odd and u < v and graph.x[e] > _UP and group[u] != group[v]:
                        _append_group(state, paths, group[u], sets, ends, number)
                        _append_group(state, paths, group[v], sets, ends, number)
                        number += 1
                        ends[number + 1] = ends[number]
                if turn == 1 and covers[u] & 1:
                    _append_group(state, paths, group[u], sets, ends, number)
                    number += 1
                    ends[number + 1] = ends[number]
                if turn == 2:
                    sets[ends[number + 1]] = u
                    ends[number + 1] += degree[u] ^ (covers[u] >> 1 & 1)
                    covers[u] = degree[u] = touched[listed[k]] = group[u] = 0
                    for arc in range(graph.start[u], graph.start[u + 1]):
                        flags[graph.edge[arc]] = 0
    listed[0] = 0
    return number + 1


@subroutine
def _append_group(
    state: _Sum, paths: Paths, first: int, sets: Indices, ends: Indices, number: int
) -> None:
    for i in range(first, paths.start[paths.path[paths.cities[first]] + 1]):
        v = paths.cities[i]
        if state.group[v] != first:
            break
        sets[ends[number + 1]] = v
        ends[number + 1] += 1
        state.covers[v] += 1

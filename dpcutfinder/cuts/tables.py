"""A cut of any family as a table, which is all that rows, pricing and the pool know of it.

Cities that a cut does not tell apart form an atom. A table is a record whose `k` sets are the atoms
1 to `k`; atom 0 has all other cities, if there are any. After the cities come the `(k + 1)²`
coefficients between atoms by rows, the largest of their sizes, and the right-hand side.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.cuts.records import Records, packed, scramble
from dpcutfinder.graphs.arrays import Flags, Indices, Integers, Reals, uint, wide
from dpcutfinder.graphs.graph import Graph, with_room

SUBTOUR_TAIL = (0, 1, 1, 0, 1, 2)  # what follows the cities in a subtour constraint's table


class Sparse(NamedTuple):
    """Row `r` has `value[k]` at `indices[k]`, for `k` from `start[r]` to before `start[r + 1]`."""

    start: Indices
    indices: Indices
    value: Indices

    def rows(self) -> Indices:
        sizes = self.start[1:] - self.start[:-1]
        return np.arange(len(sizes), dtype=np.int32).repeat(sizes)

    def times(self, x: Reals) -> Reals:
        return _times(self, x)

    def with_rows(self, keep: Flags) -> "Sparse":
        sizes = self.start[1:] - self.start[:-1]
        entries, start = keep.repeat(sizes), np.append(0, sizes[keep].cumsum()).astype(np.int32)
        return Sparse(start, self.indices[entries], self.value[entries])

    def in_order(self, rows: Integers) -> "Sparse":
        sizes = (self.start[1:] - self.start[:-1])[rows]
        start = np.append(0, sizes.cumsum()).astype(np.int32)
        entries = np.arange(start[-1]) + np.repeat(self.start[rows] - start[:-1], sizes)
        return Sparse(start, self.indices[entries], self.value[entries])

    def with_columns(self, keep: Flags) -> "Sparse":
        entries, number = keep[self.indices], keep.cumsum(dtype=np.int32) - 1
        start = np.append(0, entries.cumsum())[self.start].astype(np.int32)
        return Sparse(start, number[self.indices[entries]], self.value[entries])

    def above(self, more: "Sparse") -> "Sparse":
        start = np.concatenate([self.start, more.start[1:] + self.start[-1]])
        return Sparse(start, *map(np.concatenate, zip(self[1:], more[1:], strict=True)))


NO_ROWS = Sparse(np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32))


@kernel
def _times(rows: Sparse, x: Reals) -> Reals:
    out = np.zeros(len(rows.start) - 1)
    for r in range(len(out)):
        total = 0.0
        for k in range(rows.start[r], rows.start[r + 1]):
            total += rows.value[k] * x[rows.indices[k]]
        out[r] = total
    return out


def right_sides(tables: Records) -> Indices:
    return tables.data[tables.start[1:] - 1]


def largest_coefficients(tables: Records) -> Indices:
    return tables.data[tables.start[1:] - 2]


def atom_counts(tables: Records) -> Indices:
    return tables.data[tables.start[:-1]] + 1


def with_atoms(tables: Records, atoms: Records) -> Records:
    """The same coefficients, between as many other atoms."""
    first, last = tables.start[:-1], tables.start[1:]
    tails = zip(
        (first + tables.data[first + atom_counts(tables)]).tolist(), last.tolist(), strict=True
    )
    heads = pairwise(atoms.start.tolist())
    parts: list[Indices] = []
    for (a, b), (c, d) in zip(heads, tails, strict=True):
        parts += atoms.data[a:b], tables.data[c:d]
    data, start = packed(parts)
    return Records(data, start[::2].copy())


@subroutine
def label_atoms(table: Indices, atom: Indices, on: int) -> None:
    """Give the listed cities their atoms if `on` is 1, and put back zeros if it is 0."""
    for a in range(1, table[0] + 1):
        for i in range(uint(table[a]), uint(table[a + 1])):
            atom[uint(table[i])] = a * on


@kernel
def coefficient_rows(tables: Records, graph: Graph) -> Sparse:
    """The coefficients on a graph's edges."""
    count, atom = len(tables.start) - 1, np.zeros(graph.n, np.int32)
    start, found = np.zeros(count + 1, np.int32), np.empty((len(graph.x) + 1, 2), np.int32)
    index, value = np.empty(graph.n, np.int32), np.empty(graph.n, np.int32)
    for c in range(count):
        size = _crossed(tables.data[tables.start[c] : tables.start[c + 1]], graph, atom, found)
        start[c + 1] = start[c] + size
        index, value = with_room(index, start[c + 1]), with_room(value, start[c + 1])
        for k in range(size):
            index[start[c] + k], value[start[c] + k] = found[k, 0], found[k, 1]
    return Sparse(start, index[: start[count]], value[: start[count]])


@subroutine
def _crossed(table: Indices, graph: Graph, atom: Indices, found: Indices) -> int:
    """List the edges between atoms, each with its coefficient, and count them."""
    size, count = table[0] + 1, 0
    label_atoms(table, atom, 1)
    for a in range(1, size):
        row = table[table[size] + size * a :]
        for i in range(uint(table[a]), uint(table[a + 1])):
            u = uint(table[i])
            for arc in range(uint(graph.start[u]), uint(graph.start[u + 1])):
                b = uint(atom[uint(graph.head[arc])])
                if b < a:
                    found[count, 0], found[count, 1] = graph.edge[arc], row[b]
                    count += 1
    label_atoms(table, atom, 0)
    return count


@kernel
def violations(tables: Records, support: Graph) -> Reals:
    """Each cut's right-hand side minus its left."""
    out, atom = np.empty(len(tables.start) - 1), np.zeros(support.n, np.int32)
    found = np.empty((len(support.x) + 1, 2), np.int32)
    for c in range(len(out)):
        table, left = tables.data[tables.start[c] : tables.start[c + 1]], 0.0
        for k in range(_crossed(table, support, atom, found)):
            left += found[k, 1] * support.x[found[k, 0]]
        out[c] = table[len(table) - 1] - left
    return out


@subroutine
def subtour_key(inside: int, everything: int) -> int:
    """What `table_keys` gives for a set, from the sums of its cities' hashes and of all."""
    return scramble(wide(2)) + inside * (everything - inside)


@kernel
def table_keys(tables: Records, n: int) -> Integers:
    """The sum over all pairs of cities of their coefficient times their two hashes."""
    everything, hashes = 0, np.empty(n + 1, np.int64)
    for v in range(n):
        everything += scramble(v)
    keys = np.empty(len(tables.start) - 1, np.int64)
    for c in range(len(keys)):
        table = tables.data[tables.start[c] : tables.start[c + 1]]
        size, key, hashes[0] = table[0] + 1, scramble(wide(table[len(table) - 1])), everything
        for a in range(1, size):
            hashes[a] = 0
            for i in range(table[a], table[a + 1]):
                hashes[a] += scramble(wide(table[i]))
            hashes[0] -= hashes[a]
            row, total = table[table[size] + size * a :], 0
            for b in range(1, a):
                total += row[b] * hashes[b]
            key += total * hashes[a]
        for a in range(1, size):
            key += table[table[size] + a] * hashes[a] * hashes[0]
        keys[c] = key
    return keys

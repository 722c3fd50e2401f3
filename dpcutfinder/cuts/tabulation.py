"""The table of a rounded sum. DP cuts and stars are such sums too, of subtour constraints alone."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.cuts.records import NO_RECORDS, Records
from dpcutfinder.graphs.arrays import Indices, Integers
from dpcutfinder.graphs.graph import with_room

_MOST_ATOMS = 1024  # the checker refuses a sum with more, so it gets a right side that never binds


class Recipes(NamedTuple):
    """Cut `c` adds up the tables `terms[first[c] : first[c + 1]]`, and its own sets' borders.

    Its set 0 is no term but the parity set. It divides the sum and rounds that up, to be odd across
    the parity set and even elsewhere. A divisor of 0 leaves the sum as it is.
    """

    sets: Records
    divisor: Integers
    rhs: Integers
    tables: Records
    terms: Integers
    first: Integers


class _Atoms(NamedTuple):
    """Parts of the cities, split by one set after another. Part 0 is what no set has held."""

    part: Indices  # by city
    listed: Indices  # the cities outside part 0
    heir: Indices  # by part: the part that its cities in the latest set went to
    counts: Integers  # of the listed cities and of the parts


def tabulate_sets(sets: Records, divisor: int, rhs: Integers, n: int) -> Records:
    none = np.zeros(sets.size + 1, np.int64)
    return tabulate(Recipes(sets, none + divisor, rhs, NO_RECORDS, none, none), n)


@kernel
def tabulate(recipes: Recipes, n: int) -> Records:
    sets, divisors, rhs, tables, terms, first = recipes
    count, lists = len(rhs), np.zeros((6, n + 2), np.int32)
    part, listed, seen, met, met_atom, depth = (
        lists[0], lists[1], lists[2], lists[3], lists[4], lists[5]
    )  # fmt: skip
    heir, sums = np.empty(n, np.int32), np.empty(n, np.int32)
    data, start = np.empty(n, np.int32), np.zeros(count + 1, np.int64)
    counts = np.zeros(2, np.int64)
    for c in range(count):
        own = sets.data[sets.start[c] : sets.start[c + 1]]
        room = len(own)
        for t in range(first[c], first[c + 1]):
            term = tables.data[tables.start[terms[t]] :]
            room += term[term[0] + 1]
        heir = with_room(heir, room)
        atoms = _Atoms(part, listed, heir, counts)
        counts[0], counts[1], heir[0] = 0, 1, 0
        _split(atoms, own)
        for t in range(first[c], first[c + 1]):
            _split(atoms, tables.data[tables.start[terms[t]] :])
        size = _renumber(atoms)

        # A coefficient is the depths of its two ends, less what they share.
        sums = with_room(sums, size * size)
        for k in range(size * size):
            sums[k] = 0
        for s in range(1, own[0]):
            held = _meet(own, s, part, seen, met, 0)
            for i in range(held):
                seen[met[i]] = 0
                depth[met[i]] += 1
                for j in range(held):
                    sums[met[i] * size + met[j]] -= 2
        for t in range(first[c], first[c + 1]):
            term, held = tables.data[tables.start[terms[t]] :], 0
            width, entries = term[0] + 1, term[term[term[0] + 1] :]
            for s in range(term[0]):
                before, held = held, _meet(term, s, part, seen, met, held)
                for i in range(before, held):
                    met_atom[i] = s + 1
            for i in range(held):
                row, out = entries[width * met_atom[i] :], sums[met[i] * size :]
                seen[met[i]] = 0
                depth[met[i]] += row[0]
                for j in range(held):
                    out[met[j]] += row[met_atom[j]] - row[0] - entries[met_atom[j]]
        held = _meet(own, 0, part, seen, met, 0)
        _round(sums, size, depth, seen, divisors[c])

        data = with_room(data, start[c] + counts[0] + size * size + size + 4)
        start[c + 1] = start[c] + _store(atoms, sums, size, met, met_atom, data[start[c] :])
        too_fine = size > _MOST_ATOMS and first[c + 1] > first[c]
        data[start[c + 1] - 1] = 0 if too_fine else rhs[c]
        for a in range(size):
            depth[a] = seen[a] = 0
    return Records(data, start)


@subroutine
def _split(atoms: _Atoms, record: Indices) -> None:
    part, listed, heir, counts = atoms
    for s in range(record[0]):
        first_new = counts[1]
        for i in range(record[s + 1], record[s + 2]):
            v = record[i]
            if heir[part[v]] < first_new:
                heir[part[v]], heir[counts[1]] = counts[1], 0
                counts[1] += 1
            listed[counts[0]] = v
            counts[0] += part[v] == 0
            part[v] = heir[part[v]]


@subroutine
def _renumber(atoms: _Atoms) -> int:
    """Number the parts that still have cities from 1. Gives their count, with part 0."""
    part, listed, number, counts = atoms
    for k in range(counts[1]):
        number[k] = 0
    size = 1
    for i in range(counts[0]):
        v = listed[i]
        if not number[part[v]]:
            number[part[v]] = size
            size += 1
        part[v] = number[part[v]]
    return size


@subroutine
def _meet(record: Indices, s: int, part: Indices, seen: Indices, met: Indices, held: int) -> int:
    """Mark the parts in set `s`, and list them after the `held` ones. Gives the new count."""
    for i in range(record[s + 1], record[s + 2]):
        met[held] = part[record[i]]
        held += 1 - seen[part[record[i]]]
        seen[part[record[i]]] = 1
    return held


@subroutine
def _round(sums: Indices, size: int, depth: Indices, odd: Indices, divisor: int) -> None:
    for a in range(size):
        row = sums[a * size : a * size + size]
        for b in range(size):
            row[b] += depth[a] + depth[b]
        if divisor == 2:  # the usual case, which needs no division
            for b in range(size):
                row[b] = (row[b] + 1) >> 1
        elif divisor:
            for b in range(size):
                row[b] = -(-row[b] // divisor)
        for b in range(size if divisor else 0):
            row[b] += (row[b] ^ odd[a] ^ odd[b]) & 1


@subroutine
def _store(
    atoms: _Atoms, sums: Indices, size: int, atom: Indices, example: Indices, table: Indices
) -> int:
    """Write the table and clear the parts. Parts with a coefficient of 0 make one atom."""
    part, listed, _, counts = atoms
    kept = 0
    for a in range(size):
        twin = 0
        while sums[a * size + twin]:
            twin += 1
        atom[a], example[kept] = kept if twin == a else atom[twin], a
        kept += twin == a
    for a in range(kept + 1):
        table[a] = 0
    for i in range(counts[0]):
        table[atom[part[listed[i]]]] += 1
    table[0] = kept + 1
    for a in range(1, kept + 1):  # for now, where each atom ends
        table[a] += table[a - 1]
    for i in range(counts[0]):
        a, part[listed[i]] = atom[part[listed[i]]], 0
        if a:
            table[a] -= 1
            table[table[a]] = listed[i]
    table[0], at, largest = kept - 1, table[kept], 0
    for a in range(kept):
        row, out = sums[example[a] * size :], table[at + a * kept : at + a * kept + kept]
        for b in range(kept):
            out[b] = row[example[b]]
            largest = max(largest, out[b])
    table[at + kept * kept] = largest
    return at + kept * kept + 2

"""Combs, compartment switching, and the thesis's closed-set form (3.7)."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.cut import ClosedCut, Cut, domino_counts
from dpcutfinder.cuts.inequality import pack
from dpcutfinder.cuts.records import Records, scramble
from dpcutfinder.cuts.star import Star, closed_star
from dpcutfinder.errors import InputError
from dpcutfinder.graphs.arrays import Flags, Indices, is_in

_IRREGULAR = -1
_HUGE = 1000  # a tooth of more cities is written as its complement, which has the same edges


def are_combs(records: Records, cities: int) -> Flags:
    """A cut is a comb when it has three dominoes or more, and each can be made regular."""
    dominoes = domino_counts(records)
    combs, owner = dominoes >= 3, np.arange(records.size).repeat(dominoes)
    combs[owner[_regular_outsides(records, cities) == _IRREGULAR]] = False
    return combs


def closed_forms(cuts: Sequence[Cut | Star], max_sets: int | None = None) -> list[ClosedCut | None]:
    """Each cut as a sum of `x(delta(S))`, or None where that takes more than `max_sets` sets.

    The two forms agree on every point that meets the degree equations.
    """
    if not cuts:
        return []
    if any(not isinstance(cut, Cut | Star) or cut.cities != cuts[0].cities for cut in cuts):
        raise InputError("closed forms need cuts, all on the same number of cities")
    records = pack([cut for cut in cuts if isinstance(cut, Cut)])
    outsides = _regular_outsides(records, cuts[0].cities)
    by_cut = iter(np.split(outsides, np.cumsum(domino_counts(records))[:-1]))
    return [
        _close(cut, next(by_cut), max_sets) if isinstance(cut, Cut) else closed_star(cut, max_sets)
        for cut in cuts
    ]


def _close(cut: Cut, outsides: Indices, max_sets: int | None) -> ClosedCut | None:
    handle, sets, irregular = _switch_compartments(cut, outsides)
    sets = [handle, *sets] if len(handle) else sets
    pairs: list[tuple[Indices, Indices, int]] = []
    if irregular:
        ordinary, pairs = _pair_sets(handle, irregular)
        for (a, b), whole in zip(irregular, ordinary, strict=True):
            sets += [np.sort(np.append(a, b))] if whole else [a, b]
    count = sum(len(a) * len(b) * times for a, b, times in pairs)
    if max_sets is not None and len(sets) + count > max_sets:
        return None
    listed = [tuple(members.tolist()) for members in sets]
    for a, b, times in pairs:
        listed += list(product(a.tolist(), b.tolist())) * times
    return ClosedCut(tuple(listed), cut.rhs + 4 * count)


def _switch_compartments(
    cut: Cut, outsides: Indices
) -> tuple[Indices, list[Indices], list[tuple[Indices, Indices]]]:
    """The handle, a tooth for each regular domino, and the two smallest parts of each other one."""
    n, handle, teeth, irregular = cut.cities, cut.handle, [], []
    for (a, b), regular in zip(cut.dominoes, outsides.tolist(), strict=True):
        sizes = [n - len(a) - len(b), len(a), len(b)]
        outside = sizes.index(max(sizes)) if regular == _IRREGULAR else regular
        both = np.sort(np.append(a, b))
        left_out, kept = (a, b) if outside == 1 else (b, a)
        if outside:
            handle = np.setxor1d(handle, kept, assume_unique=True)
        if regular == _IRREGULAR:
            irregular.append((kept, _complement(both, n)) if outside else (a, b))
        elif not outside:
            teeth.append(both)
        else:
            huge = n - len(left_out) > max(_HUGE, len(left_out))
            teeth.append(left_out if huge else _complement(left_out, n))
    return _complement(handle, n) if 2 * len(handle) > n else handle, teeth, irregular


def _complement(cities: Indices, n: int) -> Indices:
    return np.delete(np.arange(n, dtype=np.int32), cities)


def _pair_sets(
    handle: Indices, dominoes: list[tuple[Indices, Indices]]
) -> tuple[Flags, list[tuple[Indices, Indices, int]]]:
    """Which dominoes are ordinary, and the atoms between which each edge is a set, k times."""
    cities = np.sort(np.concatenate([half for domino in dominoes for half in domino]))
    cities = cities[np.diff(cities, prepend=-1) > 0]
    part = np.zeros((len(cities), len(dominoes) + 1), np.int8)
    for j, (a, b) in enumerate(dominoes):
        part[np.searchsorted(cities, a), j], part[np.searchsorted(cities, b), j] = 1, 2
    part[:, -1] = is_in(cities, handle)
    rows = part.view(f"V{part.shape[1]}").ravel()
    _, example, atom = np.unique(rows, return_index=True, return_inverse=True)
    in_a, in_b = ((part[example, :-1] == half).astype(float) for half in (1, 2))
    crosses = part[example, -1, None] != part[example, -1]
    semicuts = in_a @ in_b.T + in_b @ in_a.T
    spoilt = (semicuts > 1) | ~crosses
    ordinary = ((spoilt @ in_b) * in_a).sum(axis=0) == 0
    others = in_a[:, ~ordinary] @ in_b[:, ~ordinary].T
    times = np.triu((others + others.T + crosses) // 2).astype(int)
    pairs = [(cities[atom == s], cities[atom == t], times[s, t]) for s, t in np.argwhere(times)]
    return ordinary, [(a, b, int(k)) for a, b, k in pairs]


@kernel
def _regular_outsides(records: Records, n: int) -> Indices:
    """For each domino, the part (0 the rest, 1 A, 2 B) to leave out so that it is regular.

    It is regular when all edges between its halves have coefficient 1: each half is then one atom,
    and the two differ only in this domino and in parity. Atoms are told apart by a hash.
    """
    total = 0
    for c in range(len(records.start) - 1):
        total += records.data[records.start[c]] // 2
    out, atom = np.empty(total, np.int32), np.zeros(n, np.int64)
    total = 0
    for c in range(len(records.start) - 1):
        record = records.data[records.start[c] : records.start[c + 1]]
        touched = 0
        for s in range(record[0]):
            for i in range(record[s + 1], record[s + 2]):
                touched += atom[record[i]] == 0
                atom[record[i]] ^= scramble(s)
        for s in range(1, record[0], 2):
            out[total] = _IRREGULAR
            rest = n - (record[s + 3] - record[s + 1])
            single = 0  # a bit for each half that is one atom
            for half in range(2):
                first, last = record[s + half + 1], record[s + half + 2]
                i = first
                while i < last and atom[record[i]] == atom[record[first]]:
                    i += 1
                if i < last:
                    continue
                single += 1 << half
                twin = atom[record[first]] ^ scramble(s + half)  # what the rest would have to be
                twins = n - touched if twin == 0 else 0
                for v in range(n if twin and touched == n else 0):
                    twins += atom[v] == twin
                if twins == rest:
                    out[total] = 2 - half
            apart = atom[record[record[s + 1]]] ^ atom[record[record[s + 2]]]
            if single == 3 and apart == scramble(s) ^ scramble(s + 1) ^ scramble(0):
                out[total] = 0
            total += 1
        for i in range(record[1], len(record)):
            atom[record[i]] = 0
    return out

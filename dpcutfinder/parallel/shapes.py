"""Cuts as they travel between processes: shapes alone, which are checked when they arrive."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel
from dpcutfinder.cuts.cut import Cut, cuts_of
from dpcutfinder.cuts.inequality import Inequality, pack, tables_of, terms_of
from dpcutfinder.cuts.intervals import Interval
from dpcutfinder.cuts.records import Records, sets_of, take
from dpcutfinder.cuts.star import Star, heights, star_of
from dpcutfinder.cuts.sums import Moved, Sum
from dpcutfinder.cuts.tables import largest_coefficients, right_sides
from dpcutfinder.errors import InputError, ProofError
from dpcutfinder.graphs.arrays import Indices, Integers, wide
from dpcutfinder.model.proof import Side

_FAMILIES = (Cut, Star, Sum, Moved, Side)
_DP, _STAR, _SUM, _MOVED, _SIDE = range(5)
_MOST_HANDLES, _LARGEST = 64, 2**15 - 1  # as the checker has them


class Shapes(NamedTuple):
    families: Integers
    records: Records
    numbers: Integers  # a star's handles, a sum's divisor, or which side
    terms: list[list[int]]  # by their places among all cuts so far


def shapes_of(cuts: Sequence[Inequality], place: dict[int, int]) -> Shapes:
    """`place` has the place of each term, by its `id`."""
    cuts = [cut.listed() if isinstance(cut, Interval) else cut for cut in cuts]
    numbers = heights(cuts)
    for c, cut in enumerate(cuts):
        if isinstance(cut, Sum | Side):
            numbers[c] = cut.divisor if isinstance(cut, Sum) else cut.often
    families = np.array([_FAMILIES.index(type(cut)) for cut in cuts], np.int64)
    terms = [[place[id(term)] for term in terms_of(cut)] for cut in cuts]
    return Shapes(families, pack(cuts), numbers, terms)


def extend(cuts: list[Inequality], shapes: Shapes, n: int) -> None:
    """Add the cuts of these shapes. Raises `ProofError` unless each passes its family's rule."""
    families, numbers = (np.array(a, np.int64).ravel() for a in (shapes.families, shapes.numbers))
    data, start = shapes.records
    records = Records(np.array(data, np.int32).ravel(), np.array(start, np.int64).ravel())
    _require(records.size == len(families) and _are_sound(records, families, n))
    dp, first = iter(cuts_of(take(records, np.flatnonzero(families == _DP)), n)), len(cuts)
    every = zip(families.tolist(), records.arrays(), numbers.tolist(), shapes.terms, strict=True)
    for family, record, number, places in every:
        terms = [cuts[k] for k in places]
        _require(not any(type(term) is Side for term in terms))
        if family == _SUM:
            _require(1 <= number <= _LARGEST and record[0] + len(terms) <= _LARGEST)
            cuts.append(Sum(n, record, terms, number))
        elif family == _MOVED:
            _require(type(terms[0]) is not Moved)
            cuts.append(Moved(terms[0], record))
        elif family == _SIDE:
            cuts.append(Side(n, frozenset(sets_of(record)[0]), bool(number)))
        else:
            cuts.append(next(dp) if family == _DP else _star(n, record, number))
    _check_tables(cuts[first:], n)


def _star(n: int, record: Indices, height: int) -> Star:
    """The record is kept as it is, since the order of its cities numbers the atoms."""
    sets = sets_of(record)
    teeth = [tooth for tooth, _ in groupby(sets[height + 1 :])]
    try:
        proper = Star(n, sets[1 : height + 1], teeth)
    except InputError:
        raise _unsound() from None
    _require(0 < height <= _MOST_HANDLES and sets_of(pack([proper]).data) == sets)
    return star_of(n, record, height, len(teeth))


def _check_tables(cuts: list[Inequality], n: int) -> None:
    def atoms(records: Records) -> Integers:
        """How many are listed, and whether any city is left for atom 0."""
        data, first = records.data, records.start[:-1]
        return np.array([data[first], data[first + data[first] + 1] - data[first + 1] < n])

    # A sum with too many atoms has a right side of 0.
    for _, generation in groupby(sorted(cuts, key=lambda cut: cut.depth), lambda cut: cut.depth):
        members = list(generation)
        sums = tables_of([cut for cut in members if isinstance(cut, Sum)])
        _require((right_sides(sums) > 0).all() and (largest_coefficients(sums) <= _LARGEST).all())
        moved = [cut for cut in members if isinstance(cut, Moved)]
        before = atoms(tables_of([cut.original for cut in moved]))
        _require(np.array_equal(before, atoms(pack(moved))))


def _require(holds: object) -> None:
    if not holds:
        raise _unsound()


def _unsound() -> ProofError:
    return ProofError("a cut breaks the rule of its family")


@kernel
def _are_sound(records: Records, families: Integers, n: int) -> bool:
    """Whether each is a record of sets of cities, as large and as disjoint as its family needs."""
    seen, group = np.zeros(n, np.int64), 0  # a city may occur once in each group of sets
    for c in range(len(families)):
        first, last, family = records.start[c], records.start[c + 1], families[c]
        if not (0 <= first < last <= len(records.data) and _DP <= family <= _SIDE):
            return False
        record = records.data[first:last]
        count = record[0]
        if not 0 < count < len(record) - 1:
            return False
        if record[1] != count + 2 or record[count + 1] != len(record):
            return False
        if family == _DP and count != 1 and count % 4 != 3:  # a handle, and an odd number of pairs
            return False
        for s in range(count):
            size = wide(record[s + 2]) - record[s + 1]
            second_half = family == _DP and s and s % 2 == 0
            if size < 0 or record[s + 2] > len(record):
                return False
            span = record[s + 2] - record[s] if second_half else size
            any_size = family == _STAR or (
                s == 0 and (family == _SUM or (family == _DP and count > 1))
            )
            if not any_size and (size == 0 or span >= n):
                return False
            group += not (second_half or (s and family == _MOVED))
            for i in range(record[s + 1], record[s + 2]):
                if not 0 <= record[i] < n or seen[record[i]] == group:
                    return False
                seen[record[i]] = group
    return True

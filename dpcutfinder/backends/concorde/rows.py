"""Our cuts as rows of Concorde's LP, and back. It numbers the cities along a tour."""

import numpy as np

from dpcutfinder.cuts.cut import Cut
from dpcutfinder.formats.concorde.sav import Row, Runs
from dpcutfinder.graphs.arrays import Indices


def as_row(cut: Cut, position: Indices) -> Row:
    handle, dominoes = cut.handle, cut.dominoes
    if not dominoes:
        runs = _runs(position[handle])
        return Row((runs,), (), cut.rhs, atoms=(0, runs[0] or runs[1] + 1))
    if len(handle) in (0, cut.cities):
        # Concorde needs cities on both sides. Swapping a domino's B for the rest of the cities
        # gives the same inequality once A has moved across the handle.
        a, b = dominoes[0]
        rest = np.setdiff1d(np.arange(cut.cities, dtype=np.int32), np.concatenate([a, b]))
        handle, dominoes[0] = a, (a, rest)
    halves = tuple((_runs(position[a]), _runs(position[b])) for a, b in dominoes)
    return Row((_runs(position[handle]),), halves, cut.rhs)


def is_subtour(row: Row) -> bool:
    return len(row.sets) == 1 and not row.dominoes and row.rhs == 2


def as_subtour_cut(row: Row, tour: Indices) -> Cut:
    ends = row.sets[0]
    pieces = [tour[first : last + 1] for first, last in zip(ends[::2], ends[1::2], strict=True)]
    return Cut(len(tour), np.concatenate(pieces).tolist())


def _runs(positions: Indices) -> Runs:
    ends: list[int] = []
    for at in sorted(positions.tolist()):
        if ends and ends[-1] == at - 1:
            ends[-1] = at
        else:
            ends += at, at
    return tuple(ends)

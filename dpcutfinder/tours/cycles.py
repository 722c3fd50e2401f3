"""AB-cycles: the edges on which two tours differ, split into cycles that take turns between them.

Swapping a tour's edges on such a cycle leaves every city with two edges.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import subroutine
from dpcutfinder.graphs.arrays import Indices, Integers, wide


class Cycles(NamedTuple):
    """Cycle `c` is `cities[start[c] : start[c + 1]]`. It leaves its even places by an edge of A."""

    cities: Indices
    start: Indices
    order: Indices  # A's cities
    place: Indices  # by city, in `order`
    # For `trace`:
    unused: Indices  # by city and parent: how many differing edges are left, then their far ends
    path: Indices
    visit: Indices  # by city and parity: where it is on the path, or -1


def new_cycles(n: int) -> Cycles:
    def indices(*shape: int) -> Indices:
        return np.zeros(shape, np.int32)

    return Cycles(
        indices(2 * n),
        indices(n),
        indices(n),
        indices(n),
        indices(n, 2, 3),
        indices(2 * n + 1),
        indices(n, 2) - 1,
    )


@subroutine
def draw(random: Integers, count: int) -> int:
    """A number below `count`, from Knuth's linear generator, whose state is `random[0]`."""
    # Unsigned, since the compiler takes it that no signed sum overflows, and here it would show.
    random[0] = wide(np.uint64(random[0] * 6364136223846793005) + np.uint64(1442695040888963407))
    return (random[0] >> 32 & 0xFFFFFFFF) * count >> 32


@subroutine
def trace(a: Indices, b: Indices, cycles: Cycles, random: Integers) -> int:
    """Split the difference of two tours' links at random, and count the cycles.

    A walk takes unused edges of A and B by turns. Whenever it closes a cycle, that is cut off.
    """
    unused, path, visit, n = cycles.unused, cycles.path, cycles.visit, len(cycles.order)
    previous, city = a[0, 1], 0
    for place in range(n):
        cycles.order[place], cycles.place[city] = city, place
        previous, city = city, a[city, 0] + a[city, 1] - previous
    _list_differing(a, b, unused, 0)
    _list_differing(b, a, unused, 1)

    count = size = 0
    offset = draw(random, n)
    for step in range(n):
        city = offset + step - (n if offset + step >= n else 0)
        path[0], top = city, 0
        while top > 0 or unused[city, 0, 0] > 0:
            visit[city, top & 1] = top
            far = unused[city, top & 1, 1 + draw(random, unused[city, top & 1, 0])]
            _use(unused, city, top & 1, far)
            _use(unused, far, top & 1, city)
            city, top = far, top + 1
            path[top] = city
            first = visit[city, top & 1]
            if first >= 0:
                for k in range(first, top):
                    visit[path[k], k & 1] = -1
                    cycles.cities[size] = path[k + (first & 1)]
                    size += 1
                count, top = count + 1, first
                cycles.start[count] = size
    return count


@subroutine
def _list_differing(own: Indices, other: Indices, unused: Indices, parent: int) -> None:
    for city in range(len(own)):
        left = 0
        for side in range(2):
            far = own[city, side]
            unused[city, parent, left + 1] = far
            left += (far != other[city, 0]) & (far != other[city, 1])
        unused[city, parent, 0] = left


@subroutine
def _use(unused: Indices, city: int, parent: int, far: int) -> None:
    if unused[city, parent, 1] == far:
        unused[city, parent, 1] = unused[city, parent, 2]
    unused[city, parent, 0] -= 1

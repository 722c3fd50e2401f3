"""The duals of nested subtour constraints, all at once. docs/certificates.md has the argument."""

import math
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers


class Nest(NamedTuple):
    """An edge is refunded the least level between its ends, and a tour all levels at most."""

    order: Indices
    levels: Integers  # between each city of the order and the next: none negative, and some 0


class Refunds(NamedTuple):
    """A nest as kernels take it. Without one, both arrays are empty."""

    place: Indices  # by city
    minima: Integers  # row k has the least of the 2**k levels from each place on


NO_REFUNDS = Refunds(np.zeros(0, np.int32), np.zeros((0, 0), np.int64))


def refunds_of(nest: Nest | None) -> Refunds:
    if nest is None:
        return NO_REFUNDS
    place, count = np.empty_like(nest.order), len(nest.levels)
    place[nest.order] = np.arange(count + 1)
    minima = np.zeros((count.bit_length(), count), np.int64)
    minima[0] = nest.levels
    for k, row in enumerate(minima[:-1]):
        np.minimum(row[: -(1 << k)], row[1 << k :], out=minima[k + 1, : -(1 << k)])
    return Refunds(place, minima)


@subroutine
def least_level(minima: Integers, first: int, last: int) -> int:
    """Between two different places, the lower first."""
    (minima,) = borrowed((minima,))
    k = math.frexp(last - first)[1] - 1
    return min(minima[k, first], minima[k, last - (1 << k)])

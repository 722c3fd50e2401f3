"""Array types. A kernel compiles once per set of dtypes, so each kind of number has one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]  # cities, edges, faces
Integers = NDArray[np.int64]  # lengths, scaled duals, offsets
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

uint: Any = np.uint32  # in a kernel, an index of this type skips the test for a negative one
# An entry of 32 bits as a number of 64. A subroutine is compiled anew for each width that it is
# given, and as plain Python, sums and shifts keep the width of their terms.
wide: Any = np.int64


def is_in(values: Integers | Indices, others: Integers | Indices) -> Flags:
    """As `np.isin`, at a fraction of its cost on short arrays."""
    if not len(others):
        return np.zeros(len(values), np.bool_)
    known = np.sort(others)
    return known.take(known.searchsorted(values), mode="clip") == values

"""Telling equal keys, with no sorting."""

import numpy as np

from dpcutfinder.compiled import subroutine
from dpcutfinder.graphs.arrays import Integers


@subroutine
def first_places(keys: Integers) -> Integers:
    """For each key, the place of the first that equals it."""
    size = 2
    while size < 2 * len(keys):
        size *= 2
    slots = np.zeros(size, np.int32)  # one more than a key's place, or 0
    first = np.empty(len(keys), np.int64)
    for i in range(len(keys)):
        slot = (keys[i] * 0x2545F4914F6CDD1D >> 32) & (size - 1)
        while slots[slot] and keys[slots[slot] - 1] != keys[i]:
            slot = (slot + 1) & (size - 1)
        if not slots[slot]:
            slots[slot] = i + 1
        first[i] = slots[slot] - 1
    return first

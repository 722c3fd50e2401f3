"""Our short cuts through Numba's compiler, against Python itself."""

import numba
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

from dpcutfinder.compiled import kernel


def shuffle(table, flags, places, narrow):
    """Reads and writes by signed, unsigned and negative indices, with casts."""
    for k in range(len(places)):
        place = places[k]
        table[place, -1 - k] += table[-k, place] * flags[place]
        narrow[place] = table[k, k]
        flags[-1 - k] = narrow[k] & 2
    return table[-1, 0] + table.T[0, 1] + narrow[::2][-1]


def turns(first, last):
    total = 0
    for k in range(first, last):
        for j in range(k):
            total += 3 * k + j
    for k in range(last, first, -2):
        total = 2 * total + k
    return total


def allocate(n):
    plain, table = np.zeros(n), np.zeros((n, 2), dtype=np.int32)
    for _ in range(3):
        spare = np.empty(n, table.dtype)
        spare[:] = 7
        table[:, 1] += spare
    return plain, table, np.zeros(n, np.bool_)


@pytest.fixture(scope="module")
def compiled_allocate():
    return kernel(allocate)


def test_elements():
    compiled = kernel(shuffle)
    for places in np.array([3, -1, 0, -4], np.int32), np.array([3, 1, 0, 2], np.uint32):
        ours, theirs = (
            (np.arange(20.0).reshape(4, 5), np.arange(4) > 0, places, np.zeros(4, np.int8))
            for _ in range(2)
        )
        assert compiled(*ours) == shuffle(*theirs)
        assert all(map(np.array_equal, ours, theirs))


def test_ranges():
    compiled = kernel(turns)
    for ends in (0, 0), (2, 9), (9, 2), (-4, 3), (-7, -2):
        assert compiled(*ends) == turns(*ends)


def test_new_arrays(compiled_allocate):
    for n in 0, 1, 1000:
        for ours, theirs in zip(compiled_allocate(n), allocate(n), strict=True):
            assert ours.dtype == theirs.dtype and np.array_equal(ours, theirs)
    with pytest.raises(ValueError, match="negative"):
        compiled_allocate(-1)


def test_every_array_is_freed(compiled_allocate):
    compiled_allocate(1)
    _nrt_python.memsys_enable_stats()
    try:
        before = rtsys.get_allocation_stats()
        compiled_allocate(5)
        after = rtsys.get_allocation_stats()
    finally:
        _nrt_python.memsys_disable_stats()
    assert after.alloc - before.alloc == after.free - before.free > 0


def test_the_users_own_functions_compile_as_ever(compiled_allocate):
    compiled_allocate(1)
    assert "get_call_type" not in vars(numba.types.Function)
    assert numba.njit(lambda n: max(len(np.zeros(n)), 2))(3) == 3

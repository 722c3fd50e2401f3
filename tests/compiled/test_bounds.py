"""One pass over every kernel with Numba's bounds checks on. Nearly all its time is compiling."""

import os
import subprocess
import sys
from pathlib import Path

# The sample runs call every kernel, as test_crew.py shows.
PROGRAM = """
import numpy as np
import pytest
from dpcutfinder.graphs.graph import bucket_sort
from scripts.signatures import record

record()
with pytest.raises(IndexError):
    bucket_sort(np.array([1], np.int32), 1)
"""


def test_no_kernel_leaves_its_arrays():
    settings = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"}
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", PROGRAM], cwd=root, env=settings, check=True)

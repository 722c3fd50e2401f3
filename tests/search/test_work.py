"""A guard on counted work, which unlike time is the same on every machine."""

import numpy as np
import pytest

from dpcutfinder import solve
from scripts.instances import generate

ALONG = np.random.default_rng(0).choice(10**6, 600, replace=False) - 10**6 // 2
# With the work that each took when this was written, summed over three seeds, in millions.
INSTANCES = {
    "random": (generate("random", 200), 0.16),
    "clusters": (generate("clusters", 200), 0.24),
    "board": (generate("board", 120), 0.037),
    "corner": (np.column_stack([ALONG.clip(0), -ALONG.clip(max=0)]), 0.34),
    "one-way": (np.random.default_rng(0).integers(1, 1000, (80, 80)), 0.25),
}


@pytest.mark.parametrize("kind", INSTANCES)
def test_a_proof_takes_no_more_work_than_it_did(kind):
    """Any change of the search's course moves the sum by some tens of percent."""
    instance, before = INSTANCES[kind]
    runs = [solve(instance, backend="highs", exact=True, stats=True, seed=s) for s in range(3)]
    assert {run.status for run in runs} == {"optimal"}
    work = sum(row["work"] for run in runs for row in run.stats.values()) / 1e6
    assert before / 3 < work < 1.5 * before

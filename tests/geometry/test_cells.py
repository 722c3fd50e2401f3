import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.cells import leaders_within
from dpcutfinder.model.instance import Instance


def test_cells_are_the_buildings_however_full_they_are():
    rng = np.random.default_rng(1)
    building = rng.permutation(np.repeat(np.arange(6), [1, 2, 5, 9, 40, 200]))
    xy = 1000.0 * np.stack(np.divmod(building, 3), axis=1) + rng.integers(3, size=(257, 2))
    alone = np.arange(257) < 3
    leader = leaders_within(Instance("test", "EUC_2D", np.arange(257), xy), 10, alone, Clock())
    label = np.where(alone, -1 - np.arange(257), building)
    assert np.array_equal(leader[:, None] == leader, label[:, None] == label)
    assert np.array_equal(leader[leader], leader)

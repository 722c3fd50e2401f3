"""Running chained Lin-Kernighan from Python, in calls short enough to heed the clock."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.tours.chain import Chain
from dpcutfinder.tours.kicks import descend_and_kick
from dpcutfinder.tours.ring import WAITING, WORK, build_ring

NO_TARGET = -(2**62)
NOBODY = np.zeros(0, np.int32)
_STEP_WORK = 0.09
_BATCH = 4096  # kicks drawn at a time


class Descent(NamedTuple):
    instance: Instance
    chain: Chain
    random: np.random.Generator
    clock: Clock

    def run(
        self,
        tour: Indices,
        awake: Indices = NOBODY,
        kicks: int = 0,
        odds: Reals | None = None,
        target: int = NO_TARGET,
    ) -> tuple[Indices, float]:
        """Descend from the cities `awake`, then kick at cities drawn by their cumulative `odds`.

        Return the tour, and the work that it took, in about microseconds.
        """
        if len(tour) < 4:
            return tour, 0
        instance, random, steps = self.instance, self.random, 0
        metric, ring = metric_of(instance), build_ring(instance, tour, awake)
        enough = -NO_TARGET if target <= NO_TARGET else instance.tour_length(tour) - int(target)
        while (kicks > 0 or ring.counters[WAITING]) and enough > 0 and not self.clock.stopped:
            batch = np.empty((min(kicks, _BATCH), 2), np.int64)
            if kicks:
                draws = random.random(len(batch))
                cities = draws * len(tour) if odds is None else odds.searchsorted(draws * odds[-1])
                batch[:, 0], batch[:, 1] = cities, random.integers(2**63, size=len(draws))
            gain, tried = descend_and_kick(metric, ring, self.chain, batch, enough)
            enough, kicks, steps = enough - gain, kicks - tried, steps + int(ring.counters[WORK])
        return ring.order, steps * _STEP_WORK

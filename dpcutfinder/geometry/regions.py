"""Compact groups of cities, for work that is done part by part."""

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.model.instance import Instance

_SHAKE = 0.1  # of a region, by which a border may stray from an even split


def random_regions(
    instance: Instance, count: int, rng: np.random.Generator, clock: Clock | None = None
) -> list[Indices]:
    """A partition into so many regions of about one size. Those that follow each other lie close.

    A region is split between any of its cities and the farthest from that, by lengths alone.
    """
    waiting, regions = [(np.arange(instance.cities, dtype=np.int32), count)], []
    while waiting:
        cities, parts = waiting.pop()
        if parts < 2:
            regions.append(cities)
            continue
        if clock:
            clock.check()
        from_one = instance.lengths(rng.choice(cities), cities).astype(np.float64)
        from_other = instance.lengths(cities[from_one.argmax()], cities).astype(np.float64)
        # Under the Euclidean norm, this difference grows evenly along the line between the two.
        order = np.argsort(from_one**2 - from_other**2, kind="stable")
        share = parts // 2 / parts + rng.uniform(-_SHAKE, _SHAKE)
        first, second = np.split(cities[order], [int(share * len(cities))])
        fewer = min(parts - 1, max(1, round(share * parts)))
        waiting += [(first, fewer), (second, parts - fewer)]
    return regions

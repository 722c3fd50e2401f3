"""A search applied to a large tour window by window, in a time about linear in its cities."""

from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from dpcutfinder.geometry.regions import random_regions
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import among, tour_edges
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours.hint import Hint
from dpcutfinder.tours.window import Window

Steps = Generator[float, None, Indices]  # the work of each short step, and in the end a tour
Improve = Callable[[Instance, Indices, Hint | None], Steps]

_MOST_REGIONS, _GROUP = 24, 8  # each takes a pass over the tour, so more are grouped first
_WORK_PER_CITY = 0.2  # of that pass
_LONG, _CORRIDORS = 15, 0.3  # a long edge in mean ones, and the most corridors per region


class Sweep(NamedTuple):
    improve: Improve
    size: float  # cities in a window
    random: np.random.Generator

    def over(self, instance: Instance, tour: Indices, hint: Hint | None) -> Steps:
        if instance.cities < 2 * self.size:
            return (yield from self.improve(instance, tour, hint))
        for cities in self.regions(instance):
            tour = yield from self.within(instance, tour, hint, cities)
        return tour

    def regions(self, instance: Instance) -> list[Indices]:
        """Other ones each time, so that no border lasts."""
        count = max(1, round(instance.cities / self.size))
        if count > _MOST_REGIONS:
            count = min(_MOST_REGIONS, count // _GROUP)
        return random_regions(instance, count, self.random)

    def within(
        self, instance: Instance, tour: Indices, hint: Hint | None, cities: Indices
    ) -> Steps:
        window = Window(instance, tour, cities)
        yield _WORK_PER_CITY * len(tour)
        better = yield from self.over(window.part, window.tour, hint and window.narrow(hint))
        return window.whole_tour(better)


def corridors(
    instance: Instance, best: Callable[[], Indices], hint: Hint | None, size: int
) -> Iterator[Indices]:
    """Windows along the `best` tour's longest edges, whose ends no region may hold together.

    An edge of the LP's point is left alone.
    """
    n, cities = instance.cities, np.arange(instance.cities, dtype=np.int32)
    passed = np.concatenate([instance.fixed_edges, hint.support]) if hint else instance.fixed_edges
    for _ in range(1 + int(_CORRIDORS * n / size)):
        edges = tour_edges(best())
        lengths = instance.lengths(*edges.T)
        long = np.flatnonzero(lengths > _LONG * np.abs(lengths).mean())
        if not len(long := long[~among(edges[long], passed)]):
            return
        u, v = edge = edges[long[lengths[long].argmax()]]
        passed = np.concatenate([passed, [edge]])
        detour = instance.lengths(u, cities) + instance.lengths(v, cities)
        yield cities[np.argsort(detour, kind="stable")[:size]]

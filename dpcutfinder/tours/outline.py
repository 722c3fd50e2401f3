"""Moves on the outline of a tour: its long edges, and the places where it passes itself.

Along curves, such places lie too many cities apart for a kick or a window to hold them together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dpcutfinder.clock import Clock
from dpcutfinder.geometry.regions import random_regions
from dpcutfinder.graphs.arrays import Indices
from dpcutfinder.graphs.edges import tour_edges
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.graphs.hops import hops_from
from dpcutfinder.model.instance import Instance
from dpcutfinder.parameters import tuned
from dpcutfinder.tours.edges import in_tour
from dpcutfinder.tours.evolution import Evolution
from dpcutfinder.tours.polish import Polisher

_STRIDE = 8  # cities
_APART = 20  # places in the tour, between two cities at which it passes itself
_THINNING = 4  # cities for each of a skeleton's, at least
_MOST_TOURS = 60  # in a skeleton's population
_WAY_WORK, _IDLE_WORK = (
    0.5,
    100,
)  # per city: to find a way, and counted for a move that did not apply


@dataclass
class _Move:
    make: Callable[[Indices], tuple[Indices, float]]
    due_in: float = 0.0  # work of the other searches
    pause: float = 0.0  # after the last try, as a multiple of its work


class Outline:
    """A move is made again while it pays. Each time that it does not, its pause doubles."""

    def __init__(
        self,
        instance: Instance,
        polisher: Polisher,
        evolution: Evolution,
        random: np.random.Generator,
        clock: Clock,
    ) -> None:
        self._instance, self._polisher, self._evolution = instance, polisher, evolution
        self._random, self._clock = random, clock
        self._population = float(tuned.skeleton_tours)
        suits = instance.cities >= tuned.outline_from and not instance.penalty
        self._moves = [_Move(self._breed_skeleton), _Move(self._reroute)] if suits else []
        self._regions: list[Indices] = []  # that are left of a sweep
        self._region_count = instance.cities // (_THINNING * tuned.skeleton_cities)
        if suits and self._region_count > 1:
            self._moves.append(_Move(self._breed_next_region))

    @property
    def due_in(self) -> float:
        return min((move.due_in for move in self._moves), default=math.inf)

    def wait(self, work: float) -> None:
        for move in self._moves:
            move.due_in -= work

    def move(self, tour: Indices) -> tuple[Indices, float]:
        """The next that is due. Give a tour that is no longer, and the work."""
        move = min(self._moves, key=lambda move: move.due_in)
        self._moves.sort(key=lambda other: other is move)  # so that they take turns
        length = self._instance.tour_length(tour)
        tour, work = move.make(tour)
        paid = length - self._instance.tour_length(tour) > tuned.outline_gain * abs(length)
        move.pause = 0 if paid else max(tuned.outline_pause, 2 * move.pause)
        move.due_in = move.pause * (work or _IDLE_WORK * len(tour))
        return tour, work

    def _breed_skeleton(self, tour: Indices) -> tuple[Indices, float]:
        if not (_follows_curves(self._instance, tour) or len(long_edges(self._instance, tour))):
            return tour, 0
        self._population = min(_MOST_TOURS, self._population * tuned.skeleton_growth)
        return self._breed(tour, tour)

    def _breed_next_region(self, tour: Indices) -> tuple[Indices, float]:
        """Many short curves have more long edges than one skeleton holds."""
        if not _follows_curves(self._instance, tour):
            return tour, 0
        self._regions = self._regions or random_regions(
            self._instance, self._region_count, self._random, self._clock
        )
        return self._breed(tour, self._regions.pop())

    def _breed(self, tour: Indices, region: Indices) -> tuple[Indices, float]:
        cities = skeleton(self._instance, tour, region, self._polisher.short, self._random)
        fresh, bred = self._evolution.breed_among(cities, int(self._population), tour)
        tour, work = self._polisher.merge(tour, fresh)
        return tour, bred + work

    def _reroute(self, tour: Indices) -> tuple[Indices, float]:
        work = 0.0
        for edge in long_edges(self._instance, tour):
            self._clock.check()
            work += _WAY_WORK * len(tour)
            if (fresh := rerouted(self._instance, tour, edge, self._polisher.short)) is not None:
                tour, spent = self._polisher.merge(tour, fresh)
                work += spent
        return tour, work


def _follows_curves(instance: Instance, tour: Indices) -> bool:
    """Skipping cities shortens a tour much where they fill an area, and little along curves."""
    whole, thinned = (instance.tour_length(tour[::stride]) for stride in (1, _STRIDE))
    return thinned > tuned.curve_length * whole > 0


def skeleton(
    instance: Instance, tour: Indices, region: Indices, short: Indices, random: np.random.Generator
) -> Indices:
    """The cities of a window that is spread over a whole region. Each call draws others.

    They are the ends of long edges, and of the tour's edges beside `short` ones that it passes by.
    """
    n, edges, place = len(tour), tour_edges(tour), np.argsort(tour)
    count = (
        min(tuned.skeleton_cities, n // _THINNING) // 6 + 1
    )  # a long edge brings two, and a pass four
    lengths = instance.lengths(*edges.T)
    inside = np.zeros(n, np.bool_)
    inside[region] = True
    merit = lengths * np.sqrt(random.random(n)) * inside[edges].any(axis=1)
    long = np.argsort(-merit)[:count]
    apart = np.abs(np.subtract(*place[short.T]))
    passes = short[(np.minimum(apart, n - apart) > _APART) & inside[short[:, 0]]]
    widths = (instance.lengths(*passes.T) + lengths.mean()) * random.random(len(passes))
    beside = place[passes[np.argsort(widths)[:count]]]
    return np.unique(edges[np.append(long, beside)])


def long_edges(instance: Instance, tour: Indices) -> Indices:
    """The few that are longest, if they are far longer than most, and not fixed."""
    edges = tour_edges(tour)
    lengths = instance.lengths(*edges.T)
    lengths[np.isin(edges, instance.fixed_edges).all(axis=1)] = 0
    longest = np.argsort(-lengths, kind="stable")[: tuned.rerouted_edges]
    least = max(tuned.long_edge * lengths.mean(), tuned.long_share * lengths.sum(), 0)
    return edges[longest[lengths[longest] > least]]


def rerouted(instance: Instance, tour: Indices, edge: Indices, short: Indices) -> Indices | None:
    """The tour in which a long edge has taken the cities of a way between its ends.

    Where cities fill a band, a second pass along it costs next to nothing. No short chain of moves
    finds that, since each city that the edge takes alone is a detour.
    """
    if not in_tour(tour, edge[None]).all():
        return None
    (start, end), steps = edge, tour_edges(tour)
    links = np.concatenate([short, steps])
    lengths = instance.lengths(*links.T)
    links = links[lengths < tuned.way_step * lengths[len(short) :].mean()]
    hops = hops_from(build_graph(len(tour), links, np.zeros(len(links))), int(start))[0]
    arcs = np.concatenate([links, links[:, ::-1]])
    arcs = arcs[hops[arcs[:, 0]] == hops[arcs[:, 1]] + 1]
    towards_start = np.full(len(tour), -1, np.int32)
    towards_start[arcs[:, 0]] = arcs[:, 1]
    way = [towards_start[end]]
    while way[-1] not in (start, -1):
        way.append(towards_start[way[-1]])
    if way.pop() != start:
        return None
    taken = np.array(way, np.int32)
    taken = taken[~np.isin(taken, instance.fixed_edges)]
    path = np.roll(tour, -int(np.argmax(tour == start)))
    path = path if path[-1] == end else np.roll(path[::-1], 1)
    return np.concatenate([path[~np.isin(path, taken)], taken])

"""A population of tours under edge-assembly crossover (Nagata and Kobayashi, 2013).

In a generation each tour A is crossed with another, B, and gives way to the child that gains most
for the diversity that it costs. Diversity is the entropy of the edges' frequencies.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Integers, Reals
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import Metric
from dpcutfinder.tours.child import (
    CITY,
    LOGGED,
    NEW,
    NEW_SPAN,
    OLD,
    STEPS,
    Child,
    Linked,
    assemble,
    set_link,
    take_back,
)
from dpcutfinder.tours.cycles import Cycles, draw, trace
from dpcutfinder.tours.greedy import tour_from
from dpcutfinder.tours.ring import LOCKED

_CHILDREN = 30  # of a pair, at most
_SLACK = 3  # in edges of mean length
_STEPS_PER_CITY = 12  # to trace the cycles
_FREE = 1e-9  # stands for the loss of a child that costs no diversity


class Population(NamedTuple):
    links: Indices  # by tour and city: its two neighbours
    spans: Integers  # the lengths of those edges, or LOCKED
    lengths: Integers  # by tour
    frequency: Indices  # by two cities, the lower first: how many tours have that edge
    entropy: Reals  # by frequency: what one edge adds to the diversity
    slack: int  # by how much a child in the making may be longer than A
    untried: Indices  # cycles
    best: Integers  # the log of the best child so far
    random: Integers


def new_population(instance: Instance, tours: Indices, seed: int) -> Population:
    size, n = tours.shape
    links = np.empty((size, n, 2), np.int32)
    for side, shift in enumerate((1, -1)):
        np.put_along_axis(links[:, :, side], tours, np.roll(tours, shift, axis=1), axis=1)
    city = np.arange(n)[:, None]
    spans = instance.lengths(city, links)
    lengths = spans[:, :, 0].sum(axis=1)
    slack = 1 + int(_SLACK * np.abs(spans[0]).mean())
    for u, v in instance.fixed_edges.T, instance.fixed_edges.T[::-1]:
        tour, edge, end = np.nonzero(links[:, u] == v[:, None])
        spans[tour, u[edge], end] = LOCKED
    frequency = np.zeros((n, n), np.int32)
    edges, counts = np.unique((n * city + links)[city < links], return_counts=True)
    frequency.ravel()[edges] = counts
    share = np.arange(1, size + 1) / size
    return Population(
        links,
        spans,
        lengths,
        frequency,
        np.append(0.0, -share * np.log(share)),
        slack,
        untried=np.zeros(n, np.int32),
        best=np.zeros((4 * n, 5), np.int64),
        random=np.array([seed], np.int64),
    )


def tours_of(population: Population, which: Iterable[int]) -> list[Indices]:
    return [tour_from(population.links[k], 0) for k in which]


@kernel
def breed(
    metric: Metric, population: Population, cycles: Cycles, child: Child, pairs: Indices
) -> int:
    """Replace the first tour of each pair by their best child, and count the steps of work."""
    child.counters[STEPS] = 0
    for pair in range(len(pairs)):
        _cross(metric, population, cycles, child, pairs[pair, 0], pairs[pair, 1])
    return child.counters[STEPS]


@subroutine
def _cross(
    metric: Metric, population: Population, cycles: Cycles, child: Child, a: int, b: int
) -> None:
    untried, best, random = population.untried, population.best, population.random
    tour = Linked(population.links[a], population.spans[a])
    count = trace(tour.links, population.links[b], cycles, random)
    child.counters[STEPS] += _STEPS_PER_CITY * (len(tour.links) + cycles.start[count])
    if count < 2:  # the only child is B
        return
    for cycle in range(count):
        untried[cycle] = cycle
    best_worth, best_gain, best_entries = 0.0, 0, 0
    for left in range(count, max(0, count - _CHILDREN), -1):
        k = draw(random, left)
        cycle, untried[k] = untried[k], untried[left - 1]
        gain = assemble(metric, tour, cycles, cycle, child, population.slack)
        if gain > 0:
            entries = child.counters[LOGGED]
            worth = gain / max(_recount(population, child.log, entries, 1), _FREE)
            _recount(population, child.log, entries, -1)
            if worth > best_worth:
                best_worth, best_gain, best_entries = worth, gain, entries
                for entry in range(entries):
                    for column in range(best.shape[1]):
                        best[entry, column] = child.log[entry, column]
        take_back(tour, child)
    for entry in range(best_entries):
        set_link(tour, best[entry, CITY], best[entry, OLD], best[entry, NEW], best[entry, NEW_SPAN])
    _recount(population, best, best_entries, 1)
    population.lengths[a] -= best_gain


@subroutine
def _recount(population: Population, log: Integers, entries: int, sign: int) -> float:
    """Count a log's changes into the frequencies, or out of them. Return the entropy lost."""
    frequency, entropy, loss = population.frequency, population.entropy, 0.0
    for step in range(entries):
        entry = step if sign > 0 else entries - 1 - step
        city = log[entry, CITY]
        for column in range(OLD, NEW + 1):
            far = log[entry, column]
            if city < far:
                before = frequency[city, far]
                frequency[city, far] += sign if column == NEW else -sign
                loss += entropy[before] - entropy[frequency[city, far]]
    return loss

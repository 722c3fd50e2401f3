"""The instance that a proof is about, from the user's problem. docs/problems.md, "The reduction".

Each rule is stated here afresh, as a function of the lengths before it, so nothing rests on
`reductions/`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpcutfinder.certificate.checker.cuts import Array
from dpcutfinder.certificate.checker.twins import find_places, shortest_ways
from dpcutfinder.errors import InputError
from dpcutfinder.model.instance import MAX_LENGTH, Instance
from dpcutfinder.model.problem import Problem


@dataclass(frozen=True)
class Reduced:
    """Every route has a tour here that is at most `offset` longer, and within `ceiling`."""

    cities: int
    length: Callable[[Array, Array], Array]  # between different cities, in arrays of one shape
    exists: Callable[[Array, Array], Array]
    fixed_edges: Array
    points: Instance | None  # whose triangle inequality the lengths obey, but for rounding
    offset: int = 0
    ceiling: float = math.inf
    penalty: int = 0
    arcs: Array | None = None  # all edges that exist, if they are few
    sides: Array | None = None  # by city, if two cities of one side are `penalty` apart

    def lengths(self, u: Any, v: Any) -> Array:
        u, v = np.broadcast_arrays(u, v)
        return np.where(u == v, 0, self.length(u, v))


def as_given(instance: Instance) -> Reduced:
    if not instance.explicit:
        # No length is much above twice the longest of these. One that overflows ends up outside.
        row = instance.lengths(0, np.arange(instance.cities))
        if not 0 <= row.min() <= row.max() <= 2 * MAX_LENGTH:
            raise InputError(f"{instance.name}: at this scale, its lengths are too long to check")
    plain = instance.complete and not instance.explicit and not instance.directed
    points = instance if plain else None
    few = instance.edges is not None or instance.arc_count <= max(10**5, instance.cities**2 / 8)
    few = few and not instance.complete
    return Reduced(
        instance.cities,
        instance.lengths,
        instance.has_edges,
        instance.fixed_edges,
        points,
        arcs=instance.arcs if few else None,
    )


def _extremes(before: Reduced) -> tuple[list[int], list[int]]:
    """For each city, the largest and the least of 0 and the lengths that leave it."""
    longest, least = np.zeros((2, before.cities), np.int64)
    if before.arcs is not None:
        tails, lengths = before.arcs[:, 0], before.lengths(*before.arcs.T)
        np.maximum.at(longest, tails, lengths)
        np.minimum.at(least, tails, lengths)
        return longest.tolist(), least.tolist()
    for city in (everyone := np.arange(before.cities)):
        row = before.lengths(city, everyone[before.exists(np.full_like(everyone, city), everyone)])
        longest[city], least[city] = row.max(initial=0), row.min(initial=0)
    return longest.tolist(), least.tolist()


def restate(problem: Problem) -> Reduced:
    instance = problem.instance
    if instance.strokes:
        return _of_strokes(problem)
    reduced, start, end = as_given(instance), problem.start, problem.end
    if problem.twins:
        reduced = _of_places(problem, place := find_places(problem))
        start, end = (None if city is None else int(place[city]) for city in (start, end))
    if problem.maximize:
        reduced = _complemented(reduced, reduced.cities - problem.path)
    if problem.path:
        reduced = _with_hub(reduced, start, end)
    if instance.directed or not instance.complete:
        reduced = _with_penalty(reduced)
    if instance.directed:
        reduced = _split(reduced)
    return reduced


def _of_places(problem: Problem, place: Array) -> Reduced:
    """Keep one visit to each place. What a route does between two of those is such a way."""
    instance = problem.instance
    least = int(instance.norm in ("GEO", "GEOM"))
    ways = shortest_ways(problem, place, least)
    return Reduced(
        len(ways),
        lambda u, v: ways[u, v],
        lambda u, v: np.ones(np.shape(u), np.bool_),
        instance.fixed_edges,
        points=None,
        offset=-least * (instance.cities - problem.path),
    )


def _complemented(before: Reduced, legs: int) -> Reduced:
    """A route that totals t counts as -t, and has the length `legs * top - t` here."""
    longest, least = _extremes(before)
    top = min(max(longest), 10**12 + min(least))
    return replace(
        before, length=lambda u, v: top - before.length(u, v), points=None, offset=legs * top
    )


def _of_strokes(problem: Problem) -> Reduced:
    """Stroke s is the fixed edge from 2s to 2s + 1. A route's legs are its other edges."""
    instance, n = problem.instance, problem.instance.cities
    before, ends = as_given(replace(instance, directed=False)), np.arange(n)
    penalty = 8 * (1 + int(before.lengths(0, ends).max()))
    before = replace(before, offset=sum(before.lengths(ends[::2], ends[1::2]).tolist()))
    given = [
        row for row in (problem.start, problem.end) if row is not None and problem.path and n > 2
    ]
    gates = given if instance.directed else given + [row ^ 1 for row in given]
    if problem.path:
        before = _with_hub(before, None, None)
    if len(given) == 1:  # the path's other end is no gate
        before = replace(before, offset=before.offset + penalty - int(before.lengths(0, n)))

    def length(u: Array, v: Array) -> Array:
        at_hub = np.maximum(u, v) == n
        barred = ~at_hub & (u % 2 == v % 2) & instance.directed
        if gates:
            barred |= at_hub & ~np.isin(np.minimum(u, v), gates)
        return np.where(barred, penalty, before.length(u, v))

    if instance.directed:  # the hub is a side of its own
        before = replace(before, sides=np.append(ends % 2, 2)[: before.cities], penalty=penalty)
    return replace(before, length=length) if instance.directed or gates else before


def _with_hub(before: Reduced, start: int | None, end: int | None) -> Reduced:
    """A path and two edges at the hub make a tour."""
    hub = before.cities
    spoke = int(before.lengths(0, np.arange(hub)).max()) if before.points else 0
    ties = [tie for tie in ((hub, start), (end, hub)) if None not in tie and hub > 1]

    def length(u: Array, v: Array) -> Array:
        return np.where((u == hub) | (v == hub), spoke, before.length(u % hub, v % hub))

    spokes = np.column_stack([np.arange(hub), np.full(hub, hub)])
    return replace(
        before,
        cities=hub + 1,
        arcs=None if before.arcs is None else np.vstack([before.arcs, spokes, spokes[:, ::-1]]),
        length=length,
        exists=lambda u, v: (u == hub) | (v == hub) | before.exists(u % hub, v % hub),
        fixed_edges=np.concatenate([before.fixed_edges, np.array(ties, int).reshape(-1, 2)]),
        offset=before.offset + 2 * spoke,
    )


def _with_penalty(before: Reduced) -> Reduced:
    """A route leaves each city once, by an edge that exists."""
    longest, least = map(sum, _extremes(before))
    penalty = longest - least + 1
    return replace(
        before,
        length=lambda u, v: np.where(before.exists(u, v), before.length(u, v), penalty),
        ceiling=longest,
        penalty=penalty,
    )


def _split(before: Reduced) -> Reduced:
    """A one-way route enters the city v at v, and leaves it at m + v."""
    m = before.cities

    def length(u: Array, v: Array) -> Array:
        tail, head = np.maximum(u, v) % m, np.minimum(u, v) % m
        return np.where((u < m) == (v < m), before.penalty, before.lengths(tail, head))

    def with_own(arcs: Array) -> Array:
        return np.vstack([np.arange(m).repeat(2).reshape(-1, 2), arcs]) + np.array([m, 0])

    return replace(
        before,
        cities=2 * m,
        length=length,
        fixed_edges=with_own(before.fixed_edges),
        arcs=None if before.arcs is None else with_own(before.arcs),
    )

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
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.problem import Problem


@dataclass(frozen=True)
class Reduced:
    """Every route has a tour here that is `offset` longer, and no longer than `ceiling`."""

    cities: int
    length: Callable[[Array, Array], Array]  # between different cities, in arrays of one shape
    exists: Callable[[Array, Array], Array]
    fixed_edges: Array
    points: Instance | None  # whose triangle inequality the lengths obey, but for rounding
    offset: int = 0
    ceiling: float = math.inf
    penalty: int = 0

    def lengths(self, u: Any, v: Any) -> Array:
        u, v = np.broadcast_arrays(u, v)
        return np.where(u == v, 0, self.length(u, v))


def as_given(instance: Instance) -> Reduced:
    plain = instance.complete and not instance.explicit and not instance.directed
    points = instance if plain else None
    return Reduced(
        instance.cities, instance.lengths, instance.has_edges, instance.fixed_edges, points
    )


def restate(problem: Problem) -> Reduced:
    instance = problem.instance
    reduced = as_given(instance)
    if problem.path:
        reduced = _with_hub(reduced, problem.start, problem.end)
    if instance.directed or not instance.complete:
        reduced = _with_penalty(reduced)
    if instance.directed:
        reduced = _split(reduced)
    return reduced


def _with_hub(before: Reduced, start: int | None, end: int | None) -> Reduced:
    """A path and two edges at the hub make a tour."""
    hub = before.cities
    spoke = int(before.lengths(0, np.arange(hub)).max()) if before.points else 0
    ties = [tie for tie in ((hub, start), (end, hub)) if None not in tie and hub > 1]

    def length(u: Array, v: Array) -> Array:
        return np.where((u == hub) | (v == hub), spoke, before.length(u % hub, v % hub))

    return replace(
        before,
        cities=hub + 1,
        length=length,
        exists=lambda u, v: (u == hub) | (v == hub) | before.exists(u % hub, v % hub),
        fixed_edges=np.concatenate([before.fixed_edges, np.array(ties, int).reshape(-1, 2)]),
        offset=before.offset + 2 * spoke,
    )


def _with_penalty(before: Reduced) -> Reduced:
    """A route leaves each city once, by an edge that exists."""
    everyone, longest, least = np.arange(before.cities), 0, 0
    for city in everyone:
        row = before.lengths(city, everyone[before.exists(np.full_like(everyone, city), everyone)])
        longest, least = longest + int(row.max(initial=0)), least + int(row.min(initial=0))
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

    arcs = np.concatenate([np.arange(m).repeat(2).reshape(-1, 2), before.fixed_edges])
    return replace(before, cities=2 * m, length=length, fixed_edges=arcs + np.array([m, 0]))

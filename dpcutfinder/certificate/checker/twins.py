"""The places of a problem with twins, and the ways between them. docs/problems.md, "Twins"."""

from collections.abc import Hashable

import numpy as np

from dpcutfinder.certificate.checker.cuts import Array
from dpcutfinder.errors import ProofError
from dpcutfinder.model.problem import Problem

_MOST_PLACES = 1000


def find_places(problem: Problem) -> Array:
    """By city, its place. Twins have the same lengths to and from every city."""
    instance, everyone = problem.instance, np.arange(problem.instance.cities)
    if problem.maximize or len(instance.fixed_edges) or not instance.complete:
        raise ProofError("it merges twins, which this kind of problem does not allow")
    numbers: dict[Hashable, int] = {}
    place = np.empty_like(everyone)
    for city in range(instance.cities):
        key: Hashable
        if problem.path and city in (problem.start, problem.end):
            key = city
        elif instance.explicit:
            out, back = instance.lengths(city, everyone), instance.lengths(everyone, city)
            key = out.tobytes(), back.tobytes()
        else:
            key = tuple(np.asarray(instance.coordinates)[city].tolist())
        place[city] = numbers.setdefault(key, len(numbers))
        if len(numbers) > _MOST_PLACES:
            raise ProofError(f"it merges twins, but there are more than {_MOST_PLACES} places")
    return place


def shortest_ways(problem: Problem, place: Array, least: int) -> Array:
    """Between places, through those of two cities or more, with `least` taken from each leg."""
    _, first, sizes = np.unique(place, return_index=True, return_counts=True)
    ways = problem.instance.lengths(first[:, None], first) - least
    np.fill_diagonal(ways, 0)
    if ways.min() < 0:
        raise ProofError("it merges twins, which negative lengths do not allow")
    for via in np.flatnonzero(sizes > 1):
        np.minimum(ways, ways[:, via, None] + ways[via], out=ways)
    return ways

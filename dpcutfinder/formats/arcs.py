"""Lists of edges, as `checks.matrix_instance` takes them. A sparse graph never becomes a matrix."""

import numpy as np

from dpcutfinder.graphs.arrays import Indices, Reals
from dpcutfinder.model.instance import MAX_MATRIX
from dpcutfinder.model.layout import Layout, places_of, sorted_arcs, suits_a_list


def stored(cities: int, edges: Indices, weights: Reals, *, both_ways: bool) -> tuple[Reals, Layout]:
    """The weights in a matrix or in a list. Of an edge that repeats, the first counts."""
    if both_ways:
        edges, weights = np.hstack([edges, edges[:, ::-1]]).reshape(-1, 2), weights.repeat(2)
    arcs, first = sorted_arcs(edges)
    if cities > MAX_MATRIX or suits_a_list(cities, len(arcs)):
        return weights[first], Layout(cities, arcs)
    matrix = np.full((cities, cities), np.inf)
    matrix[*arcs.T] = weights[first]
    return matrix, Layout(cities)


def listed_at(edges: Indices, u: int, v: int) -> int:
    """For a message: the last place of an edge, or else of its reverse."""
    forwards, backwards = (np.flatnonzero((edges == e).all(axis=1)) for e in ((u, v), (v, u)))
    return int(np.append(backwards, forwards)[-1])


def first_conflict(edges: Indices, weights: Reals) -> int | None:
    """The first place at which an edge repeats with another weight."""
    arcs, first = sorted_arcs(edges)
    places = places_of(arcs, *edges.T)
    again = np.flatnonzero(places >= 0)  # a loop's weight means nothing
    wrong = again[weights[again] != weights[first[places[again]]]]
    return int(wrong[0]) if len(wrong) else None

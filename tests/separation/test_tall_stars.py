"""Tall stars, against the definition of a star and against tours."""

import numpy as np
import pytest

from dpcutfinder import Star
from dpcutfinder.parameters import tuned
from dpcutfinder.separation.paths import find_paths
from dpcutfinder.separation.tall_stars import find_tall_stars
from tests import support


def prism(rng, lengths):
    """Three paths at 1 of so many cities, whose ends lie on two pentagons at one half."""
    n = sum(lengths) + 4
    x, (*paths, rest) = np.zeros((n, n)), np.split(rng.permutation(n), np.cumsum(lengths))
    for path in *paths, rest[:2], rest[2:]:
        x[path[:-1], path[1:]] = 1
    for end, (a, b) in (0, rest[:2]), (-1, rest[2:]):
        ring = [paths[0][end], a, paths[1][end], b, paths[2][end]]
        x[ring, np.roll(ring, 1)] = 0.5
    return x + x.T


def stars(rng, x, paths_of=None):
    point = support.point_of(x)
    paths = find_paths(support.graph_of(support.point_of(x if paths_of is None else paths_of)))
    instance = support.scattered(rng, len(x))
    return point, find_tall_stars(support.graph_of(point), paths, instance, 99, rng).cuts


def as_star(cut):
    """The same cut on all its cities, by the public class, which checks the definition."""
    atom, first = cut._atoms(), cut.original._atoms()

    def whole(cities):
        return np.flatnonzero(np.isin(atom, first[cities])).tolist()

    return Star(cut.cities, map(whole, cut.original.handles), map(whole, cut.original.teeth))


def test_a_long_prism_is_violated_once_for_each_gap():
    rng = np.random.default_rng(0)
    point, cuts = stars(rng, prism(rng, [17, 17, 17]))
    assert max(cut.rhs - cut.coefficients(point.edges) @ point.x for cut in cuts) >= 14


@pytest.mark.parametrize("seed", range(20))
def test_each_is_a_star_and_violated(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(tuned, "tall_from", 2)
    monkeypatch.setattr(tuned, "tall_handles", int(rng.integers(2, 9)))
    whole = prism(rng, rng.integers(4, 14, 3))
    share, edges = seed % 3 / 100, support.all_edges(len(whole))
    point, cuts = stars(rng, (1 - share) * whole + share * support.cycles(rng, len(whole)), whole)
    for cut in cuts:
        star = as_star(cut)
        assert (star.rhs, star.coefficients(edges).tolist()) == (
            cut.rhs,
            cut.coefficients(edges).tolist(),
        )
        assert set(cut._atoms()) == set(cut.original._atoms())
    assert share or any(cut.coefficients(point.edges) @ point.x < cut.rhs for cut in cuts)

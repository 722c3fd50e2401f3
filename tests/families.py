"""Stars, rounded sums and moved cuts: random ones, and their coefficients by the definitions."""

from itertools import pairwise

import numpy as np

from dpcutfinder import Cut, Star
from dpcutfinder.cuts.inequality import entry_of, in_derivation_order, references_of
from dpcutfinder.cuts.records import record_of
from dpcutfinder.cuts.sums import Moved, Sum
from dpcutfinder.model.proof import Side
from tests import support


def border(cities, n):
    inside = np.isin(range(n), list(cities))
    return (inside[:, None] != inside).astype(np.int64)


def plain(cut):
    """The n by n matrix of coefficients, and the right-hand side."""
    n = cut.cities
    if isinstance(cut, Cut):
        pairs = np.indices((n, n)).reshape(2, -1).T
        return support.coefficients(cut, pairs).reshape(n, n), max(2, 3 * len(cut.dominoes) + 1)
    if isinstance(cut, Side):
        return (border(cut.members, n), 4) if cut.often else (-border(cut.members, n), -2)
    entry = entry_of(cut)
    if isinstance(cut, Star):
        level = sum(np.isin(range(n), handle).astype(int) for handle in entry["handles"])
        matrix, rhs = abs(level[:, None] - level), len(entry["handles"]) * (len(entry["teeth"]) + 1)
        for tooth in entry["teeth"]:
            weight = max(b - a for a, b in pairwise(sorted(level[tooth])))
            matrix, rhs = matrix + weight * border(tooth, n), rhs + 2 * weight
        return matrix, rhs
    if isinstance(cut, Moved):
        (matrix, rhs), host = plain(cut.original), np.arange(n)
        for city, other in entry["moves"]:
            host[city] = other
        return matrix[np.ix_(host, host)], rhs
    terms = [*map(plain, cut.terms), *((border(s, n), 2) for s in entry["sets"])]
    matrix, rhs = (-(-sum(column) // entry["divisor"]) for column in zip(*terms, strict=True))
    return matrix + (matrix + border(entry["parity"], n)) % 2, rhs + rhs % 2


def random_star(rng, n):
    if n < 6:  # too few for three teeth
        return support.random_cut(rng, n)
    height, teeth = rng.integers(1, 5), 5 if n > 10 and rng.integers(2) else 3
    level, tooth = rng.integers(height + 1, size=n), rng.integers(teeth + 1, size=n)
    ends = rng.permutation(n)[: 2 * teeth]
    level[ends], tooth[ends] = [0, height] * teeth, np.arange(teeth).repeat(2)
    handles = [np.flatnonzero(level > k) for k in range(height)]
    return Star(n, handles, [np.flatnonzero(tooth == j) for j in range(teeth)])


def random_sum(rng, n, earlier):
    sets = [rng.permutation(n)[: rng.integers(1, n)] for _ in range(rng.integers(1, 6))]
    parity = rng.permutation(n)[: rng.integers(n + 1)]
    terms = [earlier[k] for k in rng.integers(len(earlier), size=rng.integers(4))]
    return Sum(n, record_of([parity, *sets]), terms, int(rng.choice([1, 2, 2, 2, 3])))


def random_moved(rng, n, earlier):
    """A city with a twin, at a coefficient of 0, may move. Without one, none does."""
    original = earlier[rng.integers(len(earlier))]
    twins = np.flatnonzero((plain(original)[0] == 0).sum(axis=1) > 1)
    return Moved.by_moves(original, [(v, rng.integers(n)) for v in rng.permutation(twins)[:1]])


def random_cuts(rng, n, count):
    cuts = [support.random_cut(rng, n), random_star(rng, n)]
    while len(cuts) < count:
        cuts += support.random_cut(rng, n), random_star(rng, n)
        cuts += random_sum(rng, n, cuts[-6:]), random_moved(rng, n, cuts)
    return cuts


def entries(cuts):
    """The cuts as a certificate lists them, and the place of each."""
    listed = in_derivation_order(cuts)
    place = {id(cut): k for k, cut in enumerate(listed)}
    return [entry_of(cut) | references_of(cut, place) for cut in listed], place


def holds_for_every_tour(cut):
    matrix, rhs = plain(cut)
    return (support.all_tours(cut.cities) @ matrix[np.triu_indices(cut.cities, 1)]).min() >= rhs

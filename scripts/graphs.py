"""Seeded sparse graphs that have a tour. Each function gives the edges and their lengths."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial import Delaunay, cKDTree

Listing = tuple[np.ndarray, np.ndarray]


def _cycle(order: np.ndarray) -> np.ndarray:
    return np.column_stack([order, np.roll(order, -1)])


def _distinct(edges: np.ndarray, one_way: bool) -> np.ndarray:
    edges = edges[edges[:, 0] != edges[:, 1]]
    return np.unique(edges if one_way else np.sort(edges), axis=0)


def _hilbert_order(points: np.ndarray, bits: int = 16) -> np.ndarray:
    """Along Moore's closed curve, which is four of Hilbert's."""
    x, y = (points * 2**bits).astype(np.int64).T
    half = 2 ** (bits - 1)
    right, up, x, y = x >= half, y >= half, x % half, y % half
    place = np.where(right, 3 - up, up)
    x, y = np.where(right, half - 1 - y, y), np.where(right, x, half - 1 - x)
    for bit in reversed(range(bits - 1)):
        right, up = x >> bit & 1, y >> bit & 1
        place = 4 * place + (3 * right ^ up)
        x, y = np.where(right > up, ~x, x), np.where(right > up, ~y, y)
        x, y = np.where(up, x, y), np.where(up, y, x)
    return np.argsort(place)


def _by_distance(points: np.ndarray, edges: np.ndarray) -> Listing:
    apart = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    return edges, 1 + np.rint(1000 * np.sqrt(len(points)) * apart).astype(int)


def hidden(n: int, rng: np.random.Generator, one_way: bool = False) -> Listing:
    """A cycle among twice as many random edges."""
    edges = np.vstack([_cycle(rng.permutation(n)), rng.integers(n, size=(2 * n, 2))])
    edges = _distinct(edges, one_way)
    return edges, rng.integers(1, 1000, len(edges))


def neighbours(n: int, rng: np.random.Generator, one_way: bool = False) -> Listing:
    """Each point's nearest others, and a tour along a space-filling curve."""
    points, k = rng.random((n, 2)), 3 if one_way else 4
    near = cKDTree(points).query(points, k + 1)[1][:, 1:]
    edges = np.column_stack([np.arange(n).repeat(k), near.ravel()])
    edges = np.vstack([edges, _cycle(_hilbert_order(points))])
    return _by_distance(points, _distinct(edges, one_way))


def mesh(n: int, rng: np.random.Generator, one_way: bool = False) -> Listing:
    """A Delaunay triangulation. Those of random points all but always have a tour.

    One-way, half the edges between cities that have six go in one direction only.
    """
    points = rng.random((n, 2))
    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    edges = rng.permuted(_distinct(sides, False), axis=1)
    roomy = (np.bincount(edges.ravel())[edges] > 5).all(axis=1)
    back = edges[~roomy | (rng.random(len(edges)) < 0.5), ::-1]
    return _by_distance(points, _distinct(np.vstack([edges, back]), one_way))


def grid(n: int, rng: np.random.Generator, one_way: bool = False) -> Listing:
    """An even square of random lengths. One-way, they differ by direction."""
    side = 2 * round(n**0.5 / 2)
    city = np.arange(side * side).reshape(side, side)
    across, down = (np.column_stack([c[:-1].ravel(), c[1:].ravel()]) for c in (city.T, city))
    edges = np.vstack([across, down])
    edges = np.vstack([edges, edges[:, ::-1]]) if one_way else edges
    return edges, rng.integers(1, 1000, len(edges))


KINDS: dict[str, Callable[[int, np.random.Generator], Listing]] = {
    "hidden": hidden,
    "neighbours": neighbours,
    "mesh": mesh,
    "grid": grid,
    "hidden-one-way": partial(hidden, one_way=True),
    "neighbours-one-way": partial(neighbours, one_way=True),
    "mesh-one-way": partial(mesh, one_way=True),
    "grid-one-way": partial(grid, one_way=True),
}

"""Seeded instances of the kinds that people solve, for the benchmark and for tuning."""

from collections.abc import Callable

import numpy as np


def random_cities(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.integers(100_000, size=(n, 2))


def clusters(rng: np.random.Generator, n: int) -> np.ndarray:
    centres = rng.integers(100_000, size=(max(2, n // 40), 2))
    return np.rint(centres[rng.integers(len(centres), size=n)] + rng.normal(0, 2500, (n, 2)))


def street_grid(rng: np.random.Generator, n: int) -> np.ndarray:
    """Houses at even steps along the streets of a town of square blocks."""
    blocks, per_block = int(np.sqrt(n / 7)) + 1, 8
    x, y = np.indices([blocks * per_block + 1] * 2).reshape(2, -1)
    plots = np.column_stack([x, y])[(x % per_block == 0) | (y % per_block == 0)]
    return 25 * rng.permutation(plots)[:n]


def drilling_board(rng: np.random.Generator, n: int) -> np.ndarray:
    """Chips with two rows of pins, and single holes, on a pitch of 100."""
    side, holes = int(3.2 * np.sqrt(n)), {}
    while len(holes) < n:
        pins = rng.choice([1, 1, 4, 7, 8, 12])
        chip = np.array([(k, row) for k in range(pins) for row in ((0, 3) if pins > 1 else (0,))])
        placed = chip[:, :: rng.choice([1, -1])] + rng.integers(side, size=2)
        holes |= dict.fromkeys(map(tuple, placed.tolist()))
    return 100 * np.array(list(holes))[:n]


def tetrahedron(side: int, spoke: int) -> np.ndarray:
    """Even steps round a triangle and in to its centre. Its tree is huge for its size."""
    corners = 10_000 * side / np.sqrt(3) * np.exp(2j * np.pi * np.arange(3) / 3)
    rim = corners + np.outer(np.arange(side) / side, np.roll(corners, 1) - corners)
    places = np.concatenate(
        [rim.ravel(), np.outer(np.arange(1, spoke) / spoke, corners).ravel(), [0]]
    )
    return np.rint(np.column_stack([places.real, places.imag]))


KINDS: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    "streets": street_grid,
    "board": drilling_board,
    "clusters": clusters,
    "random": random_cities,
}


def generate(kind: str, n: int, seed: int = 0) -> np.ndarray:
    return KINDS[kind](np.random.default_rng([seed, n]), n)

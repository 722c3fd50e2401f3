"""20,000 strokes of several kinds, to a proved gap of 3%. Prints Markdown.

Usage: python -m scripts.bench_strokes [--strokes N] [--only KIND...] [--ways either|directed]

Each run has one thread and keeps its folder, which is then verified. The target is 30 seconds.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from dpcutfinder import InputError, verify
from scripts.measure import machine, time_solve
from scripts.tables import table

GAP, LIMIT = 3.0, 60.0  # percent, and seconds
_SHEET = 300.0  # millimetres along a side
_LINKS = 20  # strokes in a chain
_LINES = 50  # in a hatched patch


def _steps(angles: np.ndarray, sizes: np.ndarray | float) -> np.ndarray:
    return np.stack([np.cos(angles) * sizes, np.sin(angles) * sizes], axis=-1)


def short(rng: np.random.Generator, count: int) -> np.ndarray:
    """Dashes, about as long as they are apart."""
    starts, size = rng.uniform(0, _SHEET, (count, 2)), _SHEET / math.sqrt(count)
    steps = _steps(rng.uniform(0, 2 * math.pi, count), rng.uniform(0.2, 2, count) * size)
    return np.hstack([starts, starts + steps])


def long(rng: np.random.Generator, count: int) -> np.ndarray:
    """Both ends are anywhere."""
    return rng.uniform(0, _SHEET, (count, 4))


def hatching(rng: np.random.Generator, count: int) -> np.ndarray:
    """Discs, each filled with parallel lines that point the same way."""
    patch, line = np.divmod(np.arange(count), _LINES)
    patches = patch[-1] + 1
    radius = (rng.uniform(0.3, 0.7, patches) * _SHEET / math.sqrt(patches))[patch]
    angle, height = rng.uniform(0, math.pi, patches)[patch], (2 * line + 1) / _LINES - 1
    middles = rng.uniform(0, _SHEET, (patches, 2))[patch] + _steps(angle, radius * height)
    half = _steps(angle + math.pi / 2, radius * np.sqrt(1 - height**2))
    return np.hstack([middles - half, middles + half])


def raster(rng: np.random.Generator, count: int) -> np.ndarray:
    """Lines right across the sheet, as in engraving."""
    heights = np.linspace(0, _SHEET, count)
    return np.column_stack([np.zeros(count), heights, np.full(count, _SHEET), heights])


def chains(rng: np.random.Generator, count: int) -> np.ndarray:
    """Curves in pieces, each of which starts where the last one ends."""
    curves = -(-count // _LINKS)
    turns = rng.normal(0, 0.4, (curves, _LINKS + 1)).cumsum(axis=1)
    steps = _steps(turns + rng.uniform(0, 2 * math.pi, (curves, 1)), _SHEET / math.sqrt(count))
    corners = rng.uniform(0, _SHEET, (curves, 1, 2)) + steps.cumsum(axis=1)
    return np.concatenate([corners[:, :-1], corners[:, 1:]], axis=2).reshape(-1, 4)[:count]


KINDS = {kind.__name__: kind for kind in (short, long, hatching, raster, chains)}


def write_strokes(kind: str, count: int, path: Path) -> None:
    """Shuffled, so that the file's order is no help."""
    rng = np.random.default_rng(count)
    lines = rng.permutation(KINDS[kind](rng, count))
    np.savetxt(path, lines, "%.3f", ",", header="x1,y1,x2,y2", comments="")


def runs(kinds: Sequence[str], ways: Sequence[str], count: int) -> Iterator[Sequence[object]]:
    for kind, way in ((kind, way) for kind in kinds for way in ways):
        with tempfile.TemporaryDirectory() as folder:
            path, out = Path(folder, "strokes.csv"), Path(folder, "run")
            write_strokes(kind, count, path)
            timed = time_solve(path, out=out, directed=way == "directed", gap=GAP, time_limit=LIMIT)
            checking = _seconds_to_verify(out, timed.result.lower_bound)
        yield kind, way, timed.seconds, f"{timed.result.gap:.2f}%", timed.megabytes, checking


def _seconds_to_verify(folder: Path, bound: float) -> float | str:
    start = time.perf_counter()
    try:
        verdict = verify(folder)
    except InputError:
        return "beyond the checker's limits"
    assert verdict.lower_bound == bound
    return time.perf_counter() - start


def main(arguments: Sequence[str] | None = None) -> None:
    ways = "either", "directed"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--strokes", type=int, default=20_000)
    parser.add_argument("--only", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--ways", nargs="+", choices=ways, default=ways)
    given = parser.parse_args(arguments)
    print(machine())
    columns = "Kind | Drawn | Seconds | Proved gap | MB | Seconds to verify"
    table(f"{given.strokes:,} strokes", columns, runs(given.only, given.ways, given.strokes))


if __name__ == "__main__":
    main()

"""Proved gaps on the shapes that people's own data has. Prints Markdown.

Usage: python -m scripts.bench_shapes --shapes FILE [--only PART...] [--kinds K...] [--seeds N...]

FILE, or else $SHAPES, is a Python file that writes the instances. It has the dictionaries `POINTS`
and `MATRICES`, whose keys are the kinds, and `write(kind, cities, seed, folder)` for a file's path.
"""

import argparse
import math
import os
import runpy
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from scripts.measure import Stopwatch, machine
from scripts.tables import table

# By part: the kinds, the cities and the seconds.
_GAPS = {"points": ("POINTS", 3000, 10), "matrices": ("MATRICES", 1000, 10)}
_GAPS |= {"huge": ("POINTS", 30_000, 30)}
_ONE_WAY, _STOPS, _LIMIT = ("town", "oneway"), 200, 120


def gaps(
    shapes: dict[str, Any], part: str, kinds: Sequence[str], seeds: Sequence[int]
) -> Iterator[Sequence[object]]:
    group, cities, seconds = _GAPS[part]
    for kind in (kind for kind in shapes[group] if not kinds or kind in kinds):
        with tempfile.TemporaryDirectory() as folder, Stopwatch() as watch:
            files = (shapes["write"](kind, cities, seed, Path(folder)) for seed in seeds)
            runs = [watch.proved(file, time_limit=seconds) for file in files]
        found = ", ".join(f"{run.result.gap:.2f}%" for run, _ in runs)
        yield kind, found, runs[-1][0].megabytes, max(checking for _, checking in runs)


def proofs(shapes: dict[str, Any]) -> Iterator[Sequence[object]]:
    times = []
    with tempfile.TemporaryDirectory() as folder, Stopwatch() as watch:
        for kind, seed in ((kind, seed) for kind in _ONE_WAY for seed in (1, 2, 3)):
            file = shapes["write"](kind, _STOPS, seed, Path(folder))
            run, _ = watch.proved(file, exact=True, time_limit=_LIMIT)
            times.append(run.seconds)
            yield f"{kind}, seed {seed}", run.result.status, run.seconds, run.result.nodes
    yield "Geometric mean", "", math.exp(statistics.fmean(map(math.log, times))), ""


def main() -> None:
    parts = [*_GAPS, "one-way"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shapes", metavar="FILE", default=os.environ.get("SHAPES"))
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--kinds", nargs="+", default=[])
    parser.add_argument("--seeds", nargs="+", type=int, default=[2, 3])
    given = parser.parse_args()
    if not given.shapes:
        print("\nSkipped the shapes: they need --shapes or $SHAPES.")
        return
    shapes = runpy.run_path(given.shapes)
    print(machine())
    for part in given.only:
        if part in _GAPS:
            heading = "{1} cities, after {2} s".format(*_GAPS[part])
            rows = gaps(shapes, part, given.kinds, given.seeds)
            table(heading, "Shape | Proved gaps | MB | Seconds to verify", rows)
        else:
            table(f"{_STOPS} stops, proved", "Table | Status | Seconds | Nodes", proofs(shapes))


if __name__ == "__main__":
    main()

"""Time a stack of small instances: bare solves, and `solve_many` and `batch` on two jobs.

Usage: python -m scripts.bench_many [--count 10000] [--cities 50] [--jobs 1 2]

Each way runs in a process of its own, whose start counts. The instances are uniform in the unit
square, and are solved exactly on one thread. The speed-up is over the bare solves, which no single
job can beat.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
_PROGRAM = """
import sys, numpy, dpcutfinder
stack, options = numpy.load(sys.argv[1]), dict(exact=True, threads=1)
print(sum(result.tour_length for result in {}))
"""
_BARE = "(dpcutfinder.solve(each, **options) for each in stack)"


def timed(*words: object) -> tuple[float, float, str]:
    """Seconds on the wall, seconds of all its processes, and what it printed."""
    start, before = time.perf_counter(), os.times()
    printed = subprocess.check_output([sys.executable, *map(str, words)], cwd=ROOT, text=True)
    after = os.times()
    used = after.children_user + after.children_system
    used -= before.children_user + before.children_system
    return time.perf_counter() - start, used, printed


def in_python(stack: Path, results: str) -> tuple[float, float, int]:
    wall, used, printed = timed("-c", _PROGRAM.format(results), stack)
    return wall, used, int(printed)


def by_batch(stack: Path, jobs: int) -> tuple[float, float, int]:
    table = stack.with_suffix(".csv")
    words = "--out", table, "--overwrite", "--tours", stack.with_suffix(".txt"), "--jobs", jobs
    wall, used, _ = timed(
        "-m", "dpcutfinder", "batch", stack, *words, "--exact", "--threads=1", "-q"
    )
    with open(table, newline="") as file:
        return wall, used, sum(int(row["tour_length"]) for row in csv.DictReader(file))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--cities", type=int, default=50)
    parser.add_argument("--jobs", type=int, nargs="+", default=[2])
    given = parser.parse_args()
    points = np.random.default_rng(0).random((given.count, given.cities, 2))
    with tempfile.TemporaryDirectory() as folder:
        np.save(stack := Path(folder, "stack.npy"), points[:20])
        in_python(stack, _BARE)  # compiles
        np.save(stack, points)
        alone, bare, total = in_python(stack, _BARE)
        print("| Way | Jobs | Seconds | Speed-up | Processor seconds | Over the bare solves |")
        print("|---|---:|---:|---:|---:|---:|")
        print(f"| Bare solves | 1 | {alone:.1f} | | {bare:.1f} | |", flush=True)
        for way in "solve_many", "batch":
            for jobs in given.jobs:
                call = f"dpcutfinder.solve_many(stack, jobs={jobs}, **options)"
                wall, used, length = (
                    by_batch(stack, jobs) if way == "batch" else in_python(stack, call)
                )
                assert length == total, "the tours differ"
                cells = f"{wall:.1f} | {alone / wall:.2f} | {used:.1f} | {used / bare:.2f}"
                print(f"| `{way}` | {jobs} | {cells} |", flush=True)


if __name__ == "__main__":
    main()

"""Time a stack of small instances: bare solves, and `solve_many` and `batch` on two jobs.

Usage: python -m scripts.bench_many [--count 10000] [--cities 50] [--jobs 1 2]

Each way runs in processes of its own, whose start counts. The instances are uniform in the unit
square, and are solved exactly on one thread. Cores may slow each other down, so the bare solves are
also split among as many processes as there are jobs: no pool can beat that.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
_PROGRAM = """
import sys, numpy, dpcutfinder
stack, options = numpy.load(sys.argv[1]), dict(exact=True, threads=1)
print(sum(result.tour_length for result in {}))
"""
_BARE = "(dpcutfinder.solve(each, **options) for each in stack[{}::{}])"


def timed(*commands: Sequence[object]) -> tuple[float, float, list[str]]:
    """Of all at once: seconds on the wall, seconds of all processes, and what each printed."""
    start, before = time.perf_counter(), os.times()
    running = [
        subprocess.Popen([sys.executable, *map(str, words)], cwd=ROOT, stdout=subprocess.PIPE)
        for words in commands
    ]
    printed = [process.communicate()[0].decode() for process in running]
    assert not any(process.returncode for process in running)
    after = os.times()
    used = after.children_user + after.children_system
    used -= before.children_user + before.children_system
    return time.perf_counter() - start, used, printed


def in_python(stack: Path, *results: str) -> tuple[float, float, int]:
    wall, used, printed = timed(*(("-c", _PROGRAM.format(each), stack) for each in results))
    return wall, used, sum(map(int, printed))


def bare(stack: Path, jobs: int) -> tuple[float, float, int]:
    return in_python(stack, *(_BARE.format(first, jobs) for first in range(jobs)))


def by_solve_many(stack: Path, jobs: int) -> tuple[float, float, int]:
    return in_python(stack, f"dpcutfinder.solve_many(stack, jobs={jobs}, **options)")


def by_batch(stack: Path, jobs: int) -> tuple[float, float, int]:
    table = stack.with_suffix(".csv")
    words = "--out", table, "--overwrite", "--tours", stack.with_suffix(".txt"), "--jobs", jobs
    wall, used, _ = timed(
        ["-m", "dpcutfinder", "batch", stack, *words, "--exact", "--threads=1", "-q"]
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
        bare(stack, 1)  # compiles
        np.save(stack, points)
        alone, _, total = first = bare(stack, 1)
        print("| Way | Jobs | Seconds | Speed-up | Processor seconds | Over the bare solves |")
        print("|---|---:|---:|---:|---:|---:|")
        for jobs in sorted({1, *given.jobs}):
            runs = {"Bare solves": first if jobs == 1 else bare(stack, jobs)}
            if jobs in given.jobs:
                runs |= {
                    "`solve_many`": by_solve_many(stack, jobs),
                    "`batch`": by_batch(stack, jobs),
                }
            for way, (wall, used, length) in runs.items():
                assert length == total, "the tours differ"
                over = used / runs["Bare solves"][1]
                cells = f"{wall:.1f} | {alone / wall:.2f} | {used:.1f} | {over:.2f}"
                print(f"| {way} | {jobs} | {cells} |", flush=True)


if __name__ == "__main__":
    main()

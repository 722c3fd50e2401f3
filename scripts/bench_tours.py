"""The search for tours alone, with no LP, for so many seconds of processor time. Prints Markdown.

Usage: python -m scripts.bench_tours SECONDS FILE...
"""

import argparse
import time

import numpy as np

from dpcutfinder import as_instance
from dpcutfinder.clock import Clock
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours import TourSearch
from dpcutfinder.tours.descent import NO_TARGET

_TURN = 30_000  # work between looks at the time


def lengths(instance: Instance, seconds: float) -> tuple[int, int]:
    """Of the first tour, and of the last."""
    end = time.process_time() + seconds
    search = TourSearch(instance, build_kdtree(instance), seed=1, clock=Clock())
    first = search.length
    while time.process_time() < end:
        search.evolve(None, None, None, _TURN, NO_TARGET)
    return first, search.length


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seconds", type=float)
    parser.add_argument("files", nargs="+")
    given = parser.parse_args()
    repeats = np.random.default_rng(1).integers(10**4, size=(100, 2)).repeat(2, axis=0)
    lengths(as_instance(repeats), 0)  # loads the kernels
    print("| Instance | First tour | Last tour |\n|---|--:|--:|")
    for instance in map(as_instance, given.files):
        first, last = lengths(instance, given.seconds)
        print(f"| {instance.name} | {first:,} | {last:,} |", flush=True)


if __name__ == "__main__":
    main()

"""Processor time and peak memory of reading large files. Each is read by a process of its own.

Usage: python scripts/bench_reading.py [--matrix N] [--places N]
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

_READ = """
import resource, sys, time
from dpcutfinder import read_instance
start = time.process_time()
cities = read_instance(sys.argv[1]).cities
seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(f"{cities:,} | {seconds:.1f} | {peak >> (20 if sys.platform == 'darwin' else 10):,}")
"""


def write_matrix(path: Path, n: int) -> None:
    """Labelled on both sides, with one decimal."""
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, n))
    words = np.array([f"{tenths / 10}" for tenths in range(15_000)], object)
    with path.open("w") as file:
        print("km", *(f"Stop {k}" for k in range(n)), sep=",", file=file)
        for k in range(n):
            row = words[(10 * np.hypot(x - x[k], y - y[k])).astype(int)]
            print(f"Stop {k},{','.join(row)}", file=file)


def write_places(path: Path, n: int) -> None:
    places = np.random.default_rng(0).uniform(40, 50, (n, 2)).round(6).tolist()
    rows = (f"Stop {k},{lat},{lon}\n" for k, (lat, lon) in enumerate(places))
    path.write_text("name,lat,lon\n" + "".join(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--matrix", type=int, default=5000, help="cities; 0 leaves it out")
    parser.add_argument("--places", type=int, default=1_000_000, help="cities; 0 leaves it out")
    sizes = vars(parser.parse_args())
    print("| Table | Cities | Seconds | MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, write in ("matrix", write_matrix), ("places", write_places):
            if sizes[name]:
                write(path := Path(folder, f"{name}.csv"), sizes[name])
                figures = subprocess.check_output([sys.executable, "-c", _READ, path], text=True)
                print(f"| {name} | {figures.strip()} |", flush=True)


if __name__ == "__main__":
    main()

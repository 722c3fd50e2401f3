"""Large instances: tours beside linkern's, proved gaps, and the time to verify. Prints Markdown.

Usage: python -m scripts.bench_large [--tsplib DIR] [--only PART...]

The peer is the program that $LINKERN names, or else the linkern beside $CONCORDE. The part
`million` takes a quarter of an hour, and runs only when it is named.
"""

import argparse
import csv
import math
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from dpcutfinder import as_instance, verify
from scripts.measure import DATA, machine, time_solve

Row = Sequence[object]

TOURS = {"pcb3038": 10, "usa13509": 30, "pla33810": 30}  # seconds
# Cities and seconds. The first and the last have the same time per city, for comparing `verify`.
RANDOM = (10_000, 6), (100_000, 10), (100_000, 60)
MILLION = ((1_000_000, 600),)
ON_A_LINE = 5000
_SIDE = 10**6


def tours(tsplib: Path | None) -> Iterator[Row]:
    with open(DATA / "tsplib_optima.csv", newline="", encoding="utf-8") as text:
        optima = {row["name"]: int(row["optimum"]) for row in csv.DictReader(text)}
    for name, seconds in TOURS.items():
        path = (tsplib or Path()) / f"{name}.tsp"
        if not path.exists():
            yield name, seconds, f"{path.name} is missing", "", ""
            continue
        result = time_solve(path, time_limit=seconds).result
        lengths = result.tour_length or math.nan, linkern(path, seconds)
        excess = (_percent(100 * length / optima[name] - 100) for length in lengths)
        yield name, seconds, *excess, _percent(result.gap)


def linkern(path: Path, seconds: float) -> float:
    """The length of its tour, or NaN without the program."""
    beside = Path(os.environ.get("CONCORDE", "concorde")).with_name("linkern")
    program = Path(os.environ.get("LINKERN", beside)).absolute()
    if not program.is_file():
        return math.nan
    command = [program, "-s", "1", "-t", str(seconds), "-R", "100000000", path.absolute()]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, timeout=60 + 3 * seconds
        )
    found = re.search(r"Best cycle length: (\d+)", done.stdout)
    return float(found[1]) if found else math.nan


def random_cities(runs: Iterable[tuple[int, int]]) -> Iterator[Row]:
    """Each run keeps its folder, which is then verified."""
    for cities, seconds in runs:
        places = np.random.default_rng(cities).integers(_SIDE, size=(cities, 2))
        yield cities, seconds, *_solved_and_verified(places, seconds)


def line() -> Iterator[Row]:
    along = np.random.default_rng(0).choice(_SIDE, ON_A_LINE, replace=False)
    yield ON_A_LINE, 60, *_solved_and_verified(np.column_stack([along, 0 * along]), 60)


def _solved_and_verified(places: np.ndarray, seconds: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "cities.csv"), Path(folder, "run")
        np.savetxt(path, places, "%d", ",", header="x,y", comments="")
        timed = time_solve(path, out=out, time_limit=seconds)
        as_instance(places[:3]).lengths(0, 1)  # loads the kernel, as the solving process has
        start = time.perf_counter()
        verdict = verify(path, out / "certificate.json", tour=out / "best.tour")
        checking = time.perf_counter() - start
    return f"{timed.seconds:.1f}", _percent(verdict.gap), timed.megabytes, f"{checking:.1f}"


def _percent(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.3f}%"


def _table(heading: str, columns: str, rows: Iterable[Row]) -> None:
    print(f"\n## {heading}\n\n| {columns} |\n{'|---' * (columns.count('|') + 1)}|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    parts = "tours", "random", "line", "million"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tsplib", type=Path, help="a folder with TSPLIB's files")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts[:-1])
    given = parser.parse_args(arguments)
    above = "Instance | Limit | Above the optimum | linkern's | Proved gap"
    proved = "Cities | Limit | Seconds | Proved gap | MB | Seconds to verify"
    tables = {
        "tours": ("Tours", above, tours(given.tsplib)),
        "random": ("Random cities", proved, random_cities(RANDOM)),
        "line": ("Cities on a line", proved, line()),
        "million": ("A million random cities", proved, random_cities(MILLION)),
    }
    print(machine())
    for part in given.only:
        _table(*tables[part])


if __name__ == "__main__":
    main()

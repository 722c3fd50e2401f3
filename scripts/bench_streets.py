"""Routes along streets: whole commands, with their time and memory. Prints Markdown.

Usage: python -m scripts.bench_streets [--data DIR] [--only PART...]

DIR holds `roads/NAME/` with edges.csv, nodes.csv and largest-scc.txt, `steiner/*.sttsp`, and
`reference/steiner.csv` with the published lengths. The part `million` needs none of them.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scripts.measure import machine
from scripts.tables import table

Row = Sequence[object]

ROADS = ("north-bayreuth", 100), ("andorra", 200), ("campo-grande", 500)  # with their stops
SIDE, STOPS = 1000, 200  # of the made-up grid
_LIMIT = "--time-limit", "120"


class Run(NamedTuple):
    seconds: float
    processor: float  # seconds, user and system
    megabytes: int
    answer: dict[str, Any]


def command(*words: object) -> Run:
    """A child's peak counts this process's memory when it started, so keep that small."""
    line = [sys.executable, "-m", "dpcutfinder", *map(str, words), "--json"]
    start = time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(line)}")
    processor = usage.ru_utime + usage.ru_stime
    return Run(time.perf_counter() - start, processor, usage.ru_maxrss // 1024, json.loads(output))


def roads(data: Path, scratch: Path) -> Iterator[Row]:
    """The stops are random junctions, each moved by up to ten metres or so."""
    for name, count in ROADS:
        home, rng = data / "roads" / name, np.random.default_rng(count)
        nodes = np.loadtxt(home / "nodes.csv", delimiter=",", skiprows=1)
        usable = nodes[np.isin(nodes[:, 0], np.loadtxt(home / "largest-scc.txt")), 1:]
        places = rng.choice(usable, count, replace=False) + rng.uniform(-1e-4, 1e-4, (count, 2))
        _save(stops := scratch / f"{name}.csv", "lat,lon", places, "%.6f")
        files = "--network", home / "edges.csv", "--junctions", home / "nodes.csv"
        run = command("solve", stops, *files, "--gap", 1, "--out", scratch / name, "-q", *_LIMIT)
        check = command("verify", scratch / name)
        gap = f"{check.answer['gap']:.3f}%"
        yield name, len(nodes), count, gap, *run[:3], check.seconds


def steiner(data: Path, scratch: Path) -> Iterator[Row]:
    with open(data / "reference" / "steiner.csv", newline="", encoding="utf-8") as text:
        published = list(csv.DictReader(text))
    for row in published:
        path, out = data / "steiner" / f"{row['name']}.sttsp", scratch / row["name"]
        run = command("solve", path, "--exact", "--out", out, "-q", *_LIMIT)
        check = command("verify", path, out / "certificate.json", "--tour", out / "best.tour")
        found = check.answer["tour_length"], run.answer["status"]
        yield row["name"], row["stops"], row["best_known"], *found, *run[:2], check.seconds


def million(_: Path | None, scratch: Path) -> Iterator[Row]:
    """With a time limit of 0, the command ends where the search would begin."""
    subprocess.run([sys.executable, "-m", __spec__.name, "--write-grid", scratch], check=True)
    files = "--network", scratch / "streets.csv", "--junctions", scratch / "junctions.csv"
    solve = "solve", scratch / "stops.csv", *files, "-q"
    yield "Up to the search", *command(*solve, "--time-limit", 0)[:3]
    whole = command(*solve, "--exact", "--out", scratch / "run", "--time-limit", 300)
    yield f"With --exact and --out: {whole.answer['status']}", *whole[:3]
    yield "verify", *command("verify", scratch / "run")[:3]


def write_grid(folder: Path) -> None:
    """A tenth of the streets are one-way. The ids and the rows are in no order, as in real data."""
    rng, n = np.random.default_rng(0), SIDE**2
    grid = np.arange(n).reshape(SIDE, SIDE)
    places = (np.indices(grid.shape).reshape(2, n).T + rng.uniform(0, 0.5, (n, 2))) / 1000
    tails = np.concatenate([grid[:, :-1].ravel(), grid[:-1].ravel()])
    heads = np.concatenate([grid[:, 1:].ravel(), grid[1:].ravel()])
    ends = rng.permuted(rng.permutation(np.column_stack([tails, heads])), axis=1)
    lengths = 111_195 * np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1)
    ids = 10**9 + 7 * rng.permutation(n)
    streets = np.column_stack([ids[ends], lengths, rng.random(len(ends)) < 0.1])
    _save(folder / "streets.csv", "u,v,length,oneway", streets, "%d,%d,%.2f,%d")
    junctions = rng.permutation(np.column_stack([ids, places]))
    _save(folder / "junctions.csv", "id,lat,lon", junctions, "%d,%.7f,%.7f")
    _save(folder / "stops.csv", "lat,lon", rng.uniform(0, SIDE / 1000, (STOPS, 2)), "%.6f")


def _save(path: Path, header: str, rows: np.ndarray, form: str) -> None:
    np.savetxt(path, rows, form, ",", header=header, comments="")


PARTS = {
    "roads": (
        roads,
        "Stops on real streets, to a proved 1%",
        "Network | Junctions | Stops | Proved gap | Seconds | Processor | MB | Seconds to verify",
    ),
    "steiner": (
        steiner,
        "Steiner instances, to the end",
        "Instance | Stops | Published | Length | Status | Seconds | Processor | Seconds to verify",
    ),
    "million": (million, "200 stops on a million junctions", "Command | Seconds | Processor | MB"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=os.environ.get("DPCUTFINDER_TEST_DATA"))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--write-grid", type=Path, metavar="DIR", help="only write the large grid")
    given = parser.parse_args()
    if given.write_grid:
        return write_grid(given.write_grid)
    print(machine())
    for name in given.only:
        part, heading, columns = PARTS[name]
        if part is not million and not (given.data and (given.data / name).is_dir()):
            print(f"\nSkipped the part {name!r}: give --data, a folder with {name}/.")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            table(heading, columns, list(part(given.data, Path(scratch))))


if __name__ == "__main__":
    main()

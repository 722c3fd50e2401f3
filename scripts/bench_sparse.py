"""Sparse and one-way inputs: routes, gaps, memory and limits. Prints Markdown.

Usage: python -m scripts.bench_sparse [--hcp DIR] [--only PART...] [--kinds KIND...] [--seed N]

DIR, or else $HCP, holds graphs of the FHCP Challenge Set. The part `million` runs only when named.
"""

import argparse
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from dpcutfinder import as_instance, verify, write_instance
from scripts.graphs import KINDS
from scripts.measure import Stopwatch, machine, time_solve
from scripts.tables import table

Row = Sequence[object]

_GAPS = "Graph | Cities | Rows | Limit | Seconds | Proved gap, % | MB | Seconds to verify"


def write_graph(folder: str, kind: str, cities: int, seed: int) -> tuple[Path, int]:
    """As a list of pairs, and its number of rows."""
    edges, lengths = KINDS[kind](cities, np.random.default_rng(seed))
    path = Path(folder, f"{kind}.csv")
    rows = np.column_stack([edges, lengths])
    np.savetxt(path, rows, "%d", ",", header="from,to,length", comments="")
    return path, len(rows)


def gaps(kinds: Iterable[str], cities: int, seconds: float, seed: int) -> Iterator[Row]:
    for kind in kinds:
        with tempfile.TemporaryDirectory() as folder:
            path, rows = write_graph(folder, kind, cities, seed)
            out = Path(folder, "run")
            run = time_solve(path, out=out, time_limit=seconds, directed="one-way" in kind)
            start = time.perf_counter()
            assert verify(out).lower_bound == run.result.lower_bound
            checked = time.perf_counter() - start
        gap = "no route" if run.result.gap is None else f"{run.result.gap:.3f}"
        yield kind, run.result.cities, rows, seconds, run.seconds, gap, run.megabytes, checked


def cycles(folder: Path) -> Iterator[Row]:
    paths = sorted(folder.glob("*.hcp"), key=lambda path: (len(path.stem), path.stem))
    with Stopwatch() as watch:
        runs = {path.stem: watch.solve(path, time_limit=10) for path in paths}
    found = [run.seconds for run in runs.values() if run.result.tour is not None]
    missed = ", ".join(name for name, run in runs.items() if run.result.tour is None)
    yield len(runs), len(found), max(found, default=math.nan), missed


def first_bounds(seed: int) -> Iterator[Row]:
    for cities in 2000, 5000:
        weights = np.random.default_rng(seed).integers(1, 10**6, (cities, cities)).astype(float)
        np.fill_diagonal(weights, np.inf)
        rows = weights.min(axis=1)
        minima = rows.sum() + (weights - rows[:, None]).min(axis=0).sum()
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder, "matrix.npy"), weights)
            run = time_solve(path, time_limit=1)
        yield cities, run.seconds, round(run.result.lower_bound), round(minima), run.megabytes


def stops(kinds: Iterable[str], seed: int) -> Iterator[Row]:
    """The whole command, with its folder."""
    for kind in kinds:
        with tempfile.TemporaryDirectory() as folder:
            path = write_graph(folder, kind, 50_000, seed)[0]
            graph = as_instance(path, directed="one-way" in kind)
            write_instance(graph, path := path.with_suffix(".tsp"))
            command = [sys.executable, "-m", "dpcutfinder", "solve", path, "--threads", "1"]
            command += ["--out", Path(folder, "run"), "--overwrite"]
            yield kind, *(_seconds_to_stop(command, delay) for delay in (2, 4, 8))


def _seconds_to_stop(command: list, delay: float) -> float:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        time.sleep(delay)
        run.send_signal(signal.SIGINT)
        start = time.perf_counter()
    return time.perf_counter() - start


USUAL = "gaps", "cycles", "bounds", "stops"


def report(parts: Iterable[str], hcp: Path | None, kinds: Iterable[str], seed: int) -> None:
    if "gaps" in parts:
        table("Sparse graphs", _GAPS, gaps(kinds, 50_000, 30, seed))
    if "cycles" in parts and hcp:
        columns = "Graphs | With a cycle | Slowest of those, seconds | Without"
        table("Hamiltonian cycles within 10 s", columns, cycles(hcp))
    if "bounds" in parts:
        columns = "Cities | Seconds | Bound | Row and column minima | MB"
        table("One-way matrices, with a limit of 1 s", columns, first_bounds(seed))
    if "stops" in parts:
        columns = "Graph | After 2 s | After 4 s | After 8 s"
        table("Seconds from Ctrl-C to the end", columns, stops(kinds, seed))
    if "million" in parts:
        table("A million cities", _GAPS, gaps(["hidden", "grid"], 10**6, 180, seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hcp", type=Path, metavar="DIR", default=os.environ.get("HCP"))
    parser.add_argument("--only", nargs="+", choices=[*USUAL, "million"], default=USUAL)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(machine())
    report(arguments.only, arguments.hcp, arguments.kinds, arguments.seed)


if __name__ == "__main__":
    main()

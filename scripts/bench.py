"""Time dpcutfinder and its peers in one run, and print the ratios as Markdown.

Usage: python -m scripts.bench [--tsplib DIR] [--points DIR] [--only PART...]

The peer is the Concorde that $CONCORDE names; for the separator it is `oracle.py`.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from dpcutfinder import read_point, separate, solve
from scripts import oracle
from scripts.bench_race import Races
from scripts.measure import DATA, Peer, Stopwatch, Timed, machine, time_concorde, time_solve
from scripts.tables import measure_m, table, time_table


def best_of(repeats: int, job: Callable[[], object]) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


class Bench(Races):
    """One method per part. A part whose files are missing raises FileNotFoundError."""

    def data(self) -> None:
        files = {path.stem: path for path in sorted(DATA.glob("*.tsp"))}
        self._compare("Our own instances, beside concorde -B", files, ["-B"])

    def thesis(self) -> None:
        ways = {"All families": {}, "`--cuts all`": {"cuts": "all"}}
        runs, peers = {way: {} for way in ways}, {}
        with Stopwatch() as watch:
            for name, path in self._files(self._thesis_set).items():
                peers[name] = time_concorde(path, ["-B"])
                for way, options in ways.items():
                    runs[way][name] = watch.proved(path, **options)[0]
        total = sum(peer.seconds for peer in peers.values())
        theirs = [
            self._m(name, run, peers[name].bound) for name, run in runs["`--cuts all`"].items()
        ]
        rows = [self._summary(way, runs[way], total) for way in ways]
        rows.append(("`concorde -B`", total, "", statistics.fmean(theirs), theirs.count(100), ""))
        table("The thesis set, without branching", _SUMMARY, rows)
        self.splits["The thesis set"] = list(runs["All families"].values())

    def families(self) -> None:
        files, rows = self._files(self._thesis_set), []
        with Stopwatch() as watch:
            for names in ("dp,stars", "dp,sums", "stars,sums"):
                runs = {name: watch.solve(path, families=names) for name, path in files.items()}
                rows.append(self._summary(f"`--families {names}`", runs, math.nan))
        table("The thesis set, without one family", _SUMMARY, rows)

    def roots(self) -> None:
        rows = []
        with Stopwatch() as watch:
            for name, path in self._files(["ts225", "fl417", "d1655", "vm1084"]).items():
                peer, (run, _) = time_concorde(path, ["-B"]), watch.proved(path)
                ours, theirs = (self._m(name, run, b) for b in (run.result.lower_bound, peer.bound))
                rows.append((name, ours, theirs, run.seconds, peer.seconds))
        table("Hard roots", "Instance | M | Concorde's | Seconds | Concorde's", rows)

    def reach(self) -> None:
        files = self._files(["dsj1000", "u1060", "nrw1379", "pcb3038", "fnl4461"])
        self._compare("Time to the bound of concorde -B", files, ["-B"], race=True, time_limit=120)

    def subtour(self) -> None:
        files = self._files(["usa13509", "d18512", "pla85900"])
        self._compare("The subtour bound, beside concorde -I", files, ["-I"], max_rounds=0)

    def separator(self) -> None:
        def seconds(point: object, threads: int = 1) -> float:
            return best_of(7, partial(separate, point, threads=threads))

        rng = np.random.default_rng(0)
        small, large = (
            solve(rng.integers(10**6, size=(n, 2)), backend="highs", max_rounds=3).point
            for n in (3_000, 30_000)
        )
        times = {
            "30,000 random cities after 3 rounds, over 3,000": (seconds(large), seconds(small))
        }
        if self._folders[".x"]:
            files = self._files(["pr439-root", "pcb3038-late", "pla85900-subtour"], ".x")
            root, late, huge = map(read_point, files.values())
            slow = best_of(1, partial(oracle.max_violation, root.cities, root.edges, root.x))
            times["The oracle over ours, on pr439-root.x"] = slow, seconds(root)
            times["One thread over two, on pcb3038-late.x"] = seconds(late), seconds(late, 2)
            times["pla85900-subtour.x"] = seconds(huge), math.nan
            assert separate(late, threads=1).cuts == separate(late, threads=2).cuts
        rows = [(name, 1e3 * a, 1e3 * b, a / b) for name, (a, b) in times.items()]
        table("The separator", " | ms | ms | Ratio", rows)

    def start(self) -> None:
        _run_script("bench_startup")

    def large(self) -> None:
        _run_script("bench_large", "--tsplib", str(self._files(["pla33810"])["pla33810"].parent))

    def shapes(self) -> None:
        _run_script("bench_shapes")

    def twins(self) -> None:
        _run_script("bench_twins")

    def many(self) -> None:
        _run_script("bench_many")

    def streets(self) -> None:
        _run_script("bench_streets")

    def strokes(self) -> None:
        _run_script("bench_strokes")

    def sparse(self) -> None:
        _run_script("bench_sparse")

    def parallel(self) -> None:
        _run_script("bench_parallel", "--tsplib", str(self._files(["rl1889"])["rl1889"].parent))

    def _pairs(
        self,
        label: str,
        files: dict[str, Path],
        flags: list[str],
        race: bool = False,
        **options: object,
    ) -> dict[str, tuple[Timed, Peer]]:
        """The two take turns, so that a change in the machine's speed touches both."""
        pairs = {}
        for name, path in files.items():
            peer = time_concorde(path, flags)
            pairs[name] = time_solve(path, peer.bound if race else math.nan, **options), peer
        self.splits[label] = [run for run, _ in pairs.values()]
        return pairs

    def _compare(self, heading: str, files: dict[str, Path], flags: list[str], **options) -> None:
        rows = [
            (
                name,
                run.seconds,
                peer.seconds,
                run.seconds / peer.seconds,
                run.result.lower_bound,
                peer.bound,
                run.megabytes,
                peer.megabytes,
            )
            for name, (run, peer) in self._pairs(heading, files, flags, **options).items()
        ]
        columns = "Instance | Seconds | Concorde's | Ratio | Bound | Concorde's | MB | Concorde's"
        table(heading, columns, rows)

    def _summary(self, way: str, runs: dict[str, Timed], theirs: float) -> tuple[object, ...]:
        seconds = sum(run.seconds for run in runs.values())
        m = [self._m(name, run, run.result.lower_bound) for name, run in runs.items()]
        excess = max(run.result.tour_length / self._optimum[name] for name, run in runs.items()) - 1
        return way, seconds, seconds / theirs, statistics.fmean(m), m.count(100), f"{excess:.3%}"

    def _m(self, name: str, run: Timed, bound: float) -> float:
        return measure_m(bound, run.result.subtour_bound, self._optimum[name])


def _run_script(name: str, *words: str) -> None:
    sys.stdout.flush()
    subprocess.run([sys.executable, "-m", f"scripts.{name}", *words], check=True)


_SUMMARY = "Run | Seconds | Ratio | Mean M | At 100 | Worst tour's excess"
PARTS = [name for kind in (Races, Bench) for name in vars(kind) if not name.startswith("_")]
USUAL = [part for part in PARTS if part not in ("patient", "beyond", "parallel", "many")]  # long


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tsplib", type=Path, metavar="DIR", help="TSPLIB's instances")
    parser.add_argument(
        "--points", type=Path, metavar="DIR", help="x-files; see docs/benchmarks.md"
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=USUAL, metavar="PART")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(machine())
    if not os.environ.get("CONCORDE"):
        print("\n$CONCORDE is not set, so Concorde's columns stay empty.")
    bench = Bench(arguments.tsplib, arguments.points)
    for part in arguments.only:
        try:
            getattr(bench, part)()
        except FileNotFoundError as error:
            print(f"\nSkipped the part {part!r}: {error}.")
    time_table(bench.splits)


if __name__ == "__main__":
    main()

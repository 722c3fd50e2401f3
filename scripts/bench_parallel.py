"""One tree on many workers, beside one thread. Prints Markdown.

Usage: python -m scripts.bench_parallel [--only PART...] [--tsplib DIR] [--seeds N] [FILE...]

Files take the place of the instances of `usual` and `growth`. `growth` counts, and `simulated`
goes by processor time, so those two need no quiet machine.
"""

import argparse
import json
import math
import multiprocessing
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np

from dpcutfinder import as_instance, write_instance
from dpcutfinder.search.primal.heuristics import PrimalHeuristics
from scripts.instances import generate, tetrahedron
from scripts.measure import DATA, Stopwatch, machine
from scripts.simulation import InProcess, record, replay, solve_with
from scripts.tables import table

_FRESH = ("random", 2250), ("clusters", 2500), ("board", 1500)
_LONG = 60  # seconds on one thread, from which a fresh run counts
_YARDSTICK_ROUNDS = 20
_TEAMS = (1, 2, 16)  # whose trees are compared with that of none
_CROWDS = (64, 512)  # of simulated workers
_REPLAYS = 5


class Bench:
    """One method per part."""

    def __init__(self, arguments: argparse.Namespace, scratch: Path) -> None:
        self._arguments, self._scratch = arguments, scratch

    def usual(self) -> None:
        if not (files := self._arguments.files):
            files = [
                self._write("random-2200", generate("random", 2200, 100)),
                *([self._arguments.tsplib / "rl1889.tsp"] if self._arguments.tsplib else []),
                self._write("tetrahedron-21-14", tetrahedron(21, 14)),
            ]
        self._race("Two workers", files, cluster=not self._arguments.no_cluster, least=0)

    def fresh(self) -> None:
        """Instances on which nothing was tuned, if the seed is new."""
        draw = self._arguments.draw
        files = [self._write(f"{kind}-{n}-{draw}", generate(kind, n, draw)) for kind, n in _FRESH]
        self._race("Two workers on fresh instances", files, cluster=False, least=_LONG)

    def growth(self) -> None:
        """The workers answer in turn, in this process. None breeds, so the root is the same."""
        cases = [(path, None) for path in self._arguments.files] or [
            (self._write("tetrahedron-9-6", tetrahedron(9, 6)), "dp"),
            (self._write("tetrahedron-15-10", tetrahedron(15, 10)), None),
            (self._write("random-1000", generate("random", 1000, 100)), None),
        ]

        def rows() -> Iterator[tuple[object, ...]]:
            counts = []
            for (path, families), seed in product(cases, range(self._arguments.seeds)):
                teams = None, *map(InProcess, _TEAMS)
                runs = [solve_with(team, path, families=families, seed=seed) for team in teams]
                assert len({run.tour_length for run in runs}) == 1
                counts.append([max(1, run.nodes) for run in runs])
                yield path.stem, seed, *counts[-1]
            none, *others = map(statistics.geometric_mean, zip(*counts, strict=True))
            yield "Over none, by the geometric mean", "", "", *(each / none for each in others)

        columns = " | ".join(["Instance | Seed | No worker", *map(str, _TEAMS)])
        with patch.object(PrimalHeuristics, "leave_breeding_to", lambda *_: None):
            table("Nodes, by the number of workers", columns, rows())

    def simulated(self) -> None:
        """DP cuts alone are weak on a tetrahedron, so that a small one has a large tree."""
        path = self._arguments.recording or self._scratch / "recording"
        if not path.exists():  # elsewhere, since a coordinator is slow on the heap that it leaves
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
                child.submit(_record, self._arguments.tetrahedron, path).result()
        recording = pickle.loads(path.read_bytes())
        replay(recording, _CROWDS[-1])  # so that the kernels are loaded
        tasks, alone = recording.tasks, recording.searching
        means = (
            alone / len(tasks),
            statistics.fmean(task.seconds for task in tasks.values()),
            statistics.fmean(recording.checks.values()),
        )
        chains: dict[tuple, float] = {}
        for decisions in sorted(tasks, key=len):
            chains[decisions] = chains.get(decisions[:-1], 0) + tasks[decisions].seconds
        print(
            f"\nThe search takes {alone:.0f} s, and its longest chain {max(chains.values()):.1f} s."
            f"\nThe tree has {len(tasks)} tasks, to a depth of {max(map(len, tasks))}. A node takes"
            " {:.1f} ms, as a task {:.1f} ms, and its check {:.1f} ms.".format(
                *(1e3 * each for each in means)
            )
        )
        runs = ((size, replay(recording, size)) for size in _CROWDS for _ in range(_REPLAYS))
        rows = ((size, *run, (run.root + alone) / run.total) for size, run in runs)
        table("Simulated", "Workers | Root, s | In all, s | Coordinator busy, s | Speed-up", rows)

    def _race(self, heading: str, files: list[Path], *, cluster: bool, least: float) -> None:
        """A run that one thread does not end within the limit is left out."""
        ratios: list[list[float]] = []
        yardstick = self._write("yardstick", generate("random", 2200, 100))

        def rows(ways: list[dict]) -> Iterator[tuple[object, ...]]:
            for path, seed in product(files, range(self._arguments.seeds)):
                options = {"exact": True, "seed": seed, "time_limit": self._arguments.limit}
                one = watch.solve(path, **options)
                if one.result.status != "optimal" or one.seconds < least:
                    blanks = [math.nan] * (len(ways) + 1)
                    yield path.stem, seed, one.seconds, *blanks, one.result.nodes
                    continue
                options |= {"time_limit": None, "threads": None}
                runs = [watch.solve(path, **options, **way) for way in ways]
                assert {run.result.tour_length for run in runs} == {one.result.tour_length}
                cores = two_cores_over_one(yardstick, watch, twin)
                ratios.append([*(one.seconds / run.seconds for run in runs), cores])
                nodes = ", ".join(str(run.result.nodes) for run in (one, *runs))
                yield path.stem, seed, one.seconds, *ratios[-1], nodes
            if ratios:
                means = map(statistics.geometric_mean, zip(*ratios, strict=True))
                yield "Geometric mean", "", "", *means, ""

        with (
            loopback_cluster(2) if cluster else nullcontext() as address,
            Stopwatch() as watch,
            Stopwatch() as twin,
        ):
            ways: list[dict] = [{"jobs": 2}]
            if address:  # its workers load their kernels
                watch.solve(DATA / "uniform300.tsp", exact=True, max_rounds=2, scheduler=address)
                ways.append({"scheduler": address})
            speed_ups = "Speed-up of two jobs" + " | Of the cluster" * cluster
            columns = f"Instance | Seed | One thread, s | {speed_ups} | Two cores | Nodes in each"
            table(heading, columns, rows(ways))

    def _write(self, name: str, places: np.ndarray) -> Path:
        write_instance(as_instance(places), path := self._scratch / f"{name}.tsp")
        return path


def _record(sizes: tuple[int, int], path: Path) -> None:
    path.write_bytes(pickle.dumps(record(tetrahedron(*sizes), "dp")))


def two_cores_over_one(path: Path, *watches: Stopwatch) -> float:
    """What the machine itself gives just now: the same short run twice at once, and then alone."""

    def seconds(watch: Stopwatch) -> float:
        return watch.solve(path, max_rounds=_YARDSTICK_ROUNDS).seconds

    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda watch: watch.solve(path, max_rounds=0), watches))  # both are ready
        together = list(threads.map(seconds, watches))
    return seconds(watches[0]) * sum(1 / each for each in together)


@contextmanager
def loopback_cluster(size: int) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        file = Path(folder, "scheduler.json")
        local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        worker = ["dask_worker", "--nthreads=1", "--no-nanny", f"--local-directory={folder}"]
        for program, *words in (["dask_scheduler", "--port=0"], *[worker] * size):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *words, *local]
            process = subprocess.Popen(
                [*command, f"--scheduler-file={file}"], stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"]


def main() -> None:
    parts = [name for name in vars(Bench) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE")
    add("--only", nargs="+", choices=parts, default=parts, metavar="PART", help=", ".join(parts))
    add("--tsplib", type=Path, metavar="DIR", help="TSPLIB's instances, for rl1889")
    add("--seeds", type=int, default=3, metavar="N")
    add("--limit", type=float, default=600, metavar="SECONDS", help="of a run on one thread")
    add("--no-cluster", action="store_true")
    add("--draw", type=int, default=101, metavar="SEED", help="of the fresh instances")
    add("--tetrahedron", type=int, nargs=2, default=(15, 10), metavar="N", help="to be recorded")
    add("--recording", type=Path, metavar="FILE", help="keeps that, for this same code")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.only:
            getattr(Bench(arguments, Path(scratch)), part)()


if __name__ == "__main__":
    main()

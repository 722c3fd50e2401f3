"""The benchmark's stopwatch. Our runs are in a process apart, whose peak memory is theirs."""

import gc
import math
import multiprocessing
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Self

from dpcutfinder import Result, Round, solve, verify
from dpcutfinder.clock import Clock
from dpcutfinder.model.request import Request
from dpcutfinder.solver.solve import solve_on
from dpcutfinder.workers import available_cores

DATA = Path(__file__).parent.parent / "data"
PHASES = [
    *("LP", "rows", "pricing", "subtours", "selection"),
    *("DP", "stars", "sums", "tours", "branching"),
]
_PART_OF = {"dominoes": "DP", "tightening": "DP", "moves": "sums", "pool moves": "sums"}
_PART_OF |= {"tall stars": "stars"}
_PART_OF |= {"pool": "selection", "first order": "LP", "guided tours": "tours", "breeding": "tours"}
_PATIENCE = 1800  # seconds; a Concorde that has crashed sleeps for an hour
_LOOK_SECONDS = 0.1  # between looks at its memory, which must not cost it time on a shared core


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    result: Result
    phases: dict[str, float]


class Peer(NamedTuple):
    seconds: float = math.nan
    megabytes: float = math.nan
    bound: float = math.nan


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("highspy", "numba", "numpy"))
    processor = model[1] if model else platform.machine()
    return (
        f"{processor}, {available_cores()} cores; Python {platform.python_version()}, {libraries}."
    )


class Stopwatch:
    """A warm process for runs on HiGHS and one thread. Its peak memory is that of all so far."""

    def __init__(self) -> None:
        self._child = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _warm_up)

    def solve(
        self, path: Path, goal: float = math.nan, out: Path | None = None, **options: Any
    ) -> Timed:
        """Reading is included, and writing to `out` is not. It ends early at the bound `goal`."""
        request = Request(**{"backend": "highs", "threads": 1, "out": out, "stats": True} | options)
        return self._child.submit(_time_solve, path, goal, request).result()

    def proved(self, path: Path, **options: Any) -> tuple[Timed, float]:
        """A run whose certificate has verified, and the seconds that this took."""
        with tempfile.TemporaryDirectory() as folder:
            run = self.solve(path, out=Path(folder), **options)
            start = time.perf_counter()
            verdict = verify(path, Path(folder, "certificate.json"))
            assert verdict.lower_bound == run.result.lower_bound
            return run, time.perf_counter() - start

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._child.shutdown()


def time_solve(
    path: Path, goal: float = math.nan, out: Path | None = None, **options: Any
) -> Timed:
    """One run, in a process of its own."""
    with Stopwatch() as watch:
        return watch.solve(path, goal, out, **options)


def _warm_up() -> None:
    """Load the kernels."""
    warnings.simplefilter("ignore")
    for rounds in (None, 2):
        solve(DATA / "uniform300.tsp", backend="highs", exact=True, max_rounds=rounds, threads=1)
    gc.collect()  # loading them has made a full collection due, as long as several small solves


def _time_solve(path: Path, goal: float, request: Request) -> Timed:
    clock = Clock(request.time_limit)

    def watch(line: Round) -> None:
        clock.interrupted |= line.lower_bound >= goal

    result = solve_on(clock, path, request, watch)
    seconds = clock.elapsed - clock.statistics["saving"].seconds
    peak = _peak_so_far(os.getpid()) or math.nan
    phases: Counter[str] = Counter()
    for name, tally in result.stats.items():
        phases[_PART_OF.get(name, name)] += tally["seconds"]
    return Timed(seconds, peak, replace(result, cuts=(), problem=None), dict(phases))


def time_concorde(path: Path, flags: list[str], limit: float | None = None) -> Peer:
    """If it is killed at the limit, its time is infinite, and its bound the last that it logged."""
    if not os.environ.get("CONCORDE"):
        return Peer()
    executable = os.path.abspath(shutil.which(os.environ["CONCORDE"]) or os.environ["CONCORDE"])
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        shutil.copy(path, Path(folder, "in.tsp"))
        start = time.perf_counter()
        command = [executable, "-s", "1", *flags, "in.tsp"]
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        watchdog = threading.Timer(limit or _PATIENCE, process.kill)
        watchdog.start()
        try:
            peak = _peak_until_exit(process)
        finally:
            watchdog.cancel()
            process.kill()
        seconds = time.perf_counter() - start
        log.seek(0)
        text = log.read()

    def last(claim: str) -> float | None:
        bounds = re.findall(rf"^ *{claim} ([\d.]+)", text, re.MULTILINE)
        return float(bounds[-1]) if bounds else None

    if limit and process.returncode and seconds >= limit:
        return Peer(math.inf, peak, last("LOWER BOUND:") or last(r"LP Value +\d+:") or math.nan)
    claim = {"-I": "Bound:", "-B": "Final lower bound"}.get("".join(flags), "Optimal Solution:")
    if process.returncode or (bound := last(claim)) is None:
        sys.exit(f"Concorde failed on {path}")
    return Peer(seconds, peak, bound)


def time_faster_concorde(path: Path, limit: float | None = None) -> Peer:
    """The faster of its default and of `-C 0`. The second is stopped once it cannot win."""
    first = time_concorde(path, [], limit)
    second = time_concorde(path, ["-C", "0"], first.seconds if first.seconds < math.inf else limit)
    return second if second.seconds < first.seconds else first


def _peak_until_exit(process: subprocess.Popen) -> float:
    peak, waiter = math.nan, threading.Thread(target=process.wait)
    waiter.start()
    waiter.join(_LOOK_SECONDS)
    while waiter.is_alive():
        peak = _peak_so_far(process.pid) or peak
        waiter.join(_LOOK_SECONDS)
    return peak


def _peak_so_far(pid: int) -> int | None:
    """In megabytes, where /proc tells. A child's rusage would count its parent's memory too."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) // 1024
    return None

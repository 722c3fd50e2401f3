"""The benchmark's stopwatch. Each run has a process of its own, whose peak memory is its own."""

import math
import multiprocessing
import os
import platform
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from dpcutfinder import Result, Round, solve
from dpcutfinder.clock import Clock
from dpcutfinder.model.options import Options
from dpcutfinder.solver.solve import solve_on
from dpcutfinder.workers import available_cores

DATA = Path(__file__).parent.parent / "data"
PHASES = [
    *("LP", "rows", "pricing", "subtours", "planarising"),
    *("dominoes", "odd cycles", "tightening", "tours", "branching"),
]
_PATIENCE = 1800  # seconds; a Concorde that has crashed sleeps for an hour
_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class Timed(NamedTuple):
    seconds: float
    megabytes: int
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


def time_solve(
    path: Path, goal: float = math.nan, out: Path | None = None, **options: Any
) -> Timed:
    """A run on HiGHS and one thread, reading included. It ends early at the bound `goal`."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        options = {"backend": "highs", "threads": 1} | options
        return child.submit(_time_solve, path, goal, out, Options(**options)).result()


def _time_solve(path: Path, goal: float, out: Path | None, options: Options) -> Timed:
    solve(DATA / "uniform300.tsp", backend="highs", exact=True, max_rounds=8)  # loads the kernels
    clock = Clock(options.time_limit)

    def watch(line: Round) -> None:
        clock.interrupted |= line.lower_bound >= goal

    result = solve_on(clock, path, replace(options, out=out), watch)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // _PER_MEGABYTE
    return Timed(result.seconds, peak, result, dict(clock.phases))


def time_concorde(path: Path, flags: list[str]) -> Peer:
    if not os.environ.get("CONCORDE"):
        return Peer()
    executable = os.path.abspath(shutil.which(os.environ["CONCORDE"]) or os.environ["CONCORDE"])
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        shutil.copy(path, Path(folder, "in.tsp"))
        start = time.perf_counter()
        command = [executable, "-s", "1", *flags, "in.tsp"]
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        watchdog = threading.Timer(_PATIENCE, process.kill)
        watchdog.start()
        try:
            peak = _peak_until_exit(process)
        finally:
            watchdog.cancel()
            process.kill()
        seconds = time.perf_counter() - start
        log.seek(0)
        claim = "Bound:" if "-I" in flags else "Final lower bound" if flags else "Optimal Solution:"
        bounds = re.findall(rf"^{claim} ([\d.]+)", log.read(), re.MULTILINE)
    if process.returncode or not bounds:
        sys.exit(f"Concorde failed on {path}")
    return Peer(seconds, peak, float(bounds[-1]))


def _peak_until_exit(process: subprocess.Popen) -> float:
    """In megabytes, where /proc tells. A child's rusage would count this process's memory too."""
    peak, status = math.nan, Path(f"/proc/{process.pid}/status")
    while process.poll() is None:
        if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
            peak = int(found[1]) // 1024
        time.sleep(0.005)
    return peak

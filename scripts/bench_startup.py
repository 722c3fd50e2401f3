"""Time the command from its start to its end, on a cold cache and on a warm one.

Usage: python -m scripts.bench_startup
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dpcutfinder.workers import available_cores

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
_FEW = 7  # cities
_WARM_RUNS = 5  # of which the quickest counts


def seconds(cache: Path, *words: object) -> float:
    """Python keeps its bytecode, as after an installation, but outside the source tree."""
    settings = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    settings["PYTHONPYCACHEPREFIX"] = str(cache.with_name("bytecode"))
    settings["NUMBA_CACHE_DIR"] = str(cache)
    start = time.perf_counter()
    command = [sys.executable, *map(str, words)]
    subprocess.run(command, cwd=ROOT, env=settings, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def solving(cache: Path, *words: object) -> float:
    return seconds(cache, "-m", "dpcutfinder", "solve", *words, "--backend", "highs", "--quiet")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        few, full = folder / "few.csv", folder / "full"
        towns = (DATA / "towns.csv").read_text("utf-8").splitlines(keepends=True)
        few.write_text("".join(towns[: 1 + _FEW]), "utf-8")
        solving(folder / "first", few)  # writes the bytecode
        jobs = {
            f"Cold, {_FEW} cities": lambda: solving(folder / "few", few),
            "Cold, towns with `--exact`": lambda: solving(
                folder / "towns", DATA / "towns.csv", "--exact"
            ),
            "Cold, uniform300": lambda: solving(folder / "more", DATA / "uniform300.tsp"),
            "Cold, `dpcutfinder compile`": lambda: seconds(
                full, "-m", "dpcutfinder", "compile", "--quiet"
            ),
            f"Warm, {_FEW} cities": lambda: min(solving(full, few) for _ in range(_WARM_RUNS)),
            "Warm, uniform50": lambda: min(
                solving(full, DATA / "uniform50.tsp") for _ in range(_WARM_RUNS)
            ),
            "`import numba` alone": lambda: min(
                seconds(full, "-c", "import numba") for _ in range(_WARM_RUNS)
            ),
        }
        print(f"\n## Start-up, on {available_cores()} cores\n\n| Run | Seconds |\n|---|---:|")
        for title, job in jobs.items():
            print(f"| {title} | {job():.2f} |", flush=True)


if __name__ == "__main__":
    main()

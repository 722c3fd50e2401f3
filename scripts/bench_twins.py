"""Processor time to prove a route through repeated addresses, beside that of the addresses alone.

python -m scripts.bench_twins [--seeds N]
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from dpcutfinder import solve
from dpcutfinder.model.result import Result

PLACES, ROWS = 300, 4800
KINDS: dict[str, tuple[bool, dict[str, Any]]] = {  # whether in degrees, and the problem
    "tour": (False, {}),
    "degrees": (True, {}),
    "path": (False, {"path": True}),
    "both ends": (True, {"start": 1, "end": 2}),
}


def proved(places: Any, degrees: bool, problem: dict[str, Any]) -> tuple[Result, float]:
    """Reading the table counts too."""
    with tempfile.TemporaryDirectory() as folder:
        path, header = Path(folder, "rows.csv"), "lat,lon" if degrees else "x,y"
        numbers = (52, 13) + places / 1e5 if degrees else places
        np.savetxt(path, numbers, "%.10g", ",", header=header, comments="")
        begun = time.process_time()
        return solve(path, exact=True, threads=1, **problem), time.process_time() - begun


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = parser.parse_args().seeds
    print(
        "| Problem | Seed | Alone | In 4,800 rows | Status | Longer by |\n|---|--:|--:|--:|---|--:|"
    )
    for seed in range(seeds + 1):  # seed 0 loads the kernels
        rng = np.random.default_rng(seed)
        places = rng.integers(10**4, size=(PLACES, 2))
        rows = np.vstack([places, rng.choice(places, ROWS - PLACES)])
        for kind, how in KINDS.items():
            (alone, short), (whole, long) = proved(places, *how), proved(rows, *how)
            assert whole.tour_length is not None and alone.tour_length is not None
            if not seed:
                break
            more = whole.tour_length - alone.tour_length
            print(f"| {kind} | {seed} | {short:.2f} s | {long:.2f} s | {whole.status} | {more} |")


if __name__ == "__main__":
    main()

"""What the digits for 0.001% cost: exact runs on fractional places, against whole lengths.

Usage: python -m scripts.bench_rounding [--cities 200] [--count 10]
"""

import argparse
import statistics
import time

import numpy as np

import dpcutfinder

_SIDES = (100, 1000, 100_000)  # of the square that holds the places


def seconds(points: np.ndarray, **scale: float) -> float:
    start = time.process_time()
    dpcutfinder.solve(points, exact=True, threads=1, **scale)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", type=int, default=200)
    parser.add_argument("--count", type=int, default=10)
    given = parser.parse_args()
    stack = np.random.default_rng(0).random((given.count, given.cities, 2))
    seconds(stack[0])  # loads the kernels
    print("| Side | Proof's scale | Processor seconds at the scale 1 | As chosen | Ratio |")
    print("|---:|---:|---:|---:|---:|")
    for side in _SIDES:
        whole = statistics.geometric_mean(seconds(side * each, scale=1) for each in stack)
        fine = statistics.geometric_mean(seconds(side * each) for each in stack)
        scale = dpcutfinder.as_instance(side * stack[0]).as_proved.scale
        print(f"| {side} | {scale:.0f} | {whole:.3f} | {fine:.3f} | {fine / whole:.2f} |")


if __name__ == "__main__":
    main()

"""The checker's processor time on large certificates that are built by hand.

    python scripts/bench_verify.py line:5000 line:100000 uniform:100000 villages:30000

Each has the duals of a spanning tree: a nest in Kruskal's order, under which no edge has a negative
reduced cost. On a line they are the nest along it, under which all edges tie, or nearly so.
"""

import argparse
import time

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import Delaunay

from dpcutfinder import as_instance
from dpcutfinder.certificate import checker

DENOMINATOR = 738017280


def points_of(shape, n, rng):
    t = np.sort(rng.choice(10**6, n, replace=False))
    if shape == "line":
        return np.column_stack([t, 0 * t])
    if shape == "diagonal":  # with whole lengths
        return np.column_stack([3 * t, 4 * t])
    if shape == "slant":  # with rounded lengths
        return np.column_stack([t, t])
    if shape == "coast":
        height = sum(2e5 / k * np.sin(k * t / 2e5 + k) for k in (1, 2, 5, 11, 23))
        return np.column_stack([t, height + rng.normal(0, 300, n)]).round()
    if shape == "villages":
        centres = rng.integers(10**6, size=(n // 60, 2))
        return (rng.choice(centres, n) + rng.normal(0, 500, (n, 2))).round()
    return rng.integers(10**6, size=(n, 2))


def kruskal(instance):
    """The order, and the length at which each city joins the next."""
    mesh = Delaunay(instance.coordinates, qhull_options="QJ").simplices
    u, v = np.concatenate([mesh[:, :2], mesh[:, 1:], mesh[:, ::2]]).T
    lengths, n = instance.lengths(u, v), instance.cities
    sets, ends, after = DisjointSet(range(n)), {city: (city, city) for city in range(n)}, {}
    for a, b, length in np.column_stack([u, v, lengths])[lengths.argsort()].tolist():
        (first, left), (right, last) = ends[sets[a]], ends[sets[b]]
        if sets.merge(a, b):
            ends[sets[a]], after[left] = (first, last), (right, length)
    order, heights = [ends[sets[0]][0]], []
    while order[-1] in after:
        city, height = after[order[-1]]
        order.append(city)
        heights.append(height)
    return order, np.array(heights)


def certificate_of(shape, instance):
    n = instance.cities
    if shape in ("line", "diagonal", "slant"):
        t = instance.lengths(0, np.arange(n))
        order, degrees, levels = list(range(n)), 2 * t, 4 * t[:-1]
        degrees -= shape == "slant"  # rounding can shorten an edge by 1
    else:
        order, heights = kruskal(instance)
        degrees, levels = np.full(n, heights.max()), 2 * (heights.max() - heights)
    degrees, levels = (
        (degrees * (DENOMINATOR // 2)).tolist(),
        (levels * (DENOMINATOR // 2)).tolist(),
    )
    nest = {"order": order, "levels": levels}
    return {
        "instance": {"fingerprint": instance.fingerprint},
        "lower_bound": (2 * sum(degrees) - sum(levels)) // DENOMINATOR,
        "cuts": [],
        "duals": {"denominator": DENOMINATOR, "degrees": degrees, "cuts": [], "nest": nest},
        "tree": [],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", metavar="SHAPE:CITIES")
    for case in parser.parse_args().cases:
        shape, n = case.split(":")
        instance = as_instance(points_of(shape, int(n), np.random.default_rng(0)))
        certificate = certificate_of(shape, instance)
        start = time.process_time()
        checker.check(instance, certificate)
        print(f"{case}: {certificate['lower_bound']} in {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    main()

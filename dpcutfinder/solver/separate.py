"""The separator as a library call."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from dpcutfinder.clock import Clock
from dpcutfinder.cuts.cut import Cut, cuts_of, domino_counts
from dpcutfinder.cuts.inequality import keys_of, tables_of
from dpcutfinder.cuts.records import Records
from dpcutfinder.cuts.star import Star
from dpcutfinder.cuts.tables import violations as table_violations
from dpcutfinder.errors import InputError
from dpcutfinder.formats.concorde.xfile import as_point
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.graphs.graph import Graph, build_graph
from dpcutfinder.model.options import CutFamily, check_choice, check_count, checked_families
from dpcutfinder.separation.closed_form import are_combs
from dpcutfinder.separation.dominoes.crossings import violations
from dpcutfinder.separation.dominoes.letchford import TIE, Search, Violated, distinct, of_family
from dpcutfinder.separation.stars import find_stars
from dpcutfinder.separation.subtours import subtour_cuts
from dpcutfinder.workers import Workers

_ROUNDING = 0.005  # by which real x-files miss their subtour constraints
_REPAIRS, _PLENTY = 8, 200  # a non-planar point is searched up to 8 times, or until 200 cuts
_SHAKES, _SHAKE, _SEEDS = 6, 0.4, 300  # shaken points, by how much, and combs taken from each


@dataclass(frozen=True)
class Separation:
    """What `separate` found. The three tuples are parallel, most violated first."""

    cuts: tuple[Cut | Star, ...]
    violations: tuple[float, ...]
    kinds: tuple[Literal["subtour", "comb", "non-comb", "star"], ...]
    cities: int
    planar: bool
    exact: bool  # no DP cut is more violated than `max_violation`, and `cuts` holds one such
    max_violation: float  # of a DP cut, or 0
    subtour_violation: float  # of a subtour constraint, or 0 if rounding explains it
    seconds: float


def separate(
    point: Any,
    x: ArrayLike | None = None,
    *,
    cities: int | None = None,
    cuts: CutFamily = "all",
    families: str | Sequence[str] = "dp",
    max_cuts: int | None = None,
    coordinates: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Separation:
    """Find subtour and domino-parity cuts that a point violates, and stars if `families` asks.

    The point is an m by 2 array of edges with their values `x`, a symmetric matrix, a weighted
    NetworkX graph, a `Point` or the path of an x-file. `coordinates`, one row per city, let
    crossing edges guide the repair of a non-planar point.

    >>> edges = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)]
    >>> found = separate(edges, [0.5] * 6 + [1] * 3)
    >>> found.max_violation, found.kinds[0], found.exact
    (1.0, 'comb', True)
    """
    check_choice("cuts", cuts, CutFamily)
    if "sums" in (families := checked_families(families)):
        raise InputError("sums are derived from an LP's rows, so only solve finds them")
    check_count("max_cuts", max_cuts, 0)
    check_count("seed", seed, 0)
    check_count("threads", threads, 1)
    point = as_point(point, x, cities=cities)
    n = point.cities
    position = None if coordinates is None else np.asarray(coordinates, np.float64)
    if position is not None and (position.ndim != 2 or len(position) != n or position.shape[1] < 2):
        raise InputError(f"coordinates need {n} rows of x and y, not the shape {position.shape}")
    began = time.perf_counter()
    rng, side_rng = np.random.default_rng(seed).spawn(2)
    support = build_graph(n, point.edges, point.x)
    light: list[Records] = []
    with (
        Workers(Clock(), threads) as workers,
        workers.beside(lambda: light.append(subtour_cuts(support, _ROUNDING, side_rng))),
    ):
        search = Search(support, position, rng, workers)
        found = search.more()
        for _ in range(0 if search.exact else _REPAIRS - 1):
            if found.records.size < _PLENTY:
                found = distinct([found, search.more()])
        stars = _stars(support, position, rng, workers) if "stars" in families else []
    [records] = light
    subtours = Violated(records, violations(records, support))
    most = float(found.violation.max(initial=0))
    kept = distinct([subtours, *[of_family(found, cuts, n)] * ("dp" in families)])
    kinds = np.where(are_combs(kept.records, n), "comb", "non-comb")
    kinds = np.append(
        np.where(domino_counts(kept.records), kinds, "subtour"), ["star"] * len(stars)
    )
    every: list[Cut | Star] = [*cuts_of(kept.records, n), *stars]
    violation = np.append(
        kept.violation, table_violations(tables_of(stars), support) if stars else []
    )
    sizes = np.append(np.diff(kept.records.start), [n] * len(stars))
    order = np.lexsort((sizes, -violation.round(9)))[:max_cuts]
    # Shrinking is safe only under the degree equations. A low degree violates a subtour constraint.
    safe = bool(np.bincount(point.edges.ravel(), point.x.repeat(2), n).max() <= 2 + _ROUNDING)
    return Separation(
        cuts=tuple(every[c] for c in order),
        violations=tuple(violation[order].tolist()),
        kinds=tuple(kinds[order].tolist()),
        cities=n,
        planar=search.planar,
        # While the subtour constraints hold, no violation passes 1.
        exact=not records.size
        and ((search.exact and safe) or most >= 1 - TIE)
        and bool(violation[order[kinds[order] != "star"]].max(initial=0) >= most - TIE),
        max_violation=most,
        subtour_violation=float(subtours.violation.max(initial=0)),
        seconds=time.perf_counter() - began,
    )


def _stars(
    support: Graph, coordinates: Reals | None, rng: np.random.Generator, workers: Workers
) -> list[Star]:
    """Stars grow from nearly tight combs. With no LP to hold them, we shake the point."""
    n, x, stars = support.n, support.x, []
    for _ in range(_SHAKES):
        shaken = support._replace(x=x - _SHAKE * np.minimum(x, abs(1 - x)) * rng.random(len(x)))
        found = Search(shaken, coordinates, rng, workers).more()
        combs = np.flatnonzero(are_combs(found.records, n))
        seeds = cuts_of(found.chosen(rng.permutation(combs)[:_SEEDS]).records, n)
        stars += find_stars(support, seeds, rng, workers).cuts
    return cast(list[Star], list(dict(zip(keys_of(stars), stars, strict=True)).values()))

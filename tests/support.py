"""Slow and obvious versions of what the project computes, and seeded things to try them on."""

import functools
import json
import os
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations, product
from pathlib import Path

import networkx as nx
import numpy as np
from click.testing import CliRunner

from dpcutfinder import Cut, Instance, Point, as_instance, separate, solve
from dpcutfinder.cli import commands
from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.model.metric import NORMS

DATA = Path(__file__).parent.parent / "data"
FIXTURES = Path(__file__).parent / "fixtures"
TWELVE = FIXTURES / "run-v1" / "instance.tsp"  # subtour bound 307.5, optimum 363

# Tours


def all_edges(n):
    return np.array([*combinations(range(n), 2)], np.int32).reshape(-1, 2)


def edges_of(tour):
    return np.column_stack([tour, np.roll(tour, -1)])


@functools.cache
def all_tours(n):
    """A row for each tour, with a 1 for each of `all_edges(n)` that it uses."""
    tours = np.array([(0, *rest) for rest in permutations(range(1, n)) if rest[0] < rest[-1]])
    column = np.zeros((n, n), int)
    column[np.triu_indices(n, 1)] = range(n * (n - 1) // 2)
    rows = np.zeros((len(tours), n * (n - 1) // 2))
    np.put_along_axis(rows, (column + column.T)[tours, np.roll(tours, -1, 1)], 1, 1)
    return rows


def matrix_of(instance):
    cities = np.arange(instance.cities)
    return instance.lengths(cities[:, None], cities)


def optimum(instance):
    """Held and Karp's dynamic programme. A reward that no tour can forgo holds the fixed edges."""
    n, lengths, reward = instance.cities, matrix_of(instance), 10**15
    if n < 3:
        return int(lengths.sum())
    for u, v in instance.fixed_edges:
        lengths[u, v] = lengths[v, u] = lengths[u, v] - reward
    sets = np.arange(1 << (n - 1))
    path = np.full((len(sets), n - 1), 2**60)  # from the last city, through a set, to a member
    path[1 << np.arange(n - 1), np.arange(n - 1)] = lengths[-1, :-1]
    for size, v in product(range(2, n), range(n - 1)):
        ending = sets[(np.bitwise_count(sets) == size) & (sets >> v & 1 == 1)]
        path[ending, v] = (path[ending ^ 1 << v] + lengths[:-1, v]).min(axis=1)
    return int((path[-1] + lengths[:-1, -1]).min()) + reward * len(instance.fixed_edges)


def assert_is_tour(tour, instance, length):
    assert sorted(tour) == list(range(instance.cities))
    assert instance.tour_length(tour) == length
    used = set(map(frozenset, edges_of(tour).tolist()))
    assert used >= set(map(frozenset, instance.fixed_edges.tolist()))


# Cuts


def coefficients(cut, edges):
    """The thesis's (2.1): the dominoes' borders, their semicuts, and the edge set F."""
    handle = set(cut.handle.tolist())
    dominoes = [(set(a.tolist()), set(b.tolist())) for a, b in cut.dominoes]
    row = []
    for u, v in np.asarray(edges).tolist():
        borders = sum((u in a or u in b) != (v in a or v in b) for a, b in dominoes)
        semicuts = sum((u in a and v in b) or (u in b and v in a) for a, b in dominoes)
        in_f = ((u in handle) != (v in handle)) != semicuts % 2
        row.append(borders + semicuts + in_f)
    return np.array(row, np.int64)


def violation(cut, point):
    return cut.rhs - coefficients(cut, point.edges) @ point.x


def closed_coefficients(closed, edges, n):
    (u, v), row = np.transpose(edges), np.zeros(len(edges), np.int64)
    for members in closed.sets:
        assert 0 < len(set(members)) == len(members) < n
        inside = np.zeros(n, bool)
        inside[list(members)] = True
        row += inside[u] != inside[v]
    return row


def is_comb(cut):
    """Whether some choice of compartments gives three or more disjoint teeth across a handle."""
    every = set(range(cut.cities))
    parts = [(set(a), set(b), every - set(a) - set(b)) for a, b in cut.dominoes]

    def choose(handle, teeth):
        if len(teeth) == len(parts):
            return all((a | b) & handle in (a, b) for a, b in teeth)
        a, b, c = parts[len(teeth)]
        taken = set().union(*(half for tooth in teeth for half in tooth))
        return any(
            choose(handle ^ shift, [*teeth, tooth])
            for tooth, shift in (((a, b), set()), ((a, c), a), ((b, c), b))
            if not taken & (tooth[0] | tooth[1])
        )

    return len(parts) >= 3 and choose(set(cut.handle), [])


def random_cut(rng, n, dominoes=None):
    """Any handle and any dominoes, small or large, or a subtour constraint."""
    pairs = []
    for _ in range(rng.choice([0, 1, 3, 3, 5]) if dominoes is None else dominoes):
        reach = rng.choice([min(n, 5), n])
        middle, last = np.sort(rng.choice(np.arange(1, reach), 2, replace=False))
        pairs.append(np.split(rng.permutation(n)[:last], [middle]))
    size = rng.integers(0, n + 1) if pairs else rng.integers(1, n)
    return Cut(n, rng.permutation(n)[:size], pairs)


# Points


def point_of(matrix):
    edges = np.argwhere(np.triu(matrix, 1) > 0)
    return Point(len(matrix), edges.astype(np.int32, order="C"), matrix[tuple(edges.T)])


def graph_of(point):
    return build_graph(point.cities, point.edges, point.x)


def networkx_of(cities, edges, x):
    graph = nx.empty_graph(cities)
    graph.add_weighted_edges_from(zip(*np.transpose(edges).tolist(), x.tolist(), strict=True))
    return graph


def least_cut(point):
    graph = networkx_of(point.cities, point.edges, point.x)
    return nx.stoer_wagner(graph)[0] if nx.is_connected(graph) else 0.0


def prism(rng, n, spokes=3):
    """Two odd cycles at 1/2, joined by paths at 1. It meets the subtour constraints, not a comb."""
    cities, matrix = rng.permutation(n), np.zeros((n, n))
    sizes = 2 + rng.multinomial(n - 2 * spokes, [1 / spokes] * spokes)
    paths = np.split(cities, np.cumsum(sizes)[:-1])
    for path in paths:
        matrix[path[:-1], path[1:]] = 1
    for end in (0, -1):
        matrix[tuple(edges_of([path[end] for path in paths]).T)] = 0.5
    return matrix + matrix.T


def cycles(rng, n, count=1):
    """A tour, or several cycles that cover the cities."""
    matrix = np.zeros((n, n))
    for cycle in np.array_split(rng.permutation(n), count):
        matrix[tuple(edges_of(cycle).T)] = 1
    return matrix + matrix.T


POINT_KINDS = ("prism", "blend", "subtours", "disconnected", "arbitrary")


def random_point(rng, n, kind):
    """Of six cities or more. The first two kinds meet the subtour constraints."""
    if kind == "prism":
        return point_of(prism(rng, n))
    if kind == "blend":
        shares = rng.dirichlet([8, 1, 1])
        return point_of(np.tensordot(shares, [prism(rng, n), prism(rng, n), cycles(rng, n)], 1))
    if kind == "subtours":
        share = rng.uniform(0.1, 0.9)
        return point_of(share * prism(rng, n) + (1 - share) * cycles(rng, n, 2))
    matrix = rng.choice([0.25, 0.5, 1, rng.random()], (n, n))
    matrix *= rng.random((n, n)) < rng.uniform(2, 6) / n
    if kind == "disconnected":
        side = np.arange(n) < rng.integers(1, n)
        matrix *= side[:, None] == side
    return point_of(matrix)


def lp_point(seed, n, rounds):
    """The point of a run, after some rounds. Those of later rounds have many distinct values."""
    instance = scattered(np.random.default_rng(seed), n)
    return solve(instance, backend="highs", max_rounds=rounds, threads=1).point


@functools.cache
def mixed_point():
    """A point that violates both combs and other DP cuts."""
    points = (lp_point(seed, 250, 4) for seed in range(20))
    return next(point for point in points if len(set(separate(point).kinds)) > 1)


# Instances


def scattered(rng, n, norm="EUC_2D", scale=1.0):
    if norm == "EXPLICIT":
        return matrix_instance(rng.integers(-300, 1000, (n, n)), scale)
    size = 80 if norm in ("GEO", "GREAT_CIRCLE") else 1000
    places = rng.uniform(-size, size, (n, 3 if norm.endswith("3D") else 2)).round(2)
    return Instance("scattered", norm, np.arange(1, n + 1), places, scale=scale)


def matrix_instance(weights, scale=1.0):
    upper = np.triu(weights, 1)
    return as_instance(upper + upper.T, kind="matrix", scale=scale)


def with_fixed_edges(rng, instance, count):
    edges = rng.permutation(edges_of(rng.permutation(instance.cities)))[:count]
    return replace(instance, fixed_edges=edges.astype(np.int32))


def with_a_gap(rng, n, noise=10):
    """Lengths at which a prism is cheaper than any tour, so that the subtour bound falls short."""
    planted = prism(rng, n, 5 if n >= 10 and rng.random() < 0.5 else 3)
    lengths = np.select([planted == 1, planted == 0.5], [0, 30], 100)
    return np.triu(lengths + rng.integers(noise + 1, size=(n, n)), 1)


INSTANCE_KINDS = {
    "any norm": lambda rng, n: scattered(rng, n, str(rng.choice([*NORMS]))),
    "ties": lambda rng, n: matrix_instance(rng.integers(3, size=(n, n))),
    "equal": lambda rng, n: matrix_instance(np.full((n, n), rng.integers(-1, 2))),
    "negative": lambda rng, n: matrix_instance(-rng.integers(1000, size=(n, n))),
    "huge": lambda rng, n: matrix_instance(rng.integers(-(10**12), 10**12, (n, n))),
    "huge and close": lambda rng, n: matrix_instance(10**12 - rng.integers(50, size=(n, n))),
    "huge and tiny": lambda rng, n: matrix_instance(rng.choice([0, 1, 2, 10**12], (n, n))),
    "coincident": lambda rng, n: as_instance(50 * rng.integers(3, size=(n, 2)), kind="coordinates"),
    "collinear": lambda rng, n: as_instance(
        np.outer(rng.integers(1, 99, n), [30, 70]), kind="coordinates"
    ),
    "fixed": lambda rng, n: with_fixed_edges(
        rng, scattered(rng, n, "EXPLICIT"), rng.integers(1, n + 1) if n > 2 else 0
    ),
}

# Duals


def reduced_costs(instance, denominator, degrees, weighted_cuts):
    """By edge, times the denominator, in Python's integers."""
    edges = all_edges(instance.cities)
    costs = instance.lengths(*edges.T).astype(object) * denominator
    costs -= np.array(degrees, object)[edges].sum(axis=1)
    for cut, weight in weighted_cuts:
        costs -= weight * coefficients(cut, edges).astype(object)
    return dict(zip(map(tuple, edges.tolist()), costs.tolist(), strict=True))


def dual_bound(instance, denominator, degrees, weighted_cuts, banned=(), forced=()):
    """The Lagrangian bound on the tours with the forced edges and without the banned."""
    forced = {tuple(sorted(edge)) for edge in [*instance.fixed_edges.tolist(), *forced]}
    total = 2 * sum(degrees) + sum(weight * cut.rhs for cut, weight in weighted_cuts)
    for edge, cost in reduced_costs(instance, denominator, degrees, weighted_cuts).items():
        if edge in forced or (cost < 0 and edge not in banned):
            total += cost
    return Fraction(total, denominator)


# The command line


def run(*arguments, code=0, stdin=None):
    """Run a command in this process. It must end with this code, and with no unforeseen error."""
    result = CliRunner().invoke(commands, list(map(str, arguments)), stdin, catch_exceptions=False)
    assert code in (None, result.exit_code), result.output
    assert "traceback" not in result.output.lower()
    return result


def start(*arguments, **options):
    """Start a command in a process of its own."""
    command = [sys.executable, "-m", "dpcutfinder", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(DATA.parent)}
    return subprocess.Popen(
        command,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def edit_json(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))

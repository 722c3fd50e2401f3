"""Kernels as plain Python: when they run so, and that it changes no result."""

import math
import os
import subprocess
import sys
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core import event

import dpcutfinder
from dpcutfinder.backends.primal_dual import Iterate, Rough, improve
from dpcutfinder.clock import Clock
from dpcutfinder.compiled import dispatch, expect, plain
from dpcutfinder.cuts.inequality import pack, tables_of
from dpcutfinder.cuts.intervals import Interval, affordable, rows_of, subtours_on
from dpcutfinder.cuts.tables import coefficient_rows, right_sides
from dpcutfinder.geometry.cells import leaders_within
from dpcutfinder.geometry.kdtree import build_kdtree
from dpcutfinder.geometry.neighbours import nearest_neighbours
from dpcutfinder.graphs.digraph import Digraph
from dpcutfinder.graphs.graph import build_graph, components
from dpcutfinder.graphs.hops import hops_from
from dpcutfinder.model.instance import metric_of
from dpcutfinder.parallel.shapes import extend, shapes_of
from dpcutfinder.parameters import tuned
from dpcutfinder.pricing.nodes import tables_by_nodes
from dpcutfinder.search.spanning_tree import SpanningTree
from dpcutfinder.search.tree.clusters import promising_sets
from dpcutfinder.separation.dominoes.kuratowski import kuratowski_edges, nonplanar_ball
from dpcutfinder.separation.dominoes.planarize import without_light_edges
from dpcutfinder.separation.found import Held
from dpcutfinder.separation.intervals import lightest_intervals
from dpcutfinder.separation.sums.moves import find_moved
from dpcutfinder.tours.child import new_child
from dpcutfinder.tours.cycles import new_cycles
from dpcutfinder.tours.population import breed, new_population
from scripts.signatures import cycle_in_petersens_graph
from tests import support

TOWNS = support.DATA / "towns.csv"


def small_work(folder):
    """Results that pass through every kernel."""
    result = dpcutfinder.solve(TOWNS, exact=True, backend="highs", threads=2, out=folder)
    yield (folder / "certificate.json").read_text(), result.tour, result.rounds
    extend(copies := [], shapes_of(result.cuts, {}), 30)
    yield dpcutfinder.closed_forms(result.cuts), repr(copies)
    weights = np.random.default_rng(1).integers(10**8, 10**9, (8, 8))
    one_way = dpcutfinder.solve(weights, directed=True, exact=True, backend="highs")
    yield one_way.tour, one_way.lower_bound

    instance = dpcutfinder.as_instance(TOWNS)
    tree, tables = build_kdtree(instance), tables_of(result.cuts)
    edges = np.array(list(combinations(range(30), 2)), np.int32)
    lengths = instance.lengths(*edges.T)
    short = lengths < np.quantile(lengths, 0.4)
    edges, lengths = edges[short], lengths[short]
    graph = build_graph(30, edges, lengths.min() / lengths)
    yield components(30, edges), promising_sets(graph, edges, lengths, 20)
    streets = Digraph(30, edges, 1.0 * lengths, lengths % 2 == 0)
    yield streets.strong_components(), streets.potentials(0, edges[-1]), hops_from(graph, 0)
    yield [cycle_in_petersens_graph(k) for k in (11, 15)]
    yield leaders_within(instance, lengths.mean(), np.zeros(30, np.bool_), Clock())
    yield dpcutfinder.solve(instance.coordinates[:10].repeat(3, axis=0), backend="highs").tour
    lines = instance.coordinates.reshape(-1, 4)
    yield dpcutfinder.solve(lines, columns="x1,y1,x2,y2", directed=True, path=True).tour
    moved = find_moved(graph, Held(result.cuts, tables, np.zeros(tables.size)))
    yield pack(moved.cuts), moved.work
    spanning = SpanningTree(instance, edges)
    yield spanning.doubled_length, spanning.cuts.borders(graph)
    yield lightest_intervals(graph, spanning.cuts.order, -5.0)[1:]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuned, "listed_to", 1)
        intervals = subtours_on(*spanning.cuts)
    yield [cut._key for cut in intervals if isinstance(cut, Interval)], rows_of(intervals, graph)
    yield affordable(edges, intervals, 30), tables_by_nodes(tables, tree)[1]
    planar, tested = without_light_edges(graph, graph.x, Clock())
    yield planar.ends, tested, kuratowski_edges(nonplanar_ball(graph, int(edges[0, 0]))[0])
    rows, right = coefficient_rows(tables, graph), 1.0 * right_sides(tables)
    lp, start = Rough(edges, 1.0 * lengths, 0 * graph.x, rows, right), np.zeros(30)
    yield improve(lp, Iterate(graph.x, start, 0 * right), 5, Clock())

    tours = [np.random.default_rng(seed).permutation(30) for seed in range(6)]
    population = new_population(instance, np.array(tours, np.int32), 1)
    near = nearest_neighbours(instance, tree, 5)
    child = new_child(near, instance.lengths(np.arange(30)[:, None], near))
    pairs = np.array([(k, (k + 1) % 6) for k in range(6)], np.int32)
    yield breed(metric_of(instance), population, new_cycles(30), child, pairs), population.links


@pytest.mark.filterwarnings("error")
def test_every_kernel_gives_the_same_as_plain_python(kernels, tmp_path, monkeypatch):
    monkeypatch.setattr(plain.interpreter, "cities", math.inf)
    compiled, seen = list(small_work(tmp_path / "compiled")), set()

    def interpret(function, arguments):
        seen.add(function)
        return plain.interpret(function, arguments)

    monkeypatch.setattr(dispatch, "_INTERPRETED", True)
    monkeypatch.setattr(dispatch, "interpret", interpret)
    np.testing.assert_equal(list(small_work(tmp_path / "plain")), compiled)
    unseen = [function.__name__ for function in kernels if function not in seen]
    assert not unseen, "add something that calls these to `small_work`"


def test_a_first_small_run_compiles_nothing_and_warns_of_nothing(tmp_path):
    command = [sys.executable, "-W", "error", "-m", "dpcutfinder", "solve", TOWNS, "--exact"]
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([*command, "--backend", "highs"], env=settings, capture_output=True)
    assert done.returncode == 0 and b"14062053 m, optimal" in done.stdout
    assert b"Compil" not in done.stderr and b"Warning" not in done.stderr


def scaled(numbers, times):
    return numbers[-1] * times, 1 / numbers[0]


def compiles(kernel, size=4):
    with event.install_recorder("numba:compile") as recorder:
        result = kernel(np.arange(size) % 4, 2**62)
    assert result == (-(2**62), math.inf) and list(map(type, result)) == [int, float]
    return bool(recorder.buffer)


def test_a_large_instance_after_a_small_one_is_compiled_for(restart):
    kernel = restart(scaled, cities=0)
    expect("no stage", 30)
    assert not compiles(kernel)
    expect("no stage", 300)
    expect("no stage", 30)  # as on another thread
    assert compiles(kernel)


def test_large_arrays_are_compiled_for_unannounced(restart):
    kernel = restart(scaled, cities=0)
    assert [compiles(kernel, size) for size in (4, 4000, 400_000)] == [False, False, True]


def test_the_time_of_many_short_runs_adds_up_to_compiling(restart, monkeypatch):
    seconds = iter(range(100))  # each call takes one
    monkeypatch.setattr(plain, "time", SimpleNamespace(thread_time=lambda: 1.01 * next(seconds)))
    runs = [compiles(restart(scaled, cities=30)) for _ in range(5)]
    assert runs == [False, False, False, True, False]

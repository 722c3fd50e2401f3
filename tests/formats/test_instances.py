"""Instances from Python objects."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
import tsplib95

from dpcutfinder.errors import InputError
from dpcutfinder.formats.instances import as_instance

POINTS = np.random.default_rng(0).uniform(0, 1000, (6, 2))
DISTANCES = np.array([[math.dist(p, q) for q in POINTS] for p in POINTS])
LENGTHS = DISTANCES.round().astype(int)


def lengths(instance):
    rows = np.arange(instance.cities)
    return instance.lengths(rows[:, None], rows).tolist()


def graph(nodes, kind=nx.Graph):
    result = kind()
    result.add_weighted_edges_from((u, v, LENGTHS[u, v]) for u in nodes for v in nodes if u != v)
    return result


@pytest.mark.parametrize(
    "source",
    [
        POINTS.tolist(),
        np.asfortranarray(POINTS),
        np.column_stack([POINTS, np.ones(6)]),
        LENGTHS.T.astype(np.uint16),
        np.where(np.eye(6), np.inf, LENGTHS),
        graph([3, 1, 0, 5, 4, 2]),
        graph(range(6), nx.DiGraph),
        nx.relabel_nodes(graph(range(6)), dict(enumerate("fedcba"))),
    ],
)
def test_sources(source):
    instance = as_instance(source)
    assert lengths(instance) == LENGTHS.tolist()
    array = instance.coordinates if instance.weights is None else instance.weights
    assert array.flags.carray and array.dtype == np.float64 and instance.ids.dtype == np.int64


def test_the_callers_array_is_neither_changed_nor_kept():
    matrix = LENGTHS + np.eye(6)
    instance = as_instance(matrix)
    assert matrix[0, 0] == 1 and not np.shares_memory(matrix, instance.weights)


def test_scales():
    expected = (100 * DISTANCES).round().tolist()
    noisy = DISTANCES * (1 + 1e-15 * np.tri(6))
    for source in POINTS, noisy, as_instance(POINTS):
        assert lengths(as_instance(source, scale=100)) == expected
    scaled = as_instance(POINTS, scale=100)
    assert as_instance(scaled) is scaled


def test_a_small_square_array_needs_its_kind():
    array = [[0, 30, 40], [30, 0, 50], [40, 50, 0]]
    with pytest.raises(InputError, match=r"ambiguous.*kind='matrix'"):
        as_instance(array)
    assert lengths(as_instance(array, kind="matrix")) == array
    assert as_instance(array, kind="coordinates").coordinates.tolist() == array


@pytest.mark.parametrize(
    "body",
    [
        "EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 30.25 0\n3 30 40\n",
        "EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n30 50 40\n",
    ],
)
def test_a_tsplib95_problem(body):
    header = "NAME: a\nTYPE: TSP\nDIMENSION: 3\nFIXED_EDGES_SECTION\n1 3\n-1\nEDGE_WEIGHT_TYPE: "
    instance = as_instance(tsplib95.parse(header + body))
    assert (instance.name, instance.fixed_edges.tolist()) == ("a", [[0, 2]])
    assert lengths(instance) == [[0, 30, 50], [30, 0, 40], [50, 40, 0]]


def test_a_graph_keeps_its_integer_nodes_and_fixed_edges():
    source = graph([5, 2, 3])
    source.edges[3, 5]["is_fixed"] = True
    instance = as_instance(source)
    assert (instance.ids.tolist(), instance.fixed_edges.tolist()) == ([5, 2, 3], [[0, 2]])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "not a rectangular array"),
        ([[1, 2], [3]], "not a rectangular array"),
        (POINTS * 1j, "real numbers"),
        ([], "shape"),
        (POINTS.T, r"shape \(2, 6\)"),
        (np.zeros((0, 2)), "no cities"),
        ([[0, 0], [1, 1], [2, np.nan]], "index 2: nan"),
        (POINTS * 1e10, "at most"),
        (np.where(LENGTHS[0, 1] == LENGTHS, np.nan, LENGTHS), r"\[0, 1\]: nan is not a finite"),
        (np.broadcast_to(0, (10**6, 10**6)), "limit"),
        (nx.Graph(), "no cities"),
        (nx.complete_graph(4), "no attribute 'weight'"),
        (nx.Graph([(0, 1, {"weight": "far"})]), "finite"),
        (graph(range(4), nx.MultiGraph), "multigraph"),
        (tsplib95.parse("TYPE: SOP\nDIMENSION: 3\n"), "SOP"),
    ],
    ids=itertools.count(),
)
def test_refusals(source, cause):
    with pytest.raises(InputError, match=cause):
        as_instance(source)

"""The back end with a real Concorde, against a plain LP over all edges."""

import os
from itertools import combinations

import highspy
import networkx as nx
import numpy as np
import pytest

from dpcutfinder.backends.concorde import ConcordeBackend, find_concorde
from dpcutfinder.clock import Clock
from dpcutfinder.cuts.cut import Cut
from dpcutfinder.formats.instances import read_instance
from dpcutfinder.formats.routes.tour import read_tour
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.metric import NORMS

pytestmark = pytest.mark.skipif(
    not os.environ.get("CONCORDE"), reason="set CONCORDE to a Concorde 03.12.19 executable"
)

# Three paths of four cities join two triangles. The subtour optimum has 1/2 on the triangles.
PATHS = [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]]
TEETH = [([path[0]], path[1:]) for path in PATHS]
COMB = Cut(12, [0, 4, 8], TEETH)


def prism():
    weights = np.full((12, 12), 100.0)
    for path in PATHS:
        weights[path[:-1], path[1:]] = 1
    for u, v in combinations([0, 4, 8], 2):
        weights[u, v] = weights[u + 3, v + 3] = 10
    return Instance("prism", "EXPLICIT", np.arange(12), weights=np.minimum(weights, weights.T))


def scattered(seed, cities, norm="EUC_2D", scale=1.0):
    rng = np.random.default_rng(seed)
    if norm == "EXPLICIT":
        weights = rng.uniform(0, 500, (cities, cities))
        return Instance("a/b: c", norm, np.arange(cities), weights=weights + weights.T, scale=scale)
    size = 5 if norm in ("GREAT_CIRCLE", "GEOM") else 80
    places = rng.uniform(-size, size, (cities, 3 if "3D" in norm else 2))
    places[0] = places[1]
    return Instance("a/b: c", norm, np.arange(cities), places, scale=scale)


def backend(instance, tour=None, **options):
    if tour is None:
        tour = np.random.default_rng(0).permutation(instance.cities).astype(np.int32)
    return ConcordeBackend(find_concorde(None), instance, tour, seed=1, clock=Clock(120), **options)


def least_cut(cities, edges, x):
    graph = nx.empty_graph(cities)
    graph.add_weighted_edges_from((u, v, w) for (u, v), w in zip(edges, x, strict=True) if w > 1e-9)
    if not nx.is_connected(graph):
        return 0, nx.node_connected_component(graph, 0)
    weight, (side, _) = nx.stoer_wagner(graph)
    return weight, side


def plain_optimum(instance, cuts=(), integer=False):
    n = instance.cities
    edges = np.array(list(combinations(range(n), 2)))
    lp = highspy.Highs()
    lp.silent()
    lp.setOptionValue("mip_rel_gap", 0)
    kind = highspy.HighsVarType.kInteger if integer else highspy.HighsVarType.kContinuous
    for length in instance.lengths(*edges.T).tolist():
        lp.addVariable(0, 1, length, kind)

    def constrain(row, lower, upper=highspy.kHighsInf):
        (used,) = np.nonzero(row)
        lp.addRow(lower, upper, len(used), used.astype(np.int32), row[used].astype(float))

    for city in range(n):
        constrain((edges == city).any(axis=1), 2, 2)
    for cut in cuts:
        constrain(cut.coefficients(edges), cut.rhs)
    while True:
        lp.run()
        weight, side = least_cut(n, edges.tolist(), lp.getSolution().col_value)
        if weight > 2 - 1e-6:
            return lp.getObjectiveValue()
        constrain(np.isin(edges, list(side)).sum(axis=1) == 1, 2)


@pytest.mark.parametrize("scale", [1.0, 2.7])
@pytest.mark.parametrize("norm", NORMS)
def test_the_subtour_bound_under_every_norm(norm, scale):
    instance = scattered(1, 30, norm, scale)
    lp = backend(instance)
    point, value, *_ = lp.optimise()
    assert value == pytest.approx(plain_optimum(instance), abs=1e-4)
    assert instance.lengths(*point.edges.T) @ point.x == pytest.approx(value)
    assert plain_optimum(instance, lp.cuts()) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    "cut",
    [
        COMB,
        Cut(12, [0, 4, 8], [*TEETH, TEETH[0], TEETH[0]]),
        Cut(12, [0], TEETH[:1]),
        Cut(12, [], TEETH),
        Cut(12, range(12), TEETH),
        Cut(12, [], [([4, 8], [0, 1, 2, 3]), ([0, 8], [4, 5, 6, 7]), ([8], [9, 10, 11])]),
        Cut(12, [0, 5]),
        Cut(12, range(1, 11)),
    ],
)
def test_each_shape_of_cut(cut):
    lp = backend(prism())
    lp.optimise()
    lp.add([cut, cut])
    assert lp.optimise().value == pytest.approx(plain_optimum(prism(), [cut]))
    assert lp.cuts().count(cut) == 1
    assert prism().tour_length(lp.branch_and_cut(np.arange(12))) == round(
        plain_optimum(prism(), integer=True)
    )


def test_cuts_given_early_or_twice():
    lp = backend(prism())
    for _ in range(2):
        lp.add([COMB])
        assert lp.optimise().value == pytest.approx(plain_optimum(prism(), [COMB]))
        assert lp.cuts().count(COMB) == 1
    assert plain_optimum(prism(), [COMB]) > plain_optimum(prism()) + 1


@pytest.mark.parametrize("seed", range(4))
def test_branch_and_cut(seed):
    instance = scattered(seed, 25, "EXPLICIT" if seed % 2 else "EUC_2D")
    lp = backend(instance)
    tour = lp.branch_and_cut(np.arange(25, dtype=np.int32))
    assert sorted(tour) == list(range(25))
    assert instance.tour_length(tour) == round(plain_optimum(instance, integer=True))
    assert instance.tour_length(lp.branch_and_cut(tour)) == instance.tour_length(tour)


@pytest.mark.parametrize("own_cuts", ["combs", "default", "default-raw"])
def test_its_own_cuts_raise_the_bound_and_stay(own_cuts):
    instance = scattered(5, 120, scale=10.0)
    lp = backend(instance, own_cuts=own_cuts)
    first, second = lp.optimise(), lp.optimise()
    assert backend(instance).optimise().value + 1 < first.value <= second.value
    assert instance.lengths(*second.point.edges.T) @ second.point.x > first.value - 0.2
    assert least_cut(120, second.point.edges.tolist(), second.point.x)[0] > 1.99
    assert not any(cut.dominoes for cut in lp.cuts())
    assert second.value <= instance.tour_length(lp.branch_and_cut(np.arange(120))) + 1e-6


def test_a_published_subtour_bound_with_the_optimal_tour(outside, reference):
    instance = read_instance(outside / "tsplib" / "pcb442.tsp")
    tour = read_tour(outside / "tsplib" / "pcb442.opt.tour", instance)
    value = backend(instance, tour).optimise().value
    assert value == pytest.approx(float(reference["pcb442"]["subtour"]), abs=1e-3)

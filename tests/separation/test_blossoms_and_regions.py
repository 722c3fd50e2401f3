"""The separators of a rough LP."""

import networkx as nx
import numpy as np
import pytest

from dpcutfinder import Cut, as_instance, solve
from dpcutfinder.clock import Clock
from dpcutfinder.cuts.cut import cuts_of
from dpcutfinder.geometry.regions import random_regions
from dpcutfinder.separation.blossoms import DOUBTS, blossoms, islands
from dpcutfinder.separation.dominoes.rounds import DominoSearch
from dpcutfinder.separation.regions import find_by_regions
from dpcutfinder.separation.subtours import find_subtours
from dpcutfinder.workers import Workers
from tests import support


@pytest.fixture(scope="module")
def solved():
    instance = as_instance(np.random.default_rng(0).integers(10**4, size=(400, 2)))
    return instance, solve(instance, backend="highs", max_rounds=0).point


def parts_of(n, edges):
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges.tolist())
    return list(nx.connected_components(graph))


def rebuilt(cut):
    """The constructor refuses a shape that is no valid cut."""
    return Cut(cut.cities, cut.handle, cut.dominoes)


@pytest.mark.parametrize("doubt", DOUBTS)
def test_blossoms_are_just_the_violated_components(solved, doubt):
    point, expected = solved[1], set()
    for handle in parts_of(point.cities, point.edges[abs(point.x - 0.5) < 0.5 - doubt]):
        pairs = [(u, v)[:: 1 if u in handle else -1] for u, v in point.edges[point.x > 0.5]]
        teeth = {(u, v) for u, v in pairs if u in handle and v not in handle}
        if len(teeth) % 2 and len(teeth) > 1:
            cut = Cut(point.cities, handle, [([u], [v]) for u, v in teeth])
            expected |= (
                {(frozenset(handle), len(teeth))} if support.violation(cut, point) > 1e-6 else set()
            )
    found = map(rebuilt, cuts_of(blossoms(support.graph_of(point), doubt), point.cities))
    violated = [cut for cut in found if support.violation(cut, point) > 1e-6]
    assert {(frozenset(cut.handle), len(cut.dominoes)) for cut in violated} == expected != set()


@pytest.mark.parametrize("count", [1, 4])
def test_islands_are_all_components_but_one(count):
    point = support.point_of(support.cycles(np.random.default_rng(2), 30, count))
    handles = [set(rebuilt(cut).handle) for cut in cuts_of(islands(support.graph_of(point)), 30)]
    parts = parts_of(30, point.edges)
    assert len(handles) == len(parts) - 1 and all(handle in parts for handle in handles)


@pytest.mark.parametrize("kind", support.INSTANCE_KINDS)
def test_regions_are_a_partition(kind):
    rng = np.random.default_rng(3)
    for count in (1, 2, 7):
        regions = random_regions(support.INSTANCE_KINDS[kind](rng, 90), count, rng)
        assert len(regions) == count and all(map(len, regions))
        assert sorted(np.concatenate(regions)) == list(range(90))


def test_cuts_found_by_regions_are_violated_in_the_whole_on_any_threads(solved):
    def dominoes(graph, rng):
        return DominoSearch(graph, None, "all", False, rng, Workers(Clock())).search([], 50, False)

    def subtours(graph, rng):
        return find_subtours(graph, 0.1, rng)

    instance, point = solved
    apart = support.point_of(support.cycles(np.random.default_rng(4), 400, 100))
    for separate, at, count in ((dominoes, point, 3), (dominoes, point, 1), (subtours, apart, 2)):
        found = []
        for threads in (1, 2):
            rng = np.random.default_rng(5)
            regions = random_regions(instance, count, rng)
            with Workers(Clock(), threads) as workers:
                found += [find_by_regions(separate, support.graph_of(at), regions, rng, workers)]
        assert found[0] == found[1] and found[0].cuts
        assert all(support.violation(rebuilt(cut), at) > 1e-4 for cut in found[0].cuts)

"""Strands, forcing, backtracking and patching, against NetworkX and enumeration."""

import itertools

import networkx as nx
import numpy as np
import pytest

from dpcutfinder.graphs.graph import build_graph
from dpcutfinder.graphs.hops import hops_from
from dpcutfinder.tours.sparse import forcing, patching, strands

NO_EDGES = np.zeros(0, np.int32)


def arrays_of(graph):
    edges = np.array(graph.edges, np.int32).reshape(-1, 2)
    return build_graph(len(graph), edges, np.zeros(len(edges)))


def is_hamiltonian_cycle(n, edges):
    cycle = nx.Graph(edges.tolist())
    return len(cycle) == n and nx.is_connected(cycle) and nx.is_k_regular(cycle, 2)


def outcome_of(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def test_hops_are_those_of_networkx():
    graph = nx.disjoint_union(nx.grid_2d_graph(4, 5), nx.path_graph(3))
    hops, order = hops_from(arrays_of(graph), 7)
    assert dict(enumerate(hops[:20].tolist())) == nx.shortest_path_length(graph, 7)
    assert sorted(order) == list(range(23)) and (np.diff(hops[order]) >= 0).all()


def test_strands_count_cycles_as_edges_come_and_go():
    rng, graph, forest = np.random.default_rng(1), nx.empty_graph(14), strands.single_cities(14)
    cycles = most = 0
    for u, v in rng.integers(14, size=(4000, 2)).tolist():
        if graph.has_edge(u, v):
            graph.remove_edge(u, v)
            cycles -= strands.unlink(forest, u, v)
        elif u != v and graph.degree[u] < 2 > graph.degree[v]:
            assert strands.together(forest, u, v) == nx.has_path(graph, u, v)
            graph.add_edge(u, v)
            cycles += strands.link(forest, u, v)
        assert cycles == len(graph.edges) - 14 + nx.number_connected_components(graph)
        most = max(most, cycles)
    assert most >= 2


def test_forcing_loses_no_cycle_and_backtracking_finds_one_if_there_is_one():
    rng, n, found = np.random.default_rng(2), 7, 0
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, n))])
    for seed in range(150):
        graph = arrays_of(nx.gnm_random_graph(n, int(rng.integers(8, 14)), seed))
        number = np.full((n, n), -1)
        number[*graph.ends.T] = number[*graph.ends.T[::-1]] = np.arange(len(graph.ends))
        cycles, fixed = number[orders, np.roll(orders, 1, axis=1)], np.arange(seed % 2)
        cycles = cycles[(cycles >= 0).all(axis=1) & (np.isin(cycles, fixed).sum(1) == len(fixed))]
        if (partial := forcing.forced(graph, fixed, rng)) is None:
            assert not len(cycles)
            continue
        assert (partial.status[cycles] != forcing.OUT).all()
        assert ((partial.status[cycles] == forcing.IN).sum(1) == sum(partial.taken) // 2).all()
        order = forcing.narrow_order(graph, rng)
        outcome, _ = forcing.backtrack(graph, partial, order, np.full(64, -1), 10**6)
        assert outcome == (forcing.FOUND if len(cycles) else forcing.EXHAUSTED)
        if len(cycles):
            assert is_hamiltonian_cycle(n, graph.ends[partial.status == forcing.IN])
            found += 1
    assert found > 30


@pytest.mark.parametrize(("rim", "outcome"), [(63, forcing.FOUND), (65, forcing.EXHAUSTED)])
def test_remembered_states_settle_generalised_petersen_graphs(rim, outcome):
    """With 6k + 3 cities on the rim there are three cycles, and with 6k + 5 there is none."""
    edges = [[(k, (k + 1) % rim), (k, rim + k), (rim + k, rim + (k + 2) % rim)] for k in range(rim)]
    graph, rng = arrays_of(nx.Graph(itertools.chain(*edges))), np.random.default_rng(3)
    partial, order = forcing.forced(graph, NO_EDGES, rng), forcing.narrow_order(graph, rng)
    failed, before = np.full(1 << 18, -1), partial.status.copy()
    assert forcing.backtrack(graph, partial, order, failed, 500)[0] == forcing.UNFINISHED
    assert (partial.status == before).all()
    assert forcing.backtrack(graph, partial, order, failed, 10**6)[0] == outcome


@pytest.mark.parametrize(
    "graph", [nx.grid_2d_graph(20, 21), nx.random_regular_graph(3, 400, 1)], ids=["grid", "cubic"]
)
def test_patching_finds_a_cycle_with_the_locked_edges(graph):
    graph, rng = arrays_of(nx.convert_node_labels_to_integers(graph)), np.random.default_rng(4)
    locked, lengths = np.arange(len(graph.ends)) % 100 == 50, rng.random(len(graph.ends))
    edges = patching.with_rough_duals(graph.n, graph.ends, locked, lengths)
    found = outcome_of(patching.by_patching(edges, 10**7, rng))
    assert is_hamiltonian_cycle(graph.n, graph.ends[found])
    assert locked[found].sum() == locked.sum() and lengths[found].mean() < lengths.mean() - 0.05


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.complete_bipartite_graph(4, 5)])
def test_patching_gives_up_where_there_is_no_cycle(graph):
    graph = arrays_of(graph)
    free = np.zeros(len(graph.ends), np.bool_)
    edges = patching.with_rough_duals(graph.n, graph.ends, free, np.ones(len(free)))
    assert outcome_of(patching.by_patching(edges, 10**5, np.random.default_rng(5))) is None


def test_avoiding_finds_a_cycle_among_cheap_triangles():
    rng, n = np.random.default_rng(6), 300
    graph = nx.Graph(nx.utils.pairwise(range(n), cyclic=True))
    triangles = [
        pair
        for trio in rng.permutation(n).reshape(-1, 3).tolist()
        for pair in itertools.combinations(trio, 2)
    ]
    graph.add_edges_from(triangles, cheap=True)
    lengths = np.array([1.0 if cheap else 100.0 for *_, cheap in graph.edges(data="cheap")])
    ends = arrays_of(graph).ends
    edges = patching.with_rough_duals(n, ends, np.zeros(len(ends), np.bool_), lengths)
    assert is_hamiltonian_cycle(n, ends[outcome_of(patching.by_avoiding(edges, rng))])

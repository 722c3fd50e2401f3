import networkx as nx
import numpy as np

from dpcutfinder.graphs.graph import components
from dpcutfinder.model.instance import Instance
from dpcutfinder.tours.crossover import crossover


def test_components_match_networkx(rng):
    for m in range(0, 90, 3):
        edges = rng.integers(60, size=(m, 2), dtype=np.int32)
        label = components(60, edges)
        graph = nx.empty_graph(60)
        graph.add_edges_from(edges.tolist())
        assert label.tolist() == [min(nx.node_connected_component(graph, u)) for u in range(60)]


def test_a_child_keeps_shared_edges_and_is_no_longer(awkward, rng, edge_set):
    for n in [1, 2, 3, *rng.integers(4, 60, 150)]:
        instance = awkward(n)
        a = rng.permutation(n).astype(np.int32)
        b = a.copy()
        for _ in range(rng.integers(9)):
            part = b[rng.integers(n) :][: rng.integers(2, 20)]
            part[:] = part[::-1] if rng.random() < 0.5 else np.roll(part, 3)
        child = crossover(instance, a, np.roll(b[::-1], 5))
        assert sorted(child) == list(range(n))
        assert edge_set(a) & edge_set(b) <= edge_set(child) <= edge_set(a) | edge_set(b)
        assert instance.tour_length(child) <= min(map(instance.tour_length, (a, b)))


def test_a_child_takes_the_better_of_each_part(edge_set):
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    xy = 1000 * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    a, b, best = np.tile(np.arange(60, dtype=np.int32), (3, 1))
    a[5:40], b[20:24], b[50:53] = best[39:4:-1], best[23:19:-1], best[52:49:-1]
    child = crossover(Instance("circle", "EUC_2D", np.arange(60), xy), a, b)
    assert edge_set(child) == edge_set(best)

"""Edge-assembly crossover, against the same steps done with sets of edges."""

from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest

from dpcutfinder.compiled import kernel
from dpcutfinder.model.instance import metric_of
from dpcutfinder.tours.chain import build_chain
from dpcutfinder.tours.child import Linked, assemble, new_child, take_back
from dpcutfinder.tours.cycles import new_cycles, trace
from dpcutfinder.tours.edges import in_tour
from dpcutfinder.tours.greedy import greedy_tour
from dpcutfinder.tours.population import breed, new_population, tours_of
from tests import support


@kernel
def all_children(metric, population, cycles, child, made):
    """Put the links of each child of tours 0 and 1 in `made`, and return their gains."""
    tour = Linked(population.links[0], population.spans[0])
    gains = np.zeros(trace(tour.links, population.links[1], cycles, population.random), np.int64)
    for cycle in range(len(gains)):
        gains[cycle] = assemble(metric, tour, cycles, cycle, child, 10**15)
        for city, side in np.ndindex(tour.links.shape):
            made[cycle, city, side] = tour.links[city, side]
        take_back(tour, child)
    return gains


def prepare(instance, size, rng):
    n = instance.cities
    edges = support.all_edges(n)
    tours = np.array([greedy_tour(instance, rng.permutation(edges)) for _ in range(size)])
    chain = build_chain(instance, edges, n - 1, [1])
    child = new_child(chain.near, chain.near_length)
    return tours, (metric_of(instance), new_population(instance, tours, 1), new_cycles(n), child)


def plain_child(edges, lengths):
    """The length after joining the smallest subtour by the best exchange, again and again."""
    graph = nx.Graph(map(tuple, edges))
    while len(parts := sorted(nx.connected_components(graph), key=len)) > 1:
        if len(parts) > 2 and len(parts[0]) == len(parts[1]):
            return None  # either might come first
        arcs = list(graph.to_directed().edges)
        _, u, x, v, y = min(
            (lengths[u, v] + lengths[x, y] - lengths[u, x] - lengths[v, y], u, x, v, y)
            for (u, x), (v, y) in product(arcs, arcs)
            if u in parts[0] and v not in parts[0]
        )
        graph.remove_edges_from([(u, x), (v, y)])
        graph.add_edges_from([(u, v), (x, y)])
    return sum(lengths[edge] for edge in graph.edges)


@pytest.mark.parametrize("awkward", ["huge"], indirect=True)  # no ties
def test_cycles_and_children_are_those_of_the_definition(awkward, rng, edge_set):
    compared = 0
    for n in [*range(4, 30)] * 2:
        instance = awkward(n)
        (a, b), (metric, population, cycles, child) = prepare(instance, 2, rng)
        before, made = population.links.copy(), np.zeros((n, n, 2), np.int32)
        gains = all_children(metric, population, cycles, child, made)
        assert (population.links == before).all()
        of_a, of_b = [], []
        for cycle, gain in enumerate(gains):
            cities = cycles.cities[cycles.start[cycle] : cycles.start[cycle + 1]]
            steps = [frozenset(edge) for edge in support.edges_of(cities)]
            of_a, of_b = of_a + steps[::2], of_b + steps[1::2]
            graph = nx.Graph((u, v) for u in range(n) for v in made[cycle, u])
            assert nx.is_connected(graph) and graph.number_of_edges() == n
            length = instance.lengths(*np.array(graph.edges).T).sum()
            assert length == instance.tour_length(a) - gain
            swapped = edge_set(a) ^ set(steps)
            if expected := plain_child(swapped, support.matrix_of(instance)):
                assert length == expected
                compared += 1
        assert Counter(of_a) == Counter(edge_set(a) - edge_set(b))
        assert Counter(of_b) == Counter(edge_set(b) - edge_set(a))
    assert compared > 100


@pytest.mark.parametrize("fixed", [0, 12])
def test_breeding_keeps_its_books_and_the_fixed_edges(awkward, rng, edge_set, fixed):
    instance = awkward(40, fixed)
    _, (metric, population, cycles, child) = prepare(instance, 8, rng)
    for _ in range(6):
        before = population.lengths.copy()
        pairs = support.edges_of(rng.permutation(8)).astype(np.int32)
        assert breed(metric, population, cycles, child, pairs) > 0
        tours = tours_of(population, range(8))
        for tour, length in zip(tours, population.lengths, strict=True):
            support.assert_is_tour(tour, instance, length)
            assert in_tour(tour, instance.fixed_edges).all()
        assert (population.lengths <= before).all()
        counts = Counter(tuple(sorted(edge)) for tour in tours for edge in edge_set(tour))
        frequency = population.frequency
        assert counts == {(u, v): frequency[u, v] for u, v in np.argwhere(frequency)}

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dpcutfinder import InputError, as_instance

pytestmark = pytest.mark.filterwarnings("error")


def lengths(n):
    return np.random.default_rng(n).integers(1, 99, (n, n)) * (1 - np.eye(n, dtype=int))


@pytest.mark.parametrize("n", [5, 205])
@pytest.mark.parametrize("labels", ["default", "numbers", "names", "names above"])
def test_the_rows_of_a_frame_go_by_their_labels(n, labels):
    keys = {"default": None, "numbers": range(70, 70 + n)}.get(labels, [f"T{k}" for k in range(n)])
    frame = pd.DataFrame(lengths(n), None if labels == "names above" else keys, keys)
    for moved in frame.sample(frac=1, random_state=1), frame.sort_values(frame.columns[1]):
        instance = as_instance(moved)
        cities = [int(name[1:]) for name in instance.names] if instance.names else instance.ids
        order = np.argsort(cities)
        assert np.array_equal(instance.weights[np.ix_(order, order)], lengths(n))


def test_rows_that_cannot_be_matched_are_told():
    frame = pd.DataFrame(lengths(4), index=[*"DBCA"])
    assert as_instance(frame).names == tuple("DBCA")
    with pytest.warns(UserWarning, match="labels that its columns lack"):
        as_instance(frame.sort_index())


@pytest.mark.parametrize("kind", ["Int64", "Float64", object])
@pytest.mark.parametrize("keys", [None, [*"ABCD"]])
def test_a_missing_value_is_an_absent_edge(kind, keys):
    frame, expected = pd.DataFrame(lengths(4), keys, keys).astype(kind), lengths(4).astype(float)
    frame.iloc[1, 2], expected[1, 2] = pd.NA, np.inf
    assert np.array_equal(as_instance(frame).weights, expected)


@pytest.mark.parametrize("layout", ["bsr", "dia", "lil"])
def test_padding_is_no_edge(layout):
    ring = sparse.csr_array(nx.to_numpy_array(nx.cycle_graph(6)) * 7)
    matrix = ring.tobsr((2, 2)) if layout == "bsr" else ring.asformat(layout)
    assert np.array_equal(as_instance(matrix).weights, as_instance(ring).weights)


def test_the_attribute_that_holds_a_graphs_lengths():
    graph = nx.Graph()
    graph.add_edges_from([(0, 1), (1, 2), (2, 0)], length=5, name="Mill Lane", lit=True)
    assert as_instance(graph).tour_length([0, 1, 2]) == 15
    nx.set_edge_attributes(graph, 2, "time")
    assert as_instance(graph, weight="time").tour_length([0, 1, 2]) == 6
    with pytest.raises(InputError, match="'length' and 'time'; name the length with weight="):
        as_instance(graph)

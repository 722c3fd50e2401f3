import networkx as nx
import numpy as np
import pytest

from dpcutfinder.errors import InputError
from dpcutfinder.formats.concorde.xfile import as_point, read_point, write_point

VALUES = {(0, 1): 1.0, (0, 3): 1 / 3, (1, 2): 1e-5, (2, 3): 0.5}
EDGES, X = list(VALUES), list(VALUES.values())


def values(point):
    assert (point.edges.dtype, point.x.dtype) == (np.int32, np.float64)
    assert point.edges.flags.carray and point.x.flags.carray
    return {tuple(sorted(e)): x for e, x in zip(point.edges.tolist(), point.x, strict=True)}


def test_what_is_written_reads_back_exactly(tmp_path):
    write_point(as_point(EDGES, X, cities=5), path := tmp_path / "x.sol")
    assert path.read_text().startswith("5 4\n0 1 1.0\n")
    assert (as_point(path).cities, values(read_point(path))) == (5, VALUES)


def test_sources():
    graph = nx.Graph([(u, v, {"weight": x}) for (u, v), x in reversed(VALUES.items())])
    matrix = nx.to_numpy_array(graph, range(4))
    for point in (
        as_point(np.asfortranarray([*EDGES, (0, 2), (1, 3)], float), [*X, 0, -1e-9]),
        as_point(as_point(EDGES, X), cities=4),
        as_point(graph),
        as_point(nx.relabel_nodes(nx.from_numpy_array(matrix), dict(enumerate("dcba")))),
        as_point(matrix - 1e-10 * (matrix == 0)),
    ):
        assert (point.cities, values(point)) == (4, VALUES)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("3 3\n0 1 1\n1 2 1\n", 1, "edge count is 3, but 2 edges follow"),
        ("3 1\n0 1 1\n1 2 1\n", 1, "edge count"),
        (f"3 {10**12}\n0 1 1\n", 1, "edge count"),
        (f"{10**12} 1\n0 1 1\n", 1, "limit"),
        ("0 1 1\n1 2 1\n", 1, "starts with two numbers"),
        ("3 2\n0 1 1\n1 3 1\n", 3, "out of the range 0 to 2"),
        ("3 2\n0 1 1\n-1 2 1\n", 3, "out of the range"),
        ("3 2\n0 1 1\n\n2 2 1\n", 4, "loop"),
        ("3 2\n0 1 1\n1 0 1\n", 3, "repeated"),
        ("3 2\n0 1 1\n1 2 -0.01\n", 3, "negative"),
        ("3 2\n0 1 1\n1 2 412\n", 3, "value 412"),
        ("3 2\n0 1 1\n1 2 nan\n", 3, "finite"),
        ("3 2\n0 1 1\n1 2\n", 3, "expected 3 numbers"),
        ("3 2\n0 1 1\n1.5 2 1\n", 3, "whole number"),
    ],
)
def test_faulty_files(refuses, content, line, cause):
    refuses(read_point, content, line, cause)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (EDGES, {}, "no x"),
        (EDGES, {"x": X[1:]}, "shapes"),
        (EDGES, {"x": [1, 1, np.inf, 1]}, "finite"),
        (EDGES, {"x": X, "cities": 3}, "range"),
        (EDGES, {"x": X, "cities": 4.5}, "whole number"),
        ([(0, 10**12)], {"x": [1]}, "limit"),
        ([], {"x": []}, "no cities"),
        (np.tri(3, k=-1), {}, "not symmetric"),
        (np.eye(3), {}, "loop"),
        (np.zeros((3, 3)), {"cities": 4}, "3 cities, not 4"),
        (nx.cycle_graph(3), {}, "weight"),
        (nx.cycle_graph(3), {"x": X}, "its own values"),
        (nx.DiGraph(), {}, "undirected"),
    ],
)
def test_faulty_objects(source, options, cause):
    with pytest.raises(InputError, match=cause):
        as_point(source, **options)


def test_concordes_own_points_have_degree_two(outside):
    paths = list((outside / "points").glob("*.x"))
    assert paths
    for point in map(read_point, paths):
        degrees = np.bincount(point.edges.ravel(), point.x.repeat(2), point.cities)
        assert np.abs(degrees - 2).max() < 0.005

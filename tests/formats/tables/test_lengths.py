"""Matrices, lists of pairs and graphs: lengths that are given, not measured."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import tsplib95
from scipy import sparse

from dpcutfinder import InputError, as_instance, read_instance, write_instance
from dpcutfinder.formats.tables import links, pairs

pytestmark = pytest.mark.filterwarnings("error")

INF = math.inf
FOUR = [[0, 100, 150, 200], [100, 0, 350, 250], [150, 350, 0, 300], [200, 250, 300, 0]]
RING = [[0, 1, INF, 1], [1, 0, 1, INF], [INF, 1, 0, 1], [1, INF, 1, 0]]
WXYZ = tuple("WXYZ")
HCP = "TYPE: HCP\nDIMENSION: 4\nEDGE_DATA_FORMAT: "
EXPLICIT = "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}\n"


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (",W,X,Y,Z\nW,0,100,150,200\nX,100,0,350,250\nY,150,350,0,300\nZ,200,250,300,0", WXYZ),
        ("W X Y Z\nW 0 100 150 200\nX 100 0 350 250\nY 150 350 0 300\nZ 200 250 300 0", WXYZ),
        (",Z,Y,X,W\nW,200,150,100,0\nX,250,350,0,100\nY,300,0,350,150\nZ,0,300,250,200", WXYZ),
        ("W,X,,Y,Z\n0,100,W,150,200\n100,0,X,350,250\n150,350,Y,0,300\n200,250,Z,300,0", WXYZ),
        ("Roads\n\nkm;W;X;Y;Z\nW;-;100;150;200\nX;;-;350;250\nY;;;-;300\nZ;;;;-", WXYZ),
        ("from/to,W,X,Y,Z\nW\nX,100\nY,150,350\nZ,200,250,300", WXYZ),
        (",W,X,Y\nX,100,,\nY,150,350,\nZ,200,250,300", WXYZ),
        (",X,Y,Z\nW,100,150,200\nX,,350,250\nY,,,300", WXYZ),
        (",W,X,Y,Z\nW,,100,150,200\nX,,,350,250\nY,,,,300", WXYZ),
        ("W,0,100,150,200\nX,100,0,350,250\nY,150,350,0,300\nZ,200,250,300,0", WXYZ),
        ("0,100,150,200\n100,0,350,250\n150,350,0,300\n200,250,300,0", None),
        ("0,1,2,3\n0,100,150,200\n100,0,350,250\n150,350,0,300\n200,250,300,0", None),
        ("4\n9999 100 150 200\n100 9999 350 250\n150 350 9999 300\n200 250 300 9999", None),
        ("0\n100,0\n150,350,0\n200,250,300,0", None),
        ("Our roads\n0\n100 0\n150 350 0\n200 250 300 0", None),
        ("100\n150\t350\n200\t250\t300", None),
        ("100,,\n150,350,\n200,250,300", None),
        ("0 100 150 200\n0 350 250\n0 300\n0", None),
        ("100 150 200\n350 250\n300", None),
        (",100,150,200\n,,350,250\n,,,300\n,,,", None),
        ("from,to,km\nW,X,100\nW,Y,150\nW,Z,200\nX,Y,350\nZ,X,250\nY,Z,300", WXYZ),
        ("cost;origin;target\n100;W;X\n150;W;Y\n200;W;Z\n350;X;Y\n250;X;Z\n300,0;Y;Z", WXYZ),
        (
            ",source,target,time\n0,1,2,100\n1,1,3,150\n2,1,4,200\n3,2.0,3,350\n4,2,4,250\n5,3,4,300",
            None,
        ),
    ],
    ids=itertools.count(),
)
def test_forms_of_the_same_lengths(file, content, names):
    instance = read_instance(file(content))
    assert (instance.weights.tolist(), instance.names, instance.directed) == (FOUR, names, False)


def test_random_matrices_in_every_layout(file):
    rng = random.Random(0)
    for _ in range(400):
        n, shape = rng.choice([4, 5, 9, 30]), rng.choice(["full", "lower", "upper"])
        top, side, padded = (rng.random() < 0.5 for _ in range(3))
        delimiter, diagonal = rng.choice(",;\t"), rng.choice(["0", "-", "0.0"])
        labels = rng.choice([[f"Town {k}" for k in range(n)], [str(k + 1) for k in range(n)]])
        weights = np.array([[rng.randint(40, 999) for _ in range(n)] for _ in range(n)], float)
        weights = weights if shape == "full" else np.minimum(weights, weights.T)
        np.fill_diagonal(weights, 0)
        rows = [[""] * side + labels] * top
        for u in range(n):
            held = {"full": range(n), "lower": range(u + 1), "upper": range(u, n)}[shape]
            cells = [diagonal if v == u else f"{weights[u, v]:.0f}" for v in held]
            cells = [""] * held[0] + cells + [""] * (n - 1 - held[-1]) * padded
            rows.append([labels[u]] * side + cells)
        text = "\n".join(map(delimiter.join, rows))
        assert read_instance(file(text)).weights.tolist() == weights.tolist(), text


def test_gaps_units_and_the_least_scale_that_is_exact(file):
    text = "km;A;B;C;D\nA;-;1,25;;2,5\nB;1,25;-;0,75;inf\nC;n/a;0,75;-;1,1\nD;2,5;∞;1,1;-"
    instance = read_instance(file(text))
    assert (instance.unit, instance.scale, instance.directed) == ("km", 100, False)
    assert np.array_equal(instance.absent, np.isinf(RING))
    assert instance.tour_length(range(4)) == 560


@pytest.mark.parametrize("content", ["0,,\n5,0,\n7,6,0", "from,to,km\nA,A,0\nB,A,5\nC,A,7\nC,B,6"])
def test_one_direction_means_both_unless_directed(file, content):
    assert read_instance(file(content)).weights.tolist() == [[0, 5, 7], [5, 0, 6], [7, 6, 0]]
    one_way = read_instance(file(content), directed=True)
    assert one_way.directed and one_way.weights.tolist() == [[0, INF, INF], [5, 0, INF], [7, 6, 0]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("origin,destination,distance,duration\nA,B,10,1\nB,C,20,2", "'duration'.*length=4"),
        ("A,B,10\nB,C,20\nA,C,5", "ends of edges.*--columns"),
        ("from,to,km\nA,B,1\nB,A,1\nB,C,2", "one-way.*--directed"),
        ("from,to,km\nOslo,Bern,1\nBern,oslo,1", "two cities"),
        ("from,to,km\n1,2,1\n2,3,1\n3,4,1\n4,l,1", "line 5: 'l' is read as a city"),
        ("from;to;m\nA;B;1.000\nB;C;2.500", "thousands"),
        ("0,5,7\n0,0,6\n0,0,0", "zeros.*--directed|zeros between"),
        ("0,5,0,3\n5,0,6,0\n0,6,0,2\n3,0,2,0", "4 zeros.*write inf"),
        ("0,5,-1,3\n5,0,6,-1\n-1,6,0,2\n3,-1,2,0", "-1 is read as a length"),
        ("X,Y,Z\n0,5,7\n5,0,6\n7,6,0", "as a matrix.*--columns"),
        ("0,1,2\n1,0,1\n2,1,0", "as a matrix.*--columns"),
        (EXPLICIT.format("UPPER_ROW", "10 2e12 30"), "absent edge; if it is a length"),
    ],
    ids=itertools.count(),
)
def test_a_guess_is_told(file, content, words):
    with pytest.warns(UserWarning, match=words):
        assert read_instance(file(content)).norm == "EXPLICIT"


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (",X,Y,Z\nX,0,1,2\nY,1,0,3", 1, "no row for 'Z'"),
        (",X,Y,Z\nX,0,1,2\nY,1,0,3\nZ,2,3,0\nTotal,3,4,5", 5, "no column for 'Total'"),
        (",X,Y,Z\nX,0,1,2\nY,1,0\nZ,2,3,0", 3, "3 cells, but has 2"),
        (",X,Y,Y\nX,0,1,2\nY,1,0,3\nY,2,3,0", 1, "'Y' twice"),
        (",X,Y,Z\nX,0,1,2\nY,1,0,3 km\nZ,2,3,0", 3, "'3 km' is not a number"),
        (",X,Y,Z\nX,0,0:10,0:20\nY,0:10,0,0:15\nZ,0:20,0:15,0", 2, "'0:10' is not a number"),
        ("0,1,2,3\n4,0,5,6\n7,8,0,9", 1, "a matrix must be square"),
        ("0,11,2,3\n4,0,5\n7,8,0,9\n1,2,3,0", 1, "ambiguous"),
        ("from,to,km\nA,B,1\nB,C,2\nA,B,3", 4, "listed before"),
        ("from,to,km\nA,B,1\n,C,2", 3, "two cities"),
        ("1 2 10\n1 3 20\n2 3 30\n3 4 5", 1, "from, to, length"),
        ("TYPE: HCP\nEDGE_DATA_SECTION\n1 2\n-1", 1, "needs a DIMENSION"),
        ("TYPE: HCP\nDIMENSION: 3\nEDGE_DATA_SECTION\n1 2\n2 4\n-1", 5, "id 4"),
        ("TYPE: HCP\nDIMENSION: 1000001\nEDGE_DATA_SECTION\n-1", 2, "limit of 1,000,000"),
        (EXPLICIT.format("UPPER_ROW", "1 -inf 3"), 4, "finite"),
        ("0," * 5011, 1, "at most 5010 columns"),
    ],
    ids=itertools.count(),
)
def test_refusals(refuses, content, line, cause):
    refuses(read_instance, content, line, cause)


def test_the_limits_on_pairs(monkeypatch, refuses):
    text = "from,to,km\n" + "".join(f"{k},{k + 1},5\n" for k in range(400))
    monkeypatch.setattr(pairs, "MAX_LISTED", 350)
    refuses(read_instance, text, 351, "limit of 350")
    monkeypatch.setattr(links, "MAX_PAIRS", 300)
    refuses(read_instance, text, 302, "limit of 300")


def test_columns_settle_what_a_table_leaves_open(file):
    listed = read_instance(file("1 2 10\n1 3 20\n2 3 30"), columns="from,to,length")
    assert listed.weights.tolist() == [[0, 10, 20], [10, 0, 30], [20, 30, 0]]
    timed = read_instance(file("from,to,km,time (min)\nA,B,10,1"), columns="length=time (min)")
    assert (timed.weights[0, 1], timed.unit) == (1, "min")
    assert read_instance(file("7,1\n2,8"), columns="matrix").weights.tolist() == [[0, 1], [2, 0]]


@pytest.mark.parametrize(
    "content",
    [
        EXPLICIT.format("UPPER_ROW", f"1 {2**63 - 1} 1 1 1e30 1"),
        EXPLICIT.format("UPPER_ROW", "1 inf 1\n1 Infinity 1"),
        EXPLICIT.format("UPPER_ROW", "1 1 1 1 1 1") + "EDGE_DATA_SECTION\n1 2\n2 3\n3 4\n4 1\n-1",
        HCP + "EDGE_LIST\nEDGE_DATA_SECTION\n1 2\n2 3\n3 4\n4 1\n-1",
        HCP + "ADJ_LIST\nEDGE_DATA_SECTION\n1 2 4 -1\n3 2\n4 -1\n-1",
        "from,to\n1,2\n2,3\n3,4\n4,1",
        "from,to,from_x,from_y,to_x,to_y,km\n1,2,0,0,0,9,1\n2,3,0,9,9,9,1\n3,4,9,9,9,0,1\n4,1,9,0,0,0,1",
    ],
    ids=itertools.count(),
)
def test_absent_edges_in_files(file, content):
    assert read_instance(file(content)).weights.tolist() == RING


def ring_graph():
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, 1, "weight")
    return graph


@pytest.mark.parametrize(
    "source",
    [
        RING,
        np.where(np.isinf(RING), 2.0**63, RING),
        np.where(np.tri(4, k=-1), np.nan, RING),
        sparse.csr_array(np.equal(RING, 1)),
        sparse.coo_matrix(np.triu(np.equal(RING, 1))),
        sparse.dok_array(np.equal(RING, 1)),
        [("from", "to", "km"), *((k, (k + 1) % 4, 1) for k in range(4))],
        ring_graph(),
        pd.DataFrame(RING).replace(INF, None),
        pd.DataFrame(RING, index=WXYZ, columns=WXYZ).replace(INF, np.nan),
        nx.to_pandas_edgelist(ring_graph()).iloc[[0, 2, 3, 1]],
        tsplib95.parse(HCP + "EDGE_LIST\nEDGE_DATA_SECTION\n1 2\n2 3\n3 4\n4 1\n-1\n"),
    ],
    ids=itertools.count(),
)
def test_absent_edges_in_objects(source):
    assert as_instance(source).weights.tolist() == RING


def test_rows_take_columns_as_a_table_does():
    rows = [(k, (k + 1) % 4, 1) for k in range(4)]
    for source in rows, np.array(rows):
        assert as_instance(source, columns="from,to,length").weights.tolist() == RING
    assert as_instance(np.array([[0, 0], [0, 90.0]]), columns="lat,lon").lengths(0, 1) == 10007557


def test_a_sparse_matrix_that_was_made_dense_is_told():
    with pytest.warns(UserWarning, match="10 zeros.*write inf"):
        as_instance(nx.to_scipy_sparse_array(nx.cycle_graph(5)).toarray())


def test_a_stored_zero_of_a_sparse_matrix_is_an_edge():
    matrix = sparse.coo_array(([0, 5], ([0, 1], [1, 2])), shape=(3, 3))
    assert as_instance(matrix).weights[0].tolist() == [0, 0, INF]


def test_directed_sources_keep_their_direction(file):
    weights = [[0, 1, 9, 9], [8, 0, 2, INF], [7, 7, 0, 3], [4, 6, 6, 0]]
    graph = nx.relabel_nodes(nx.DiGraph(np.array(weights)), dict(enumerate(WXYZ)))
    text = "TYPE: ATSP\n" + EXPLICIT.format("FULL_MATRIX", " ".join(map(str, np.ravel(weights))))
    for source in weights, graph, file(text):
        instance = as_instance(source)
        assert instance.directed and instance.weights.tolist() == weights
    assert as_instance(graph).names == WXYZ


def test_a_long_marker_does_not_choose_the_scale():
    weights = np.where(np.isinf(RING), 1e6, np.array(RING) / 3)
    assert as_instance(weights).tour_length(range(4)) == 4 * 333333
    with pytest.raises(InputError, match="fractional; give --scale auto"):
        as_instance(weights, scale=1)


@pytest.mark.parametrize(
    "content",
    [
        "km,EOF,TYPE : 5,Łąka\nEOF,0,1.5,\nTYPE : 5,2,0,3\nŁąka,4,5,0",
        "TYPE: ATSP\nEDGE_WEIGHT_TYPE: CEIL_2D\nNODE_COORD_SECTION\n7 0 0\n8 30 0\n9 30 41\n"
        "EDGE_DATA_SECTION\n7 8\n8 9\n9 7\n-1\nFIXED_EDGES_SECTION\n9 7\n-1",
    ],
    ids=["matrix", "coordinates"],
)
def test_what_is_written_reads_back(file, tmp_path, content):
    instance = read_instance(file(content))
    write_instance(instance, tmp_path / "out")
    copy = read_instance(tmp_path / "out", scale=instance.scale)
    assert instance.directed and np.array_equal(copy.absent, instance.absent)
    for field in "fingerprint", "names", "unit", "directed":
        assert getattr(copy, field) == getattr(instance, field)

"""Networks: lists of streets, GraphML, graphs, their junctions, and STTSP files."""

import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from dpcutfinder import InputError, as_instance, read_instance, write_instance

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# Laid out as OSMnx saves a graph: every value is text, and the graph's own come last.
GRAPHML = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d5" for="edge" attr.name="geometry" attr.type="string" />
<key id="d4" for="edge" attr.name="travel_time" attr.type="string" />
<key id="d3" for="edge" attr.name="length" attr.type="string" />
<key id="d2" for="node" attr.name="x" attr.type="string" />
<key id="d1" for="node" attr.name="y" attr.type="string" />
<key id="d0" for="graph" attr.name="crs" attr.type="string" />
<graph edgedefault="directed">
<node id="5000000007"><data key="d1">48.0</data><data key="d2">11.0</data></node>
<node id="14"><data key="d1">48.0</data><data key="d2">11.003</data></node>
<edge source="5000000007" target="14" id="0">
<data key="d3">1000</data><data key="d4">9</data></edge>
<edge source="5000000007" target="14" id="1"><data key="d3">230.5</data><data key="d4">30</data>
<data key="d5">LINESTRING (11 48, 11.001 48.001, 11.002 48.001, 11.003 48)</data></edge>
<edge source="14" target="5000000007" id="0">
<data key="d3">240</data><data key="d4">20</data></edge>
<data key="d0">epsg:4326</data>
</graph></graphml>"""
PLACES = [["lat", "lon"], [48.0, 11.0001], [48.0, 11.0029]]
STEINER = (
    "TYPE: STTSP\nDIMENSION: 4\nEDGE_DATA_FORMAT: EDGE_LIST\nEDGE_DATA_SECTION\n"
    "1 2 9\n2 3 0\n4 3 2\n2 1 5\n-1\nREQUIRED_NODES_SECTION\n4\n1\n4\n-1\nEOF"
)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(text, name="network"):
    Path(name).write_text(text, "utf-8")
    return name


def both_ways(network, stops=(1, 3), **options):
    weights = as_instance(list(stops), network=file(network), **options).weights
    return weights[0, 1], weights[1, 0]


@pytest.mark.parametrize(
    ("text", "options", "lengths"),
    [
        ("u,v,length,oneway\n1,2,5,0\n2,3,4,0\n1,3,2,1\n1,3,1.5,1\n", {}, (1.5, 9)),
        ("from;to;km;oneway\n1;2;0,1;no\n2;3;0,2;no\n1;3;0,25;-1\n", {}, (0.3, 0.25)),
        ("source,target,cost,reverse_cost\n1,2,5,6\n2,3,4,-1\n1,3,-1,20\n", {}, (9, 20)),
        ("u,v,length\n1,2,5\n2,3,4\n3,1,2\n", {}, (2, 2)),
        ("u,v,length\n1,2,5\n2,3,4\n3,1,2\n", {"directed": True}, (9, 2)),
        ("u,v,length\n1,3,5\n3,1,6\n", {}, (5, 6)),
        ("u,v,key,oneway,reversed,length\n1,3,0,False,False,5\n3,1,0,False,True,6\n", {}, (5, 6)),
        ("u,v,length,oneway\n1,3,5,0\n3,1,6,0\n", {}, (5, 5)),
        ("u,v,length,time\n1,2,5,1\n2,3,4,1\n", {"weight": "time"}, (2, 2)),
        ("a,b,c\n5,2,1\n4,3,2\n", {"columns": "length,to,from"}, (9, 9)),
        ("1 2 5\n2 3 4\n", {}, (9, 9)),
        (",1,2,3\n1,0,1,9\n2,1,0,1\n3,9,1,0\n", {}, (2, 2)),
        (STEINER, {}, (5, 5)),
    ],
)
def test_lists_of_streets(text, options, lengths):
    assert both_ways(text, **options) == lengths


def test_guesses_about_streets_are_told():
    with pytest.warns(UserWarning, match="each row is read as one-way"):
        assert both_ways("u,v,length\n1,2,5\n2,1,5\n2,3,4\n3,2,4\n1,3,1\n") == (1, 9)
    with pytest.warns(UserWarning, match="all are read as two-way"):
        assert both_ways("u,v,length\n1,2,5\n2,1,3\n2,4,1\n4,5,1\n5,3,1\n") == (6, 6)
    with pytest.warns(UserWarning, match="line 3: this street has no length"):
        assert both_ways("u,v,length\n1,2,5\n1,3,\n2,3,4\n") == (9, 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u,v,length\n1,2,5\n2,3,-4\n", "line 3: the length -4 is negative"),
        ("id,x,y\n1,0,0\n3,50,50\n", "places, not streets"),
        (GRAPHML[:-30], "not valid XML"),
        (GRAPHML.replace(">240<", ">[240, 7]<"), "line 16: its 'length' is"),
        (GRAPHML.replace('<data key="d3">240</data>', ""), "line 16: this edge has no 'length'"),
        (GRAPHML.replace('source="14"', 'source="15"'), "no node has that id"),
        (GRAPHML.replace('id="14"', 'id="5000000007"'), "two nodes have the id"),
        (GRAPHML.replace(' edgedefault="directed"', ""), "edgedefault"),
        (GRAPHML.replace("</node>", "<graph/></node>"), "one graph"),
        (GRAPHML.replace("?>", '?><!DOCTYPE graphml [<!ENTITY a "b">]>'), "entities"),
        (GRAPHML.replace('"string" />', f'"string"><default>{"9" * 999}</default></key>'), "long"),
        (GRAPHML.replace('"length"', '"far"'), "--weight; the edges have 'geometry'"),
    ],
)
def test_faulty_networks(text, message):
    with pytest.raises(InputError, match=message):
        both_ways(text)


def test_graphml():
    instance = as_instance(PLACES, network=file(GRAPHML))
    assert (instance.weights.tolist(), instance.unit) == ([[0, 230.5], [240, 0]], "m")
    line = [[48, 11], [48.001, 11.001], [48.001, 11.002], [48, 11.003], [48, 11]]
    assert instance.streets.line([0, 1, 0]).tolist() == line
    timed = as_instance(PLACES, network="network", weight="travel_time")
    assert (timed.weights.tolist(), timed.unit) == ([[0, 9], [20, 0]], "s")

    write_instance(instance, "copy")
    copy = read_instance("copy")
    assert copy.streets.line([0, 1, 0]).tolist() == line and copy.degrees
    assert copy.streets.network.labels.tolist() == [5000000007, 14]
    assert (copy.fingerprint, copy.coordinates.tolist()) == (instance.fingerprint, PLACES[1:])

    two_way = as_instance(PLACES, network=file(GRAPHML.replace('"directed"', '"undirected"')))
    assert two_way.streets.line([1, 0]).tolist() == line[-2::-1]


def test_a_multigraph_as_osmnx_holds_it():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from([(7, {"x": 11.0, "y": 48.0}), (14, {"x": 11.003, "y": 48.0})])
    graph.add_weighted_edges_from([(7, 14, 1000), (7, 14, 230.5), (14, 7, "240")], "length")
    saved, held = (as_instance(PLACES, network=each) for each in (file(GRAPHML), graph))
    assert (held.fingerprint, held.unit, held.degrees) == (saved.fingerprint, "m", True)


def test_a_graph_whose_nodes_are_pairs():
    grid = nx.grid_2d_graph(3, 4)
    nx.set_edge_attributes(grid, 2, "weight")
    assert as_instance([(0, 0), (2, 3)], network=grid).weights[0, 1] == 10


def test_the_table_of_junctions():
    streets = file("u,v,length\n1,2,5\n2,3,4\n")
    stops = [["lat", "lon"], [48, 11.0001], [48.002, 11]]
    for text in (
        "id,lat,lon\n3,48.002,11\n9,48,11.0001\n1,48,11\n2,48.001,11\n",
        "lon,lat,degree,osmid\n11,48,1,1\n11,48.001,2,2\n11,48.002,1,3\n",
    ):
        assert as_instance(stops, network=streets, junctions=file(text, "j")).weights[0, 1] == 9
    with pytest.warns(UserWarning, match="1 of the network's junctions are missing"):
        partial = file("id,lat,lon\n1,48,11\n2,48.001,11\n", "j")
        assert as_instance(stops, network=streets, junctions=partial).weights[0, 1] == 5
    with pytest.raises(InputError, match="no column holds the network's junctions"):
        as_instance(stops, network=streets, junctions=file("id,lat,lon\n7,48,11\n8,49,11\n", "j"))
    with pytest.raises(InputError, match="give --junctions"):
        as_instance(stops, network=streets)


def test_a_steiner_file():
    instance = read_instance(file(STEINER))
    assert (instance.ids.tolist(), instance.weights.tolist()) == ([4, 1], [[0, 7], [7, 0]])
    assert read_instance("network", directed=True).weights[0, 1] == math.inf
    assert np.array_equal(read_instance("network", revisit=True).weights, instance.weights)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4\n-1\nEOF", "4\n", "cut short"),
        ("4 3 2", "5 3 2", "line 7: there is no junction 5"),
        ("4 3 2", "4 3 -2", "negative"),
        ("4 3 2", "4 3", "line 7: expected 3 numbers"),
        ("DIMENSION: 4", "DIMENSION: 4000000000", "at most"),
        ("TYPE: STTSP", "TYPE: HCP", "STTSP"),
    ],
)
def test_faulty_steiner_files(old, new, message):
    with pytest.raises(InputError, match=message):
        read_instance(file(STEINER.replace(old, new)))

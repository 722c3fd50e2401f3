"""Walks along streets, from the request to the proof, against enumeration."""

import csv
import json
import math
import shutil
from dataclasses import replace

import gpxpy
import networkx as nx
import numpy as np
import pytest

from dpcutfinder import InputError, ProofError, as_instance, solve, verify
from dpcutfinder.graphs.digraph import Digraph
from scripts import check_certificate
from tests import support, towns
from tests.support import DATA, run

VILLAGE = "--network", DATA / "streets.csv", "--junctions", DATA / "junctions.csv"
ENDS = [{}, {"start": 2}, {"path": True}, {"path": True, "start": 1}, {"start": 0, "end": 3}]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("seed", range(20))
def test_random_towns(seed):
    rng = np.random.default_rng(seed)
    unit, one_way = rng.choice([1, 0.1, math.pi / 1000]).item(), rng.choice([0, 0.3, 0.9])
    streets = towns.random_streets(rng, 8, one_way=one_way, unit=unit, ring=seed % 3 > 0)
    graph, ends = towns.graph_of(streets), ENDS[seed % 5]
    stops = rng.choice(list(graph), 5).tolist()
    path = "path" in ends or "end" in ends
    best = towns.shortest_walk(graph, stops, path, ends.get("start"), ends.get("end"))
    options = {key: value if key == "path" else f"S{value}" for key, value in ends.items()}
    options["network"] = graph if seed % 2 else [towns.HEADER, *streets]
    if best == math.inf:
        with pytest.raises(InputError, match=r"the stop 'S\d'"):
            solve(towns.stops_at(stops), **options)
        return
    result = solve(towns.stops_at(stops), exact=True, out="run", backend="highs", **options)
    assert result.status == "optimal"
    assert result.real_tour_length == pytest.approx(best, rel=1e-5)
    assert best * (1 - 1e-5) <= result.real_lower_bound <= best * (1 + 1e-15)
    assert towns.walk_length(graph, result.walk) == pytest.approx(result.real_tour_length)
    assert set(stops) <= set(result.walk)
    first, last = (stops[result.tour[k]] for k in (0, -path))
    assert (result.walk[0], result.walk[-1]) == (first, last)
    assert verify("run").gap == check_certificate.main(["run"]) == 0
    proved = verify(towns.stops_at(stops), "run/certificate.json", **options)
    assert proved.real_lower_bound == result.real_lower_bound


def test_many_short_streets_are_not_rounded_away():
    """Rounded one by one, even at seven digits of the long street, the chain would be free."""
    chain = [[k, k + 1, 0.04 + 1e-11, 0] for k in range(2000)]
    result = solve(
        [0, 2000, 9999], network=[towns.HEADER, *chain, [0, 2000, 79, 0], [0, 9999, 1e6, 0]]
    )
    assert result.real_tour_length == 2 * (1e6 + 79) and len(result.walk) == 5


def test_a_route_may_revisit():
    with open("aisles.csv", "w") as file:
        file.write("from,to,metres\nDock,A,3\nA,B,4\nA,C,5\nC,D,1.5\n")
    assert "--revisit" in run("solve", "aisles.csv").stdout
    answer = json.loads(run("solve", "aisles.csv", "--revisit", "--json", "--out", "run").stdout)
    assert (answer["status"], answer["real_tour_length"], answer["unit"]) == ("optimal", 27, "m")
    assert answer["walk"][0] == answer["walk"][-1] == "Dock" and len(answer["walk"]) == 9
    run("verify", "aisles.csv", "run/certificate.json", "--revisit")
    assert "--revisit" in run("verify", "aisles.csv", "run/certificate.json", code=1).stderr
    assert "with revisits" in run("verify", "run").stdout
    path = solve("aisles.csv", revisit=True, start="Dock", end="B")
    assert path.walk == ["Dock", "A", "C", "D", "C", "A", "B"]


@pytest.mark.parametrize("seed", range(4))
def test_revisits_on_a_matrix(seed):
    weights = np.random.default_rng(seed).integers(1, 9, (6, 6)) ** 3
    graph = towns.graph_of([u + 1, v + 1, weights[u, v], 1] for u, v in np.ndindex(6, 6))
    result = solve(weights, revisit=True, exact=True)
    assert result.tour_length == towns.shortest_walk(graph, list(graph))
    assert result.tour_length == towns.walk_length(graph, result.walk)


def test_revisits_on_parallel_edges_and_where_they_mean_nothing():
    graph = nx.MultiGraph([("a", "b", {"weight": 4}), ("b", "a", {"weight": 3})])
    assert solve(graph, revisit=True).tour_length == 6
    with pytest.raises(InputError, match="negative"):
        solve(nx.Graph([(0, 1, {"weight": -1}), (1, 2, {"weight": 1})]), revisit=True)
    fixed = replace(as_instance(support.TWELVE), fixed_edges=np.array([[0, 1]], np.int32))
    with pytest.raises(InputError, match="fixed edges"):
        solve(fixed, revisit=True)


def test_the_village_from_the_command_line():
    stops = DATA / "stops.csv"
    first = run("solve", stops, *VILLAGE, "--time-limit", 0, "--out", "run", "--route", "a.csv")
    assert "the farthest" in first.stdout
    words = "solve", stops, *VILLAGE, "--exact", "--json", "--tour", "a.csv", "--route", "a.gpx"
    answer = json.loads(run(*words, "--out", "run", "--resume").stdout)
    assert answer["status"] == "optimal" and answer["given_tour_length"] >= answer["tour_length"]
    assert answer["farthest_move"] == pytest.approx(12 * math.sqrt(2), abs=0.2)
    with open("a.gpx") as file:
        track = gpxpy.parse(file).tracks[0]
    assert track.get_points_no() == len(answer["walk"])
    assert track.length_2d() == pytest.approx(answer["real_tour_length"], rel=3e-3)
    run("verify", stops, "run/certificate.json", *VILLAGE)
    run("verify", "run", *VILLAGE)
    run("verify", stops, "run/certificate.json", code=1)

    run("batch", stops, *VILLAGE, "--exact", "--out", "all.csv")
    with open("all.csv") as file:
        assert next(csv.DictReader(file))["tour_length"] == str(answer["tour_length"])


def test_a_stored_run_on_streets_resumes():
    shutil.copytree(support.FIXTURES / "streets-v2", "run")
    result = solve("run/instance.tsp", out="run", resume=True, exact=True)
    assert (result.status, result.real_tour_length, result.walk[0]) == ("optimal", 4613.8, 101)


def test_no_output_replaces_the_network():
    shutil.copy(DATA / "streets.csv", "streets.csv")
    words = DATA / "stops.csv", "--network", "streets.csv", *VILLAGE[2:]
    run("solve", *words, "--route", "streets.csv", code=2)
    run("batch", *words, "--out", "streets.csv", "--overwrite", code=2)
    with open("streets.csv") as file:
        assert file.read() == (DATA / "streets.csv").read_text()


def test_a_short_cut_refutes_the_proof(tmp_path):
    streets = [towns.HEADER, [1, 2, 5, 0], [2, 3, 5, 0], [3, 4, 5, 0], [4, 1, 20, 1]]
    solve([1, 2, 4], network=streets, out="run")
    with pytest.raises(ProofError):
        verify([1, 2, 4], "run/certificate.json", network=[*streets, [1, 9, 1, 0], [9, 4, 1, 0]])
    file = tmp_path / "run" / "instance.tsp"
    file.write_text(file.read_text().replace("4 1 20", "4 1 2"))
    run("verify", "run", code=1)
    assert check_certificate.main(["run"]) == 1


@pytest.mark.parametrize("factor", [2.0, 0.5])
def test_verify_trusts_neither_the_table_nor_the_search_for_paths(factor, monkeypatch):
    """With the search at fault, solving and verifying agree on a wrong table."""
    search = Digraph._search

    def faulty(*arguments):
        distances, via = search(*arguments)
        return factor * distances, via

    monkeypatch.setattr(Digraph, "_search", faulty)
    solve(towns.on_streets(np.random.default_rng(0)), exact=True, out="run")
    with pytest.raises(ProofError, match="the streets do not bear out"):
        verify("run")


def test_published_steiner_lengths(outside):
    with open(outside / "reference" / "steiner.csv") as file:
        small = [row for row in csv.DictReader(file) if int(row["stops"]) <= 100]
    for row in small:
        result = solve(outside / "steiner" / f"{row['name']}.sttsp", exact=True, backend="highs")
        assert (result.status, result.tour_length) == ("optimal", int(row["best_known"]))

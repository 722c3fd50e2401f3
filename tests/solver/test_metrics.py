"""`--metric`, held against enumeration on SciPy's distances."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from dpcutfinder import InputError, ProofError, as_instance, solve, verify
from dpcutfinder.model.rounding import real_lengths
from tests.support import run

METRICS = "euclidean", "manhattan", "chebyshev", "cosine", "hamming"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def distances(rows, metric):
    found = cdist(rows, rows, {"manhattan": "cityblock"}.get(metric, metric))
    return found * np.shape(rows)[1] if metric == "hamming" else found


def shortest(matrix, path=False, start=None):
    orders = np.array(list(itertools.permutations(range(len(matrix)))))
    legs = matrix[orders, np.roll(orders, -1, axis=1)][:, : len(matrix) - path]
    return legs.sum(axis=1)[start is None or orders[:, 0] == start].min()


def measures(instance):
    cities = np.arange(instance.cities)
    return real_lengths(instance, cities[:, None], cities)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(("width", "path"), [(2, False), (3, True), (7, True), (12, False)])
def test_the_optimum_under_each_metric(metric, width, path):
    rows = np.random.default_rng(width).normal(size=(7, width))
    rows = rows.round() + 0.5 if metric == "hamming" else rows
    problem = {"metric": metric, "path": path, "start": 3}
    result = solve(rows, exact=True, out="run", **problem)
    best = shortest(distances(rows, metric), path, 2)
    assert result.status == "optimal" and result.real_tour_length == pytest.approx(best)
    for verdict in verify("run"), verify(rows, "run/certificate.json", **problem):
        assert best * (1 - 1e-5) <= verdict.real_lower_bound <= best * (1 + 1e-12)


def test_a_proof_holds_for_its_own_metric_alone():
    Path("holes.csv").write_text("name,x,y,size\na,0,0,7\nb,3.5,4,1\nc,9,1,5\nd,4,9,2\n")
    said = run("solve", "holes.csv", "--metric", "chebyshev", "--out", "run", "--json").stdout
    assert json.loads(said)["real_tour_length"] == 4 + 5 + 8 + 9
    run("verify", "holes.csv", "run/certificate.json", "--metric", "chebyshev")
    with pytest.raises(ProofError, match="another instance"):
        verify("holes.csv", "run/certificate.json")
    run("solve", "holes.csv", "--metric", "manhattan", "--out", "run", "--resume", code=2)


def test_coordinates_need_no_matrix():
    points = np.random.default_rng(0).random((30_000, 2))
    assert as_instance(points, metric="chebyshev").norm == "MAX_2D"
    assert as_instance(as_instance(points), metric="manhattan").norm == "MAN_2D"


ROWS = [[1, 5, 2, 0.5], [4, 1, 1, 3], [2, 2, 8, 1], [7, 0, 1, 1], [3, 3, 3, 9]]


def table(header, keys=(), mark=","):
    rows = [[*keys[r : r + 1], *row] for r, row in enumerate(ROWS)]
    return header + "".join(mark.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("metric", ["cosine", "manhattan", "hamming"])
@pytest.mark.parametrize(
    ("text", "first"),
    [
        (table(""), 1),
        (table("", "abcde"), "a"),
        (table("Expression\n\ngene,s1,s2,s3,s4\n", "abcde"), "a"),
        (table("gene\t0\t10\t20\t40\n", "abcde", "\t"), "a"),
        (table("s1 s2 s3 s4\n", "abcde", " "), "a"),
        (table("sample_id,p,q,r,s\n", [40, 10, 30, 70, 90]), 40),
        (table(",0,1,2,3\n", [0, 1, 2, 3, 4]), 0),
    ],
)
def test_tables_of_features(text, first, metric):
    Path("rows.csv").write_text(text)
    instance = as_instance("rows.csv", metric=metric)
    assert measures(instance) == pytest.approx(distances(ROWS, metric))
    assert (instance.names or instance.ids)[0] == first


def test_features_in_frames_and_arrays_on_disk():
    np.save("rows.npy", ROWS)
    Path("rows.json").write_text(json.dumps(ROWS))
    frames = (
        pd.DataFrame(ROWS, list("abcde"), [0, 10, 20, 40]),
        pd.DataFrame(ROWS, columns=[*"pqrs"]),
    )
    for source in "rows.npy", "rows.json", *frames:
        assert measures(as_instance(source, metric="cosine")) == pytest.approx(
            distances(ROWS, "cosine")
        )


@pytest.mark.parametrize(
    "text",
    ["marker,p1,p2,p3\nm1,A,B,H\nm2,A,A,H\nm3,B,A,A\n", "name,seq\nm1,ABH\nm2,AAH\nm3,BAA\n"],
)
def test_hamming_counts_the_symbols_that_differ(text):
    Path("genotypes.csv").write_text(text)
    instance = as_instance("genotypes.csv", metric="hamming")
    assert instance.names == ("m1", "m2", "m3")
    assert measures(instance).tolist() == [[0, 1, 3], [1, 0, 2], [3, 2, 0]]


@pytest.mark.parametrize(
    ("text", "metric", "message"),
    [
        ("lat,lon\n1,2\n3,4\n5,7\n", "manhattan", "on the sphere"),
        ("from,to,length\na,b,1\nb,c,2\na,c,2\n", "manhattan", "its own lengths"),
        ("p,q,r,s\n1,2,3,4\n0,0,0,0\n4,3,2,2\n", "cosine", "line 3: a row of zeros"),
        ("p,q,r,s\n1,2,3,4\n1,NA,0,0\n4,3,2,2\n", "cosine", "line 3"),
        ("p,q,r,s\n1,2,3,4\n1,,0,0\n4,3,2,2\n", "hamming", "line 3: a value is missing"),
        ("x,y\n1,2\n3,4\n", "taxicab", "metric must be one of"),
    ],
)
def test_what_has_no_such_lengths_is_refused(text, metric, message):
    Path("rows.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        as_instance("rows.csv", metric=metric)

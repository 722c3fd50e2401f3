import functools
import json
import operator
import shutil
from pathlib import Path

import pytest

from tests.support import DATA, FIXTURES, TWELVE, edit_json, run

STORED, TREE = FIXTURES / "run-v1" / "certificate.json", FIXTURES / "tree-v1.json"
GONE = object()


def forged(source, place, value):
    """A copy with a new value, or a function of the old one, at a place such as `cuts.0.handle`."""
    *parents, key = (int(key) if key.isdigit() else key for key in place.split("."))

    def change(document):
        parent = functools.reduce(operator.getitem, parents, document)
        if value is GONE:
            del parent[key]
        else:
            parent[key] = value(parent[key]) if callable(value) else value

    edit_json(path := shutil.copy(source, Path("forged.json")), change)
    return path


def test_the_stored_certificates_verify():
    assert "no tour of twelve is shorter than 334" in run("verify", TWELVE, STORED).stdout
    text = run("verify", TWELVE, TREE).stdout
    assert "3 leaves" in text and "shorter than 363" in text


def test_a_tour_gets_its_proved_gap():
    tour = FIXTURES / "run-v1" / "best.tour"
    assert "363 and is optimal" in run("verify", TWELVE, TREE, "--tour", tour).stdout
    report = json.loads(run("verify", TWELVE, STORED, "--tour", tour, "--json").stdout)
    assert (report["lower_bound"], report["tour_length"]) == (333.5, 363)
    assert report["format_version"] == 1
    assert report["gap"] == pytest.approx(100 * (363 - 334) / 363)
    Path("short.sol").write_text("12\n0 1 2 3 4 5 6 7 8 9 10 10\n")
    assert "twice" in run("verify", TWELVE, STORED, "--tour", "short.sol", code=2).stderr


def test_a_scale_that_the_instance_cannot_take_is_traced_to_the_certificate():
    edit_json(
        path := shutil.copy(STORED, Path("c.json")), lambda d: d["instance"].update(scale=1e13)
    )
    message = run("verify", TWELVE, path, code=2).stderr
    assert message.startswith("Error: c.json: ") and "scale of 1e+13" in message


@pytest.mark.parametrize("claim", [333.25, 334, 0, -1e300])
def test_a_weaker_claim_holds_and_lengths_are_whole(claim):
    run("verify", TWELVE, forged(STORED, "lower_bound", claim))


@pytest.mark.parametrize(
    ("source", "place", "value", "words"),
    [
        (STORED, "lower_bound", 333.5000001, "can prove only 333.5"),
        (STORED, "lower_bound", 335, "can prove only 333.5"),
        (STORED, "lower_bound", 1e308, "can prove only 333.5"),
        (STORED, "cuts.0.dominoes.4", GONE, "even number"),
        (STORED, "cuts.0.dominoes.0.0", [], "empty part"),
        (STORED, "cuts.0.dominoes.0.1", [], "empty part"),
        (STORED, "cuts.0.dominoes.0", [[0], [*range(1, 12)]], "empty part"),
        (STORED, "cuts.0.dominoes.0", [[8], [8]], "twice"),
        (STORED, "cuts.0.dominoes.0", [[0, 0], [*range(1, 12)]], "twice"),
        (STORED, "cuts.0.dominoes.0.0", [12], "out of range"),
        (STORED, "cuts.0.dominoes.0.0", [8 - 12], "out of range"),
        (STORED, "cuts.0.dominoes.0.0", [8 + 2**32], "out of range"),
        (STORED, "cuts.1.handle", [12], "out of range"),
        (STORED, "cuts.1.handle", [], "empty side"),
        (STORED, "cuts.1.handle", [*range(12)], "empty side"),
        (STORED, "cuts.1.handle", [0, *range(12)], "twice"),
        (STORED, "duals.cuts.1.1", -1, "negative dual"),
        (STORED, "duals.cuts.1.0", 2, "no such cut"),
        (STORED, "duals.cuts.1.0", -1, "no such cut"),
        (STORED, "duals.cuts.0.1", 2**63 - 1, "can prove only"),
        (STORED, "duals.denominator", 0, "positive denominator"),
        (STORED, "duals.denominator", operator.neg, "positive denominator"),
        (STORED, "duals.degrees", lambda degrees: [*degrees, 10**15], "each city"),
        (STORED, "duals.degrees.11", GONE, "each city"),
        (STORED, "duals.degrees", [2**62] * 12, "can prove only"),
        (STORED, "instance.fingerprint", "0" * 64, "another instance"),
        (STORED, "instance.scale", 2, "another instance"),
        (TREE, "lower_bound", 364, "can prove only"),
        (TREE, "tree", GONE, "can prove only 333.5"),
        (TREE, "tree.4", GONE, "leaf is missing"),
        (TREE, "tree", lambda tree: tree[:2], "leaf is missing"),
        (TREE, "tree", lambda tree: tree + tree[4:], "no branch"),
        (TREE, "tree", lambda tree: tree[4:], "node 0"),
        (TREE, "tree", lambda tree: tree[1:4], "can prove only"),
        (TREE, "tree", lambda tree: tree[:2] + tree[:1:-1], "can prove only"),
        (TREE, "tree.0.branch", [2, 6], "can prove only"),
        (TREE, "tree.0.branch", [2, 2], "no edge"),
        (TREE, "tree.0.branch", [2, 12], "no edge"),
        (TREE, "tree.0.branch", [2, 5 - 12], "no edge"),
        (TREE, "tree.3.cuts.0.1", -1, "negative dual"),
        (TREE, "cuts.3.dominoes.2", GONE, "even number"),
    ],
)
def test_a_forgery_exits_with_1_and_the_reason(source, place, value, words):
    result = run("verify", TWELVE, forged(source, place, value), code=1)
    assert "forged.json" in result.stderr and words in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("format", GONE),
        ("version", 4),
        ("version", True),
        ("instance", "twelve"),
        ("instance.scale", "1"),
        ("instance.scale", 0),
        ("instance.scale", -1.0),
        ("lower_bound", GONE),
        ("lower_bound", "363"),
        ("lower_bound", True),
        ("lower_bound", float("nan")),
        ("lower_bound", float("inf")),
        ("cuts", {}),
        ("cuts.0.handle.0", 1.5),
        ("cuts.0.dominoes.0", [[1], [2], [3]]),
        ("duals.degrees.0", 2**63),
        ("duals.degrees.0", None),
        ("duals.cuts.0", [0]),
        ("duals.cuts.0.1", 0.5),
        ("tree", None),
        ("tree.0", [2, 5]),
        ("tree.0.branch", [2, 5, 6]),
        ("tree.2", {}),
    ],
)
def test_a_malformed_certificate_exits_with_2(place, value):
    assert "forged.json" in run("verify", TWELVE, forged(TREE, place, value), code=2).stderr


@pytest.mark.parametrize(
    "content",
    [
        "",
        "[]",
        "<html>404</html>",
        "\0\1\2",
        "[" * 100_000,
        "9" * 5000,
        TWELVE.read_text(),
        STORED.with_name("result.json").read_text(),
        STORED.read_text()[:-40],
        STORED.read_text().replace('"version"', '"lower_bound": 999, "version"'),
    ],
    ids=lambda content: ascii(content[:12]),
)
def test_a_file_that_is_no_certificate_exits_with_2(content):
    Path("other").write_text(content)
    assert "other" in run("verify", TWELVE, "other", code=2).stderr


def test_missing_and_swapped_files():
    run("verify", TWELVE, "absent", code=2)
    run("verify", "absent", STORED, code=2)
    run("verify", STORED, TWELVE, code=2)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("NAME : twelve", "NAME : another", 0),
        ("117 104 0", "117 103 0", 1),
        ("EOF", "FIXED_EDGES_SECTION\n1 2\n-1\nEOF", 1),
    ],
)
def test_the_fingerprint_is_of_lengths_and_fixed_edges(old, new, code):
    Path("changed.tsp").write_text(TWELVE.read_text().replace(old, new))
    run("verify", "changed.tsp", STORED, code=code)


def test_another_instance():
    assert "another instance" in run("verify", DATA / "uniform50.tsp", STORED, code=1).stderr


@pytest.mark.parametrize("scale", ["1000", "0.5", "1.0000004"])
def test_the_scale_is_used_and_shown_in_full(scale):
    Path("wide.csv").write_text("0,0\n3e8,0\n3e8,4e8\n0,4e8\n")
    run("solve", "wide.csv", "--backend", "highs", "--scale", scale, "--out", "run")
    for instance in ("wide.csv", "run/instance.tsp"):
        text = run("verify", instance, "run/certificate.json").stdout
        assert f"at scale {scale} is shorter than {round(14e8 * float(scale))}" in text

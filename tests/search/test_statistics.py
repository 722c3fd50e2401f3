"""The table of `--stats`."""

import json

from dpcutfinder import solve
from tests import support

FILE = support.DATA / "uniform300.tsp"


def test_it_accounts_for_the_time_and_the_cuts():
    result = solve(FILE, backend="highs", max_rounds=10, threads=1, stats=True)
    stats = result.stats
    assert {"LP", "pricing", "subtours", "dominoes", "stars", "sums", "guided tours"} <= set(stats)
    assert all(row["calls"] > 0 and row["found"] >= row["kept"] for row in stats.values())
    kept = sum(row["kept"] for name, row in stats.items() if name != "subtours")
    assert kept == sum(line.cuts for line in result.history) > 0
    assert 0 < sum(row["seconds"] for row in stats.values()) <= result.seconds + 0.001


def test_the_command_prints_it_only_when_asked():
    words = "solve", support.TWELVE, "--backend", "highs", "-q"
    assert "stats" not in json.loads(support.run(*words, "--json").stdout)
    stats = json.loads(support.run(*words, "--json", "--stats").stdout)["stats"]
    assert list(stats["LP"]) == ["calls", "work", "seconds", "found", "kept"]
    lines = [line.split() for line in support.run(*words, "--stats").stdout.splitlines()]
    assert ["phase", *stats["LP"]] in lines
    assert [str(stats["LP"]["calls"])] == [line[1] for line in lines if line[:1] == ["LP"]]

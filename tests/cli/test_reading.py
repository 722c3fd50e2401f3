"""The options that say how to read a file reach every command."""

import json
from pathlib import Path

from tests.support import run

STOPS = "name;lat;lon\nŻary;51,6;15,1\nŁomża;53,1;22,1\nŁódź;51,7;19,4\nKęty;49,9;19,2\n"
PAIRS = "from;to;km;min\nŁódź;Żary;1;10\nŻary;Kęty;2;20\nKęty;Łódź;3;30\n"


def test_the_code_page_and_the_weight():
    Path("stops.csv").write_text(STOPS, "cp1250")
    Path("pairs.csv").write_text(PAIRS, "cp1250")
    Path("mine.txt").write_text("Kęty\nŁódź\nŻary", "cp1250")
    how = "--encoding", "cp1250", "--weight", "min"
    done = run("solve", "pairs.csv", *how, "--tour", "mine.txt", "--out", "run", "--json")
    assert json.loads(done.stdout)["tour_length"] == 60 and "Warning" not in done.stderr
    checked = run("verify", "pairs.csv", "run/certificate.json", *how, "--tour", "mine.txt")
    assert "60 min and is optimal" in checked.stdout
    plot = "plot", "run", "--show", "tour", "--instance", "stops.csv", "--out", "a.svg"
    assert "Warning" not in run(*plot, *how[:2]).stderr
    assert "--encoding" in run(*plot, code=2).stderr

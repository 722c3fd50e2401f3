"""The options that say how to read a file reach every command."""

import json
from pathlib import Path

from tests.support import run

STOPS = "имя;lat;lon\nСклад;55,5;38,5\nМельница;55,3;38,7\nБрод;55,1;38,4\nДвор;55,2;38,1\n"
PAIRS = "from;to;km;min\nБрод;Склад;1;10\nСклад;Двор;2;20\nДвор;Брод;3;30\n"


def test_the_code_page_and_the_weight():
    Path("stops.csv").write_text(STOPS, "cp1251")
    Path("pairs.csv").write_text(PAIRS, "cp1251")
    Path("mine.txt").write_text("Двор\nБрод\nСклад", "cp1251")
    how = "--encoding", "cp1251", "--weight", "min"
    done = run("solve", "pairs.csv", *how, "--tour", "mine.txt", "--out", "run", "--json")
    assert json.loads(done.stdout)["tour_length"] == 60 and "Warning" not in done.stderr
    checked = run("verify", "pairs.csv", "run/certificate.json", *how, "--tour", "mine.txt")
    assert "60 min and is optimal" in checked.stdout
    plot = "plot", "run", "--show", "tour", "--instance", "stops.csv", "--out", "a.svg"
    assert "Warning" not in run(*plot, *how[:2]).stderr
    assert "--encoding" in run(*plot, code=2).stderr

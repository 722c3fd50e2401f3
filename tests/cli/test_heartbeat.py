"""Progress while there is nothing to report."""

import time

from dpcutfinder import verify
from dpcutfinder.cli import heartbeat
from dpcutfinder.clock import Clock
from tests import support


def test_it_speaks_after_a_silence_and_only_then(monkeypatch):
    lines = []
    monkeypatch.setattr(heartbeat.common, "note", lines.append)
    monkeypatch.setattr(heartbeat, "_LOOK", 0.001)
    monkeypatch.setattr(heartbeat, "_LATER", 1000)
    for first in (1000, 0):
        monkeypatch.setattr(heartbeat, "_FIRST", first)
        with heartbeat.heartbeat(lambda: "Busy", Clock()):
            time.sleep(0.02)
            while not first and not lines:
                time.sleep(0.001)
        assert [line.partition(" (")[0] for line in lines] == ["Busy"] * (not first)


def test_verify_tells_of_each_part():
    parts, tree = {}, support.TWELVE.parents[1] / "tree-v1.json"
    verify(support.TWELVE, tree, progress=parts.__setitem__)
    assert list(parts) == ["cuts", "duals", "edges", "tree"]
    assert all(0 <= share < 1 for share in parts.values())

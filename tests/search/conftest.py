import os

import pytest


@pytest.fixture
def debug_tour(tmp_path, monkeypatch):
    """Gives later runs a route that they must not lose."""
    monkeypatch.setattr(os, "fsync", lambda _: None)

    def hold(route):
        path = tmp_path / "known.sol"
        path.write_text("\n".join(map(str, [len(route), *route])))
        monkeypatch.setenv("DPCUTFINDER_DEBUG_TOUR", str(path))

    return hold

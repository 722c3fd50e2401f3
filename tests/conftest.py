import csv
import os
from pathlib import Path

import pytest

from tests.lab import Lab


def pytest_configure(config):
    config.addinivalue_line("markers", "dask: talks to a Dask scheduler")


@pytest.fixture(scope="session")
def outside():
    """The folder with `tsplib/`, `points/` and `reference/`, which do not ship with us."""
    folder = os.environ.get("DPCUTFINDER_TEST_DATA")
    if not folder:
        pytest.skip("set DPCUTFINDER_TEST_DATA to a folder with tsplib/, points/ and reference/")
    return Path(folder)


@pytest.fixture(scope="session")
def reference(outside):
    """The rows of `reference/bounds.csv`, by instance."""
    with open(outside / "reference" / "bounds.csv") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lab = Lab()
    yield lab
    lab.close()

"""Where there are no process groups, as on Windows, no Concorde is run."""

import os
import sys

import pytest

from dpcutfinder import InputError, solve
from dpcutfinder.backends.concorde import process
from tests import support


def test_auto_takes_highs_and_a_named_concorde_is_refused(monkeypatch):
    monkeypatch.setenv("CONCORDE", sys.executable)
    assert bool(process.find_concorde()) == (os.name == "posix")
    monkeypatch.setattr(process, "_POSIX", False)
    assert solve(support.TWELVE).backend == "highs"
    with pytest.raises(InputError, match="does not run on Windows"):
        solve(support.TWELVE, backend="concorde", concorde=sys.executable)

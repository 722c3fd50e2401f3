"""A table that a spreadsheet holds open, which on Windows can be neither added to nor replaced."""

import builtins
import errno
import os

import pytest

from dpcutfinder import InputError
from dpcutfinder.experiments.table import Table

ROWS = [{"file": f"{k}.tsp", "format_version": 1} for k in range(3)]


def hold_open(patch, path):
    def guarded(function, place):
        def call(*arguments, **keywords):
            if str(arguments[place]) == str(path):
                raise PermissionError(errno.EACCES, "Permission denied")
            return function(*arguments, **keywords)

        return call

    patch.setattr(builtins, "open", guarded(open, 0))
    patch.setattr(os, "replace", guarded(os.replace, 1))


def files_in(path):
    return [row["file"] for row in Table(path, False).read()]


@pytest.fixture
def path(tmp_path):
    Table(tmp_path / "all.csv", False).write([])
    return tmp_path / "all.csv"


def test_rows_wait_until_it_is_closed(path, monkeypatch):
    table = Table(path, False)
    with monkeypatch.context() as patch, pytest.warns(match="spreadsheet") as warned:
        hold_open(patch, path)
        table.append(ROWS[0])
        table.append(ROWS[1])
    table.append(ROWS[2])
    assert len(warned) == 1 and files_in(path) == ["0.tsp", "1.tsp", "2.tsp"]


def test_no_row_is_lost_if_it_stays_open(path, monkeypatch):
    table = Table(path, False)
    hold_open(monkeypatch, path)
    with pytest.raises(InputError, match="close it if a spreadsheet"):
        table.write([])
    with pytest.warns(match="spreadsheet"):
        table.append(ROWS[0])
    with pytest.raises(InputError, match=r"rows are in .*all\.csv\.new"):
        table.write(ROWS[:1])
    assert files_in(f"{path}.new") == ["0.tsp"]

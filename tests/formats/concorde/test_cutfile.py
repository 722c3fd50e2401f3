import random

import pytest

from dpcutfinder.cuts.cut import ClosedCut
from dpcutfinder.formats.concorde.cutfile import read_cuts, write_cuts


def test_the_layout_is_concordes(tmp_path):
    write_cuts(iter([ClosedCut(((0, 1, 2), (0, 3), (0, 3)), 6)]), tmp_path / "out")
    assert (tmp_path / "out").read_text() == "3\n3 0 1 2\n2 0 3\n2 0 3\n6\n"


@pytest.mark.parametrize(("count", "sets"), [(0, 0), (1, 1), (50, 4), (2, 9000)])
def test_what_is_written_reads_back(tmp_path, count, sets):
    rng = random.Random(count)
    cuts = [
        ClosedCut(tuple(tuple(rng.sample(range(9), rng.randint(1, 8))) for _ in range(sets)), rhs)
        for rhs in range(count)
    ]
    write_cuts(cuts, tmp_path / "out")
    assert read_cuts(tmp_path / "out") == read_cuts(tmp_path / "out", 9) == cuts


def test_a_long_set_may_be_wrapped(file):
    assert read_cuts(file("1\n4 0 1\n2 3\n2\n")) == [ClosedCut(((0, 1, 2, 3),), 2)]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("1\n2 0 1\n", 2, "ends in the middle of cut 1"),
        (f"{10**12}\n2 0 1\n2 0 1\n", 3, "ends in the middle"),
        (f"1\n{10**12} 0 1\n2\n", 2, "ends in the middle of a set"),
        ("1\n2 0 5\n2\n", 2, "city 5 is out of the range 0 to 4"),
        ("1\n2 -1 1\n2\n", 2, "city -1"),
        ("1\n2 1 1\n2\n", 2, "repeated"),
        ("1\n2 0 1 3\n2\n", 2, "size is 2"),
        ("1\n2 0 1\n2\n0\n2\n", 4, "at least one set"),
        ("2\n2 0 1\n0\n2\n", 3, "at least one city"),
        ("1\n2 0 1\n2.5\n", 3, "whole number"),
    ],
)
def test_refusals(refuses, content, line, cause):
    refuses(lambda path: read_cuts(path, 5), content, line, cause)

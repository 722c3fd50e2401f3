from dataclasses import replace

import numpy as np
import pytest
import tsplib95

from dpcutfinder.errors import InputError
from dpcutfinder.formats.instances import as_instance
from dpcutfinder.formats.routes.tour import as_tour, read_tour, write_tour

INSTANCE = replace(
    as_instance([(0, 0), (30, 0), (30, 40), (0, 40)]),
    ids=np.array([7, 0, 9, 2]),
    fixed_edges=np.array([[0, 1]], np.int32),
)


@pytest.mark.parametrize(
    "content",
    [
        "NAME : a\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n0\n9\n2\n7\n-1\nEOF\n",
        "type tour\ntour_section\n  0 9\n2 7 -1\n-1",
        "TOUR_SECTION: 0 9 2 7",
        "TOUR_SECTION\n0 9 2 7 0\n-1\n",
        "4\n1 2 3\n0\n",
    ],
)
def test_forms_of_the_same_tour(file, content):
    tour = as_tour(file(content), INSTANCE)
    assert tour.tolist() == [1, 2, 3, 0] and tour.dtype == np.int32


def test_tsplib95_reads_the_ids_that_are_written(tmp_path):
    write_tour([1, 2, 3, 0], replace(INSTANCE, name="a\nEOF"), path := tmp_path / "out")
    assert tsplib95.load(path).tours == [[0, 9, 2, 7]]
    assert read_tour(path, INSTANCE).tolist() == [1, 2, 3, 0]


@pytest.mark.parametrize("n", range(1, 10))
def test_small_tours_read_back(tmp_path, file, n):
    instance, tour = as_instance(np.ones((n, n)), kind="matrix"), list(range(n))[::-1]
    write_tour(tour, instance, tmp_path / "out")
    assert read_tour(tmp_path / "out", instance).tolist() == tour
    assert read_tour(file(f"{n}\n{' '.join(map(str, tour))}"), instance).tolist() == tour


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("DIMENSION : 5\nTOUR_SECTION\n0 9 2 7", 1, "DIMENSION is 5"),
        ("TYPE : TOUR\n", None, "no TOUR_SECTION"),
        ("TOUR_SECTION\n0 9 2\n-1", None, "3 cities, but the instance has 4"),
        ("TOUR_SECTION\n0 9\n9 7", 3, "city 9 is visited twice"),
        ("TOUR_SECTION\n0 9\n1 7", 3, "no city has the id 1"),
        ("TOUR_SECTION\n0 9 7 2", None, "fixed edge 7 0"),
        ("TOUR_SECTION\n0 9 2 7 -1\n7 2 9 0 -1", 3, "second tour"),
        ("4\n0 2 1 3", None, "fixed edge 0 1"),
        ("4\n1 2\n3 4", 3, "rows 0 to 3"),
        ("4\n0 1 2", 1, "this has 4, then 3"),
        ("3\n0 1 2", None, "3 cities"),
    ],
)
def test_faulty_files(refuses, content, line, cause):
    refuses(lambda path: read_tour(path, INSTANCE), content, line, cause)


def test_sequences():
    for source in range(4), (0, 1, 2, 3, 0), np.arange(4.0):
        assert as_tour(source, INSTANCE).tolist() == [0, 1, 2, 3]
    for source in None, [], [[0, 1], [2, 3]], [0, 1, 2, 2.5], [0, 1, 2, -1], [0, 1, 2, np.nan]:
        with pytest.raises(InputError, match=r"^the tour"):
            as_tour(source, INSTANCE)

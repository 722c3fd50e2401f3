"""What other solvers write in TSPLIB's format."""

import pytest

from dpcutfinder import read_instance

pytestmark = pytest.mark.filterwarnings("error")

CITIES = "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 30 0\n3 30 40\nEOF"
GRAPH = "TYPE : HCP\nDIMENSION : 3\nEDGE_DATA_SECTION\n1 2\n2 3\n3 1\n"


@pytest.mark.parametrize("line", ["VEHICLES : 4", "SALESMEN: 2", "vehicles 3"])
def test_several_vehicles_are_refused(refuses, line):
    refuses(read_instance, f"NAME : a\n{line}\n{CITIES}", 2, f"{line[:8].upper()} asks for")


def test_one_vehicle_is_our_problem_and_a_limit_is_told(file):
    assert read_instance(file(f"Vehicles of the north\nVEHICLES : 1\n{CITIES}")).cities == 3
    with pytest.warns(UserWarning, match="line 1: DISTANCE could change the answer"):
        read_instance(file(f"DISTANCE : 100\n{CITIES}"))


def test_eof_may_end_the_edges(file, refuses):
    assert read_instance(file(GRAPH + "EOF")).tour_length([0, 1, 2]) == 3
    refuses(read_instance, GRAPH, 6, "may be cut short")

"""Known values of TSPLIB's instances."""

import math

import pytest

from dpcutfinder import ProofError, read_instance, read_tour, solve, verify
from tests import support


@pytest.fixture
def certified(outside, reference, tmp_path):
    def run(name, **options):
        instance = read_instance(outside / "tsplib" / f"{name}.tsp")
        result = solve(instance, backend="highs", out=tmp_path, **options)
        assert verify(instance, tmp_path / "certificate.json").lower_bound == result.lower_bound
        assert result.lower_bound <= int(reference[name]["optimum"]) <= result.tour_length
        support.assert_is_tour(result.tour, instance, result.tour_length)
        if reference[name]["subtour"]:
            expected = float(reference[name]["subtour"])
            assert result.subtour_bound == pytest.approx(expected, abs=0.01)
        return result

    return run


@pytest.mark.parametrize(
    "name", ["gr666", "ali535", "att532", "dsj1000", "si175", "brg180", "pa561"]
)
def test_subtour_bounds(certified, name):
    result = certified(name, max_rounds=0)
    assert result.lower_bound == result.subtour_bound


@pytest.mark.parametrize("name", ["eil51", "st70", "kroA100", "bier127", "pr144", "lin318"])
def test_cuts_alone_reach_the_optimum(certified, reference, name):
    assert math.ceil(certified(name).lower_bound) == int(reference[name]["optimum"])


@pytest.mark.parametrize("name", ["pr136", "kroA150", "d198", "tsp225", "a280"])
def test_the_optimum_over_all_dp_cuts(certified, reference, name):
    result, row = certified(name, preset="T1"), reference[name]
    assert result.status in ("no_cuts", "no_cuts_found")
    assert result.lower_bound == pytest.approx(float(row["dp_bound"]), abs=0.05)
    assert result.tour_length <= 1.005 * int(row["optimum"])


@pytest.mark.parametrize("name", ["pr76", "pr124"])
def test_non_planar_ends_are_no_lower_than_the_thesis(certified, reference, name):
    assert certified(name, preset="T1").lower_bound >= float(reference[name]["thesis_t1"]) - 0.001


@pytest.mark.parametrize("name", ["ulysses22", "gr48", "pr76", "pr136", "tsp225"])
def test_exact(certified, name):
    assert certified(name, exact=True).status == "optimal"


def test_a_fixed_edge_is_honoured_and_is_part_of_the_proof(certified, outside, tmp_path):
    result = certified("linhp318", exact=True)
    assert (result.status, result.tour_length) == ("optimal", 45214)
    with pytest.raises(ProofError, match="another instance"):
        verify(outside / "tsplib" / "lin318.tsp", tmp_path / "certificate.json")


@pytest.mark.parametrize("name", ["pr76", "gr120", "ch150", "gr202", "pcb442", "pa561"])
def test_no_step_of_a_run_loses_the_optimal_tour(outside, monkeypatch, name):
    instance, known = (outside / "tsplib" / f"{name}{end}" for end in (".tsp", ".opt.tour"))
    monkeypatch.setenv("DPCUTFINDER_DEBUG_TOUR", str(known))
    result = solve(instance, backend="highs", max_rounds=8)
    tour = support.edges_of(read_tour(known, read_instance(instance)))
    assert result.cuts
    assert all(cut.coefficients(tour).sum() >= cut.rhs for cut in result.cuts)

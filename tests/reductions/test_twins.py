"""Merged twins against the enumeration of routes, and against both checkers."""

import json
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from dpcutfinder import ProofError, as_instance, solve, verify
from dpcutfinder.certificate.checker import restate
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.problem import Problem
from dpcutfinder.reductions.stack import Reduction
from scripts import check_certificate
from tests import support

pytestmark = pytest.mark.filterwarnings("ignore:.*(rounding|triangle|same|zeros)")


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr("dpcutfinder.solver.twins._FEWEST_CITIES", 0)
    monkeypatch.setattr("dpcutfinder.solver.twins._MOST_SHARE", 1)


def with_twins(rng, trial):
    """Seven cities at fewer places, with lengths so coarse or wild that second visits pay."""
    count = rng.integers(1, 7) if trial % 5 == 0 else 6 - trial % 2
    place = rng.permutation(np.append(np.arange(count), rng.integers(count, size=7 - count)))
    if trial % 4 == 0:
        norm = ["EUC_2D", "GEO", "MAN_2D"][trial % 3]
        instance = Instance("t", norm, np.arange(1, 8), (2.5 * rng.random((count, 2)))[place])
    else:
        lengths = rng.integers(30, size=(count, count)).astype(float)
        lengths[place[0]] //= 8
        lengths[:, place[0]] //= 8
        one_way = trial % 4 == 1
        lengths = (lengths if one_way else lengths + lengths.T) * (1 - np.eye(count))
        instance = support.matrix_instance(lengths[np.ix_(place, place)])
        instance = replace(instance, ids=np.arange(1, 8))
    ends = [{}, {}, {"path": True}, {"path": True, "start": 2}, {"start": 7, "end": 3}]
    return instance, ends[rng.integers(5)]


def optimum(instance, path=False, start=None, end=None):
    routes = np.array(list(permutations(range(instance.cities))))
    for column, city in (0, start), (-1, end):
        routes = routes if city is None else routes[routes[:, column] == city - 1]
    legs = instance.lengths(routes, np.roll(routes, -1, axis=1))
    return legs[:, : -1 if path or end else None].sum(axis=1).min()


def test_optima_match_enumeration_also_where_twins_run_out(eager, tmp_path):
    rng, passes, ran_out = np.random.default_rng(3), 0, 0
    for trial in range(60):
        instance, ends = with_twins(rng, trial)
        result = solve(instance, exact=True, out=tmp_path, overwrite=True, **ends)
        best = optimum(instance, **ends)
        assert (result.status, result.tour_length) == ("optimal", best)
        assert best - 1 < verify(tmp_path).lower_bound <= best
        assert check_certificate.main([str(tmp_path)]) == 0
        problem = replace(result.problem, twins=True)
        reduction, rule = Reduction(problem), restate(problem)
        u, v = np.indices((rule.cities, rule.cities))
        assert (reduction.reduced.lengths(u, v) == rule.lengths(u, v)).all()
        place = reduction.steps[0].place
        moves = np.count_nonzero(np.subtract(*place[np.array(problem.legs(result.tour))]))
        passes += result.problem.twins and moves > place.max() + 1 - problem.path
        ran_out += not result.problem.twins
    assert passes >= 3 and ran_out >= 3


def test_a_given_route_is_never_made_longer():
    rng = np.random.default_rng(4)
    for trial in range(40):
        problem = Problem(with_twins(rng, trial)[0], twins=True)
        reduction, route = Reduction(problem), rng.permutation(7).astype(np.int32)
        back = reduction.route_of(reduction.tour_of(route))
        assert sorted(back) == list(range(7)) and problem.length(back) <= problem.length(route)


@pytest.fixture(scope="module")
def deliveries():
    rng = np.random.default_rng(5)
    places = rng.integers(10**5, size=(60, 2))
    return places, places[rng.permutation(400) % 60]


def test_points_and_cuts_are_in_the_users_cities(deliveries):
    places, rows = deliveries
    result = solve(rows, backend="highs", families="dp")
    point = result.point
    assert result.problem.twins and result.tour_length == solve(places, exact=True).tour_length
    assert np.bincount(point.edges.ravel(), point.x.repeat(2)) == pytest.approx([2] * 400)
    assert support.least_cut(point) > 2 - 1e-6
    assert result.cuts and {cut.cities for cut in result.cuts} == {400}
    slacks = [support.violation(cut, point) for cut in result.cuts]
    assert max(slacks) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("options", [{"max_rounds": 0}, {"gap": 50}])
def test_a_resumed_run_does_as_its_folder_did(deliveries, tmp_path, options):
    rows = deliveries[1][:80] // 50_000 * 1000 + deliveries[1][:80] % 3
    first = solve(rows, backend="highs", out=tmp_path, **options)
    last = solve(rows, out=tmp_path, resume=True, backend="highs", max_rounds=1)
    again = solve(rows, out=tmp_path, resume=True, backend="highs", gap=50)
    assert first.problem.twins == last.problem.twins == again.problem.twins == ("gap" in options)
    assert verify(tmp_path).lower_bound >= first.lower_bound


def test_a_false_claim_of_twins_is_refused(deliveries, tmp_path):
    rows = deliveries[1]
    solve(rows, exact=True, out=tmp_path)
    path, moved = tmp_path / "certificate.json", rows.copy()
    honest = json.loads(path.read_text())
    assert (honest["version"], honest["problem"]["twins"]) == (3, True)
    moved[-1] += 1
    fixed = replace(as_instance(rows), fixed_edges=np.array([[0, 1]], np.int32))
    for other in moved, fixed:
        with pytest.raises(ProofError):
            verify(other, path)
    with pytest.raises(ProofError, match="twins"):
        restate(Problem(fixed, twins=True))
    path.write_text(json.dumps(honest | {"lower_bound": honest["lower_bound"] + 1}))
    with pytest.raises(ProofError):
        verify(tmp_path)
    assert check_certificate.main([str(tmp_path)]) == 1


@pytest.mark.parametrize("ends", [{}, {"path": True, "start": 0, "end": 3}])
def test_twins_cost_the_unrounded_bound_nothing(ends):
    rng, routes = np.random.default_rng(6), np.array(list(permutations(range(6))))
    routes = routes[(routes[:, 0] == 0) & ((routes[:, -1] == 3) | (not ends))]
    for _ in range(30):
        xy = 3 * rng.random((3, 2))[np.arange(6) % 3]
        problem = Problem(Instance("t", "EUC_2D", np.arange(6), xy), **ends)
        u, v = routes, np.roll(routes, -1, axis=1)
        legs = problem.instance.lengths(u, v), np.linalg.norm(xy[u] - xy[v], axis=2)
        whole, real = (each[:, : 6 - problem.path].sum(axis=1).min() for each in legs)
        assert whole - 1.51 < problem.real_bound(whole) <= real

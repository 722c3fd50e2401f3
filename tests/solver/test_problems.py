"""Paths, one-way lengths, absent edges, fixed edges and fractions, against enumeration."""

import itertools
import json
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from dpcutfinder import InputError, ProofError, as_instance, read_instance, solve, verify
from dpcutfinder.formats.problems import state_problem
from dpcutfinder.model.problem import Problem
from dpcutfinder.reductions.stack import Reduction
from tests.support import DATA, FIXTURES

pytestmark = pytest.mark.filterwarnings("ignore:.*(rounding|triangle)")

TOWNS = DATA / "towns.csv"


def draw(rng):
    """An instance, its unrounded lengths with `inf` where there is no edge, and a problem."""
    n = int(rng.choice([1, 2, 3, 4, 5, 6, 7, 7, 8, 8]))
    scale = {"scale": float(rng.choice([0.5, 3, 100]))} if rng.random() < 0.3 else {}
    present = rng.random((n, n)) < rng.choice([1, 1, 0.8, 0.55])
    if directed := rng.random() < 0.4:
        present |= np.eye(n, dtype=bool)
    else:
        present = np.triu(present) | np.triu(present).T
    if rng.random() < 0.3:
        points = rng.random((n, 2)) * rng.choice([1, 1000])
        real = np.linalg.norm(points[:, None] - points, axis=2)
        instance = as_instance(points, kind="coordinates", **scale)
        if not present.all() and n > 1:
            edges = np.argwhere(present).astype(np.int32)
            instance = replace(instance, edges=edges, directed=directed)
    else:
        real = rng.integers(rng.choice([0, -30]), 100, (n, n)) / rng.choice([1, 1, 7, 100])
        real = real if directed else np.minimum(real, real.T)
        weights = np.where(present, real, np.inf)
        instance = as_instance(weights, kind="matrix", directed=True, **scale)
    real = np.where(present, real, np.inf)
    np.fill_diagonal(real, 0)
    if n > 3 and rng.random() < 0.3:
        order = rng.permutation(n).astype(np.int32)
        edges = np.column_stack([order[:-1], order[1:]])[rng.permutation(n - 1)[:2]]
        instance = replace(instance, fixed_edges=edges)
    ends = zip(("start", "end"), rng.permutation(instance.ids).tolist(), strict=False)
    stated = {key: city for key, city in ends if rng.random() < 0.3}
    return instance, real, stated | {"path": bool("end" in stated or rng.random() < 0.4)}


def every_route(instance, real, path, start=None, end=None):
    """The rounded and the unrounded length of each route that is allowed."""
    orders = np.array(list(itertools.permutations(range(instance.cities))))
    for city, place in (start, 0), (end, -1):
        orders = orders if city is None else orders[instance.ids[orders[:, place]] == city]
    u, v = (orders[:, :-1], orders[:, 1:]) if path else (orders, np.roll(orders, -1, axis=1))
    allowed = np.isfinite(real[u, v]).all(axis=1)
    for a, b in instance.fixed_edges:
        backwards = (u == b) & (v == a) & (not instance.directed)
        allowed &= (((u == a) & (v == b)) | backwards).any(axis=1)
    u, v = u[allowed], v[allowed]
    whole = np.floor(real[u, v] * instance.scale + 0.5).sum(axis=1)
    return dict(
        zip(
            map(tuple, orders[allowed].tolist()),
            zip(whole, real[u, v].sum(axis=1), strict=True),
            strict=True,
        )
    )


@pytest.mark.parametrize("seed", range(3))
def test_mixed_problems_against_enumeration(seed, tmp_path):
    rng, seen = np.random.default_rng(seed), Counter()
    for _ in range(100):
        instance, real, stated = draw(rng)
        routes = every_route(instance, real, **stated)
        try:
            state_problem(instance, **stated)
        except InputError:  # the fixed edges leave no path, whichever edges exist
            assert not every_route(instance, np.zeros_like(real), **stated)
            continue
        result = solve(instance, **stated, exact=True, out=tmp_path, overwrite=True)
        verdict = verify(tmp_path, scale=instance.scale)
        own = verify(instance, tmp_path / "certificate.json", tour=result.tour, **stated)
        assert replace(verdict, real_lower_bound=0) == replace(own, real_lower_bound=0)
        assert result.certified and verdict.infeasible == (not routes)
        seen[result.status] += 1
        if not routes:
            assert result.status == "infeasible"
            assert result.tour is result.tour_length is result.gap is result.route is None
            continue
        whole, unrounded = routes[tuple(result.tour.tolist())]
        assert result.status == "optimal" and result.route == instance.ids[result.tour].tolist()
        assert whole == result.tour_length
        if instance.proof_scale:
            assert verdict.lower_bound == result.lower_bound == min(whole, result.real_lower_bound)
        else:
            assert whole == min(length for length, _ in routes.values())
            assert math.ceil(verdict.lower_bound) == math.ceil(result.lower_bound) == whole
        assert result.real_tour_length == pytest.approx(unrounded, abs=1e-9)
        least = min(length for _, length in routes.values())
        assert least - instance.cities / instance.scale <= result.real_lower_bound <= least + 1e-13
        assert stated["path"] or "start" in stated or result.tour[0] == 0
    assert seen["optimal"] > 60 and seen["infeasible"] > 5


def test_a_certificate_is_for_its_own_problem_only(tmp_path):
    problems = {
        "leave out --path": {},
        "are --path$": {"path": True},
        "are --path --start Riga$": {"path": True, "start": "Riga"},
        "are --path --start Oslo$": {"path": True, "start": "Oslo"},
        "are --path --end Riga$": {"end": "Riga"},
        "are --path --start Oslo --end Riga$": {"start": "Oslo", "end": "Riga"},
    }
    for advice, stated in problems.items():
        solve(TOWNS, **stated, backend="highs", max_rounds=0, out=tmp_path, overwrite=True)
        for other in problems.values():
            if other is stated:
                assert verify(TOWNS, tmp_path / "certificate.json", **other).cities == 30
                continue
            with pytest.raises(ProofError, match=advice):
                verify(TOWNS, tmp_path / "certificate.json", **other)
            with pytest.raises(InputError, match=advice):
                solve(TOWNS, **other, out=tmp_path, resume=True)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"start": 1}, ProofError, "fingerprints differ"),
        ({"start": None}, ProofError, "fingerprints differ"),
        ({"start": 30}, ProofError, "another"),
        ({"absent": True}, ProofError, "other edges"),
        ({"directed": True}, ProofError, "--directed"),
        ({"start": -1}, InputError, "problem must hold"),
        ({"start": True}, InputError, "problem must hold"),
        ({"path": False}, InputError, "problem must hold"),
        ({"offset": 0}, InputError, "problem must hold"),
    ],
)
def test_a_forged_problem(tmp_path, change, error, words):
    solve(TOWNS, start="Riga", path=True, backend="highs", max_rounds=0, out=tmp_path)
    path = tmp_path / "certificate.json"
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"problem": document["problem"] | change}))
    with pytest.raises(error, match=words):
        verify(tmp_path)
    path.write_text(json.dumps(document | {"version": 1, "cuts": []}))
    with pytest.raises(InputError, match="version 1 has no key problem"):
        verify(tmp_path)


def test_a_path_on_coordinates_needs_no_matrix_and_keeps_the_users_gap():
    instance = read_instance(DATA / "uniform300.tsp")
    assert Reduction(Problem(instance, path=True)).reduced.weights is None
    lines = []
    result = solve(instance, path=True, backend="highs", gap=1.5, progress=lines.append)
    assert result.status == "gap_limit" and result.gap <= 1.5
    assert tuple(lines) == result.history and lines[-1].tour_length >= result.tour_length
    assert result.tour_length == instance.lengths(result.tour[:-1], result.tour[1:]).sum()
    assert result.point.cities == 300 and result.point.x.sum() == pytest.approx(299)


@pytest.mark.parametrize("stated", [{"start": 5, "end": 9}, {"path": True}, {"start": 7}])
@pytest.mark.parametrize("directed", [False, True])
def test_resuming_and_starting_from_a_given_route(tmp_path, stated, directed):
    points = np.random.default_rng(3).random((40, 2))
    source = (
        np.abs(points[:, None] - points).sum(axis=2) + points[:, :1] * points[:, 1]
        if directed
        else points
    )
    first = solve(source, **stated, backend="highs", max_rounds=0, out=tmp_path)
    again = solve(source, **stated, exact=True, out=tmp_path, resume=True)
    assert again.history[: len(first.history)] == first.history and again.scale == first.scale > 1
    assert again.subtour_bound == pytest.approx(first.subtour_bound, rel=1e-12)
    given = solve(source, **stated, exact=True, tour=first.tour)
    assert (given.given_tour_length, given.tour_length) == (first.tour_length, again.tour_length)
    assert again.status == "optimal" and verify(tmp_path).gap == 0


def test_a_given_tour_must_be_a_route_of_the_problem():
    ring = np.where(np.roll(np.eye(4), 1, axis=1), 5, np.inf)
    assert solve(ring, tour=[2, 3, 0, 1]).route == [1, 2, 3, 4]
    with pytest.raises(InputError, match="from 1 to 4, where there is no edge"):
        solve(ring, tour=[3, 2, 1, 0])
    with pytest.raises(InputError, match="must start at 2, not at 1"):
        solve(ring, tour=[0, 1, 2, 3], start=2, path=True)
    both = np.minimum(ring, ring.T)
    assert solve(both, tour=[2, 3, 0, 1], start=2, path=True).given_tour_length == 15


def petersen():
    weights = np.full((10, 10), np.inf)
    for k in range(5):
        for u, v in (k, (k + 1) % 5), (k, k + 5), (k + 5, (k + 2) % 5 + 5):
            weights[u, v] = weights[v, u] = 1
    return weights


def test_while_there_is_no_tour_a_run_branches_unless_it_is_limited(tmp_path):
    early = solve(petersen(), max_rounds=0, out=tmp_path)
    assert (early.status, early.lower_bound, early.tour_length) == ("round_limit", 10, None)
    assert "none found yet" in str(early) and not verify(tmp_path).infeasible
    assert not (tmp_path / "best.tour").exists()
    late = solve(petersen(), out=tmp_path, resume=True)
    assert late.status == "infeasible" and verify(tmp_path).infeasible
    assert solve(petersen(), path=True).tour_length == 9


def test_cities_by_id_and_by_name():
    instance = replace(read_instance(TOWNS), names=("Kraków", "x", "x", *map(str, range(27))))
    for city, row in (3, 2), ("30", 29), ("KRAKO\u0301W", 0):
        assert state_problem(instance, start=city).start == row
    for city, words in ("x", "give an id: 2, 3"), ("Bonn", "no city 'Bonn'"), (1.5, "id or a name"):
        with pytest.raises(InputError, match=words):
            state_problem(instance, end=city)
    with pytest.raises(InputError, match="give only --start"):
        state_problem(instance, start=1, end="Kraków")


@pytest.mark.parametrize(
    ("name", "problem", "length"),
    [
        ("path-v2", "path from Lisbon", 5147029),
        ("one-way-v2", "path to Hall", 400),
        ("no-tour-v2", "tour", None),
    ],
)
def test_the_stored_folders_verify(name, problem, length):
    verdict = verify(FIXTURES / name)
    assert (verdict.problem, verdict.tour_length) == (problem, length)
    assert verdict.infeasible if length is None else verdict.gap == 0


def test_tsplibs_asymmetric_instances(outside, tmp_path):
    for name, optimum in ("br17", 39), ("ftv33", 1286), ("ry48p", 14422):
        path = outside / "atsp" / f"{name}.atsp"
        result = solve(path, exact=True, out=tmp_path / name)
        verdict = verify(path, tmp_path / name / "certificate.json", tour=result.tour)
        assert (result.status, verdict.tour_length, verdict.gap) == ("optimal", optimum, 0)

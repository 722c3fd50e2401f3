"""Our dual simplex, against HiGHS and against dense linear algebra."""

import subprocess
import sys

import numpy as np
import pytest

from dpcutfinder import solve
from dpcutfinder.backends import program
from dpcutfinder.backends.highs import solve_with_highs
from dpcutfinder.backends.simplex import solver
from dpcutfinder.backends.simplex.lines import Lines
from dpcutfinder.backends.simplex.solver import Basis, Simplex, StandardForm, Trouble
from dpcutfinder.clock import Clock
from dpcutfinder.parameters import tuned
from tests import support


def random_program(rng, m, width, feasible=True, entries=5):
    """The dense matrix with its slacks, the problem, and the basis of all slacks."""
    own = rng.integers(-2, 4, (m, width)) * (rng.random((m, width)) < entries / m)
    matrix, inside = np.hstack([own, -np.eye(m)]), own @ rng.random(width)
    equation = rng.random(m) < 0.4
    lower = np.where(equation, inside, np.floor(inside)) + (0 if feasible else 9 * rng.random(m))
    row, column = np.nonzero(matrix)
    start = np.searchsorted(row, np.arange(m + 1)).astype(np.uint32)
    problem = StandardForm(
        Lines(start, column.astype(np.uint32), matrix[row, column]),
        np.append(rng.integers(-3, 9, width) + rng.random(width) * (rng.random() < 0.5), [0] * m),
        np.append(np.zeros(width), lower),
        np.append(np.ones(width), np.where(equation, lower, lower + 1e4)),
    )
    return matrix, problem, Basis(np.append(np.ones(width), np.zeros(m)), np.zeros(width + m))


@pytest.fixture(params=["dense steps", "sparse steps first"])
def either_steps(request, monkeypatch):
    monkeypatch.setattr(tuned, "sparse_steps_from", 0 if "sparse" in request.param else 10**6)


def oracle(problem, basis):
    return solve_with_highs(problem, basis, False, Clock())[0]


@pytest.mark.parametrize(
    ("m", "width", "entries"), [(3, 5, 5), (12, 30, 5), (60, 90, 5), (250, 500, 5), (700, 700, 1)]
)
def test_optima_duals_and_weights(m, width, entries, either_steps):
    rng = np.random.default_rng(m)
    for _ in range(1200 // width):
        matrix, problem, basis = random_program(rng, m, width, entries=entries)
        answer = Simplex(problem, basis, Clock()).solve(np.inf)
        assert answer.value == pytest.approx(oracle(problem, basis).value, abs=1e-5)
        assert answer.value == pytest.approx(problem.cost @ answer.x, abs=1e-5)
        assert matrix @ answer.x == pytest.approx(0, abs=1e-6)
        assert (answer.x >= problem.lower - 1e-7).all() and (answer.x <= problem.upper + 1e-7).all()
        reduced = problem.cost - answer.multipliers @ matrix
        assert answer.reduced_costs == pytest.approx(reduced, abs=1e-6)
        basic = answer.basis.side == 0
        norms = (np.linalg.inv(matrix[:, basic]) ** 2).sum(axis=1)
        assert answer.basis.weight[basic] == pytest.approx(norms, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize(("entries", "sparse"), [(1, True), (6, False)])
def test_steps_stay_sparse_only_while_their_vectors_do(monkeypatch, entries, sparse):
    _, problem, basis = random_program(np.random.default_rng(4), 700, 700, entries=entries)
    totals, run = [], solver._run
    monkeypatch.setattr(solver, "_run", lambda *a: totals.append(run(*a)) or totals[-1])
    answer = Simplex(problem, basis, Clock()).solve(np.inf)
    assert answer.value == pytest.approx(oracle(problem, basis).value, abs=1e-5)
    _, steps, sparse_steps, _ = sum(spent for _, spent in totals)
    assert sparse_steps == steps > 100 if sparse else 0 < sparse_steps < steps / 2


def test_a_ray_proves_that_there_is_no_point(either_steps):
    rng = np.random.default_rng(0)
    for _ in range(40):
        matrix, problem, basis = random_program(rng, 25, 30, feasible=False)
        for answer in (Simplex(problem, basis, Clock()).solve(np.inf), oracle(problem, basis)):
            row = answer.multipliers @ matrix
            assert answer.value == np.inf
            assert np.maximum(row * problem.lower, row * problem.upper).sum() < -1e-9


def test_a_probe_bounds_its_child_and_changes_nothing(either_steps):
    rng = np.random.default_rng(1)
    for _ in range(10):
        _, problem, basis = random_program(rng, 30, 70)
        simplex = Simplex(problem, basis, Clock())
        answer = simplex.solve(np.inf)
        for j in np.flatnonzero(answer.basis.side[:70] == 0)[:4]:
            child = problem._replace(upper=np.where(np.arange(100) == j, 0, problem.upper))
            value = oracle(child, basis).value
            twice = np.array([(j, 0.0, 0.0)] * 2)
            brief, full = (simplex.probe(twice, steps, np.inf) for steps in (1, 100))
            assert brief[0] == brief[1] and full[0] == full[1]
            assert answer.value - 1e-6 <= brief[0] <= full[0] + 1e-6
            assert full[0] == pytest.approx(value, abs=1e-5) or value == np.inf
        assert simplex.solve(np.inf).x == pytest.approx(answer.x)


def test_it_stops_at_a_cutoff_with_duals_above_it():
    matrix, problem, basis = random_program(np.random.default_rng(2), 60, 90)
    optimum = oracle(problem, basis).value
    answer = Simplex(problem, basis, Clock()).solve(optimum - 10)
    reduced = problem.cost - answer.multipliers @ matrix
    bound = np.minimum(reduced * problem.lower, reduced * problem.upper).sum()
    assert optimum - 10 < answer.value == pytest.approx(bound, abs=1e-4) and bound < optimum


def test_a_singular_basis_is_trouble():
    rows = Lines(np.uint32([0, 3, 6]), np.uint32([0, 1, 2, 0, 1, 3]), np.tile([1.0, 1, -1], 2))
    problem = StandardForm(rows, np.ones(4), np.zeros(4), np.ones(4))
    with pytest.raises(Trouble):
        Simplex(problem, Basis(np.array([0.0, 0, 1, 1]), np.zeros(4)), Clock()).solve(np.inf)


@pytest.mark.parametrize("every", [1, 3])
def test_highs_takes_over_from_trouble(monkeypatch, every):
    instance, calls, solve_ours = support.scattered(np.random.default_rng(3), 90), [], Simplex.solve
    expected = solve(instance, backend="highs", exact=True).tour_length

    def troubled(self, cutoff):
        calls.append(cutoff)
        if len(calls) % every == 0:
            raise Trouble
        return solve_ours(self, cutoff)

    monkeypatch.setattr(program.Simplex, "solve", troubled)
    result = solve(instance, backend="highs", exact=True, max_rounds=1)
    assert (result.status, result.tour_length) == ("optimal", expected) and len(calls) > 3


@pytest.mark.parametrize("order", ["ours(); theirs(1); ours()", "theirs(3); ours(); theirs(3)"])
def test_the_users_own_highs_model_keeps_its_threads(order):
    script = f"""
import highspy, dpcutfinder
from dpcutfinder.parameters import tuned
tuned.simplex_from = 100
def ours():
    assert dpcutfinder.solve({str(support.TWELVE)!r}, backend="highs").tour_length == 363
def theirs(threads):
    model = highspy.Highs()
    model.setOptionValue("threads", threads)
    model.minimize(model.addVariable(lb=1))
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
{order}
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

"""The rough solver, against the same steps on a dense matrix and against the LP's optimum."""

import numpy as np
import pytest
from scipy.optimize import linprog

from dpcutfinder.backends import primal_dual
from dpcutfinder.backends.primal_dual import Iterate, Rough, improve
from dpcutfinder.clock import Clock, Stopped
from dpcutfinder.cuts.inequality import tables_of
from dpcutfinder.cuts.tables import coefficient_rows
from dpcutfinder.graphs.graph import build_graph
from tests import support

N = 12


@pytest.fixture(params=range(3))
def program(request):
    """An LP with a fixed edge, its start, and its matrix and right side in dense form."""
    rng, edges = np.random.default_rng(request.param), support.all_edges(N).astype(np.int32)
    cuts = [support.random_cut(rng, N, p) for p in (0, 0, 0, 3, 5)]
    cost, lower = support.scattered(rng, N).lengths(*edges.T) * 1.0, np.zeros(len(edges))
    lower[cost.argmax()] = 1
    rows = coefficient_rows(tables_of(cuts), build_graph(N, edges, lower))
    lp = Rough(edges, cost, lower, rows, np.array([cut.rhs for cut in cuts], float))
    dense = [(edges == v).any(axis=1) for v in range(N)] + [c.coefficients(edges) for c in cuts]
    start = Iterate(rng.random(len(edges)), rng.normal(size=N), rng.random(len(cuts)))
    return lp, start, np.array(dense, float), np.append(np.full(N, 2), lp.right)


def test_the_steps_are_those_of_the_method_however_they_are_split(program, monkeypatch):
    lp, start, matrix, right = program
    sizes = primal_dual._step_sizes(lp, start)
    sigma, floor = np.append(*sizes[1:]), np.where(np.arange(len(right)) < N, -np.inf, 0)
    assert np.linalg.norm(sigma[:, None] ** 0.5 * matrix * sizes.x**0.5, 2) <= 1 + 1e-9
    x, y = first = start.x, np.append(*start[1:])
    for step in range(20):
        plain_x = np.clip(x - sizes.x * (lp.cost - y @ matrix), lp.lower, 1)
        plain_y = np.maximum(y + sigma * (right - matrix @ (2 * plain_x - x)), floor)
        x = ((step + 1) * (2 * plain_x - x) + first[0]) / (step + 2)
        y = ((step + 1) * (2 * plain_y - y) + first[1]) / (step + 2)
    for entries in (1, 10**9):
        monkeypatch.setattr(primal_dual, "_ENTRIES_PER_CALL", entries)
        end, _ = improve(lp, start, 20, Clock())
        # The columns have single precision.
        assert end.x == pytest.approx(plain_x, abs=1e-5)
        assert np.append(*end[1:]) == pytest.approx(plain_y, abs=1e-5 * np.abs(plain_y).max())


def test_the_duals_come_close_to_the_optimum(program):
    lp, now, matrix, right = program
    bounds = np.column_stack([lp.lower, np.ones(len(lp.lower))])
    optimum = linprog(lp.cost, -matrix[N:], -right[N:], matrix[:N], right[:N], bounds).fun
    for _ in range(10):
        now, _ = improve(lp, now, 100, Clock())
    duals = np.append(*now[1:])
    costs = lp.cost - duals @ matrix
    assert duals @ right + costs @ np.maximum(lp.lower, costs < 0) == pytest.approx(optimum, 1e-4)


def test_it_heeds_the_clock(program):
    with pytest.raises(Stopped):
        improve(*program[:2], 10**12, Clock(0))

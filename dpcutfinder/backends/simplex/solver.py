"""One linear program and its basis, from a first factorisation to an outcome, and probes of it."""

import math
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex import steps
from dpcutfinder.backends.simplex.lines import Lines, transposed
from dpcutfinder.backends.simplex.markowitz import DONE, NO_ROOM, SINGULAR, eliminate
from dpcutfinder.backends.simplex.ratios import SIDE
from dpcutfinder.backends.simplex.sparse import new_touched
from dpcutfinder.backends.simplex.state import (
    COST,
    OBJECTIVE,
    STEPS,
    WEIGHT,
    WORK,
    read_off,
    set_up,
    with_bounds,
)
from dpcutfinder.clock import Clock
from dpcutfinder.compiled import kernel
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.parameters import tuned

_STEPS_PER_BASIS, _ROWS_PER_STEP = 240, 16  # then the factors are renewed; later, with many rows
_WORK_PER_FACTOR_ENTRY = 0.06
_NO_PROBES = np.zeros((0, 3))


class StandardForm(NamedTuple):
    """Minimise `cost @ x` with `rows @ x = 0`. The last columns are slacks, each -1 in its row."""

    rows: Lines
    cost: Reals
    lower: Reals
    upper: Reals


class Basis(NamedTuple):
    side: Reals  # by variable: 1 at its lower bound, -1 at its upper, 0 in the basis
    weight: Reals  # by basic variable: the squared norm of its row of the inverse, or 0 if unknown


class Answer(NamedTuple):
    """If the problem is infeasible, the value is infinite and the multipliers are a ray."""

    value: float
    x: Reals
    reduced_costs: Reals
    multipliers: Reals  # by row
    basis: Basis


class Trouble(Exception):
    """The basis turned singular, or the steps go in circles."""


class Simplex:
    def __init__(self, problem: StandardForm, basis: Basis, clock: Clock) -> None:
        self._rows, self._clock = problem.rows, clock
        self._variables = np.array(
            [basis.side, problem.lower, problem.upper, basis.weight, problem.cost]
        )
        self._ease, self._sparse = 1, len(problem.rows.start) > tuned.sparse_steps_from
        self.work = 0.0
        self.steps = 0

    def solve(self, cutoff: float) -> Answer:
        """Stops early at duals whose objective is above the cutoff."""
        variables, m = self._variables, len(self._rows.start) - 1
        most, count = self.steps + 1000 + 20 * m, max(_STEPS_PER_BASIS, m // _ROWS_PER_STEP)
        while (done := self._run(_NO_PROBES, count, cutoff))[0] >= steps.OUT_OF_STEPS:
            if self.steps > most:
                raise Trouble
            self._clock.check()
        outcome, values, (x, reduced), ray = done
        basis, value = Basis(*variables[[SIDE, WEIGHT]]), values.item()
        if outcome == steps.INFEASIBLE:
            return Answer(math.inf, x, reduced, ray, basis)
        if not math.isfinite(value):
            raise Trouble
        return Answer(value, x, reduced, reduced[-m:] - variables[COST, -m:], basis)

    def probe(self, probes: Reals, count: int, cutoff: float) -> Reals:
        """For each basic variable with two new bounds, the objective after so many steps."""
        self._clock.check()
        return self._run(probes, count, cutoff)[1]

    def _run(self, probes: Reals, count: int, cutoff: float) -> tuple[int, Reals, Reals, Reals]:
        done, spent = _run(
            self._rows, self._variables, self._ease, self._sparse, probes, count, float(cutoff)
        )
        if done[0] == NO_ROOM:
            self._ease *= 2
            return self._run(probes, count, cutoff)
        if done[0] == SINGULAR:
            raise Trouble
        taken, sparse, work = spent[STEPS:].tolist()
        self.steps, self.work = self.steps + int(taken), self.work + work
        self._sparse = 2 * sparse > taken
        return done


@kernel
def _run(
    rows: Lines, variables: Reals, ease: int, sparse: bool, probes: Reals, count: int, cutoff: float
) -> tuple[tuple[int, Reals, Reals, Reals], Reals]:
    """Factorise and take some steps: for good, or else for each probe in turn and back again.

    It gives the outcome, each try's objective, the values with the reduced costs, and a ray; then
    the totals. It is one kernel because a small program's factors take longer to hand
    to Python than to compute.
    """
    m, width, values = len(rows.start) - 1, variables.shape[1], np.zeros(max(1, len(probes)))
    done = eliminate(rows, variables[SIDE], ease)
    if done.outcome != DONE:
        return (done.outcome, values, variables, values), values
    columns, entries = transposed(rows, width), done.lower.start[m] + done.upper.start[m]
    factors, outside, first = set_up(rows, columns, variables, done, count)
    state, inverse, outcome = first, factors.inverse.copy(), steps.OPTIMAL
    touched = new_touched(rows, factors, first, len(outside.head_value) // 2, sparse)
    spent = np.zeros(len(first.totals))
    spent[WORK] = _WORK_PER_FACTOR_ENTRY * (entries + m)
    for k in range(len(values)):
        if len(probes):
            state = with_bounds(first, int(probes[k, 0]), probes[k, 1], probes[k, 2])
            for p in range(len(inverse)):
                factors.inverse[p] = inverse[p]
        outcome = steps.iterate(columns, factors, outside, touched, state, count, cutoff)
        infeasible = outcome in (steps.INFEASIBLE, steps.DOUBTFUL)
        values[k] = np.inf if infeasible else state.totals[OBJECTIVE]
        for total in range(STEPS, len(spent)):
            spent[total] += state.totals[total]
    return (outcome, values, read_off(columns, factors, state), state.ray), spent

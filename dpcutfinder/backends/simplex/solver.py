"""One linear program and its basis, from a first factorisation to an outcome, and probes of it."""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex import steps
from dpcutfinder.backends.simplex.factors import MOST_UPDATES, factors_of
from dpcutfinder.backends.simplex.lines import Lines, transposed
from dpcutfinder.backends.simplex.markowitz import NO_ROOM, SINGULAR, eliminate
from dpcutfinder.backends.simplex.steps import COST, LOWER, REDUCED, SIDE, UPPER, VALUE, WEIGHT
from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Reals

_STEPS_PER_BASIS = 120  # then the factors are renewed
# Work is in microseconds of a typical machine, so that it compares with that of the separators.
_WORK_PER_ENTRY, _WORK_PER_VARIABLE, _WORK_PER_FACTOR_ENTRY = 0.0025, 0.008, 0.08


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
        self._m, count = len(problem.rows.start) - 1, len(problem.cost)
        self._columns = transposed(problem.rows, count)
        variables = np.array([*problem[1:], basis.side, np.zeros(count)])
        size = self._m + MOST_UPDATES
        places, basic = np.zeros((4, size)), np.zeros(size, np.int32)
        self._state = steps.State(variables, places, basic, np.zeros(4), np.zeros(self._m))
        self._room = 4 * len(self._columns.indices) + 20 * self._m
        self.work = 0.0
        self.steps = 0
        self._factorise(basis.weight)

    def solve(self, cutoff: float) -> Answer:
        """Stops early at duals whose objective is above the cutoff."""
        most = self.steps + 1000 + 20 * self._m
        while (outcome := self._iterate(_STEPS_PER_BASIS, cutoff)) >= steps.OUT_OF_STEPS:
            if self.steps > most:
                raise Trouble
            self._clock.check()
            self.renew()
        variables, places, basic, totals, ray = self._state
        x = np.where(variables[SIDE] > 0, variables[LOWER], variables[UPPER])
        used = self._factors.inverse != 0
        x[basic[used]] = places[VALUE, used]
        value, reduced = float(totals[steps.OBJECTIVE]), variables[REDUCED].copy()
        if not np.isfinite(value):
            raise Trouble
        if outcome == steps.INFEASIBLE:
            return Answer(np.inf, x, reduced, ray, self._basis())
        return Answer(value, x, reduced, (reduced - variables[COST])[-self._m :], self._basis())

    def renew(self, cost: Reals | None = None) -> None:
        """Factorise the basis afresh, with other costs if they are given."""
        if cost is not None:
            self._state.variables[COST] = cost
        self._factorise(self._basis().weight)

    def probe(self, variable: int, lower: float, upper: float, count: int, cutoff: float) -> float:
        """The objective some steps after a basic variable gets new bounds. Nothing changes."""
        saved, inverse = self._state, self._factors.inverse.copy()
        self._state = state = steps.State._make(array.copy() for array in saved)
        place = np.flatnonzero((state.basic == variable) & (inverse != 0))
        state.variables[LOWER, variable] = state.places[LOWER, place] = lower
        state.variables[UPPER, variable] = state.places[UPPER, place] = upper
        state.ray[:] = 0
        self._iterate(count, cutoff)
        self._state, self._factors.inverse[:] = saved, inverse
        return np.inf if state.ray.any() else float(state.totals[steps.OBJECTIVE])

    def _iterate(self, count: int, cutoff: float) -> int:
        totals = self._state.totals
        totals[steps.STEPS] = totals[steps.WORK] = 0
        outcome = steps.iterate(
            self._rows, self._columns, self._factors, self._state, count, cutoff
        )
        taken, entries = totals[steps.STEPS :].tolist()
        self.steps += int(taken)
        self.work += _WORK_PER_ENTRY * (entries + taken * self._entries)
        self.work += _WORK_PER_VARIABLE * taken * len(self._columns.start)
        return outcome

    def _basis(self) -> Basis:
        variables, places, basic, _, _ = self._state
        used, weight = self._factors.inverse != 0, np.zeros(variables.shape[1])
        weight[basic[used]] = places[WEIGHT, used]
        return Basis(variables[SIDE].copy(), weight)

    def _factorise(self, weight: Reals) -> None:
        state, m = self._state, self._m
        basic = np.flatnonzero(state.variables[SIDE] == 0).astype(np.int32)
        if len(basic) != m:
            raise Trouble
        while (done := eliminate(self._columns, basic, self._room)).outcome == NO_ROOM:
            self._room *= 2
        if done.outcome == SINGULAR:
            raise Trouble
        self._factors = factors_of(done)
        self._entries = int(done.lower.start[m] + done.upper.start[m])
        self.work += _WORK_PER_FACTOR_ENTRY * (self._entries + m)
        state.basic[:m] = basic[done.column]
        state.places[WEIGHT, :m] = weight[state.basic[:m]]
        state.totals[steps.UPDATES] = 0
        steps.refresh(self._columns, self._factors, state)

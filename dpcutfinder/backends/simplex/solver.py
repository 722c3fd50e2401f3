"""One linear program and its basis, from a first factorisation to an outcome, and probes of it."""

import math
from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex import steps
from dpcutfinder.backends.simplex.factors import Factors
from dpcutfinder.backends.simplex.lines import Lines, transposed
from dpcutfinder.backends.simplex.markowitz import SINGULAR, eliminate
from dpcutfinder.backends.simplex.ratios import SIDE
from dpcutfinder.backends.simplex.state import (
    COST,
    LOWER,
    OBJECTIVE,
    STEPS,
    UPPER,
    WEIGHT,
    State,
    read_off,
    set_up,
)
from dpcutfinder.clock import Clock
from dpcutfinder.graphs.arrays import Reals

_STEPS_PER_BASIS = 240  # then the factors are renewed
# Work is in microseconds of a typical machine, so that it compares with that of the separators.
_WORK_PER_ENTRY, _WORK_PER_VARIABLE, _WORK_PER_FACTOR_ENTRY = 0.0008, 0.005, 0.06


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
    _factors: Factors
    _state: State

    def __init__(self, problem: StandardForm, basis: Basis, clock: Clock) -> None:
        self._rows, self._clock = problem.rows, clock
        self._m, self._columns = (
            len(problem.rows.start) - 1,
            transposed(problem.rows, len(problem.cost)),
        )
        self.work = 0.0
        self.steps = 0
        self._factorise(
            np.array([basis.side, problem.lower, problem.upper, basis.weight, problem.cost])
        )

    def solve(self, cutoff: float) -> Answer:
        """Stops early at duals whose objective is above the cutoff."""
        most = self.steps + 1000 + 20 * self._m
        while (outcome := self._iterate(_STEPS_PER_BASIS, cutoff)) >= steps.OUT_OF_STEPS:
            if self.steps > most:
                raise Trouble
            self._clock.check()
            self.renew()
        x, reduced = read_off(self._columns, self._factors, self._state)
        variables, value = self._state.variables, self._state.totals.item(OBJECTIVE)
        basis = Basis(variables[SIDE].copy(), variables[WEIGHT].copy())
        if not math.isfinite(value):
            raise Trouble
        if outcome == steps.INFEASIBLE:
            return Answer(np.inf, x, reduced, self._state.ray, basis)
        return Answer(value, x, reduced, reduced[-self._m :] - variables[COST, -self._m :], basis)

    def renew(self) -> None:
        """Factorise the basis afresh."""
        read_off(self._columns, self._factors, self._state)
        self._factorise(self._state.variables)

    def probe(self, variable: int, lower: float, upper: float, count: int, cutoff: float) -> float:
        """The objective some steps after a basic variable gets new bounds. Nothing changes."""
        saved, inverse = self._state, self._factors.inverse.copy()
        self._state = state = State._make(array.copy() for array in saved)
        place = np.flatnonzero((state.basic == variable) & (inverse != 0))
        state.variables[LOWER, variable] = state.places[LOWER, place] = lower
        state.variables[UPPER, variable] = state.places[UPPER, place] = upper
        state.ray[:] = 0
        self._iterate(count, cutoff)
        self._state, self._factors.inverse[:] = saved, inverse
        return np.inf if state.ray.any() else state.totals.item(OBJECTIVE)

    def _iterate(self, count: int, cutoff: float) -> int:
        state = self._state
        state.totals[STEPS:] = 0
        outcome = steps.iterate(self._columns, self._factors, self._outside, state, count, cutoff)
        taken, entries = state.totals[STEPS:].tolist()
        self.steps += int(taken)
        self.work += _WORK_PER_ENTRY * (entries + taken * self._entries)
        self.work += _WORK_PER_VARIABLE * taken * len(self._columns.start)
        return outcome

    def _factorise(self, variables: Reals) -> None:
        done = eliminate(self._rows, variables[SIDE])
        if done.outcome == SINGULAR:
            raise Trouble
        self._entries = done.lower.start.item(-1) + done.upper.start.item(-1)
        self.work += _WORK_PER_FACTOR_ENTRY * (self._entries + self._m)
        self._factors, self._outside, self._state = set_up(
            self._rows, self._columns, variables, done, _STEPS_PER_BASIS
        )

"""A program at one basis: how that is set up from fresh factors, and how it is read.

The program is `A x - s = 0`, with both bounds on every `x` and every slack `s`. So any basis is
dual feasible once each variable outside it sits at the right bound, and there is no first phase.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex.factors import (
    Factors,
    backward,
    backward_transposed,
    factors_of,
    forward,
    forward_transposed,
)
from dpcutfinder.backends.simplex.lanes import LANES
from dpcutfinder.backends.simplex.lines import Lines
from dpcutfinder.backends.simplex.markowitz import Elimination
from dpcutfinder.backends.simplex.ratios import (
    DUAL_FEASIBLE,
    FEASIBLE,
    REDUCED,
    SIDE,
    SPAN,
    Outside,
    outside_of,
)
from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, wide

# The rows of `State.variables`, after SIDE, which is 0 in the basis. A weight is the squared norm
# of a basic variable's row of the inverse, or 0 if that is unknown.
LOWER, UPPER, WEIGHT, COST = range(1, 5)
VALUE = 0  # the rows of `State.places` have it in the place of SIDE, and no COST
OBJECTIVE, STEPS, SPARSE_STEPS, WORK = range(4)  # the entries of `State.totals`


class State(NamedTuple):
    """All that a step changes, apart from the factors. The slacks are the last variables."""

    variables: Reals
    places: Reals
    basic: Indices  # by place
    slots: Reals
    waiting: Indices  # by slot: its variable
    totals: Reals
    ray: Reals  # by row: the multipliers that show the program to be infeasible


@subroutine
def set_up(
    rows: Lines, columns: Lines, variables: Reals, done: Elimination, most_updates: int
) -> tuple[Factors, Outside, State]:
    """Compute the duals, the sides, the values and any weight that is unknown."""
    factors, side, cost = factors_of(done, most_updates), variables[SIDE], variables[COST]
    m, count, size = len(factors.place), len(side), len(factors.inverse)
    places, basic, w = np.zeros((4, size)), np.zeros(size, np.int32), np.zeros(size)
    slots, waiting = np.zeros((3, count + most_updates)), np.empty(count + most_updates, np.int32)
    none = wide(0)  # a subroutine would be compiled anew for a literal
    for p in range(m):
        basic[p] = done.members[done.column[p]]
        for row in range(LOWER, WEIGHT + 1):
            places[row, p] = variables[row, basic[p]]
        if places[WEIGHT, p] <= 0:
            w[p] = 1.0
            forward_transposed(factors, none, w, p)
            backward_transposed(factors, none, w)
            places[WEIGHT, p] = squared_norm(w)
            for k in range(m):
                w[k] = 0.0
    reduced = np.zeros(count)
    _reduced_costs(columns, factors, none, basic, variables, reduced)
    x, slot_of = np.zeros((size, LANES)), np.empty(count, np.int32)
    objective, used = 0.0, 0
    for j in range(count):
        slot_of[j] = -1
        if side[j]:
            if reduced[j] * side[j] < -10 * DUAL_FEASIBLE:
                side[j] = -side[j]
            elif reduced[j] * side[j] < 0:
                cost[j], reduced[j] = cost[j] - reduced[j], 0.0
            span = variables[UPPER, j] - variables[LOWER, j]
            if span:
                slots[SIDE, used], slots[REDUCED, used] = side[j], reduced[j]
                slots[SPAN, used], waiting[used], slot_of[j], used = span, j, used, used + 1
            bound = variables[LOWER if side[j] > 0 else UPPER, j]
            if bound:
                objective += cost[j] * bound
                add_column(columns, factors.place, j, -bound, x, none)
    forward(factors, none, x)
    backward(factors, none, x)
    for p in range(m):
        places[VALUE, p] = x[p, 0]
        objective += cost[basic[p]] * x[p, 0]
    totals = np.zeros(4)
    totals[OBJECTIVE] = objective
    state = State(variables, places, basic, slots, waiting, totals, np.zeros(m))
    return factors, outside_of(rows, factors.place, slot_of, used), state


@subroutine
def read_off(columns: Lines, factors: Factors, state: State) -> Reals:
    """The values and the reduced costs, by variable. It also brings their weights up to date."""
    variables, places, basic, _, _, totals, _ = state
    updates, out = int(totals[STEPS]), np.zeros((2, variables.shape[1]))
    x = out[0]
    for j in range(len(x)):
        x[j], variables[WEIGHT, j] = variables[LOWER if variables[SIDE, j] > 0 else UPPER, j], 0.0
    for p in range(len(factors.place) + updates):
        if factors.inverse[p]:
            x[basic[p]], variables[WEIGHT, basic[p]] = places[VALUE, p], places[WEIGHT, p]
    _reduced_costs(columns, factors, updates, basic, variables, out[1])
    return out


@subroutine
def with_bounds(state: State, variable: int, lower: float, upper: float) -> State:
    """A copy of a fresh state, with other bounds on a basic variable."""
    variables, places, basic, slots, waiting, totals, ray = state
    variables, places = variables.copy(), places.copy()
    variables[LOWER, variable], variables[UPPER, variable] = lower, upper
    for p in range(len(ray)):
        if basic[p] == variable:
            places[LOWER, p], places[UPPER, p] = lower, upper
    return State(variables, places, basic, slots.copy(), waiting, totals.copy(), ray)


@subroutine
def _reduced_costs(
    columns: Lines, factors: Factors, updates: int, basic: Indices, variables: Reals, reduced: Reals
) -> None:
    y = np.zeros(len(basic))
    for p in range(len(factors.place) + updates):
        y[p] = variables[COST, basic[p]] if factors.inverse[p] else 0.0
    forward_transposed(factors, updates, y, wide(0))
    backward_transposed(factors, updates, y)
    for j in range(len(reduced)):
        if variables[SIDE, j]:
            reduced[j] = variables[COST, j] - times_column(columns, factors.place, j, y)


@subroutine
def times_column(columns: Lines, place: Indices, j: int, y: Reals) -> float:
    (start, index, value), place, y = borrowed((columns, place, y))
    total = 0.0
    for k in range(start[j], start[j + 1]):
        total += y[np.uint32(place[index[k]])] * value[k]
    return total


@subroutine
def add_column(columns: Lines, place: Indices, j: int, times: float, w: Reals, lane: int) -> None:
    (start, index, value), place, w = borrowed((columns, place, w))
    for k in range(start[j], start[j + 1]):
        w[place[index[k]], lane] += times * value[k]


@subroutine
def squared_norm(w: Reals) -> float:
    """Four sums side by side, as each must wait for its last term."""
    a = b = c = d = 0.0
    for k in range(len(w) // 4):
        a, b = a + w[4 * k] * w[4 * k], b + w[4 * k + 1] * w[4 * k + 1]
        c, d = c + w[4 * k + 2] * w[4 * k + 2], d + w[4 * k + 3] * w[4 * k + 3]
    for k in range(len(w) // 4 * 4, len(w)):
        a += w[k] * w[k]
    return (a + b) + (c + d)


@subroutine
def merit_of(x: float, lower: float, upper: float, weight: float) -> float:
    """How far a value is out of bounds, for its weight."""
    below, above = lower - x, x - upper
    excess = below if below > above else above
    return excess * excess / weight if excess > FEASIBLE else 0.0

"""Steps of the dual simplex method, with steepest-edge pricing and the long-step ratio test.

The program is `A x - s = 0`, with both bounds on every `x` and every slack `s`. So any basis is
dual feasible once each variable outside it sits at the right bound, and there is no first phase.
"""

from typing import NamedTuple

import numpy as np

from dpcutfinder.backends.simplex.factors import (
    MOST_UPDATES,
    Factors,
    backward,
    backward_transposed,
    forward,
    forward_transposed,
    record,
)
from dpcutfinder.backends.simplex.lanes import LANES, ZERO
from dpcutfinder.backends.simplex.lines import Lines
from dpcutfinder.compiled import kernel, subroutine
from dpcutfinder.graphs.arrays import Indices, Reals, uint, wide

OPTIMAL, INFEASIBLE, CUT_OFF, OUT_OF_STEPS, STALE = range(5)
# The rows of `State.variables`. SIDE is 1 at the lower bound, -1 at the upper, and 0 in the basis.
COST, LOWER, UPPER, SIDE, REDUCED = range(5)
# The rows of `State.places`: a basic variable's value and bounds, and its row's squared norm.
VALUE, WEIGHT = 0, 3
OBJECTIVE, UPDATES, STEPS, WORK = range(4)  # the entries of `State.totals`

COLUMN, RHO, FLIPPED = range(3)  # the lanes that a step solves for

_FEASIBLE, _DUAL_FEASIBLE, _LEAST_PIVOT = 1e-8, 1e-10, 1e-7
_LEAST_WEIGHT = 1e-4


class State(NamedTuple):
    """All that a step changes, apart from the factors. The slacks are the last variables."""

    variables: Reals
    places: Reals
    basic: Indices  # by place
    totals: Reals
    ray: Reals  # by row: the multipliers that show the program to be infeasible


@kernel
def refresh(columns: Lines, factors: Factors, state: State) -> None:
    """Compute the duals, the sides, the values and any weight that is 0, from fresh factors."""
    variables, places, basic, totals, _ = state
    cost, side, reduced, place = variables[COST], variables[SIDE], variables[REDUCED], factors.place
    m, w, x = len(place), np.zeros(len(basic)), np.zeros((len(basic), LANES))
    for p in range(m):
        if places[WEIGHT, p] <= 0:
            w[p] = 1.0
            forward_transposed(factors, 0, w, p)
            backward_transposed(factors, 0, w)
            norm = 0.0
            for k in range(m):
                norm, w[k] = norm + w[k] * w[k], 0.0
            places[WEIGHT, p] = norm
    for p in range(m):
        w[p] = cost[basic[p]]
        places[LOWER, p], places[UPPER, p] = variables[LOWER, basic[p]], variables[UPPER, basic[p]]
    forward_transposed(factors, 0, w, 0)
    backward_transposed(factors, 0, w)
    objective = 0.0
    for j in range(len(cost)):
        reduced[j] = 0.0
        if side[j]:
            d = cost[j]
            for k in range(columns.start[j], columns.start[j + 1]):
                d -= w[place[columns.indices[k]]] * columns.value[k]
            if d * side[j] < -10 * _DUAL_FEASIBLE:
                side[j] = -side[j]
            elif d * side[j] < 0:
                cost[j], d = cost[j] - d, 0.0
            reduced[j], bound = d, variables[LOWER if side[j] > 0 else UPPER, j]
            objective += cost[j] * bound
            if bound:
                _add_column(columns, place, j, -bound, x[:, 0])
    forward(factors, 0, x)
    backward(factors, 0, x)
    for p in range(m):
        places[VALUE, p] = x[p, 0]
        objective += cost[basic[p]] * x[p, 0]
    totals[OBJECTIVE] = objective


@kernel
def iterate(
    rows: Lines, columns: Lines, factors: Factors, state: State, steps: int, cutoff: float
) -> int:
    """Step until the outcome is known, the steps are spent, or the factors are `STALE`."""
    variables, places, basic, totals, ray = state
    side, reduced, m = variables[SIDE], variables[REDUCED], len(factors.place)
    x, weight, inverse = places[VALUE], places[WEIGHT], factors.inverse
    rho, w, alpha = np.zeros(len(basic)), np.zeros((len(basic), LANES)), np.zeros(len(side))
    candidates, ratios = np.empty(len(side) + 1, np.int32), np.empty((len(side) + 1, 2))
    for step in range(steps + 1):
        updates = int(totals[UPDATES])
        size, p = m + updates, _leaving(places, m + updates, rho)
        if p < 0:
            return OPTIMAL
        if totals[OBJECTIVE] > cutoff:
            return CUT_OFF
        if step == steps:
            break
        entries = max(factors.etas.start[updates], factors.spikes.start[updates])
        if updates == MOST_UPDATES or entries + size >= len(factors.etas.indices):
            return STALE
        sign = 1.0 if x[p] > places[UPPER, p] else -1.0
        bound = places[UPPER if sign > 0 else LOWER, p]

        # The pivot row, signed so that a positive entry at a lower bound can mend the value.
        for k in range(size):
            rho[k] = 0.0
        rho[p] = sign
        forward_transposed(factors, updates, rho, p)
        record(factors.etas, updates, rho, inverse, p, size)
        backward_transposed(factors, updates, rho)
        norm, work = _pivot_row(rows, factors.place, rho, alpha)
        q, flips = _entering(variables, alpha, abs(x[p] - bound), candidates, ratios)
        if q < 0:
            for i in range(m):
                ray[i] = rho[factors.place[i]]
            return STALE if updates else INFEASIBLE

        # Solve for the entering column, for rho, and for the columns that change sides.
        for k in range(size):
            w[k, COLUMN], w[k, RHO], w[k, FLIPPED] = 0.0, rho[k], 0.0
        _add_column(columns, factors.place, q, 1.0, w[:, COLUMN])
        for j in candidates[:flips]:
            change = side[j] * (variables[UPPER, j] - variables[LOWER, j])
            _add_column(columns, factors.place, wide(j), -change, w[:, FLIPPED])
        forward(factors, updates, w)
        record(factors.spikes, updates, w[:, COLUMN], inverse, 0, size)
        backward(factors, updates, w)
        pivot = w[p, COLUMN]
        if updates and abs(pivot - sign * alpha[q]) > 1e-7 * abs(pivot):
            return STALE

        for j in candidates[:flips]:
            totals[OBJECTIVE] += side[j] * (variables[UPPER, j] - variables[LOWER, j]) * reduced[j]
            side[j] = -side[j]
        if reduced[q] * side[q] < 0:  # within tolerance; shifting the cost keeps the step forwards
            variables[COST, q] -= reduced[q]
            reduced[q] = 0.0
        dual_step, primal_step = reduced[q] / alpha[q], (x[p] + w[p, FLIPPED] - bound) / pivot
        totals[OBJECTIVE] += reduced[q] * primal_step
        for j in range(len(side)):
            reduced[j] -= dual_step * alpha[j] * abs(side[j])
        square, cross = norm / (pivot * pivot), 2 * sign / pivot
        for k in range(size):
            x[k] += w[k, FLIPPED] - primal_step * w[k, COLUMN]
            changed = weight[k] + w[k, COLUMN] * (w[k, COLUMN] * square - cross * w[k, RHO])
            weight[k] = changed if changed > _LEAST_WEIGHT else _LEAST_WEIGHT

        # The entering variable opens a new place, and the leaving one's is retired.
        x[size] = variables[LOWER if side[q] > 0 else UPPER, q] + primal_step
        places[LOWER, size], places[UPPER, size] = variables[LOWER, q], variables[UPPER, q]
        basic[size], weight[size], inverse[size] = q, square, sign / pivot
        side[q] = reduced[q] = 0.0
        side[basic[p]], reduced[basic[p]] = -sign, -sign * dual_step
        x[p] = places[LOWER, p] = places[UPPER, p] = inverse[p] = 0.0
        totals[UPDATES] += 1
        totals[STEPS] += 1
        totals[WORK] += work + factors.etas.start[updates] + factors.spikes.start[updates]
    return OUT_OF_STEPS


@subroutine
def _add_column(columns: Lines, place: Indices, j: int, times: float, w: Reals) -> None:
    for k in range(columns.start[j], columns.start[j + 1]):
        w[place[columns.indices[k]]] += times * columns.value[k]


@subroutine
def _leaving(places: Reals, size: int, merit: Reals) -> int:
    """The place whose value is furthest out of bounds for its weight, or -1."""
    x, lower, upper, weight = places[VALUE], places[LOWER], places[UPPER], places[WEIGHT]
    for p in range(size):  # apart from the search, so that it is vectorised
        below, above = lower[p] - x[p], x[p] - upper[p]
        excess = below if below > above else above
        merit[p] = excess * excess / weight[p] if excess > _FEASIBLE else 0.0
    best, chosen = 0.0, -1
    for p in range(size):
        if merit[p] > best:
            best, chosen = merit[p], p
    return chosen


@subroutine
def _pivot_row(rows: Lines, place: Indices, rho: Reals, alpha: Reals) -> tuple[float, int]:
    """Set `alpha` to `rho` times the matrix. Gives rho's squared norm, and the entries read."""
    start, index, value = rows
    for j in range(len(alpha)):
        alpha[j] = 0.0
    norm, work = 0.0, 0
    for i in range(len(place)):
        own = rho[place[i]]
        if abs(own) > ZERO:
            norm, work = norm + own * own, work + start[i + 1] - start[i]
            for k in range(start[i], start[i + 1]):
                alpha[index[k]] += own * value[k]
    return norm, work


@subroutine
def _entering(
    variables: Reals, alpha: Reals, slope: float, candidates: Indices, ratios: Reals
) -> tuple[int, int]:
    """The entering variable or -1, and how many of the first `candidates` change sides.

    Breakpoints are passed in Harris's groups while the objective still rises. The largest pivot of
    the last group is taken, or of an earlier one where that is far larger.
    """
    side, reduced, lower, upper = (
        variables[SIDE],
        variables[REDUCED],
        variables[LOWER],
        variables[UPPER],
    )
    found, count, furthest = uint(0), 0, np.inf
    for j in range(len(alpha)):
        candidates[found] = j
        found = uint(found + uint(alpha[j] * side[j] > _LEAST_PIVOT))
    for k in range(found):
        j = uint(candidates[k])
        size, span = abs(alpha[j]), upper[j] - lower[j]
        if reduced[j] * side[j] <= furthest * size and span > 0:
            candidates[count], ratios[count, 0] = j, reduced[j] / alpha[j]
            ratios[count, 1] = ratios[count, 0] + _DUAL_FEASIBLE / size
            if size * span >= slope:  # no step can pass this one
                furthest = min(furthest, ratios[count, 1])
            count += 1
    passed, chosen, flips, size = 0, -1, 0, 0.0
    while passed < count and slope > _FEASIBLE / 2:
        reach = np.inf
        for k in range(passed, count):
            reach = ratios[k, 1] if ratios[k, 1] < reach else reach
        group, best, largest = passed, -1, 0.0
        for k in range(group, count):
            if not ratios[k, 0] > reach:
                j = candidates[k]
                slope -= abs(alpha[j]) * (upper[j] - lower[j])
                if abs(alpha[j]) > largest:
                    best, largest = wide(j), abs(alpha[j])
                candidates[k], candidates[passed] = candidates[passed], j
                ratios[k, 0], ratios[k, 1] = ratios[passed, 0], ratios[passed, 1]
                passed += 1
        if largest > 0.01 * min(size, 1.0):
            chosen, flips, size = best, group, largest
    return (-1 if slope > _FEASIBLE / 2 else chosen), flips

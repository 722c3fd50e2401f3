"""Steps of the dual simplex method, with steepest-edge pricing."""

import numpy as np

from dpcutfinder.backends.simplex.factors import (
    Factors,
    backward,
    backward_transposed,
    forward,
    forward_transposed,
    record,
)
from dpcutfinder.backends.simplex.lanes import CHUNK, LANES
from dpcutfinder.backends.simplex.lines import Lines
from dpcutfinder.backends.simplex.ratios import (
    FEASIBLE,
    REDUCED,
    SIDE,
    SPAN,
    Outside,
    entering,
    pivot_row,
)
from dpcutfinder.backends.simplex.state import (
    COST,
    ENTRIES,
    LOWER,
    OBJECTIVE,
    STEPS,
    UPPER,
    VALUE,
    WEIGHT,
    State,
    add_column,
    squared_norm,
    times_column,
)
from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Reals, wide

# A program is DOUBTFUL if it looks infeasible, but by factors that have had updates.
OPTIMAL, INFEASIBLE, CUT_OFF, OUT_OF_STEPS, STALE, DOUBTFUL = range(6)
COLUMN, RHO, FLIPPED = range(3)  # the lanes that a step solves for

_LEAST_WEIGHT = 1e-4


@subroutine
def iterate(
    columns: Lines, factors: Factors, outside: Outside, state: State, steps: int, cutoff: float
) -> int:
    """From fresh factors, until the outcome is known, the steps are spent, or all is `STALE`."""
    variables, places, basic, slots, waiting, totals, ray = state
    side, reduced, x, weight = slots[SIDE], slots[REDUCED], places[VALUE], places[WEIGHT]
    place, inverse, _, _, etas, spikes = factors
    m, first_slots = len(place), len(outside.head_value) // 2
    rho, w, alpha = np.zeros(len(basic)), np.zeros((len(basic), LANES)), np.zeros(len(side))
    flat = w.reshape(w.size)  # whose strides the compiler knows
    candidates, ratios = np.empty(len(side) + 1, np.int32), np.empty((2, len(side)))
    for updates in range(steps + 1):
        size, width, p = m + updates, first_slots + updates, _leaving(places, m + updates, rho)
        if p < 0:
            return OPTIMAL
        if totals[OBJECTIVE] > cutoff:
            return CUT_OFF
        if updates == steps:
            break
        entries = max(etas.start[updates], spikes.start[updates])
        if entries + size + CHUNK >= len(etas.indices):
            return STALE
        sign = 1.0 if x[p] > places[UPPER, p] else -1.0
        bound = places[UPPER if sign > 0 else LOWER, p]

        # The pivot row, signed so that a positive entry at a lower bound can mend the value.
        for k in range(size):
            rho[k] = 0.0
        rho[p] = sign
        forward_transposed(factors, updates, rho, p)
        record(etas, updates, rho, inverse, p, size)
        backward_transposed(factors, updates, rho)
        work = pivot_row(outside, rho, alpha, candidates)
        for s in range(first_slots, width):
            alpha[s] = times_column(columns, place, wide(waiting[s]), rho) if side[s] else 0.0
        slot, flips = entering(slots, alpha[:width], abs(x[p] - bound), candidates, ratios)
        if slot < 0:
            for i in range(m):
                ray[i] = rho[place[i]]
            return DOUBTFUL if updates else INFEASIBLE

        # Solve for the entering column, for rho, and for the columns that change sides.
        q, norm = wide(waiting[slot]), squared_norm(rho[:m])
        for k in range(size):
            w[k, COLUMN], w[k, RHO], w[k, FLIPPED] = 0.0, rho[k], 0.0
        add_column(columns, place, q, 1.0, w, wide(COLUMN))
        for s in candidates[:flips]:
            add_column(
                columns, place, wide(waiting[s]), -side[s] * slots[SPAN, s], w, wide(FLIPPED)
            )
        forward(factors, updates, w)
        record(spikes, updates, w[:, COLUMN], inverse, wide(0), size)
        backward(factors, updates, w)
        pivot = w[p, COLUMN]
        if updates and abs(pivot - sign * alpha[slot]) > 1e-7 * abs(pivot):
            return STALE

        for s in candidates[:flips]:
            totals[OBJECTIVE] += side[s] * slots[SPAN, s] * reduced[s]
            variables[SIDE, waiting[s]] = side[s] = -side[s]
        if reduced[slot] * side[slot] < 0:  # within tolerance; shifting keeps the step forwards
            variables[COST, q] -= reduced[slot]
            reduced[slot] = 0.0
        dual_step = reduced[slot] / alpha[slot]
        primal_step = (x[p] + w[p, FLIPPED] - bound) / pivot
        totals[OBJECTIVE] += reduced[slot] * primal_step
        for s in range(width):
            reduced[s] -= dual_step * alpha[s]
        square, cross = norm / (pivot * pivot), 2 * sign / pivot
        for k in range(size):
            column, tau = flat[LANES * k + COLUMN], flat[LANES * k + RHO]
            x[k] += flat[LANES * k + FLIPPED] - primal_step * column
            changed = weight[k] + column * (column * square - cross * tau)
            weight[k] = changed if changed > _LEAST_WEIGHT else _LEAST_WEIGHT

        # The entering variable opens a new place, and the leaving one a new slot.
        x[size] = variables[LOWER if side[slot] > 0 else UPPER, q] + primal_step
        places[LOWER, size], places[UPPER, size] = variables[LOWER, q], variables[UPPER, q]
        basic[size], weight[size], inverse[size] = q, square, sign / pivot
        variables[SIDE, q] = side[slot] = 0.0
        span = slots[SPAN, width] = places[UPPER, p] - places[LOWER, p]
        waiting[width], variables[SIDE, basic[p]] = basic[p], -sign
        side[width], reduced[width] = -sign if span else 0.0, -sign * dual_step
        x[p] = places[LOWER, p] = places[UPPER, p] = inverse[p] = 0.0
        totals[STEPS] += 1
        totals[ENTRIES] += work + 2 * wide(etas.start[updates] + spikes.start[updates])
    return OUT_OF_STEPS


@subroutine
def _leaving(places: Reals, size: int, merit: Reals) -> int:
    """The place whose value is furthest out of bounds for its weight, or -1."""
    places, merit = borrowed((places, merit))
    x, lower, upper, weight = places[VALUE], places[LOWER], places[UPPER], places[WEIGHT]
    for p in range(size):  # apart from the search, so that it is vectorised
        below, above = lower[p] - x[p], x[p] - upper[p]
        excess = below if below > above else above
        merit[p] = excess * excess / weight[p] if excess > FEASIBLE else 0.0
    # Numbers that are not negative rank as their bits do, and the largest of those is vectorised.
    bits, best = merit.view(np.int64), 0
    for p in range(size):
        best = max(best, bits[p])
    for p in range(size if best else 0):
        if bits[p] == best:
            return p
    return -1

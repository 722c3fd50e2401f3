"""Steps of the dual simplex method, with steepest-edge pricing."""

import numpy as np

from dpcutfinder.backends.simplex import sparse
from dpcutfinder.backends.simplex.factors import (
    Factors,
    backward,
    backward_transposed,
    forward,
    forward_transposed,
    record,
)
from dpcutfinder.backends.simplex.lanes import CHUNK, COLUMN, FLIPPED, LANES, RHO
from dpcutfinder.backends.simplex.lines import Lines
from dpcutfinder.backends.simplex.ratios import (
    REDUCED,
    SIDE,
    SPAN,
    Outside,
    entering,
    pivot_row,
)
from dpcutfinder.backends.simplex.sparse import PLACES, SLOTS, Touched
from dpcutfinder.backends.simplex.state import (
    COST,
    LOWER,
    OBJECTIVE,
    SPARSE_STEPS,
    STEPS,
    UPPER,
    VALUE,
    WEIGHT,
    WORK,
    State,
    add_column,
    merit_of,
    squared_norm,
    times_column,
)
from dpcutfinder.compiled import borrowed, subroutine
from dpcutfinder.graphs.arrays import Reals, uint, wide

# A program is DOUBTFUL if it looks infeasible, but by factors that have had updates.
OPTIMAL, INFEASIBLE, CUT_OFF, OUT_OF_STEPS, STALE, DOUBTFUL = range(6)

_LEAST_WEIGHT = 1e-4
# Work is in microseconds of a typical machine, so that it compares with that of the separators.
_WORK_PER_ENTRY, _WORK_PER_VARIABLE, _WORK_PER_TOUCH = 0.0007, 0.0045, 0.05
_MOST_WORK = 200_000  # an interrupt waits for the running kernel
_PATIENCE = 8  # dense steps' work, that sparse steps may lose before they give way


@subroutine
def iterate(
    columns: Lines,
    factors: Factors,
    outside: Outside,
    touched: Touched,
    state: State,
    steps: int,
    cutoff: float,
) -> int:
    """From fresh factors, until the outcome is known, the steps are spent, or all is `STALE`.

    If `touched` is not empty, the steps are sparse for as long as that is less work.
    """
    variables, places, basic, slots, waiting, totals, ray = state
    side, reduced, x = slots[SIDE], slots[REDUCED], places[VALUE]
    place, inverse, lower, upper, etas, spikes = factors
    m, first_slots, few = len(place), len(outside.head_value) // 2, len(touched.row) > 0
    rho, w, alpha = np.zeros(len(basic)), np.zeros((len(basic), LANES)), np.zeros(len(side))
    candidates, ratios = np.empty(len(side) + 1, np.int32), np.empty((2, len(side)))
    lists, counts = touched.lists, touched.counts
    flat = w.reshape(w.size)  # whose strides the compiler knows
    dense_work = _WORK_PER_ENTRY * (lower.start[m] + upper.start[m]) + _WORK_PER_VARIABLE * len(
        side
    )
    credit = _PATIENCE * dense_work
    sparse.restart(touched, places)
    for updates in range(steps + 1):
        size, width = m + updates, first_slots + updates
        p = sparse.leaving(touched) if few else _leaving(places, size, rho)
        if p < 0:
            return OPTIMAL
        if totals[OBJECTIVE] > cutoff:
            return CUT_OFF
        if updates == steps or totals[WORK] > _MOST_WORK:
            break
        if max(etas.start[updates], spikes.start[updates]) + size + CHUNK >= len(etas.indices):
            return STALE
        sign = 1.0 if x[p] > places[UPPER, p] else -1.0
        bound = places[UPPER if sign > 0 else LOWER, p]

        # The pivot row, signed so that a positive entry at a lower bound can mend the value.
        if few:
            sparse.solve_transposed(factors, touched, updates, w, p, sign)
            norm = sparse.pivot_row(touched, w, rho, alpha)
            work = _WORK_PER_TOUCH * (counts[PLACES] + counts[SLOTS])
        else:
            _row_of_inverse(factors, updates, rho, p, sign)
            norm = squared_norm(rho[:m])
            work = dense_work + _WORK_PER_ENTRY * pivot_row(outside, rho, alpha, candidates)
        for s in range(first_slots, width):
            alpha[s] = times_column(columns, place, wide(waiting[s]), rho) if side[s] else 0.0
            if few and alpha[s]:
                lists[SLOTS, counts[SLOTS]], counts[SLOTS] = s, counts[SLOTS] + 1
        slope = abs(x[p] - bound)
        if few:
            slot, flips = sparse.listed_entering(touched, slots, alpha, slope, candidates, ratios)
        else:
            slot, flips = entering(slots, alpha[:width], slope, candidates, ratios)
        if slot < 0:
            for i in range(m):
                ray[i] = rho[place[i]]
            return DOUBTFUL if updates else INFEASIBLE

        # Solve for the entering column, for rho, and for the columns that change sides.
        for k in range(counts[PLACES] * few):
            rho[lists[PLACES, k]] = 0.0
        for k in range(0 if few else size):
            w[k, COLUMN], w[k, RHO], w[k, FLIPPED] = 0.0, rho[k], 0.0
        for k in range(-1, flips):
            s = slot if k < 0 else wide(candidates[k])
            j, times = wide(waiting[s]), 1.0 if k < 0 else -side[s] * slots[SPAN, s]
            add_column(columns, place, j, times, w, COLUMN if k < 0 else FLIPPED)
            for at in range(columns.start[j], columns.start[j + few]):
                sparse.mark(touched.marks, wide(place[columns.indices[at]]))
        if few:
            sparse.solve(factors, touched, updates, w)
        else:
            forward(factors, updates, w)
            record(spikes, updates, w[:, COLUMN], inverse, wide(0), size)
            backward(factors, updates, w)
        q, pivot = wide(waiting[slot]), w[p, COLUMN]
        if updates and abs(pivot - sign * alpha[slot]) > 1e-7 * abs(pivot):
            return STALE

        # The step, in the duals and in the values.
        for s in candidates[:flips]:
            totals[OBJECTIVE] += side[s] * slots[SPAN, s] * reduced[s]
            variables[SIDE, waiting[s]] = side[s] = -side[s]
        if reduced[slot] * side[slot] < 0:  # within tolerance; shifting keeps the step forwards
            variables[COST, q] -= reduced[slot]
            reduced[slot] = 0.0
        dual_step = reduced[slot] / alpha[slot]
        primal_step = (x[p] + w[p, FLIPPED] - bound) / pivot
        totals[OBJECTIVE] += reduced[slot] * primal_step
        square, cross = norm / (pivot * pivot), 2 * sign / pivot
        if few:
            for s in lists[SLOTS, : counts[SLOTS]]:
                reduced[s], alpha[s] = reduced[s] - dual_step * alpha[s], 0.0
            for k in lists[PLACES, : counts[PLACES]]:
                _move(places, flat, wide(k), wide(k + 1), primal_step, square, cross)
        else:
            for s in range(width):
                reduced[s] -= dual_step * alpha[s]
            _move(places, flat, wide(0), size, primal_step, square, cross)

        # The entering variable opens a new place, and the leaving one a new slot.
        x[size] = variables[LOWER if side[slot] > 0 else UPPER, q] + primal_step
        places[LOWER, size], places[UPPER, size] = variables[LOWER, q], variables[UPPER, q]
        basic[size], places[WEIGHT, size], inverse[size] = q, square, sign / pivot
        variables[SIDE, q] = side[slot] = 0.0
        span = slots[SPAN, width] = places[UPPER, p] - places[LOWER, p]
        waiting[width], variables[SIDE, basic[p]] = basic[p], -sign
        side[width], reduced[width] = -sign if span else 0.0, -sign * dual_step
        x[p] = places[LOWER, p] = places[UPPER, p] = inverse[p] = 0.0
        if few:
            for k in lists[PLACES, : counts[PLACES]]:
                sparse.rate(touched, places, wide(k))
            sparse.rate(touched, places, size)
            work += 2 * _WORK_PER_TOUCH * counts[PLACES]
            credit = min(credit + dense_work - work, _PATIENCE * dense_work)
            totals[SPARSE_STEPS], few = totals[SPARSE_STEPS] + 1, credit > 0
        totals[STEPS] += 1
        totals[WORK] += work + 2 * _WORK_PER_ENTRY * (etas.start[updates] + spikes.start[updates])
    return OUT_OF_STEPS


@subroutine
def _leaving(places: Reals, size: int, merit: Reals) -> int:
    """The place of most merit, or -1."""
    places, merit = borrowed((places, merit))
    x, lower, upper, weight = places[VALUE], places[LOWER], places[UPPER], places[WEIGHT]
    for p in range(size):  # apart from the search, so that it is vectorised
        merit[p] = merit_of(x[p], lower[p], upper[p], weight[p])
    # Numbers that are not negative rank as their bits do, and the largest of those is vectorised.
    bits, best = merit.view(np.int64), 0
    for p in range(size):
        best = max(best, bits[p])
    for p in range(size if best else 0):
        if bits[p] == best:
            return p
    return -1


@subroutine
def _row_of_inverse(factors: Factors, updates: int, rho: Reals, p: int, sign: float) -> None:
    """It records the update's eta on the way."""
    factors, rho = borrowed((factors, rho))
    size = len(factors.place) + updates
    for k in range(size):
        rho[k] = 0.0
    rho[p] = sign
    forward_transposed(factors, updates, rho, p)
    record(factors.etas, updates, rho, factors.inverse, p, size)
    backward_transposed(factors, updates, rho)


@subroutine
def _move(
    places: Reals, flat: Reals, first: int, last: int, step: float, square: float, cross: float
) -> None:
    """The values and weights of these places, after a step."""
    places, flat = borrowed((places, flat))
    x, weight = places[VALUE], places[WEIGHT]
    for k in range(uint(first), uint(last)):
        column, tau = flat[LANES * wide(k) + COLUMN], flat[LANES * wide(k) + RHO]
        x[k] += flat[LANES * wide(k) + FLIPPED] - step * column
        changed = weight[k] + column * (column * square - cross * tau)
        weight[k] = changed if changed > _LEAST_WEIGHT else _LEAST_WEIGHT

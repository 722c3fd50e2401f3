"""HiGHS: for tiny programs, for lengths of very different sizes, and when our simplex fails."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np

from dpcutfinder.backends.simplex.solver import Answer, Basis, StandardForm
from dpcutfinder.clock import Clock
from dpcutfinder.errors import BackendError

Status, Place = highspy.HighsModelStatus, highspy.HighsBasisStatus
_SETTLED = (Status.kOptimal, Status.kInfeasible)
_PLACES = np.array([Place.kBasic, Place.kLower, Place.kUpper], object)  # by side: 0, 1 and -1
_DEVEX, _STEEPEST_EDGE = 1, 2
_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "parallel": "off",
    "threads": 1,
    "factor_pivot_threshold": 0.01,  # sparser factors; small whole coefficients can afford it
}
# Whether to perturb the costs, and to keep the basis. HiGHS perturbs each cost in proportion to its
# size, which can swamp the small ones where huge and small lengths meet.
_ATTEMPTS = ((1.0, True), (0.0, True), (1.0, False), (0.0, False))
_WORK_PER_ROW, _WORK_PER_STEP = 10.0, 200.0


def solve_with_highs(
    form: StandardForm, basis: Basis, many_steps: bool, clock: Clock
) -> tuple[Answer, float]:
    """The answer and its work. HiGHS forgets all but the basis at any change, so it is not kept."""
    m = len(form.rows.start) - 1
    highs, width = _model(form), len(form.cost) - m
    # Steepest-edge weights halve the steps, but computing them pays only in a long solve.
    pricing = _STEEPEST_EDGE if many_steps and m > 1200 else _DEVEX
    highs.setOptionValue("simplex_dual_edge_weight_strategy", pricing)
    # A sound solve takes a few steps per row; one that takes far more is going in circles.
    highs.setOptionValue("simplex_iteration_limit", min(10_000 + 100 * m, 2**31 - 1))
    if m > 2000:  # smaller programs end soon enough, and the callback costs time
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.stopped))
    start, places = highspy.HighsBasis(), _PLACES[basis.side.astype(np.int64)].tolist()
    start.col_status, start.row_status, start.alien = places[:width], places[width:], False
    highs.setBasis(start)
    try:
        for perturbation, warm in _ATTEMPTS:
            clock.check()
            if not warm:
                highs.clearSolver()
            highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", perturbation)
            # Each thread has one scheduler, of a size that the caller's own models must choose.
            with ThreadPoolExecutor(1) as apart:
                apart.submit(highs.run).result()
                if highs.getModelStatus() in _SETTLED:
                    work = (
                        _WORK_PER_ROW * m + _WORK_PER_STEP * highs.getInfo().simplex_iteration_count
                    )
                    return apart.submit(_answer, highs, form, basis).result(), work
    finally:
        highs.cbSimplexInterrupt.clear()
    clock.check()
    raise BackendError(f"HiGHS failed: {highs.modelStatusToString(highs.getModelStatus())}")


def _model(form: StandardForm) -> highspy.Highs:
    """HiGHS has slacks of its own, so each row's last entry is left out."""
    (start, index, value), cost, lower, upper = form
    m = len(start) - 1
    highs, width, none = highspy.Highs(), len(cost) - m, np.zeros(0, np.int32)
    for name, setting in _OPTIONS.items():
        highs.setOptionValue(name, setting)
    bounds = lower[:width], upper[:width]
    highs.addCols(width, cost[:width], *bounds, 0, np.zeros(width, np.int32), none, np.zeros(0))
    own, first = index < width, (start[:-1] - np.arange(m)).astype(np.int32)
    most = np.where(upper[width:] > lower[width:], np.inf, upper[width:])
    entries = index[own].astype(np.int32), value[own]
    highs.addRows(m, lower[width:], most, len(entries[0]), first, *entries)
    return highs


def _answer(highs: highspy.Highs, form: StandardForm, start: Basis) -> Answer:
    count = len(form.cost)
    if highs.getModelStatus() == Status.kInfeasible:
        ray = np.array(highs.getDualRay()[2])  # type: ignore[attr-defined]
        return Answer(np.inf, np.zeros(count), np.zeros(count), ray, start)
    solution, basic = highs.getSolution(), highs.getBasicVariables()[1]  # type: ignore[attr-defined]
    x, y = np.array(solution.col_value + solution.row_value), np.array(solution.row_dual)
    side = np.where(x > form.lower + 0.5, -1.0, 1.0)
    side[np.where(basic >= 0, basic, count - len(y) - 1 - basic)] = 0
    reduced = np.append(solution.col_dual, y)
    return Answer(highs.getObjectiveValue(), x, reduced, y, Basis(side, np.zeros(count)))

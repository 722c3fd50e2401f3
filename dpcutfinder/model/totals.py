"""Under `--maximize` a run works in costs, which are the totals negated, and reports totals.

A bound on totals is an upper one, and has names of its own, so that nothing takes it for a lower.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from dpcutfinder.model.result import Result, Round, gap_of

_LENGTHS = (
    *("tour_length", "real_tour_length", "subtour_bound"),
    *("given_tour_length", "given_real_length"),
)
_BOUNDS = {"lower_bound": "upper_bound", "real_lower_bound": "real_upper_bound"}


@dataclass(frozen=True, kw_only=True)
class RoundOfTotals(Round):
    upper_bound: float


def totals_of(costs: Mapping[str, Any]) -> dict[str, Any]:
    """The figures among these fields, as totals."""
    found = {key: _negated(costs[key]) for key in _LENGTHS if key in costs}
    for lower, upper in _BOUNDS.items():
        if lower in costs:
            found |= {lower: -math.inf, upper: _negated(costs[lower])}
    return found


def costs_of(totals: Mapping[str, Any]) -> dict[str, Any]:
    """The way back."""
    found = {key: _negated(totals[key]) for key in _LENGTHS if key in totals}
    uppers = {lower: upper for lower, upper in _BOUNDS.items() if upper in totals}
    return found | {lower: _negated(totals[upper]) for lower, upper in uppers.items()}


def line_in_totals(line: Round) -> Round:
    return RoundOfTotals(**_fields(line) | totals_of(vars(line)), proved_gap=gap_of(line))


def line_in_costs(line: Round) -> Round:
    if not isinstance(line, RoundOfTotals):
        return line
    return Round(**_fields(line) | costs_of(vars(line)), proved_gap=gap_of(line))


def in_totals(result: Result) -> Result:
    history = tuple(map(line_in_totals, result.history))
    return replace(result, maximize=True, history=history, **totals_of(vars(result)))


def in_costs(result: Result) -> Result:
    """Any result as one about a least length."""
    if not result.maximize:
        return result
    history = tuple(map(line_in_costs, result.history))
    return replace(result, maximize=False, history=history, **costs_of(vars(result)))


def _fields(line: Round) -> dict[str, Any]:
    return {each.name: getattr(line, each.name) for each in fields(Round)}


def _negated(value: Any) -> Any:
    """Never minus zero. What is no number is left for its reader to refuse."""
    return 0 - value if isinstance(value, int | float) else value

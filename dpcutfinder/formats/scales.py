"""The scale, by which lengths are multiplied before they are rounded: checking and choosing it."""

import math
from typing import Literal

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.request import Unstated

Scale = float | Literal["auto"]

_LEAST, _MOST = -15, 15  # powers of ten


def checked_scale(scale: float) -> float:
    if not isinstance(scale, int | float | np.integer | np.floating) or not 1e-15 <= scale <= 1e15:
        raise InputError(f"the scale must be a positive number, 1e-15 to 1e15, not {scale!r}")
    return scale if isinstance(scale, Unstated) else float(scale)


def checked_wish(scale: Scale) -> Scale:
    return scale if isinstance(scale, str) and scale == "auto" else checked_scale(scale)


def is_stated(scale: Scale) -> bool:
    return not isinstance(scale, Unstated)


def scale_for_span(span: float) -> float:
    """The power of ten that gives the longest length seven digits."""
    return _power(7 - math.ceil(math.log10(span))) if 0 < span < math.inf else 1.0


def scale_for_weights(weights: Reals, room: float) -> float:
    """The least power of ten that makes the weights whole, or gives short ones seven digits.

    No scaled weight passes `room`. The short ones count, as a long one may only mark a bad edge.
    """
    sizes = np.where(np.isfinite(weights), np.abs(weights), 0)
    if not sizes.any():
        return 1.0
    fitting = math.floor(math.log10(room) - math.log10(sizes.max()))
    most = min(fitting, max(0, 7 - math.ceil(math.log10(typical_nearest(sizes)))))
    for power in range(min(most, _MOST)):
        if np.array_equal(np.rint(sizes * 10.0**power) / 10.0**power, sizes):
            return _power(power)
    return _power(most)


def typical_nearest(weights: Reals) -> float:
    """The median size of a city's shortest edge, of those that are not free."""
    nearest = np.abs(weights).min(axis=1, where=weights != 0, initial=np.inf)
    nearest = np.sort(nearest[np.isfinite(nearest)])
    return float(nearest[len(nearest) // 2]) if len(nearest) else math.inf


def _power(exponent: int) -> float:
    return float(f"1e{min(max(exponent, _LEAST), _MOST)}")

"""The scale, by which lengths are multiplied before they are rounded: checking and choosing it.

One rule chooses it, in two parts. `auto_scale` gives lengths about seven digits, and a reader takes
that where whole lengths would say too little. `refined` then adds the digits that are needed for
rounding to hide at most `TOLERANCE` of a route.
"""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from dpcutfinder.errors import InputError
from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import MAX_LENGTH, MAX_LISTED_PENALTY, MAX_MATRIX, Instance
from dpcutfinder.model.layout import Layout
from dpcutfinder.model.metric import NORMS, RADII, coordinate_metric
from dpcutfinder.model.request import Unstated
from dpcutfinder.model.rounding import TOLERANCE, rounded_legs

Scale = float | Literal["auto"]

_LEAST, _MOST = -15, 15  # powers of ten
_DIGITS = 7
_FEWEST, _MOST_SAMPLED, _PAIRS = 9, 63, 2_000_000  # cities whose neighbours are sought, and work


class Recorded(float):
    """The scale of an earlier run. What that made of the fractions is not in question any more."""


def checked_scale(scale: float) -> float:
    if not isinstance(scale, int | float | np.integer | np.floating) or not 1e-15 <= scale <= 1e15:
        raise InputError(f"the scale must be a positive number, 1e-15 to 1e15, not {scale!r}")
    return scale if isinstance(scale, Unstated | Recorded) else float(scale)


def checked_wish(scale: Scale) -> Scale:
    return scale if isinstance(scale, str) and scale == "auto" else checked_scale(scale)


def is_stated(scale: Scale) -> bool:
    return not isinstance(scale, Unstated)


def auto_scale(instance: Instance) -> float:
    """The coarsest scale that `auto` can come to."""
    if instance.explicit:
        space = room(instance.cities, _is_plain(instance))
        return scale_for_weights(instance.entries, instance.layout, space)
    return scale_for_span(span_of(instance.norm, np.asarray(instance.coordinates)))


def scale_for_span(span: float) -> float:
    """The power of ten that gives the longest length seven digits."""
    return _power(_DIGITS - math.ceil(math.log10(span))) if 0 < span < math.inf else 1.0


def scale_for_weights(weights: Reals, layout: Layout, room: float) -> float:
    """The least power of ten that makes the weights whole, or gives short ones seven digits.

    No scaled weight passes `room`. The short ones count, as a long one may only mark a bad edge.
    """
    sizes = np.where(np.isfinite(weights), np.abs(weights), 0)
    if not sizes.any():
        return 1.0
    fitting = math.floor(math.log10(room) - math.log10(sizes.max()))
    most = min(fitting, max(0, _DIGITS - math.ceil(math.log10(typical_nearest(sizes, layout)))))
    for power in range(min(most, _MOST)):
        if np.array_equal(np.rint(sizes * 10.0**power) / 10.0**power, sizes):
            return _power(power)
    return _power(most)


def refined(instance: Instance, length: float) -> Instance:
    """With the digits that routes of this unscaled length need, as far as the numbers reach.

    The bound gives up a half for each leg. In the route that is found, the errors mostly cancel.
    """
    scale = instance.proof_scale or instance.scale
    legs = rounded_legs(instance)
    hidden = (legs + math.sqrt(legs)) / 2
    needed = hidden / TOLERANCE / abs(length) if length else math.inf
    if needed <= scale or not (longest := _longest(instance)):
        return instance
    fitting = math.floor(math.log10(room(instance.cities, _is_plain(instance)) / longest))
    finer = _power(min(fitting, math.ceil(math.log10(min(needed, 10.0**_MOST)))))
    return instance if finer <= scale else proved_at(instance, finer)


def proved_at(instance: Instance, scale: float) -> Instance:
    """Lengths that are in the file's unit stay so, and then only the proof takes the scale."""
    if instance.scale != 1:
        return replace(instance, scale=scale)
    return replace(instance, proof_scale=scale if scale > 1 else None)


def guessed_length(instance: Instance) -> float:
    """A low guess at a route among points, unscaled: from some of them, and their neighbours."""
    n = instance.cities
    count = min(_MOST_SAMPLED, max(_FEWEST, _PAIRS // n))
    sample = np.arange(0, n, -(-n // count))
    measure = replace(instance, scale=auto_scale(instance))
    rows = measure.lengths(sample[:, None], np.arange(n))
    across = int(rows.max())
    points, (row, city) = np.asarray(instance.coordinates), np.nonzero(rows == 0)
    twins = (points[sample[row]] == points[city]).all(axis=1)  # each city is its own
    rows[row[twins], city[twins]] = across
    nearest = np.sort(rows.min(axis=1))[(len(sample) - 1) // 2]
    return max(across, (instance.places - 1) * int(nearest)) / measure.scale


def room(cities: int, plain: bool) -> float:
    """For the longest scaled length. What stands for a missing edge is a sum over all cities."""
    penalty = MAX_LENGTH if cities <= MAX_MATRIX else MAX_LISTED_PENALTY
    return MAX_LENGTH if plain else penalty / (4 * cities)


def span_of(norm: str, points: Reals) -> float:
    """A bound on every length, before scaling: the distance across the bounding box."""
    sides = np.ptp(points, axis=0)
    if NORMS[norm] in RADII:
        arc = math.radians(sides.sum())
        if norm == "GEO":  # as DDD.MM, 0.999 is 100 minutes, and so far beyond 1.0
            angles = coordinate_metric(NORMS[norm], 1, points).xyz
            arc = max(5 / 3 * arc, float(np.ptp(angles, axis=0).sum()))
        return RADII[NORMS[norm]] * min(math.pi, arc)
    if norm.startswith("MAN"):
        return float(sides.sum())
    if norm.startswith("MAX"):
        return float(sides.max())
    return math.sqrt((sides * sides).sum() / (10 if norm == "ATT" else 1))


def typical_nearest(weights: Reals, layout: Layout) -> float:
    """The median size of a city's shortest edge, of those that are not free."""
    nearest = layout.by_tail(np.minimum, np.abs(weights), np.inf, weights != 0)
    nearest = np.sort(nearest[np.isfinite(nearest)])
    return float(nearest[len(nearest) // 2]) if len(nearest) else math.inf


def _is_plain(instance: Instance) -> bool:
    return instance.complete and not instance.directed and not instance.strokes


def _longest(instance: Instance) -> float:
    if not instance.explicit:
        return span_of(instance.norm, np.asarray(instance.coordinates))
    weights = instance.entries
    return float(np.abs(weights).max(where=np.isfinite(weights), initial=0))


def _power(exponent: int) -> float:
    return float(f"1e{min(max(exponent, _LEAST), _MOST)}")

"""Between the whole lengths that are proved and the unrounded ones that the user has."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from dpcutfinder.graphs.arrays import Reals
from dpcutfinder.model.instance import Instance, metric_of
from dpcutfinder.model.metric import ROUNDED_UP, whole_lengths
from dpcutfinder.model.proof import rounded_down

TOLERANCE = 1e-5  # of a route's unrounded length: what `optimal` may leave to rounding

_SAMPLE = 48  # cities, around which the spacing is measured
_NO_BOUND = -1e30  # below every route, so that a weaker claim cannot overflow
_NOISE = Fraction(1, 2**49)  # above the relative error of scaling a length in doubles
_SUM_NOISE = Fraction(1, 2**28)  # the same for adding up millions of streets


def real_lengths(instance: Instance, u: ArrayLike, v: ArrayLike) -> Reals:
    """The lengths from `u[i]` to `v[i]`, neither scaled nor rounded."""
    if instance.explicit:
        return instance.layout.at(instance.entries, u, v)
    # At a power of two that fills 61 bits, the norm's own formula rounds nothing away.
    scale, whole = instance.scale, instance.lengths(u, v)
    for _ in range(2):  # the first measure is too coarse if everything rounded to zero
        longest = (int(whole.max(initial=0)) + 1) / scale
        scale = 2.0 ** math.floor(61 - math.log2(longest))
        whole = replace(instance, scale=scale).lengths(u, v)
    return whole / scale


def rounded_legs(instance: Instance) -> int:
    """How many legs of a shortest route can be rounded, at most.

    Unrounded distances obey the triangle inequality. So if nothing holds it back, some shortest
    route takes all cities of a place in a row, and its legs between those are exactly 0.
    """
    free = instance.complete and not (instance.directed or len(instance.fixed_edges))
    exact_zeros = not instance.explicit and metric_of(instance).norm not in ROUNDED_UP
    return instance.places if free and exact_zeros else instance.cities


def real_bound(instance: Instance, bound: float, legs: int, sign: int = 1) -> float:
    """From a bound on routes of so many legs, one on their unrounded lengths, each times `sign`."""
    least, metric = Fraction(math.ceil(max(bound, _NO_BOUND))), metric_of(instance)
    if not instance.explicit:
        legs = min(legs, rounded_legs(instance)) if sign > 0 else legs
        gained = Fraction(legs, 1 if metric.norm in ROUNDED_UP else 2)
        real = rounded_down((least - gained) * (1 - sign * _NOISE) / Fraction(instance.scale))
        return real if sign < 0 else max(0.0, real)
    weights = instance.entries
    whole = whole_lengths(instance.scale, weights) if instance.sparse else metric.matrix
    errors = whole - weights * instance.scale
    if sign < 0:
        errors = np.where(np.isfinite(weights), -errors, 0)
    gains = instance.layout.by_tail(np.maximum, errors, 0)
    noise = _SUM_NOISE if instance.streets and not instance.streets.network.adds_exactly else _NOISE
    if instance.scale == 1 and not gains.any() and noise == _NOISE:
        return rounded_down(least)
    # A route leaves each city at most once. No sum of its lengths' sizes is above `size`.
    size = abs(least) + legs * (1 - 2 * int(whole.min(initial=0)))
    least -= Fraction(math.fsum(gains.tolist())) + noise * size
    real = rounded_down(least / Fraction(instance.scale))
    return real if sign < 0 or weights.min(initial=0) < 0 else max(0.0, real)


def is_within(bound: float, length: float, tolerance: float = TOLERANCE) -> bool:
    """Whether no route is shorter than `length` by more than this share."""
    return length - bound <= tolerance * min(abs(length), abs(bound))


def rounded_spacing(instance: Instance) -> float:
    """A city's typical scaled length to its nearest other place; `inf` if none is rounded."""
    cities = np.arange(instance.cities)
    nearest, exact = [], True
    for city in cities[:: -(-instance.cities // _SAMPLE)]:
        row = np.abs(real_lengths(instance, city, cities)) * instance.scale
        row = row[np.isfinite(row) & (row > 1e-12 * instance.scale * (not instance.explicit))]
        nearest += np.sort(row)[:1].tolist()
        exact &= np.allclose(row, np.rint(row), rtol=1e-12, atol=0)
    return math.inf if exact else float(np.median(nearest))

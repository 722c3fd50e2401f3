"""Lengths and proofs in the words that `solve`, `verify` and the pictures share.

They are in the file's unit. Unless the whole lengths are the problem's own, as in TSPLIB, a claim
is one about unrounded lengths.
"""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from dpcutfinder.model.figures import Figures
from dpcutfinder.model.instance import Instance
from dpcutfinder.model.rounding import TOLERANCE, is_within

_DIGITS = 7


def amount(value: float, unit: str = "", *, down: bool = False) -> str:
    """A length, to seven digits or to a whole number. A bound is rounded down, to stay true."""
    digits = max(_DIGITS, len(f"{abs(value):.0f}"))
    shown = Context(digits, ROUND_FLOOR if down else ROUND_HALF_EVEN).normalize(Decimal(str(value)))
    return f"{shown:f} {unit}".rstrip()


def difference(bound: float, length: float, unit: str) -> str:
    """How far a length is above a bound. A share is measured on the bound, and rounded up."""
    if bound <= 0:
        return amount(length - bound, unit)
    percent = Context(12).create_decimal(100 * (length - bound) / bound)
    return f"{Context(4, ROUND_CEILING).normalize(percent):f}%"


def moved_by(distance: float, degrees: bool) -> str:
    """How far a stop lies from somewhere, roughly."""
    if not degrees:
        return f"{Context(3).create_decimal(float(distance)).normalize():f}"
    return f"{distance:.0f} m" if distance < 10_000 else f"{distance / 1000:,.0f} km"


def negated(text: str) -> str:
    """An amount of cost, as the total that it stands for."""
    return text[1:] if text.startswith("-") else f"-{text}" if float(text.split()[0]) else text


def is_whole(instance: Instance) -> bool:
    """Whether the lengths that are proved are the true ones."""
    return instance.rounding == "defined" and instance.scale == 1


def judged(instance: Instance, found: Figures, maximize: bool = False) -> tuple[str, str]:
    """A route's length, and how good it is. To `maximize`, the figures are costs."""
    whole, real, unit = found.tour_length, found.real_tour_length, instance.unit
    assert whole is not None and real is not None
    shown, bound = _shown_length(instance, whole, real), found.real_lower_bound
    length = f"{shown} {unit}".rstrip() if isinstance(shown, int) else amount(shown, unit)
    length = negated(length) if maximize else length
    if is_whole(instance):
        bound, real = math.ceil(found.lower_bound), whole
    if is_within(bound, real, 0 if is_whole(instance) else TOLERANCE):
        return length, "optimal"
    if instance.scale == 1 and not instance.proof_scale and not found.gap:
        return length, "optimal in whole lengths"
    if maximize:  # a share is of the route's own total, which is the smaller
        return length, f"at most {difference(-real, -bound, unit)} below the greatest"
    return length, f"at most {difference(bound, real, unit)} longer than optimal"


def unrounded_bound(instance: Instance, found: Figures) -> str:
    """It does not pass the length that is shown beside it."""
    bound, whole, real = found.real_lower_bound, found.tour_length, found.real_tour_length
    if whole is not None and real is not None:
        bound = min(bound, _shown_length(instance, whole, real))
    return amount(bound, instance.unit, down=True)


def _shown_length(instance: Instance, whole: int, real: float) -> float:
    """The whole one where it is in the file's unit, and either proved or as good as the other."""
    close = abs(whole - real) <= TOLERANCE * abs(real)
    return whole if instance.scale == 1 or (instance.proof_scale and close) else real


def scale_text(scale: float) -> str:
    return repr(scale).removesuffix(".0")

"""Lengths and proofs in the words that `solve`, `verify` and the pictures share."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context

_DIGITS = 7
_ROUNDING = 1e-4  # the share of a length that we would not call a gap


def amount(value: float, unit: str = "", *, down: bool = False) -> str:
    """A length, to seven digits or to a whole number. A bound is rounded down, to stay true."""
    digits = max(_DIGITS, len(f"{abs(value):.0f}"))
    # Fourteen digits first, so that 5.5 less an allowance for floating point stays 5.5.
    near = Context(max(14, digits)).create_decimal(value)
    shown = Context(digits, ROUND_FLOOR if down else ROUND_HALF_EVEN).normalize(near)
    return f"{shown:f} {unit}".rstrip()


def excess(bound: float, length: float, unit: str = "") -> str:
    """How much longer than optimal a route can be. That is measured on the bound, not the route."""
    if bound <= 0:
        return f"at most {amount(length - bound, unit)} longer than optimal"
    percent = Context(4, ROUND_CEILING).normalize(
        Context(12).create_decimal(100 * (length - bound) / bound)
    )
    return f"at most {percent:f}% longer than optimal"


def quality(bound: float, length: int, unit: str) -> str:
    """What a bound on the whole lengths says of a route."""
    least = math.ceil(bound)
    return "optimal" if least >= length else excess(least, length, unit)


def real_quality(bound: float, length: float, unit: str, optimal_if_rounded: bool) -> str:
    """The same for unrounded lengths, whose bound gives up what rounding may hide."""
    if length - bound <= 1e-12 * abs(length):
        return "optimal"
    if optimal_if_rounded and length - bound <= _ROUNDING * abs(length):
        return "optimal to within rounding"
    return excess(bound, length, unit)


def scale_text(scale: float) -> str:
    return repr(scale).removesuffix(".0")

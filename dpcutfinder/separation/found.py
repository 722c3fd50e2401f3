"""What a separator gives."""

from typing import NamedTuple

from dpcutfinder.model.inequality import Inequality

LEAST_VIOLATION = 1e-3


class Found(NamedTuple):
    cuts: list[Inequality]  # valid, and most of them violated
    work: float  # counted in steps, and scaled to about a microsecond each

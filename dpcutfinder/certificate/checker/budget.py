"""How much work a certificate may ask for. docs/certificates.md, "Limits".

Work is counted before it is done, and never timed, so every machine gives the same answer. A step
is at most about a nanosecond. No verdict rests on the counts: a wrong one could only make a check
slow, or refuse it.
"""

import math
import os
from typing import NamedTuple, NoReturn

from dpcutfinder.errors import InputError

_STEPS, _STEPS_PER_CITY, _STEPS_PER_BYTE = 15 * 10**9, 100_000, 500
_MEMORY, _MEMORY_PER_CITY = 1500 * 10**6, 2000
_FACTOR = "DPCUTFINDER_LIMITS"


class Source(NamedTuple):
    """A certificate's file, and what reading it has cost."""

    name: str = "the certificate"
    size: int = 0  # on disk, so a gzip bomb earns nothing
    steps: int = 0
    memory: int = 0


class Budget:
    """It grows with the two files: large honest proofs pass, and small ones cannot take long."""

    def __init__(self, source: Source, cities: int) -> None:
        self._name, factor = source.name, _factor()
        steps = _STEPS + _STEPS_PER_CITY * cities + _STEPS_PER_BYTE * source.size
        self.steps, self.memory = factor * steps, factor * (_MEMORY + _MEMORY_PER_CITY * cities)
        self.spend("text", source.steps, source.memory)

    def spend(self, what: str, steps: float, kept: float = 0, briefly: float = 0) -> None:
        """Count steps, and bytes that are kept to the end or are needed briefly."""
        self.steps -= steps
        self.memory -= kept
        if self.steps < 0 or self.memory < briefly:
            cause = f"its {what} would take more {'time' if self.steps < 0 else 'memory'}"
            self.refuse(f"{cause} than the limit; {_FACTOR}=10 allows ten times as much")

    def refuse(self, cause: str) -> NoReturn:
        """A limit says nothing on whether the proof is right."""
        raise InputError(f"{self._name}: cannot be checked: {cause}")


def _factor() -> float:
    try:
        factor = float(os.environ.get(_FACTOR) or 1)
    except ValueError:
        factor = math.nan
    if not factor > 0:
        raise InputError(f"{_FACTOR} must be a positive number")
    return factor

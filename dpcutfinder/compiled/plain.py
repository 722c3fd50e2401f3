"""Kernels as plain Python, for small work that would be over before the compiler was.

A kernel runs so until that has cost about as much as compiling it. The time is added up in the
cache, so that many short runs also come to compiled speed, a kernel at a time.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from dpcutfinder.compiled.cache import cache
from dpcutfinder.compiled.jobs import Job

MOST_CITIES = 40
_MOST_ENTRIES = 200_000  # in the arrays of one call
_PATIENCE = 3.0  # seconds for each kernel
_TICK = 0.01  # seconds that a byte of a kernel's tally stands for


def interpret(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """As compiled code does, let hashes wrap around and quotients be infinite."""
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        return _boxed(function(*arguments))


def _boxed(value: Any) -> Any:
    """Compiled code returns Python's numbers, not NumPy's."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_boxed, value))
    return value.item() if isinstance(value, np.generic) else value


def _entries(value: Any) -> int:
    return sum(map(_entries, value)) if isinstance(value, tuple) else getattr(value, "size", 0)


class Interpreter:
    def __init__(self) -> None:
        self.wanted = True  # until the process meets an instance that needs the compiler anyway
        self._seconds: defaultdict[Job, float] = defaultdict(float)

    def suits(self, job: Job, arguments: tuple[Any, ...]) -> bool:
        return self.wanted and _entries(arguments) <= _MOST_ENTRIES and self.spent(job) < _PATIENCE

    def spent(self, job: Job) -> float:
        """Seconds, in all processes."""
        try:
            return max(self._seconds[job], _TICK * (cache.home / _tally(job)).stat().st_size)
        except OSError:
            return self._seconds[job]

    def run(self, job: Job, arguments: tuple[Any, ...]) -> Any:
        start = time.thread_time()
        result = interpret(job.function, arguments)
        before = self._seconds[job]
        self._seconds[job] += time.thread_time() - start
        if (ticks := int(self._seconds[job] // _TICK - before // _TICK)) and cache.writable:
            with suppress(OSError), open(cache.writable / _tally(job), "ab") as tally:
                tally.write(bytes(ticks))
        return result


def _tally(job: Job) -> str:
    return f"{job.name}.plain"


interpreter = Interpreter()

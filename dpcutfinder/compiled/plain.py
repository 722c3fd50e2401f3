"""Kernels as plain Python, for small work that would be over before the compiler was.

A kernel runs so until that has cost about as much as compiling it. The time is added up in the
cache, so that many short runs also come to compiled speed, a kernel at a time. The smallest work
is over even before Numba could load compiled code.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from dpcutfinder.compiled.cache import cache
from dpcutfinder.compiled.jobs import Job

_SMALL, _TINY = 40, 20  # cities: not worth compiling for, and not worth loading for
_SMALL_CALL, _TINY_CALL = 200_000, 2000  # entries in its arrays
_COMPILING_SECONDS = 3.0  # of a large kernel
_LOADING_SECONDS = 0.25  # of the first kernel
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
        self.cities: float = 0  # of the largest instance that the process has announced
        self._head_start = _LOADING_SECONDS
        self._seconds: defaultdict[Job, float] = defaultdict(float)

    @property
    def is_wanted(self) -> bool:
        return self.cities <= _SMALL

    def beats_loading(self, arguments: tuple[Any, ...]) -> bool:
        if self._head_start <= 0 or self.cities > _TINY:
            return False
        if _entries(arguments) > (_SMALL_CALL if self.cities else _TINY_CALL):
            self._head_start = 0  # once one kernel is loaded, the others cost little
        return self._head_start > 0

    def beats_compiling(self, job: Job, arguments: tuple[Any, ...]) -> bool:
        small = self.is_wanted and _entries(arguments) <= _SMALL_CALL
        return small and self.spent(job) < _COMPILING_SECONDS

    def spent(self, job: Job) -> float:
        """Seconds, in all processes."""
        try:
            return max(self._seconds[job], _TICK * (cache.home / _tally(job)).stat().st_size)
        except OSError:
            return self._seconds[job]

    def run_unloaded(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        start = time.thread_time()
        result = interpret(function, arguments)
        self._head_start -= time.thread_time() - start
        return result

    def run_uncompiled(self, job: Job, arguments: tuple[Any, ...]) -> Any:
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

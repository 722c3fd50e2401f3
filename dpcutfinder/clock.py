"""A run's time: its limit, its interrupt, and where the seconds went."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from dpcutfinder.compiled import compilation


class Stopped(Exception):
    """The run is out of time or was interrupted. The solver turns this into a status."""


class Clock:
    """Long work calls `check` at least twice a second, wherever it can stop unharmed."""

    def __init__(self, limit: float | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self.interrupted = False
        self.phases: defaultdict[str, float] = defaultdict(float)
        self._current = threading.local()
        self._start = time.monotonic() - compilation.seconds

    @property
    def elapsed(self) -> float:
        """Compiling does not count: it happens once, and a limit must leave time for a bound."""
        return time.monotonic() - compilation.seconds - self._start

    @property
    def stopped(self) -> bool:
        return self.interrupted or self.elapsed >= self.limit

    def check(self) -> None:
        if self.stopped:
            raise Stopped

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Time a part of the work. The seconds of a phase within it count for that one alone."""
        start, outer = time.monotonic(), getattr(self._current, "name", None)
        self._current.name = name
        try:
            yield
        finally:
            self._current.name, seconds = outer, time.monotonic() - start
            self.phases[name] += seconds
            if outer:
                self.phases[outer] -= seconds

"""A run's time: its limit, its interrupt, and where the seconds went."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dpcutfinder.compiled import compilation
from dpcutfinder.statistics import Statistics, Tally


class Stopped(Exception):
    """The run is out of time or was interrupted. The solver turns this into a status."""


class Clock:
    """Long work calls `check` at least twice a second, wherever it can stop unharmed."""

    def __init__(self, limit: float | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self.interrupted = False
        self.statistics = Statistics()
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
    def phase(self, name: str) -> Iterator[Tally]:
        """Time a part of the work. The seconds of a phase within it count for that one alone."""
        start, outer = self.elapsed, getattr(self._current, "tally", None)
        tally = self._current.tally = self.statistics[name]
        tally.calls += 1
        try:
            yield tally
        finally:
            self._current.tally, seconds = outer, self.elapsed - start
            tally.seconds += seconds
            if outer:
                outer.seconds -= seconds

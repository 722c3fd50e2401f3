"""A run's time: its limit, its interrupt, and where the seconds went."""

import math
import threading
import time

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

    def phase(self, name: str) -> "_Phase":
        """Time a part of the work. The seconds of a phase within it count for that one alone."""
        return _Phase(self.statistics[name], self._current)


class _Phase:
    __slots__ = ("_current", "_outer", "_start", "_tally")

    def __init__(self, tally: Tally, current: threading.local) -> None:
        self._tally, self._current = tally, current

    def __enter__(self) -> Tally:
        self._outer, self._current.tally = getattr(self._current, "tally", None), self._tally
        self._start = time.monotonic() - compilation.seconds
        self._tally.calls += 1
        return self._tally

    def __exit__(self, *_: object) -> None:
        seconds = time.monotonic() - compilation.seconds - self._start
        self._current.tally = self._outer
        self._tally.seconds += seconds
        if self._outer:
            self._outer.seconds -= seconds

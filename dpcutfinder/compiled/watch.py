"""What the rest of the program may know about compiling: whether, how long, and how far."""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Compilation:
    """Numba compiles one function at a time, and only on a cold cache."""

    def __init__(self) -> None:
        self.announce: Callable[[], None] = lambda: None  # before work that later runs will skip
        self.progress: Callable[[int, int], None] = lambda ready, wanted: None  # in kernels
        self.depth = 0  # above 0 while it compiles
        self._lock, self._pauses = threading.Lock(), 0
        self._time: tuple[float, float | None] = 0.0, None  # seconds before, and since when

    @property
    def seconds(self) -> float:
        """Spent on compiling, and on running kernels as plain Python in its stead."""
        total, since = self._time
        return total if since is None else total + time.monotonic() - since

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        self._pause(1)
        try:
            yield
        finally:
            self._pause(-1)

    @contextmanager
    def running(self) -> Iterator[None]:
        collecting = gc.isenabled()
        self.depth += 1
        try:
            gc.disable()  # it would take a tenth of the time, and free little
            with self.off_the_clock():
                yield
        finally:
            self.depth -= 1
            if collecting:
                gc.enable()

    def _pause(self, change: int) -> None:
        with self._lock:
            self._pauses += change
            self._time = self.seconds, time.monotonic() if self._pauses else None


compilation = Compilation()

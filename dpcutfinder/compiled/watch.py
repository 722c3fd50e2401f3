"""What the rest of the program may know about compiling: whether, how long, and how far."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Compilation:
    """Numba compiles one function at a time, and only on a cold cache."""

    def __init__(self) -> None:
        self.announce: Callable[[], None] = lambda: None  # before work that later runs will skip
        self.progress: Callable[[int, int], None] = lambda ready, wanted: None  # in kernels
        self.depth = 0
        self._total = self._since = 0.0

    @property
    def seconds(self) -> float:
        return self._total + (time.monotonic() - self._since if self.depth else 0.0)

    @contextmanager
    def running(self) -> Iterator[None]:
        collecting = gc.isenabled()
        if not self.depth:
            self._since = time.monotonic()
        self.depth += 1
        try:
            gc.disable()  # it would take a tenth of the time, and free little
            yield
        finally:
            self._total, self._since = self.seconds, time.monotonic()
            self.depth -= 1
            if collecting:
                gc.enable()


compilation = Compilation()

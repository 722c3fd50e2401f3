"""A sign of life during long work that has nothing else to report."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dpcutfinder.cli import common
from dpcutfinder.clock import Clock

_FIRST, _LATER = 1.0, 5.0  # seconds of silence before a line
_LOOK = 0.1  # seconds between looks at the clock


@contextmanager
def heartbeat(doing: Callable[[], str], clock: Clock) -> Iterator[Callable[[], None]]:
    """Say what is being done after each silence. Whoever else speaks calls what this gives."""
    done, due = threading.Event(), _FIRST

    def spoke() -> None:
        nonlocal due
        due = clock.elapsed + _LATER

    def beat() -> None:
        while not done.wait(_LOOK):
            if clock.elapsed >= due:
                common.note(f"{doing()} ({clock.elapsed:.0f} s)")
                spoke()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield spoke
    finally:
        done.set()
        thread.join()

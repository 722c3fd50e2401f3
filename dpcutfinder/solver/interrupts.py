"""A signal ends a run at its next check of the clock, with nothing lost."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from dpcutfinder.clock import Clock
from dpcutfinder.compiled import compilation

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def interruptible(clock: Clock) -> Iterator[None]:
    """Ctrl-C is used up by the run. A request to end the process is only put off until its end.

    Such a request counts as Ctrl-C where it has the same handler, as in our commands. Only the main
    thread receives signals; on another, this does nothing.
    """
    received: dict[int, None] = {}

    def interrupt(number: int, _: object) -> None:
        clock.interrupted, received[number] = True, None
        if compilation.depth:  # there is little to save yet, and saving would compile more
            raise KeyboardInterrupt

    before = {}
    if threading.current_thread() is threading.main_thread():
        heeded = [number for number in _ENDINGS if signal.getsignal(number) != signal.SIG_IGN]
        for number in signal.SIGINT, *heeded:
            if signal.getsignal(number) is not None:  # a handler in C could not be put back
                before[number] = signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for ending in _ENDINGS:
            if ending in received and before[ending] is not signal.default_int_handler:
                signal.raise_signal(ending)

"""Separators that go on with one point, on a thread of their own, while the LP moves to the next.

Many of their cuts are still violated there, or are after a few moves. A round then gains less, but
takes little longer than its LP.
"""

from collections.abc import Callable, Mapping

from dpcutfinder.cuts.inequality import keys_of
from dpcutfinder.separation.found import Found
from dpcutfinder.workers import Workers


class Overlap:
    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._found: dict[str, Found] = {}
        self._wait: Callable[[], None] = lambda: None

    def start(self, separators: Mapping[str, Callable[[], Found]]) -> None:
        """Nothing that they read may change until `finish`."""

        def job() -> None:
            for name, separator in separators.items():
                with self._workers.clock.phase(name):
                    self._found[name] = found = separator()
                    keys_of(found.cuts)  # their tables too are made on this thread

        self._wait = self._workers.start(job)

    def finish(self) -> dict[str, Found]:
        """What each has found, once."""
        wait, self._wait = self._wait, lambda: None
        wait()
        found, self._found = self._found, {}
        return found

"""Threads for kernels. Work is split the same way on any number, so results do not depend on it."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self, TypeVar

from dpcutfinder.clock import Clock

S = TypeVar("S")
T = TypeVar("T")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    def __init__(self, clock: Clock, threads: int | None = 1) -> None:
        """The caller's own thread is one of them."""
        self.clock = clock
        self.threads = threads or available_cores()
        self._pool = ThreadPoolExecutor(self.threads - 1) if self.threads > 1 else None

    def map(self, function: Callable[[S], T], items: Iterable[S]) -> list[T]:
        """The results in order. The clock is checked before each item."""

        def task(item: S) -> T:
            self.clock.check()
            return function(item)

        items = list(items)
        if self._pool is None or len(items) < 2:
            return [task(item) for item in items]
        futures = [self._pool.submit(task, item) for item in items]
        try:  # the others work from the front, and we from the back
            ours = {k: task(items[k]) for k in reversed(range(len(items))) if futures[k].cancel()}
            return [ours[k] if k in ours else each.result() for k, each in enumerate(futures)]
        finally:
            for future in futures:
                future.cancel()

    def over(self, function: Callable[[int, int], T], count: int, step: int) -> list[T]:
        """Call `function(first, last)` on consecutive ranges that cover `range(count)`."""
        if count <= step:
            self.clock.check()
            return [function(0, count)]
        firsts = range(0, count, step)
        return self.map(lambda first: function(first, min(first + step, count)), firsts)

    def start(self, job: Callable[[], None]) -> Callable[[], None]:
        """Start a job beside us, and give what waits for it, or does it if no thread has."""
        if self._pool is None:
            return job
        future = self._pool.submit(job)
        return lambda: job() if future.cancel() else future.result()

    @contextmanager
    def beside(self, job: Callable[[], None]) -> Iterator[None]:
        """Do a job during the block, on another thread; with only one, after it."""
        finish = self.start(job)
        yield
        finish()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

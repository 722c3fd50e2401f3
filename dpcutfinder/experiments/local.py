"""Running tasks on this machine.

The standard pools will not do: one hangs when a worker is killed, and the other fails every task.
"""

import multiprocessing
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from dpcutfinder.clock import Clock
from dpcutfinder.compiled import compilation
from dpcutfinder.experiments.task import Record, Task, run_task, warm_up
from dpcutfinder.workers import available_cores

_GRACE = 3.0  # seconds that an interrupted run has to save itself


def run_locally(tasks: Sequence[Task], record: Record, jobs: int) -> None:
    if jobs == 1:
        _run_here(tasks, record)
    elif tasks:
        threads = max(1, available_cores() // min(jobs, len(tasks)))
        _run_in_processes([task.with_threads(threads) for task in tasks], record, jobs)


def _run_here(tasks: Sequence[Task], record: Record) -> None:
    for task in tasks:
        warm_up()
        clock = Clock(task.options.time_limit)
        record(task, run_task(task.loaded(), clock))
        if clock.interrupted:
            raise KeyboardInterrupt


def _run_in_processes(tasks: Sequence[Task], record: Record, jobs: int) -> None:
    waiting = deque(tasks)
    workers: list[_Worker] = []
    warm = False  # until then one worker runs alone, so that only one compiles
    try:
        while waiting or workers:
            while waiting and len(workers) < (jobs if warm else 1):
                workers.append(_Worker(record))
                workers[-1].give(waiting.popleft())
            ready = wait([worker.pipe for worker in workers])
            for worker in [each for each in workers if each.pipe in ready]:
                worker.listen(waiting)
                warm = warm or worker.warm
                if worker.task is None:
                    worker.close()
                    workers.remove(worker)
    except KeyboardInterrupt:
        _interrupt(workers)
        raise
    finally:
        for worker in workers:
            worker.close()


class _Worker:
    """A process with one task at a time, so that its death costs one row."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.task: Task | None = None
        self.warm = False
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        # Closing this stops the run. A signal would not do: on Windows it kills outright.
        their_end, self.lifeline = context.Pipe(duplex=False)
        self.process = context.Process(target=_serve, args=(theirs, their_end), daemon=True)
        # The child inherits this, or Ctrl-C during its imports would print a traceback.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()
        their_end.close()

    def give(self, task: Task) -> None:
        self.task = task
        with suppress(OSError):  # it has died, as `listen` will find
            self.pipe.send(task.loaded())

    def listen(self, waiting: deque[Task], *, stopping: bool = False) -> None:
        """Act on one message. Once its task is over, `task` is the next that waited, or None."""
        assert self.task is not None
        try:
            kind, content = self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            code = self.process.exitcode or 0
            cause = f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"
            kind, content = "death", self.task.row(error=f"the worker {cause}")
        if kind == "compiling":
            compilation.announce()
        elif kind == "compiled":
            compilation.progress(*content)
        elif kind == "warning":
            warnings.warn(content, stacklevel=2)
        elif kind == "warm":
            self.warm = True
        else:
            task, self.task = self.task, None
            try:  # it need not wait for the disk
                if waiting and self.process.is_alive():
                    self.give(waiting.popleft())
            finally:
                if kind == "row" or not stopping:
                    self._record(task, content)

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()
        self.lifeline.close()


def _interrupt(workers: Sequence[_Worker]) -> None:
    for worker in workers:
        worker.lifeline.close()
    deadline = time.monotonic() + _GRACE
    for worker in workers:
        while worker.task and worker.pipe.poll(max(0, deadline - time.monotonic())):
            worker.listen(deque(), stopping=True)


def _serve(pipe: Connection, lifeline: Connection) -> None:
    """A worker's life."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a run still gives its row
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()
    compilation.announce = lambda: pipe.send(("compiling", None))
    compilation.progress = lambda *counts: pipe.send(("compiled", counts))
    warnings.showwarning = lambda message, *_, **__: pipe.send(("warning", str(message)))
    with suppress(KeyboardInterrupt, EOFError, OSError):
        warm_up()
        pipe.send(("warm", None))
        while task := pipe.recv():
            pipe.send(("row", run_task(task, Clock(task.options.time_limit))))


def _end_with(lifeline: Connection) -> None:
    """The parent closes it, or dies."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    signal.raise_signal(signal.SIGTERM)

"""A team of processes on this machine. Run as a program, this is one of them.

They are not `multiprocessing`'s, which would run the caller's script again in each.
"""

import os
import pickle
import pkgutil
import queue
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from typing import Any, Self

from dpcutfinder.errors import BackendError
from dpcutfinder.parallel.team import Member, Reply

_LIVES = 3  # per job: deaths in a row, with no reply between them, before the run gives up
_PROGRAM = (  # Ctrl-C is the coordinator's to handle
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[2:]; "
    "from dpcutfinder.parallel.local import serve; serve(sys.argv[1])"
)


class LocalTeam:
    def __init__(self, jobs: int, worker: type) -> None:
        """Each process makes a `worker` from its setup, whose `answer` takes the messages."""
        self._worker = f"{worker.__module__}:{worker.__name__}"
        self._jobs, self._deaths, self._numbers = jobs, 0, count(1)
        self._processes: dict[Member, subprocess.Popen[bytes]] = {}
        self._replies: queue.SimpleQueue[Reply] = queue.SimpleQueue()
        self._couriers = ThreadPoolExecutor(jobs)

    def members(self) -> list[Member]:
        if self._deaths >= _LIVES * self._jobs:
            raise BackendError("the workers keep dying; is there memory for so many --jobs?")
        while len(self._processes) < self._jobs:
            self._processes[next(self._numbers)] = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, self._worker, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        return list(self._processes)

    def send(self, member: Member, setup: bytes | None, message: bytes) -> None:
        process = self._processes[member]

        def exchange() -> None:
            assert process.stdin and process.stdout
            try:
                pickle.dump((setup, message), process.stdin)
                process.stdin.flush()
                self._replies.put(Reply(member, *pickle.load(process.stdout)))
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._replies.put(Reply(member))

        self._couriers.submit(exchange)

    def receive(self, seconds: float) -> Reply | None:
        try:
            reply = self._replies.get(timeout=seconds)
        except queue.Empty:
            return None
        if reply.content is None and reply.fault is None:
            self._deaths += 1
            _end(self._processes.pop(reply.member))
        else:
            self._deaths = 0
        return reply

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes.values():
            process.kill()
        self._couriers.shutdown()
        for process in self._processes.values():
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def serve(name: str) -> None:
    """Answer messages until standard input closes, as it does when the coordinator dies."""
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    # On Windows, a library that looks at standard input while it loads would wait for our read to
    # end. So the pipes get descriptors of their own, which also keeps stray output from them.
    incoming, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nowhere:
        for standard in 0, 1:
            os.dup2(nowhere.fileno(), standard)

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(incoming))
        finally:
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=listen, daemon=True).start()
    kind = pkgutil.resolve_name(name)

    while True:
        setup, message = inbox.get()
        reply: tuple[bytes | None, str | None]
        try:
            if setup:
                worker = kind(setup)
            reply = worker.answer(message), None
        except Exception as error:
            reply = None, f"failed: {error or type(error).__name__}"
        pickle.dump(reply, outbox)
        outbox.flush()

"""Child processes that compile into the cache on the other cores. Nothing depends on their success.

The parent writes its jobs to each, one to a line. They leave when they are idle or it is gone.
"""

import atexit
import json
import os
import queue
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from dpcutfinder.compiled.cache import cache
from dpcutfinder.compiled.jobs import OUTDATED, Job, job_of
from dpcutfinder.compiled.locks import claim
from dpcutfinder.compiled.watch import compilation

_MOST_CHILDREN = 7  # each takes about 300 MB, and the largest kernel sets the pace beyond that
_IDLE_SECONDS = 5.0
# Not `multiprocessing`, which would run the user's script again.
_PROGRAM = "from dpcutfinder.compiled.crew import serve; serve()"


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Crew:
    def __init__(self) -> None:
        self._children: list[subprocess.Popen[bytes]] = []
        self._asked: set[Job] = set()  # of the present children
        atexit.register(self._dismiss)

    def ask(self, jobs: list[Job]) -> None:
        if jobs and all(child.poll() is not None for child in self._children):
            self._hire(min(available_cores() - 1, _MOST_CHILDREN, len(jobs)))
        lines = "".join(f"{job.line}\n" for job in jobs if job not in self._asked)
        self._asked.update(jobs)
        for child in self._children:
            with suppress(OSError, ValueError):  # it has just left
                assert child.stdin is not None
                child.stdin.write(lines.encode())

    def _hire(self, count: int) -> None:
        if count < 1 or not cache.writable or not is_plain_python():
            return
        with ExitStack() as stack:
            # One crew to a cache. Other cold processes share the work without one.
            if not stack.enter_context(claim(cache.writable / "crew.lock")):
                return
            self._children, self._asked = [], set()
            with suppress(OSError):
                for _ in range(count):
                    self._children.append(stack.enter_context(_start()))
            threading.Thread(
                target=_bury, args=(self._children, stack.pop_all()), daemon=True
            ).start()

    def _dismiss(self) -> None:
        for child in self._children:
            child.kill()


def is_plain_python() -> bool:
    """Where Python is frozen or embedded, the executable is the host program."""
    name = Path(sys.executable or "").name.lower()
    return name.startswith("python") and bool(sys.orig_argv) and not getattr(sys, "frozen", False)


def _start() -> subprocess.Popen[bytes]:
    path = os.pathsep.join([str(Path(__file__).parents[2]), *map(str, filter(None, sys.path))])
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
    )


def _bury(children: list[subprocess.Popen[bytes]], held: ExitStack) -> None:
    with held:
        for child in children:
            child.wait()


def serve() -> None:
    """A child's life."""
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(queue.Empty):
        while cache.writable:
            if job := job_of(*json.loads(lines.get(timeout=_IDLE_SECONDS))):
                with suppress(*OUTDATED), compilation.running():
                    job.attempt()
    os._exit(0)


crew = Crew()

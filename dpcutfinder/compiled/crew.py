"""Child processes that compile into the cache on the other cores. Nothing depends on their success.

The parent writes the name of a stage to each. They take its largest kernels first, so that no
long one is left for the end, while the run takes them as it calls them. They leave when they are
idle or the parent is gone.
"""

import atexit
import os
import queue
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from dpcutfinder.compiled import signatures
from dpcutfinder.compiled.cache import shelf
from dpcutfinder.compiled.locks import claim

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
        atexit.register(self._dismiss)

    def ask(self, stage: str, kernels: int) -> None:
        """Have a stage compiled, of which so many kernels are missing."""
        if all(child.poll() is not None for child in self._children):
            self._hire(min(available_cores() - 1, _MOST_CHILDREN, kernels))
        for child in self._children:
            with suppress(OSError, ValueError):  # it has just left
                assert child.stdin is not None
                child.stdin.write(f"{stage}\n".encode())

    def _hire(self, count: int) -> None:
        # Where Python is embedded or frozen, the executable is some other program.
        if count < 1 or not Path(sys.executable or "").name.lower().startswith("python"):
            return
        with ExitStack() as stack:
            # One crew to a cache. Other cold processes share the work without one.
            if not stack.enter_context(claim(shelf.writable and shelf.writable / "crew.lock")):
                return
            self._children = []
            with suppress(OSError):
                for _ in range(count):
                    self._children.append(stack.enter_context(_start()))
            threading.Thread(
                target=_bury, args=(self._children, stack.pop_all()), daemon=True
            ).start()

    def _dismiss(self) -> None:
        for child in self._children:
            child.kill()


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
    stages: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            stages.put(line.strip())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(queue.Empty):
        while shelf.writable:
            jobs = signatures.jobs(stages.get(timeout=_IDLE_SECONDS))
            for job in sorted(jobs, key=_size, reverse=True):
                job.attempt()
    os._exit(0)


def _size(job: signatures.Job) -> int:
    return sum(len(each.py_func.__code__.co_code) for each in signatures.reached(job.kernel))


crew = Crew()

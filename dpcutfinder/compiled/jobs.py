"""One kernel for one signature, and the list of those that runs are known to call.

`make signatures` records the list from sample runs, and a test fails when it is out of date. It
only saves time: a kernel that is not listed compiles when it is called. The list is in stages, each
with the kernels that one more kind of run adds, in the order of their first calls.
"""

import functools
import json
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core.errors import NumbaError

from dpcutfinder.compiled.cache import Locator, cache
from dpcutfinder.compiled.fingerprint import fingerprint
from dpcutfinder.compiled.locks import claim
from dpcutfinder.compiled.signatures import describe, example, name_of, named

LIST = Path(__file__).with_name("signatures.jsonl")
OPTIONS: Any = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# What a line may raise if its kernel has changed since it was listed.
OUTDATED = NumbaError, ImportError, AttributeError, TypeError

one_at_a_time = threading.RLock()


class Job:
    def __init__(self, function: FunctionType, arguments: tuple[Any, ...]) -> None:
        self.function, self._kinds = function, describe(arguments)
        self._signature = tuple(map(numba.typeof, arguments))
        self.line = json.dumps([name_of(function), *self._kinds])
        key = fingerprint(function, self.line, _classes(arguments), OPTIONS)
        self.name = f"{name_of(function)}-{key}"
        self.code: Callable[..., Any] | None = None

    def is_ready(self) -> bool:
        return bool(self.code or cache.find(self.name))

    def load(self) -> bool:
        """Take the code from the cache, if it is there."""
        with one_at_a_time, suppress(OSError):
            if not self.code and (entry := cache.find(self.name)):
                self.code = self._jit(entry)
        return bool(self.code)

    def attempt(self, *, regardless: bool = False) -> bool:
        """Compile, unless another process is at it. Return whether the kernel is ready."""
        entry = cache.writable and cache.writable / self.name
        with one_at_a_time, claim(entry and Path(f"{entry}.lock")) as ours:
            if (ours or regardless) and not self.is_ready():
                if entry:
                    with cache.filling(entry) as draft:
                        self.code = self._jit(draft)
                self.code = self.code or numba.njit([self._signature], **OPTIONS)(self.function)
        return self.is_ready()

    def _jit(self, folder: Path) -> Any:
        """With its signature given, Numba is done with the folder when this returns."""
        with Locator.placing(self.function, folder):
            return numba.njit([self._signature], cache=True, **OPTIONS)(self.function)


def _classes(value: Any) -> list[Any]:
    return [type(value), *map(_classes, value)] if isinstance(value, tuple) else []


_jobs: dict[tuple[FunctionType, str], Job] = {}


def job_for(function: FunctionType, arguments: tuple[Any, ...]) -> Job:
    key = function, repr(describe(arguments))
    return _jobs.get(key) or _jobs.setdefault(key, Job(function, arguments))


def job_of(name: str, *kinds: Any) -> Job | None:
    """The job of a line, unless that is out of date."""
    try:
        return job_for(named(name).__wrapped__, example(list(kinds)))
    except OUTDATED:
        return None


def listed(stage: str | None = None) -> list[Job]:
    """The jobs of a stage, or of all."""
    jobs = (job_of(*line) for home, *line in _lines() if stage in (home, None))
    return [job for job in jobs if job]


def companions(job: Job) -> list[Job]:
    """The other jobs of its stage. A run that misses one kernel will soon miss these."""
    stages = [stage for stage, name, *_ in _lines() if name == name_of(job.function)]
    return [each for each in listed(stages[0]) if each is not job] if stages else []


@functools.cache
def _lines() -> list[list[Any]]:
    try:
        return [json.loads(line) for line in LIST.read_text("utf-8").splitlines()]
    except (OSError, ValueError):
        return []

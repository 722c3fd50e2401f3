"""What happens when Python calls a kernel: it is loaded, run as plain Python, or compiled."""

import functools
import math
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from dpcutfinder.compiled.cache import cache
from dpcutfinder.compiled.crew import crew
from dpcutfinder.compiled.jobs import OUTDATED, Job, companions, job_for, listed, one_at_a_time
from dpcutfinder.compiled.plain import interpret, interpreter
from dpcutfinder.compiled.watch import compilation

_INTERPRETED = vars(numba.config)["DISABLE_JIT"]  # NUMBA_DISABLE_JIT, for a debugger
_PATIENCE = 60.0  # seconds to wait for another process, which may have been suspended
_POLL_SECONDS = 0.02
_WORTH_A_CHILD = 0.1  # seconds that a kernel has run as plain Python
called: dict[Job, None] = {}  # by Python, in the order of their first calls
_wanted: set[Job] = set()  # all that this process has set out to compile


def entry_to(function: Any) -> Callable[..., Any]:
    # By the classes of the arguments, since Numba would cast a float to fit code for an integer.
    known: dict[tuple[type, ...], Callable[..., Any]] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if _INTERPRETED:
            return interpret(function, arguments)
        classes = tuple(map(type, arguments))
        if classes in known:
            try:
                return known[classes](*arguments)
            except TypeError:  # it is for other arrays
                pass
        if interpreter.beats_loading(arguments):
            with compilation.off_the_clock():
                return interpreter.run_unloaded(function, arguments)
        job = job_for(function, arguments)
        called[job] = None
        if not job.load() and interpreter.beats_compiling(job, arguments):
            return _run_plain(job, arguments)
        known[classes] = _code_of(job)
        return known[classes](*arguments)

    return call


def expect(stage: str, cities: float = math.inf) -> None:
    """Say that a stage will be needed, so that on a cold cache the other cores start at once."""
    interpreter.cities = max(interpreter.cities, cities)
    if not (_INTERPRETED or interpreter.is_wanted):
        _prepare(stage)


def compile_all() -> int | None:
    """Put every listed kernel in the cache, and count them. None if they cannot be kept."""
    jobs = [] if _INTERPRETED else listed()
    for job in jobs:
        if not job.is_ready() and cache.writable:
            with suppress(*OUTDATED):
                _compile(job, [each for each in jobs if each is not job])
    kept = sum(bool(cache.find(job.name)) for job in jobs)
    return kept if kept == len(jobs) or cache.writable else None


@functools.cache
def _prepare(stage: str) -> None:
    _share([job for job in listed(stage) if not job.is_ready()])


def _run_plain(job: Job, arguments: tuple[Any, ...]) -> Any:
    if interpreter.spent(job) >= _WORTH_A_CHILD:
        crew.ask([job])
    with compilation.off_the_clock():
        return interpreter.run_uncompiled(job, arguments)


def _code_of(job: Job) -> Callable[..., Any]:
    while not job.load():
        _compile(job, companions(job))
    assert job.code
    return job.code


def _compile(job: Job, others: list[Job]) -> None:
    """Make one kernel ready. While another process compiles it, do the other jobs."""
    with one_at_a_time, compilation.running():
        others = [each for each in others if not each.is_ready()]
        _wanted.add(job)
        if cache.writable:
            compilation.announce()
        _share(others)
        _warn_unless_kept()
        deadline = time.monotonic() + _PATIENCE
        while not job.attempt(regardless=time.monotonic() > deadline):
            if others:
                with suppress(*OUTDATED):
                    others.pop(0).attempt()
            else:
                time.sleep(_POLL_SECONDS)
        _warn_unless_kept()
        compilation.progress(sum(each.is_ready() for each in _wanted), len(_wanted))


def _share(jobs: list[Job]) -> None:
    """The run takes them from the start and the crew from the end: neighbours share subroutines."""
    _wanted.update(jobs)
    crew.ask(jobs[::-1])


def _warn_unless_kept() -> None:
    if not cache.writable:
        _warn_once(cache.advice)


@functools.cache
def _warn_once(message: str) -> None:
    warnings.warn(message, stacklevel=1)

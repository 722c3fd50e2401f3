"""What happens when compiled code is called with types that this process has not met."""

import functools
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from dpcutfinder.compiled import signatures
from dpcutfinder.compiled.cache import KernelCache, digest, shelf
from dpcutfinder.compiled.compiler import KERNEL, SUBROUTINE, KernelCompiler, SubroutineCompiler
from dpcutfinder.compiled.crew import crew
from dpcutfinder.compiled.locks import claim
from dpcutfinder.compiled.signatures import Job
from dpcutfinder.compiled.watch import compilation

_PATIENCE = 60.0  # seconds to wait for another process, which may have been suspended
_POLL_SECONDS = 0.02
_wanted: set[Job] = set()  # all that this process has set out to compile


class _Function(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Widen the integers that compiled callers pass, or each width and constant compiles."""
        return super().get_call_template(tuple(map(_widened, arguments)), keywords)


class Subroutine(_Function):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, {}, dict(SUBROUTINE), SubroutineCompiler)


class Kernel(_Function):
    def __init__(self, function: Callable[..., Any]) -> None:
        # This names its machine code, so two versions of a kernel can never be confused.
        function.__qualname__ += "_" + digest(function.__module__)
        super().__init__(function, {}, dict(KERNEL), KernelCompiler)
        self._cache = KernelCache(function)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            if not self.is_ready(signature):
                with compilation.running():
                    if compilation.depth == 1:
                        _compile_with_crew(Job(self, signature), signatures.stage_of(self))
                    else:
                        _finish(Job(self, signature), [])
            return super().compile(signature)

    def is_ready(self, signature: Any) -> bool:
        return signature in self.overloads or self._cache.holds(signature)

    def attempt(self, signature: Any, *, regardless: bool = False) -> bool:
        """Compile, unless another process is at it. Return whether the kernel is ready."""
        folder = shelf.writable
        lock = folder / f"{self._cache.file(signature)}.lock" if folder else None
        with global_compiler_lock, compilation.running(), claim(lock) as ours:
            if (ours or regardless) and not self.is_ready(signature):
                super().compile(signature)
        return self.is_ready(signature)


def compile_all() -> int | None:
    """Put every listed kernel in the cache, and count them. None if they cannot be kept."""
    jobs = signatures.jobs(signatures.EVERYTHING)
    for job in jobs:
        if not job.is_ready() and shelf.writable:
            with suppress(*signatures.OUTDATED):
                _compile_with_crew(job, signatures.EVERYTHING)
    kept = sum(job.kernel._cache.holds(job.signature) for job in jobs)
    return kept if kept == len(jobs) or shelf.writable else None


def expect(stage: str) -> None:
    """Say that a stage will be needed, so that on a cold cache the other cores start at once."""
    missing = [job for job in signatures.jobs(stage) if not job.is_ready()]
    if missing and shelf.writable:
        _wanted.update(missing)
        crew.ask(stage, len(missing))


def _compile_with_crew(job: Job, stage: str | None) -> None:
    """A run that misses one kernel will soon miss the others of its stage."""
    others = [each for each in signatures.jobs(stage) if each != job and not each.is_ready()]
    _wanted.update([job, *others])
    if shelf.writable:
        compilation.announce()
        if stage and others:
            crew.ask(stage, len(others))
    _warn_unless_kept()
    _finish(job, others)
    _warn_unless_kept()
    compilation.progress(sum(each.is_ready() for each in _wanted), len(_wanted))


def _finish(job: Job, others: list[Job]) -> None:
    """Make one kernel ready. While another process compiles it, do the other jobs."""
    deadline = time.monotonic() + _PATIENCE
    while not job.kernel.attempt(job.signature, regardless=time.monotonic() > deadline):
        if others:
            others.pop(0).attempt()
        else:
            time.sleep(_POLL_SECONDS)


def _warn_unless_kept() -> None:
    if not shelf.writable:
        _warn_once(shelf.advice)


@functools.cache
def _warn_once(message: str) -> None:
    warnings.warn(message, stacklevel=1)


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind

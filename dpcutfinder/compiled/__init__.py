"""The two decorators through which every hot loop is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from dpcutfinder.compiled.dispatch import Kernel, Subroutine
from dpcutfinder.compiled.watch import compilation

__all__ = ["compilation", "kernel", "subroutine"]

F = TypeVar("F", bound=Callable[..., Any])

_INTERPRETED = vars(numba.config)["DISABLE_JIT"]  # NUMBA_DISABLE_JIT, for a debugger


def kernel(function: F) -> F:
    """Compile a function that Python calls, or one that allocates, and cache it on disk."""
    return function if _INTERPRETED else cast(F, Kernel(function))


def subroutine(function: F) -> F:
    """Compile a function that only compiled code calls, and that makes and returns no array.

    It skips reference counting, which would otherwise cost more than a small function's work.
    """
    return function if _INTERPRETED else cast(F, Subroutine(function))

"""The decorators through which every hot loop is compiled, on Numba's documented API alone.

docs/architecture.md has the rules for writing a kernel.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import overload

from dpcutfinder.compiled.dispatch import entry_to, expect
from dpcutfinder.compiled.instructions import borrowed, instruction, trailing_zeros
from dpcutfinder.compiled.jobs import OPTIONS
from dpcutfinder.compiled.watch import compilation

__all__ = [
    "borrowed",
    "compilation",
    "expect",
    "inlined",
    "instruction",
    "kernel",
    "subroutine",
    "trailing_zeros",
]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """A function that Python calls, compiled and kept on disk. Compiled code may call it too."""
    entry = entry_to(function)
    _compile_as(entry, function)
    return cast(F, entry)


def subroutine(function: F) -> F:
    """A function that is compiled into the kernels that call it. To Python it stays as it is."""
    _compile_as(function, function)
    return function


def inlined(function: F) -> F:
    """A short subroutine whose code takes the place of each call, even where LLVM would not."""
    _compile_as(function, function, forceinline=True)
    return function


def _compile_as(called: Callable[..., Any], body: Callable[..., Any], **options: bool) -> None:
    overload(called, jit_options=OPTIONS | options, strict=False)(lambda *kinds: body)

"""A hash of all that a kernel's machine code is made from.

Numba's own cache looks at one source file, and so misses a change to a subroutine, a constant or a
named tuple in another. This follows the names in the code itself, wherever they lead.
"""

import functools
import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding

# Those of Numba's settings that change the code.
_SETTINGS = "BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT", "ENABLE_AVX", "CPU_NAME", "CPU_FEATURES"


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(repr((_toolchain(), _content(parts))).encode()).hexdigest()[:16]


def reached(function: FunctionType) -> list[FunctionType]:
    """A function, and all that it calls at any depth."""
    found = [function]
    for each in found:
        for value in _named(each):
            value = getattr(value, "__wrapped__", value)
            if isinstance(value, FunctionType) and value not in found:
                found.append(value)
    return found


def _content(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_content(type(value)), *map(_content, value)]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, CodeType):
        return value.co_argcount, value.co_code, value.co_names, _content(value.co_consts)
    if isinstance(value, type):
        fields = getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
        return value.__module__, value.__qualname__, fields
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, FunctionType):
        return [_own_content(each) for each in reached(value)]
    return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)


def _own_content(function: FunctionType) -> Any:
    named = [
        (each.__module__, each.__qualname__) if isinstance(each, FunctionType) else each
        for each in (function, *_named(function))
    ]
    return _content([function.__code__, function.__defaults__, named])


def _named(function: FunctionType) -> Iterator[Any]:
    """The values that a function takes from outside, also as attributes of our own modules."""
    names, spaces = list(_names(function.__code__)), [function.__globals__]
    for space in spaces:
        for value in (space[name] for name in names if name in space):
            yield value
            ours = isinstance(value, ModuleType) and value.__name__.startswith("dpcutfinder")
            if ours and not any(vars(value) is each for each in spaces):
                spaces.append(vars(value))
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    yield from vars(function).values()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@functools.cache
def _toolchain() -> Any:
    """What makes the code, and the processor that it is for."""
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
    settings = {name: getattr(numba.config, name, None) for name in _SETTINGS}
    settings["CPU_NAME"] = settings["CPU_NAME"] or binding.get_host_cpu_name()
    if settings["CPU_FEATURES"] is None:
        try:
            settings["CPU_FEATURES"] = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on every system
            settings["CPU_FEATURES"] = ""
    return versions, settings, binding.get_process_triple()

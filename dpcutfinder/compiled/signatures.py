"""The types with which runs call each kernel, so that it can be compiled before it is called.

`make signatures` records them from sample runs, and a test fails when they are out of date. They
only save time: a kernel that is not listed compiles when it is called. The list is in stages, each
with the kernels that one more kind of run adds, in the order of their first calls.
"""

import functools
import json
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from numba.core import errors, types
from numba.core.dispatcher import Dispatcher

FILE = Path(__file__).with_name("signatures.jsonl")
EVERYTHING = "everything"  # all the stages as one
# What a line may raise if its kernel has changed since it was listed.
OUTDATED = errors.NumbaError, ImportError, AttributeError, TypeError
_PACKAGE = "dpcutfinder."


class Job(NamedTuple):
    """A kernel to compile for a tuple of types."""

    kernel: Any
    signature: tuple[Any, ...]

    def is_ready(self) -> bool:
        return bool(self.kernel.is_ready(self.signature))

    def attempt(self) -> None:
        with suppress(*OUTDATED):
            self.kernel.attempt(self.signature)

    def line(self, stage: str) -> str:
        return json.dumps([stage, _name(self.kernel), *map(_describe, self.signature)]) + "\n"


def stage_of(kernel: Any) -> str | None:
    return next((stage for stage, name, *_ in _entries() if name == _name(kernel)), None)


@functools.cache
def jobs(stage: str | None) -> list[Job]:
    found = []
    for home, name, *kinds in _entries():
        if stage in (home, EVERYTHING):
            with suppress(*OUTDATED):
                job = Job(_find(name), tuple(map(_build, kinds)))
                if hasattr(job.kernel, "is_ready"):  # it is still a kernel
                    found.append(job)
    return found


def reached(kernel: Any) -> list[Any]:
    """A kernel, and all the compiled functions that it calls at any depth."""
    found = [kernel]
    for each in found:
        named = map(each.py_func.__globals__.get, each.py_func.__code__.co_names)
        found += [other for other in named if isinstance(other, Dispatcher) and other not in found]
    return found


@functools.cache
def _entries() -> list[list[Any]]:
    try:
        return [json.loads(line) for line in FILE.read_text("utf-8").splitlines()]
    except (OSError, ValueError):
        return []


def _describe(kind: Any) -> Any:
    """`"int64"`, `"int32 2 C"` for an array, a list for a tuple, `{class: fields}` if named."""
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        return {_name(kind.instance_class): [_describe(field) for field in kind]}
    if isinstance(kind, types.Tuple | types.UniTuple):
        return [_describe(item) for item in kind]
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + " readonly" * (not kind.mutable)
    return str(kind)


def _build(text: Any) -> Any:
    if isinstance(text, dict):
        ((name, fields),) = text.items()
        return types.BaseTuple.from_types([_build(field) for field in fields], _find(name))
    if isinstance(text, list):
        return types.BaseTuple.from_types([_build(item) for item in text])
    if " " in text:
        dtype, dimensions, layout, *readonly = text.split()
        return types.Array(_build(dtype), int(dimensions), layout, readonly=bool(readonly))
    return types.boolean if text == "bool" else getattr(types, text)


def _name(thing: Any) -> str:
    return f"{thing.__module__.removeprefix(_PACKAGE)}.{thing.__name__}"


def _find(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(_PACKAGE + module), attribute)

"""The types of a kernel's arguments, as JSON.

That is `"int64"` for a number, `"int32 2 C"` for an array, a list for a tuple, and
`{class: fields}` for a named one.
"""

from importlib import import_module
from typing import Any

import numpy as np

_PACKAGE = "dpcutfinder."


def describe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return f"{value.dtype} {value.ndim} {layout}" + " readonly" * (not flags.writeable)
    if isinstance(value, tuple):
        fields = [describe(field) for field in value]
        return fields if type(value) is tuple else {name_of(type(value)): fields}
    return np.dtype(type(value)).name


def example(kind: Any) -> Any:
    """A value that has this description."""
    if isinstance(kind, dict):
        ((name, fields),) = kind.items()
        return named(name)(*map(example, fields))
    if isinstance(kind, list):
        return tuple(map(example, kind))
    if " " not in kind:
        return np.dtype(kind).type(0)
    dtype, dimensions, layout, *readonly = kind.split()
    array = np.zeros((3,) * int(dimensions), dtype, "F" if layout == "F" else "C")
    array.flags.writeable = not readonly
    return array[..., ::2] if layout == "A" else array


def name_of(thing: Any) -> str:
    return f"{thing.__module__.removeprefix(_PACKAGE)}.{thing.__name__}"


def named(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(_PACKAGE + module), attribute)

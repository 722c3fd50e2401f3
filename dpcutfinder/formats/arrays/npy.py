"""NumPy's .npy files. Their bytes are taken as they lie, so nothing is unpickled."""

import io
import math
import sys
import warnings
from typing import Any

import numpy as np

from dpcutfinder.formats.text.source import fault


def parse_npy(data: bytes, source: str) -> np.ndarray[Any, Any]:
    """An array of numbers, or of records with numbers and text."""
    file, layout = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            old = layout.read_magic(file) == (1, 0)
            read = layout.read_array_header_1_0 if old else layout.read_array_header_2_0
            shape, by_columns, kind = read(file)
    except Exception:  # the header is Python's syntax, and fails in as many ways
        raise fault(source, "the header of this NumPy array is damaged") from None
    if kind.hasobject:
        raise fault(source, "this array holds pickled objects, which are unsafe to open")
    fields = [kind[name] for name in kind.names or ()]
    if not all(each.kind in "biufU" for each in fields) or (not fields and kind.kind not in "biuf"):
        raise fault(source, "this array does not hold real numbers")
    if min(shape, default=0) < 1 or math.prod(shape) * kind.itemsize != len(data) - file.tell():
        raise fault(source, "this array is empty, or not of the size that its header gives")
    if len(shape) != (1 if fields else 2) or not kind.itemsize:
        raise fault(source, f"an array of shape {shape} holds neither coordinates nor a matrix")
    array = np.frombuffer(data, kind, offset=file.tell())
    for name in kind.names or ():
        if kind[name].kind == "U":
            codes = np.frombuffer(array[name].tobytes(), f"{kind[name].byteorder}u4")
            if (codes > sys.maxunicode).any():
                raise fault(source, "the text in this array is damaged")
    return array.reshape(shape, order="F" if by_columns else "C")

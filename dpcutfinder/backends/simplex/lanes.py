"""Four vectors side by side, as the columns of one array, with an instruction for all four.

A step of the simplex method solves three systems with one matrix. Numba does not vectorise across
them by itself, so these few operations are written in LLVM's terms.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from dpcutfinder.backends.simplex.lines import Places
from dpcutfinder.compiled import instruction, subroutine
from dpcutfinder.graphs.arrays import Reals, wide

LANES = 4
ZERO = 1e-13

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _row(context: Any, builder: Any, kind: Any, array: Any, place: Any) -> Any:
    data = cgutils.create_struct_proxy(kind)(context, builder, value=array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [place])


def _in_all_lanes(builder: Any, number: Any) -> Any:
    one = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)(None))


def _takes_lanes(w: Any, *rest: Any) -> Any:
    suits = w == types.float64[:, ::1] and rest == (types.int64, types.float64) * 2
    return types.none if suits else None


def _combine_at_once(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    array, *rest = arguments
    rows = [_row(context, builder, signature.args[0], array, place) for place in rest[::2]]
    terms = [
        builder.fmul(builder.load(row, align=8), _in_all_lanes(builder, factor))
        for row, factor in zip(rows, rest[1::2], strict=True)
    ]
    builder.store(builder.fadd(*terms), rows[0], align=8)


@instruction(_takes_lanes, _combine_at_once)
def _combine(w: Reals, target: int, keep: float, source: int, times: float) -> None:
    w[target] = keep * w[target] + times * w[source]


@subroutine
def is_zero(w: Reals, p: int) -> bool:
    return abs(w[p, 0]) + abs(w[p, 1]) + abs(w[p, 2]) <= ZERO


@subroutine
def scale(w: Reals, p: int, factor: float) -> None:
    _combine(w, wide(p), factor, wide(p), 0.0)


@subroutine
def scatter(
    w: Reals, p: int, index: Places, value: Reals, first: np.uint32, last: np.uint32
) -> None:
    """Take multiples of the row `p` from other rows."""
    for k in range(first, last):
        _combine(w, wide(index[k]), 1.0, wide(p), -value[k])


@subroutine
def gather(
    w: Reals, p: int, index: Places, value: Reals, first: np.uint32, last: np.uint32
) -> None:
    """Make the row `p` a combination of other rows."""
    a = b = c = 0.0
    for k in range(first, last):
        a += value[k] * w[index[k], 0]
        b += value[k] * w[index[k], 1]
        c += value[k] * w[index[k], 2]
    w[p, 0], w[p, 1], w[p, 2] = a, b, c

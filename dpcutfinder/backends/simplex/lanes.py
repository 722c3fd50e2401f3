"""Four vectors side by side, as the columns of one array, with an instruction for all four.

A step of the simplex method solves three systems with one matrix. Numba does not vectorise across
them by itself, so these few operations are written in LLVM's terms.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from dpcutfinder.backends.simplex.lines import Lines
from dpcutfinder.compiled import instruction
from dpcutfinder.graphs.arrays import Reals

LANES = 4
COLUMN, RHO, FLIPPED = range(3)  # the entering column, a row of the inverse, the columns that flip
# A line of the factors is padded with zeros to so many entries, or a multiple. Most lines then
# take one pass of a loop, and the processor foresees that.
CHUNK = 4

_VECTOR, _WORD = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(64)


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return cgutils.create_struct_proxy(kind)(context, builder, value=array).data


def _rows(context: Any, builder: Any, kind: Any, w: Any) -> Any:
    return builder.bitcast(_data(context, builder, kind, w), _VECTOR.as_pointer())


def _load(builder: Any, data: Any, place: Any) -> Any:
    item = builder.load(builder.gep(data, [place]), align=4)
    return builder.zext(item, _WORD) if isinstance(item.type, ir.IntType) else item


def _times(builder: Any, vector: Any, number: Any) -> Any:
    one = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    everywhere = ir.VectorType(ir.IntType(32), LANES)(None)
    return builder.fmul(vector, builder.shuffle_vector(one, one, everywhere))


def _takes(*kinds: Any) -> Any:
    return lambda w, *rest: (
        types.none if w == types.float64[:, ::1] and rest[-len(kinds) :] == kinds else None
    )


def _combine_at_once(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    w, target, keep, source, times = arguments
    rows = _rows(context, builder, signature.args[0], w)
    terms = [
        _times(builder, _load(builder, rows, place), factor)
        for place, factor in ((target, keep), (source, times))
    ]
    builder.store(builder.fadd(*terms), builder.gep(rows, [target]), align=8)


@instruction(_takes(*(types.int64, types.float64) * 2), _combine_at_once)
def combine(w: Reals, target: int, keep: float, source: int, times: float) -> None:
    w[target] = keep * w[target] + times * w[source]


def _substitute_at_once(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    w, lines, line, p, factor = arguments
    rows = _rows(context, builder, signature.args[0], w)
    start, index, value = (
        _data(context, builder, kind, builder.extract_value(lines, place))
        for place, kind in enumerate(signature.args[1])
    )
    first, last = (_load(builder, start, builder.add(line, _WORD(k))) for k in (0, 1))
    own, before, loop = _load(builder, rows, p), builder.block, builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    k, total = builder.phi(_WORD), builder.phi(_VECTOR)
    places = [builder.add(k, _WORD(i)) for i in range(CHUNK)]
    a, b, c, d = (
        _times(builder, _load(builder, rows, _load(builder, index, i)), _load(builder, value, i))
        for i in places
    )
    rest = builder.fsub(total, builder.fadd(builder.fadd(a, b), builder.fadd(c, d)))
    following, after = builder.add(k, _WORD(CHUNK)), builder.append_basic_block()
    for phi, at_first, later in ((k, first, following), (total, own, rest)):
        phi.add_incoming(at_first, before)
        phi.add_incoming(later, loop)
    builder.cbranch(builder.icmp_unsigned("<", following, last), loop, after)
    builder.position_at_end(after)
    builder.store(_times(builder, rest, factor), builder.gep(rows, [p]), align=8)


@instruction(_takes(types.int64, types.int64, types.float64), _substitute_at_once)
def substitute(w: Reals, lines: Lines, line: int, p: int, factor: float) -> None:
    """Take a padded line's combination of rows from the row `p`, and multiply what is left."""
    start, index, value = lines
    rest = w[p]
    for k in range(start[line], start[line + 1], CHUNK):
        a, b, c, d = w[index[k : k + CHUNK]] * value[k : k + CHUNK, None]
        rest = rest - ((a + b) + (c + d))
    w[p] = rest * factor

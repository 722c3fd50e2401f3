"""Functions that compiled code has in LLVM's terms, and plain Python as they are written."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")


def instruction(result: Callable[..., Any], generate: Callable[..., Any]) -> Callable[[F], F]:
    """`result` gives the result's type from the arguments', or None to refuse them.

    `generate` writes the code in place of each call, as that of an intrinsic does.
    """

    def decorate(function: F) -> F:
        typer = functools.wraps(function)(lambda *kinds: result(*kinds))
        type_callable(function)(lambda context: typer)
        lower_builtin(function, types.VarArg(types.Any))(generate)
        vars(function).update(result=result, generate=generate)  # for its fingerprint
        return function

    return decorate


def _without_owners(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        copy = cgutils.alloca_once_value(builder, value)
        array = cgutils.create_struct_proxy(kind)(context, builder, ref=copy)
        array.meminfo = array.meminfo.type(None)
        return builder.load(copy)
    fields: Any = kind if isinstance(kind, types.BaseTuple) else ()
    for place, field in enumerate(fields):
        item = _without_owners(context, builder, field, builder.extract_value(value, place))
        value = builder.insert_value(value, item, place)
    return value


def _borrow(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _without_owners(context, builder, signature.args[0], arguments[0])


@instruction(lambda kind: kind, _borrow)
def borrowed(arguments: T) -> T:
    """The same arrays, or tuples of them, with no count of references kept.

    Numba counts one to every array of every argument at every call, which can cost more than a
    short subroutine's work. Borrow only arguments, which the caller keeps alive, and return none.
    """
    return arguments


def _count_trailing(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], ir.IntType(1)(0))


@instruction(lambda bits: bits, _count_trailing)
def trailing_zeros(bits: int) -> int:
    """The place of the lowest bit that is set."""
    return (int(bits) & -int(bits)).bit_length() - 1

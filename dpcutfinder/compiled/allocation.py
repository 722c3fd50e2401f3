"""`np.empty` and `np.zeros`, written in place. Numba would compile them for each type anew."""

from typing import Any

import numpy as np
from numba.core import cgutils, ir, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.core.typing.npydecl import parse_dtype, parse_shape
from numba.extending import lower_builtin, type_callable


def _stand_in(cleared: bool) -> Any:
    def allocate(shape: Any, dtype: Any = None) -> Any:
        raise NotImplementedError("only compiled code calls this")

    def typer(shape: Any, dtype: Any = None) -> Any:
        kind, dimensions = parse_dtype(dtype) if dtype else types.float64, parse_shape(shape)
        return None if None in (kind, dimensions) else types.Array(kind, dimensions, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from numba.np.arrayobj import _empty_nd_impl, _parse_empty_args  # slow to import

        kind, shape = _parse_empty_args(context, builder, signature, arguments)
        array = _empty_nd_impl(context, builder, kind, shape)
        if cleared:
            cgutils.memset(builder, array.data, builder.mul(array.itemsize, array.nitems), 0)
        return array._getvalue()

    type_callable(allocate)(lambda context: typer)
    lower_builtin(allocate, types.VarArg(types.Any))(generate)
    return allocate


_STAND_INS = {"empty": _stand_in(cleared=False), "zeros": _stand_in(cleared=True)}


@register_pass(mutates_CFG=False, analysis_only=False)
class AllocationPass(FunctionPass):
    _name = "dpcutfinder_allocation"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            for step in block.find_insts(ir.Assign):
                value = step.value
                if getattr(value, "op", None) == "getattr" and value.attr in _STAND_INS:
                    owner = guard(get_definition, code, value.value)
                    if isinstance(owner, ir.Global) and owner.value is np:
                        step.value = ir.Global(value.attr, _STAND_INS[value.attr], step.loc)
        code._definitions = build_definitions(code.blocks)
        return True

"""Numba's compiler, less the work that our kernels do not gain from. Other code is not affected."""

import inspect
import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from dpcutfinder.compiled.allocation import AllocationPass
from dpcutfinder.compiled.lowering import LoweringPass

KERNEL = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
SUBROUTINE = KERNEL | {"no_cpython_wrapper": True, "_nrt": False}

_WRAPPER, _ENVIRONMENT = "_ZN7cpython", "_ZN08NumbaEnv"  # how Numba's names for them begin
_OPERATORS = {value for value in vars(operator).values() if isinstance(value, type(len))}
_REMEMBERED = _OPERATORS | {abs, bool, int, len, max, min, range}
_PLAIN = (types.Number, types.Boolean, types.Array, types.BaseTuple)
_resolved: dict[Any, Any] = {}  # the signature of a call, by its operands' types


class _KernelCode(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """The wrapper that unpacks Python's arguments is long, and runs only once in a call."""
        for function in module.functions:
            if function.name.startswith(_WRAPPER):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Numba would build a pipeline even for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _SubroutineCode(_KernelCode):
    """Each kernel optimises its own copy of a subroutine, so the original needs no machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Emit only the variables in which Numba goes on to store the function's environment."""
        shell = self._codegen._create_empty_module(self.name)
        for variable in self._final_module.global_variables:
            if variable.name.startswith(_ENVIRONMENT):
                copy = ir.GlobalVariable(shell, cgutils.voidptr_t, variable.name)
                copy.linkage, copy.initializer = "common", cgutils.voidptr_t(None)
        self._codegen._add_module(binding.parse_assembly(str(shell)))
        self._finalized = True


class KernelCompiler(Compiler):
    _code = _KernelCode

    def define_pipelines(self) -> Any:
        """Leave out the search for array expressions, and for closures where there are none."""
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(AllocationPass, untyped_passes.IRProcessing)
        skipped: list[Any] = [typed_passes.NopythonRewrites]
        if not any(map(inspect.iscode, self.state.func_id.code.co_consts)):
            skipped.append(untyped_passes.InlineClosureLikes)
        pipeline.passes = [
            (LoweringPass if step is typed_passes.NativeLowering else step, text)
            for step, text in pipeline.passes
            if step not in skipped
        ]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self._code(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with _remembering_calls():
            return super().compile_extra(function)


class SubroutineCompiler(KernelCompiler):
    _code = _SubroutineCode


@contextmanager
def _remembering_calls() -> Iterator[None]:
    """Numba tries dozens of templates anew each time that it meets `a[i]`, `+` or `len`.

    It holds its lock meanwhile, so nobody else's code is compiled with this.
    """
    outermost = "get_call_type" not in vars(types.Function)
    types.Function.get_call_type = _recall  # type: ignore[method-assign,assignment]
    try:
        yield
    finally:
        if outermost:
            del types.Function.get_call_type


def _recall(function: Any, context: Any, operands: Any, keywords: Any) -> Any:
    resolve = super(types.Function, function).get_call_type
    plain = all(isinstance(kind, _PLAIN) for kind in operands)
    if keywords or not plain or function.typing_key not in _REMEMBERED:
        return resolve(context, operands, keywords)
    key = function, *operands
    if key not in _resolved:
        _resolved[key] = resolve(context, operands, keywords)
    return _resolved[key]

"""Numba's compiler, less the work that our kernels do not gain from. Other code is not affected."""

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

KERNEL = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
SUBROUTINE = KERNEL | {"no_cpython_wrapper": True, "_nrt": False}

_WRAPPER, _ENVIRONMENT = "_ZN7cpython", "_ZN08NumbaEnv"  # how Numba's names for them begin
_OPERATORS = {value for value in vars(operator).values() if isinstance(value, type(len))}
_PLAIN = (types.Number, types.Boolean, types.Array, types.BaseTuple)
_resolved: dict[Any, Any] = {}  # the signature of an operator, by its operands' types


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

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self._code(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with _remembering_operators(self.state.typingctx):
            return super().compile_extra(function)


class SubroutineCompiler(KernelCompiler):
    _code = _SubroutineCode


@contextmanager
def _remembering_operators(context: Any) -> Iterator[None]:
    """Numba tries dozens of templates anew for each `a[i]` and each `+` that it types."""
    if "resolve_function_type" in vars(context):  # a caller is being compiled
        yield
        return
    resolve = context.resolve_function_type

    def recall(function: Any, operands: Any, keywords: Any) -> Any:
        name = function.typing_key if isinstance(function, types.Function) else function
        if name not in _OPERATORS or not all(isinstance(kind, _PLAIN) for kind in operands):
            return resolve(function, operands, keywords)
        key = function, *operands
        if key not in _resolved:
            _resolved[key] = resolve(function, operands, keywords)
        return _resolved[key]

    context.resolve_function_type = recall
    try:
        yield
    finally:
        del context.resolve_function_type

"""From typed Python to LLVM, with fewer instructions for LLVM to optimise away again.

Compiling takes time in proportion to them. The code means just what Numba's would.
"""

from typing import Any

from numba.core import cgutils, ir, types
from numba.core.compiler_machinery import register_pass
from numba.core.ir_utils import get_definition, guard
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Lowering(Lower):
    def pre_lower(self) -> None:
        """A variable that holds no counted reference needs no clearing after its last use."""
        super().pre_lower()
        for block in self.blocks.values():
            block.body = [
                step
                for step in block.body
                if not isinstance(step, ir.Del) or self._is_counted(self.typeof(step.value))
            ]

    def _is_counted(self, kind: Any) -> bool:
        model = self.context.data_model_manager[kind]
        return bool(self.context.enable_nrt and model.contains_nrt_meminfo())

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        """To count the turns of a loop in steps of 1 takes no division."""
        if expr.op != "getiter" or not self._is_range_by_1(expr.value):
            return super().lower_expr(resty, expr)
        builder = self.builder
        start, stop, step = cgutils.unpack_tuple(builder, self.loadvar(expr.value.name))
        turns, none = builder.sub(stop, start), step.type(0)
        turns = builder.select(builder.icmp_signed(">", turns, none), turns, none)
        left = cgutils.alloca_once_value(builder, turns)
        fields = cgutils.alloca_once_value(builder, start), stop, step, left
        return cgutils.make_anonymous_struct(builder, fields)

    def _is_range_by_1(self, variable: Any) -> bool:
        call = guard(get_definition, self.func_ir, variable)
        if getattr(call, "op", None) != "call" or call.vararg or len(call.args) > 2:
            return False
        return getattr(self.typeof(call.func.name), "typing_key", None) is range

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._element(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        kind = self.typeof(value.name)
        item = self.context.unpack_value(self.builder, kind.dtype, pointer)
        return self.context.cast(self.builder, item, kind.dtype, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        if (pointer := self._element(target, index)) is None:
            return super().lower_setitem(target, index, value, signature)
        kind = self.typeof(target.name)
        item = self._cast_var(value, signature.args[2])
        item = self.context.cast(self.builder, item, signature.args[2], kind.dtype)
        return self.context.pack_value(self.builder, kind.dtype, item, pointer)

    def _element(self, array: Any, index: Any) -> Any:
        """Its address, if the array is plain and each axis has an integer; else None."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        several = isinstance(index_kind, types.Tuple | types.UniTuple)
        kinds = list(index_kind) if several else [index_kind]
        if (
            type(kind) is not types.Array
            or (kind.layout, kind.ndim, kind.aligned) != ("C", len(kinds), True)
            or not isinstance(kind.dtype, types.Number | types.Boolean)
            or not all(isinstance(each, types.Integer) for each in kinds)
            or self.context.enable_boundscheck
        ):
            return None
        builder, field = self.builder, self.context.data_model_manager[kind].get_field_position
        struct, indices = self.loadvar(array.name), self.loadvar(index.name)
        offset = None
        for axis, each in enumerate(kinds):
            place = builder.extract_value(indices, axis) if several else indices
            place = self.context.cast(builder, place, each, types.intp)
            size = builder.extract_value(struct, [field("shape"), axis])
            if each.signed:
                from_end = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(from_end, builder.add(place, size), place)
            offset = builder.add(builder.mul(offset, size), place) if axis else place
        return builder.gep(builder.extract_value(struct, field("data")), [offset])


@register_pass(mutates_CFG=True, analysis_only=False)
class LoweringPass(NativeLowering):
    _name = "dpcutfinder_lowering"
    lowering_class = _Lowering

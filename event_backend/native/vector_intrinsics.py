"""The compiled forms of the functions in `vectors`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from event_backend.native import vectors
from event_backend.native.intrinsics import Flat, address_in

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class VectorType(types.Type):
    """The Numba type of a vector."""

    def __init__(self, dtype: types.Type, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def in_every_lane(builder: Any, value: Any, width: int) -> Any:
    """Make a vector of a number. A vector stays as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.VectorType(value.type, width)(ir.Undefined)
    first = builder.insert_element(empty, value, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, width)(None))


def bits_of(builder: Any, flags: Any) -> Any:
    """Turn the result of a comparison into a set of lanes."""
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _INT64)


def flags_of(builder: Any, bits: Any, width: int) -> Any:
    """Undo `bits_of`."""
    flags = ir.VectorType(ir.IntType(1), width)
    return builder.bitcast(builder.trunc(bits, ir.IntType(width)), flags)


def _as(kind: VectorType, context: Any, builder: Any, given: types.Type, value: Any) -> Any:
    if not isinstance(given, VectorType):
        value = context.cast(builder, value, given, kind.dtype)
    return in_every_lane(builder, value, kind.width)


def _pointer(kind: VectorType, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if context.enable_boundscheck:
        last = builder.add(arguments[1], _INT64(kind.width - 1))
        address_in(context, builder, signature, [arguments[0], last])
    first = address_in(context, builder, signature, arguments)
    return builder.bitcast(first, context.get_value_type(kind).as_pointer())


def _load(typing: Any, array: Flat, start: Any, width: Any) -> tuple:
    kind = VectorType(array.dtype, width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(kind, context, builder, signature, arguments), align=1)

    return kind(array, types.int64, width), generate


def _store(typing: Any, array: Flat, start: Any, vector: VectorType) -> tuple | None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(vector, context, builder, signature, arguments), 1)
        return context.get_dummy_value()

    is_alike = array.dtype == vector.dtype
    return (types.void(array, types.int64, vector), generate) if is_alike else None


def _filled(typing: Any, value: Any, kind: Any, width: Any) -> tuple:
    vector = VectorType(kind.instance_type, width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as(vector, context, builder, value, arguments[0])

    return vector(value, kind, width), generate


def _widened(typing: Any, vector: VectorType, kind: Any) -> tuple:
    wide = VectorType(kind.instance_type, vector.width)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convert = builder.sitofp if wide.dtype == types.float64 else builder.sext
        return convert(arguments[0], context.get_value_type(wide))

    return wide(vector, kind), generate


def _magnitude(typing: Any, vector: VectorType) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = arguments[0].type, f"llvm.fabs.v{vector.width}f64"
        fabs = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
        return builder.call(fabs, arguments)

    return vector(vector), generate


def _where(typing: Any, lanes: Any, inside: VectorType, outside: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rest = _as(inside, context, builder, outside, arguments[2])
        return builder.select(flags_of(builder, arguments[0], inside.width), arguments[1], rest)

    return inside(types.int64, inside, outside), generate


def _reaching(typing: Any, vector: VectorType, level: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compare = builder.fcmp_ordered if vector.dtype == types.float64 else builder.icmp_signed
        levels = _as(vector, context, builder, level, arguments[1])
        return bits_of(builder, compare(">=", arguments[0], levels))

    return types.int64(vector, level), generate


def _lowest_bit(typing: Any, bits: Any) -> tuple:
    return types.int64(types.int64), lambda _, b, __, given: b.cttz(given[0], cgutils.true_bit)


def _count_bits(typing: Any, bits: Any) -> tuple:
    return types.int64(types.int64), lambda _, builder, __, given: builder.ctpop(given[0])


def _define_operator(symbol: Callable, on_floats: Callable, on_integers: Callable) -> None:
    def result(a: types.Type, b: types.Type) -> VectorType | None:
        return a if isinstance(a, VectorType) and (a == b or isinstance(b, types.Number)) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, other = signature.args
        emit = on_floats if kind.dtype == types.float64 else on_integers
        return emit(builder, arguments[0], _as(kind, context, builder, other, arguments[1]))

    type_callable(symbol)(lambda typing: result)
    for other in VectorType, types.Number:
        lower_builtin(symbol, VectorType, other)(generate)


_define_operator(operator.add, ir.IRBuilder.fadd, ir.IRBuilder.add)
_define_operator(operator.sub, ir.IRBuilder.fsub, ir.IRBuilder.sub)
_define_operator(operator.mul, ir.IRBuilder.fmul, ir.IRBuilder.mul)

_FORMS = _load, _store, _filled, _widened, _magnitude, _where, _reaching, _lowest_bit, _count_bits
VECTOR_FORMS: dict[Callable, Any] = {
    getattr(vectors, form.__name__[1:]): extending.intrinsic(prefer_literal=True)(form)
    for form in _FORMS
}

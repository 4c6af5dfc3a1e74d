"""Pointers, and vectors of eight doubles, for Numba.

Numba's own vectoriser spends longer on checks and remainders than on an ensemble of 50 neurons.
LLVM maps these vectors onto whatever registers the processor has. Arithmetic takes vectors and
floats alike. A comparison gives a byte with a bit for each lane. Unlike `native.vectors`, these may
fuse a product with a sum, and so Python cannot run them to the same bits.
"""

import functools
import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from event_backend.clocked.kernels import LANES
from event_backend.native.vector_intrinsics import bits_of, flags_of, in_every_lane

Pointer = Any
Vector = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)
_INT32 = ir.IntType(32)
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="ClockedVector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


_VECTOR = _VectorType()


def _primitive(result: Any) -> Callable[[Callable], Any]:
    """Turn ``emit(builder, *operands)``, which writes LLVM, into a function for kernels.

    ``result`` is the Numba type that it returns; None stands for that of its first operand.
    """

    def define(emit: Callable) -> Any:
        @functools.wraps(emit)
        def typed(context: Any, *given: Any) -> Any:
            given = tuple(types.int64 if isinstance(t, types.Integer) else t for t in given)
            signature = (result or given[0])(*given)
            return signature, lambda _, builder, __, operands: emit(builder, *operands)

        typed.__signature__ = inspect.signature(emit)  # type: ignore[attr-defined]
        return intrinsic(typed)

    return define


_spread = functools.partial(in_every_lane, width=LANES)


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _address(builder: Any, start: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(start, [index]), _DOUBLES.as_pointer())


@_primitive(types.CPointer(types.float64))
def place(builder: Any, address: int) -> Pointer:
    """A pointer to the byte at ``address``."""
    return builder.inttoptr(address, ir.DoubleType().as_pointer())


@_primitive(None)
def at(builder: Any, start: Pointer, index: int) -> Pointer:
    """A pointer to ``start[index]``."""
    return builder.gep(start, [index])


@_primitive(types.CPointer(types.uint8))
def as_bytes(builder: Any, start: Pointer) -> Pointer:
    """The same place, read as bytes."""
    return builder.bitcast(start, ir.IntType(8).as_pointer())


@_primitive(types.CPointer(types.int32))
def as_indices(builder: Any, start: Pointer) -> Pointer:
    """The same place, read as 32-bit integers."""
    return builder.bitcast(start, _INT32.as_pointer())


@_primitive(types.CPointer(types.int64))
def as_words(builder: Any, start: Pointer) -> Pointer:
    """The same place, read as 64-bit integers."""
    return builder.bitcast(start, ir.IntType(64).as_pointer())


@_primitive(_VECTOR)
def spread(builder: Any, value: float) -> Vector:
    """``value`` in every lane."""
    return _spread(builder, value)


@_primitive(_VECTOR)
def load(builder: Any, start: Pointer, index: int) -> Vector:
    """The eight values from ``start[index]`` on."""
    return builder.load(_address(builder, start, index), align=8)


@_primitive(types.void)
def store(builder: Any, start: Pointer, index: int, vector: Vector) -> None:
    """Write eight values from ``start[index]`` on."""
    builder.store(vector, _address(builder, start, index), align=8)


@_primitive(types.void)
def fetch(builder: Any, start: Pointer, index: int) -> None:
    """Have ``start[index]`` brought into the cache. It may lie past the end of an array."""
    address = builder.bitcast(builder.gep(start, [index]), cgutils.voidptr_t)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT32(0), _INT32(3), _INT32(1))


@_primitive(_VECTOR)
def where(builder: Any, bits: int, if_set: Vector, if_clear: Vector) -> Vector:
    """Choose lane by lane."""
    choices = _spread(builder, if_set), _spread(builder, if_clear)
    return builder.select(flags_of(builder, bits, LANES), *choices)


@_primitive(_VECTOR)
def at_least(builder: Any, vector: Vector, floor: Vector) -> Vector:
    """The greater in each lane. A NaN in ``vector`` stays."""
    floor = _spread(builder, floor)
    return builder.select(builder.fcmp_ordered(">", floor, vector), floor, vector)


@_primitive(_VECTOR)
def at_most(builder: Any, vector: Vector, ceiling: Vector) -> Vector:
    """The lesser in each lane. A NaN in ``vector`` stays."""
    ceiling = _spread(builder, ceiling)
    return builder.select(builder.fcmp_ordered("<", ceiling, vector), ceiling, vector)


@_primitive(_VECTOR)
def magnitude(builder: Any, vector: Vector) -> Vector:
    """The absolute value of each lane."""
    return _call(builder, f"llvm.fabs.v{LANES}f64", _DOUBLES, vector)


@_primitive(_VECTOR)
def nearest(builder: Any, vector: Vector) -> Vector:
    """The nearest whole number in each lane."""
    return _call(builder, f"llvm.rint.v{LANES}f64", _DOUBLES, vector)


@_primitive(_VECTOR)
def power_of_two(builder: Any, whole_numbers: Vector) -> Vector:
    """``2 ** n`` in each lane."""
    # The sum has n + bias in its lowest bits.
    biased = builder.fadd(whole_numbers, _DOUBLES(2.0**_MANTISSA_BITS + _EXPONENT_BIAS))
    bits = builder.shl(builder.bitcast(biased, _WORDS), _WORDS(_MANTISSA_BITS))
    return builder.bitcast(bits, _DOUBLES)


@_primitive(_VECTOR)
def exponent(builder: Any, positive: Vector) -> Vector:
    """``floor(log2(x))`` in each lane."""
    biased = builder.lshr(builder.bitcast(positive, _WORDS), _WORDS(_MANTISSA_BITS))
    return builder.sitofp(builder.sub(biased, _WORDS(_EXPONENT_BIAS)), _DOUBLES)


def _folded(builder: Any, vector: Vector, join: Callable) -> Any:
    width = LANES
    while width > 1:
        width //= 2
        halves = (list(range(first, first + width)) for first in (0, width))
        picks = (ir.VectorType(_INT32, width)(half) for half in halves)
        vector = join(*(builder.shuffle_vector(vector, vector, pick) for pick in picks))
    return builder.extract_element(vector, _INT32(0))


@_primitive(types.float64)
def total(builder: Any, vector: Vector) -> float:
    """The sum of the lanes."""
    return _folded(builder, vector, builder.fadd)


@_primitive(types.float64)
def greatest(builder: Any, vector: Vector) -> float:
    """The greatest of the lanes."""
    return _folded(
        builder, vector, lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
    )


@_primitive(types.int64)
def lowest_bit(builder: Any, word: int) -> int:
    """The position of the lowest bit that is set."""
    return builder.cttz(word, cgutils.true_bit)


def _define_operator(symbol: Callable, result: Any, emit: Callable) -> None:
    pairs = [(_VECTOR, _VECTOR), (_VECTOR, types.float64), (types.float64, _VECTOR)]
    type_callable(symbol)(lambda context: lambda a, b: result if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(symbol, *pair)(
            lambda _, builder, __, operands: emit(builder, *(_spread(builder, x) for x in operands))
        )


def _greater(builder: Any, a: Vector, b: Vector) -> Any:
    return bits_of(builder, builder.fcmp_ordered(">", a, b))


_define_operator(operator.gt, types.int64, _greater)
_define_operator(operator.lt, types.int64, lambda builder, a, b: _greater(builder, b, a))
for _symbol, _method in [
    (operator.add, ir.IRBuilder.fadd),
    (operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
]:
    # "contract" lets a product and a sum become one instruction.
    _define_operator(_symbol, _VECTOR, functools.partial(_method, flags=("contract",)))

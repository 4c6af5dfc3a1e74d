"""The compiled forms of arrays, and of the functions in `marks`.

Numba passes an array as seven words and checks each index for a negative value. That adds up, with
thirty arrays handed from kernel to kernel and a few sums for each event. So kernels see `Flat`.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from event_backend.native import marks

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
intrinsic: Any = extending.intrinsic  # its annotation counts the typing context as an argument


class Flat(types.Type):
    """The Numba type of a 1-D array: an address and a length."""

    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"Flat({dtype})")


@register_model(Flat)
class _FlatModel(models.StructModel):
    def __init__(self, manager: Any, flat: Flat) -> None:
        members = [("data", types.CPointer(flat.dtype)), ("size", types.intp)]
        super().__init__(manager, flat, members)


extending.make_attribute_wrapper(Flat, "data", "data")


def address_in(
    context: Any, builder: Any, signature: Any, arguments: Any, check: bool = True
) -> Any:
    """Return the address of the element that the first two arguments name."""
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if check and context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(arguments[0], 1))
    return builder.gep(builder.extract_value(arguments[0], 0), [index], inbounds=check)


@type_callable(len)
def _type_length(typing: Any) -> Callable:
    return lambda view: types.intp if isinstance(view, Flat) else None


@type_callable(operator.getitem)
def _type_read(typing: Any) -> Callable:
    return lambda view, index: view.dtype if isinstance(view, Flat) else None


@type_callable(operator.setitem)
def _type_write(typing: Any) -> Callable:
    return lambda view, index, value: types.void if isinstance(view, Flat) else None


@lower_builtin(len, Flat)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@lower_builtin(operator.getitem, Flat, types.Integer)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    place = address_in(context, builder, signature, arguments)
    return context.unpack_value(builder, signature.args[0].dtype, place)


@lower_builtin(operator.setitem, Flat, types.Integer, types.Any)
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, _, given = signature.args
    value = context.cast(builder, arguments[2], given, view.dtype)
    context.pack_value(
        builder, view.dtype, value, address_in(context, builder, signature, arguments)
    )
    return context.get_dummy_value()


def _prefetch(typing: Any, array: Flat, index: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = address_in(context, builder, signature, arguments, check=False)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_close, is_data = _INT32(0), _INT32(3), _INT32(1)
        address = builder.bitcast(place, cgutils.voidptr_t)
        builder.call(hint, [address, for_reading, keep_close, is_data])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


def _piece(typing: Any, array: Flat, index: Any, count: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = cgutils.create_struct_proxy(array)(context, builder, arguments[0])
        view.size = builder.udiv(view.size, arguments[2])
        view.data = builder.gep(view.data, [builder.mul(view.size, arguments[1])])
        return view._getvalue()

    return array(array, types.intp, types.intp), generate


def _read_shared(typing: Any, array: Flat, index: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(address_in(context, builder, signature, arguments), "acquire", 8)

    return types.int64(array, types.intp), generate


def _write_shared(typing: Any, array: Flat, index: Any, value: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = address_in(context, builder, signature, arguments)
        builder.store_atomic(arguments[2], place, "release", 8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.int64), generate


def _call_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, *given = arguments
    if isinstance(signature.args[-1], Flat):
        given[-1] = builder.extract_value(given[-1], 0)
    kind = ir.FunctionType(ir.VoidType(), [value.type for value in given])
    builder.call(builder.inttoptr(address, kind.as_pointer()), given)
    return context.get_dummy_value()


def _call_with_int(typing: Any, address: Any, value: Any) -> tuple:
    return types.void(types.int64, types.int32), _call_address


def _call_python(typing: Any, address: Any, index: Any, time: Any, order: Any, out: Flat) -> tuple:
    return types.void(types.int64, types.int64, types.float64, types.int64, out), _call_address


COMPILED_FORMS: dict[Callable, Any] = {
    marks.prefetch: intrinsic(_prefetch),
    marks.piece: intrinsic(_piece),
    marks.read_shared: intrinsic(_read_shared),
    marks.write_shared: intrinsic(_write_shared),
    marks.call_with_int: intrinsic(_call_with_int),
    marks.call_python: intrinsic(_call_python),
}


def unpacker(kinds: types.BaseTuple) -> Any:
    """Make the function that reads arguments of these types from a `library.Call`'s words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def words() -> Iterator[Any]:
            for place in range(1, 2**16):
                yield builder.load(builder.gep(arguments[0], [_INT64(place)]))

        def read(kind: Any, source: Iterator[Any]) -> Any:
            if isinstance(kind, types.Tuple | types.UniTuple | types.NamedTuple):
                parts = [read(part, source) for part in kind.types]
                return context.make_tuple(builder, kind, parts)
            if not isinstance(kind, Flat):
                return builder.bitcast(next(source), context.get_value_type(kind))
            view = cgutils.create_struct_proxy(kind)(context, builder)
            view.data = builder.inttoptr(next(source), view.data.type)
            view.size = next(source)
            return view._getvalue()

        return read(kinds, words())

    return intrinsic(lambda typing, words: (kinds(words), generate))

"""A lean view of a 1-D array for Numba: an address and a length, indexed from 0 up.

Numba passes an array as seven words and checks each index for a negative value. That adds up,
with thirty arrays handed from kernel to kernel and only a few sums for each event.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

from event_backend.jit import intrinsic


class Flat(types.Type):
    """The Numba type of the view."""

    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"Flat({dtype})")


@register_model(Flat)
class _FlatModel(models.StructModel):
    def __init__(self, manager: Any, flat: Flat) -> None:
        members = [("data", types.CPointer(flat.dtype)), ("size", types.intp)]
        super().__init__(manager, flat, members)


make_attribute_wrapper(Flat, "size", "size")
make_attribute_wrapper(Flat, "data", "data")


@intrinsic
def flattened(typing: Any, arrays: Any) -> Any:
    """The same named tuple, with a view in the place of each contiguous array."""
    views = [Flat(array.dtype) for array in arrays]
    result = types.BaseTuple.from_types(views, arrays.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = []
        for position, (kind, flat) in enumerate(zip(arrays, views, strict=True)):
            given = builder.extract_value(arguments[0], position)
            array = context.make_array(kind)(context, builder, given)
            view = cgutils.create_struct_proxy(flat)(context, builder)
            view.data, view.size = array.data, array.nitems
            values.append(view._getvalue())
        return context.make_tuple(builder, result, values)

    return result(arrays), generate


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.extract_value(arguments[0], 0), [index], inbounds=True)


@type_callable(operator.getitem)
def _type_read(typing: Any) -> Any:
    return lambda view, index: view.dtype if isinstance(view, Flat) else None


@type_callable(operator.setitem)
def _type_write(typing: Any) -> Any:
    return lambda view, index, value: types.void if isinstance(view, Flat) else None


@lower_builtin(operator.getitem, Flat, types.Integer)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    place = _place(context, builder, signature, arguments)
    return context.unpack_value(builder, signature.args[0].dtype, place)


@lower_builtin(operator.setitem, Flat, types.Integer, types.Any)
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, _, given = signature.args
    value = context.cast(builder, arguments[2], given, view.dtype)
    context.pack_value(builder, view.dtype, value, _place(context, builder, signature, arguments))
    return context.get_dummy_value()

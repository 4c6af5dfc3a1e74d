"""How this engine's functions are compiled. None allocates, so none counts references."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from event_backend.jit import kernel

_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def entry(function: Callable) -> Any:
    """A kernel that Python calls."""
    return kernel(function, _nrt=False, no_cfunc_wrapper=True)


def inner(function: Callable) -> Any:
    """A kernel that only other kernels may call."""
    return kernel(function, **_INNER)


def inlined(function: Callable) -> Any:
    """An inner kernel on the hot path, where passing its arrays would cost more than its work."""
    return kernel(function, forceinline=True, **_INNER)


@intrinsic
def call_address(context: Any, address: Any, neuron: Any, time: Any, order: Any, out: Any) -> Any:
    """Call a C function of (int64, double, int64, address). The caller can still be cached."""
    whole, real = types.int64, types.float64

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments[1:]])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])
        return context.get_dummy_value()

    return types.void(whole, whole, real, whole, whole), generate

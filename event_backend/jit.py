"""How the engines' kernels are compiled."""

import functools
import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils


def kernel(function: Callable | None = None, **options: Any) -> Any:
    """`numba.njit`, cached on disk, with NumPy's rules for division by zero."""
    if function is None:
        return functools.partial(kernel, **options)
    _drop_stale_cache(Path(inspect.getfile(function)).parent)
    options = {"error_model": "numpy", "nogil": True, **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is nowhere to write a cache
        return numba.njit(**options)(function)


def intrinsic(function: Callable) -> Any:
    """Numba's ``intrinsic``, whose own annotation counts the typing context as an argument."""
    return numba.extending.intrinsic(function)


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """A hint that ``array[index]`` will be used. It changes nothing, and cannot fault."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = cgutils.create_struct_proxy(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_close, is_data = word(0), word(3), word(1)
        builder.call(hint, [address, for_reading, keep_close, is_data])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


@functools.cache
def _drop_stale_cache(folder: Path) -> None:
    """Numba notices a change in a kernel's own file, but not in the files of those it calls."""
    with suppress(OSError):
        changed = max(source.stat().st_mtime for source in folder.glob("*.py"))
        for index in folder.glob("__pycache__/*.nbi"):
            if index.stat().st_mtime < changed:
                index.unlink()

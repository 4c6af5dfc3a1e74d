"""What a kernel may use besides arithmetic. It takes numbers, 1-D arrays and named tuples of those.

A kernel cannot allocate or raise, and an index counts from 0 up. The functions here are what
Python runs; `intrinsics` has their compiled forms.
"""

import ctypes
from collections.abc import Callable
from types import FunctionType
from typing import Annotated, Any, TypeVar, get_args

import numpy as np

F = TypeVar("F", bound=Callable)
CACHE_LINE = 64  # bytes

# The compiler reads the types of an entry's arguments from annotations of this form.
Floats = Annotated[np.ndarray, np.float64]
Complexes = Annotated[np.ndarray, np.complex128]
Int32s = Annotated[np.ndarray, np.int32]
Int64s = Annotated[np.ndarray, np.int64]
UInt32s = Annotated[np.ndarray, np.uint32]
Bytes = Annotated[np.ndarray, np.uint8]
Flags = Annotated[np.ndarray, np.bool_]

# The fields of a record are ``float``, ``int``, ``bool`` or one of these.
Int16 = Annotated[int, np.int16]
Int32 = Annotated[int, np.int32]
UInt32 = Annotated[int, np.uint32]
UInt64 = Annotated[int, np.uint64]

_DOUBLES = ctypes.POINTER(ctypes.c_double)
PYTHON_KERNEL = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_double, ctypes.c_int64, _DOUBLES)


def dtype_of(record: type) -> np.dtype:
    """Make the type of an array of records from a class that annotates their fields."""
    hints = record.__annotations__.items()
    return np.dtype([(name, (get_args(hint) or [hint])[-1]) for name, hint in hints], align=True)


def aligned_zeros(size: int, dtype: Any = np.float64) -> np.ndarray:
    """Make an array that starts a cache line, so that no vector lies across two."""
    n_bytes = size * np.dtype(dtype).itemsize
    memory = np.zeros(n_bytes + CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][:n_bytes].view(dtype)


def converted(records: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Copy records to a type with the same or more fields. New fields and padding are zero."""
    result = np.zeros(len(records), dtype)
    for name in records.dtype.names or ():
        result[name] = records[name]
    return result


def entry(function: F) -> F:
    """Mark a kernel that Python calls. It returns an integer."""
    vars(function)["is_entry"] = True
    return function


def inlined(function: F) -> F:
    """Mark a kernel on the hot path, where a call would cost more than its work."""
    vars(function)["is_inlined"] = True
    return function


def prefetch(array: np.ndarray, index: int) -> None:
    """Hint that ``array[index]`` will be used. It changes nothing, and cannot fault."""


def piece(array: np.ndarray, index: int, count: int) -> np.ndarray:
    """Return one of ``count`` equal pieces of an array, as a view."""
    size = len(array) // count
    return array if count == 1 else array[index * size : (index + 1) * size]


def read_shared(array: Int64s, index: int) -> int:
    """Read a word that another thread writes. What that thread did before is then visible."""
    return array[index]


def write_shared(array: Int64s, index: int, value: int) -> None:
    """Write a word that other threads read."""
    array[index] = value


def call_with_int(address: int, value: int) -> None:
    """Call the C function at ``address`` with one ``int``."""
    ctypes.CFUNCTYPE(None, ctypes.c_int)(address)(value)


def call_python(address: int, index: int, time: float, order: int, out: Floats) -> None:
    """Call the `PYTHON_KERNEL` at ``address``."""
    PYTHON_KERNEL(address)(index, time, order, out.ctypes.data_as(_DOUBLES))


def rebound(function: Callable, replace: Callable[[Any], Any]) -> Callable:
    """Copy a function, with ``replace(value)`` in the place of each global that it uses."""
    known, code = function.__globals__, function.__code__
    names = {**known, **{name: replace(known[name]) for name in code.co_names if name in known}}
    return FunctionType(code, names, function.__name__, function.__defaults__)

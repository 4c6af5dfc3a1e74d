"""Run kernels in Python while they are being compiled. The arithmetic is the same, bit for bit."""

import functools
import importlib
import math
from collections.abc import Callable
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from event_backend.native import marks, vectors
from event_backend.native.library import Call, Library

_AS_THEY_ARE = marks.__name__, vectors.__name__


class Kernel:
    """An entry that Python runs until its machine code is ready.

    Parameters
    ----------
    may_interpret
        Whether the work is so small that Python is worth trying. If not, the first call waits.
    """

    def __init__(self, library: Library, name: str, may_interpret: bool) -> None:
        self._library, self._name, self._may_interpret = library, name, may_interpret
        self._call: Call | None = None

    @property
    def is_compiled(self) -> bool:
        """Whether the next call runs machine code."""
        return not self._may_interpret or self._library.prepare()

    def __call__(self, *arguments: Any) -> int:
        if self._call is None:
            if not self.is_compiled:
                function = getattr(importlib.import_module(self._library.module), self._name)
                with np.errstate(all="ignore"):
                    return _for_python(function)(*map(_view, arguments))
            self._call = Call(self._library, self._name)
        return self._call(*arguments)


def _like_c(function: Callable, otherwise: Callable) -> Callable:
    """Python's `math` raises where C returns an infinity or NaN."""

    def quiet(x: float) -> np.float64:
        try:
            return np.float64(function(x))
        except (ValueError, OverflowError):
            return otherwise(x)

    return quiet


_QUIET = {
    n: _like_c(getattr(math, n), getattr(np, n)) for n in ("exp", "log", "sqrt", "sin", "cos")
}
_MATH = SimpleNamespace(**vars(math) | _QUIET)


@functools.cache
def _for_python(function: Callable) -> Callable:
    def replace(value: Any) -> Any:
        if isinstance(value, FunctionType) and value.__module__ not in _AS_THEY_ARE:
            return _for_python(value)
        return _MATH if value is math else value

    return marks.rebound(function, replace)


def _view(given: Any) -> Any:
    """Floats stay NumPy's, which may be divided by 0. Integers become Python's, which are wide."""
    if isinstance(given, tuple):
        return type(given)(*map(_view, given))
    if isinstance(given, float):
        return np.float64(given)
    if not isinstance(given, np.ndarray) or given.dtype.kind in "fc":
        return given
    return _Records(given) if given.dtype.names else given.data


class _Records:
    """A structured array, whose fields are its records' attributes."""

    def __init__(self, array: np.ndarray) -> None:
        self._record = _record_class(array.dtype)
        self._columns = [array[name] for name in array.dtype.names or ()]

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, index: int) -> Any:
        record = self._record()
        record._columns, record._index = self._columns, index
        return record


@functools.cache
def _record_class(dtype: np.dtype) -> type:
    def field(place: int) -> property:
        def read(record: Any) -> Any:
            return record._columns[place][record._index]

        def read_whole(record: Any) -> Any:
            return record._columns[place].item(record._index)

        def write(record: Any, value: Any) -> None:
            record._columns[place][record._index] = value

        return property(read if dtype[place].kind == "f" else read_whole, write)

    fields = {name: field(place) for place, name in enumerate(dtype.names or ())}
    return type("Record", (), {"__slots__": ("_columns", "_index"), **fields})

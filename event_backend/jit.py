"""`numba.njit` with a cache that is safe, for kernels that allocate or return arrays.

The engines do not use it, since importing Numba takes longer than a small model does. Their
kernels go through `event_backend.native`.
"""

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache

from event_backend.native.cache import code_settings, source_digest
from event_backend.notices import note_compilation


class _Cache(FunctionCache):
    """Numba's own key has a kernel's file, but not the files that it imports, nor the settings."""

    def _index_key(self, sig: Any, codegen: Any) -> tuple:
        settings = *code_settings(), repr(numba.config.OPT)  # type: ignore[attr-defined]
        return *super()._index_key(sig, codegen), source_digest(self._py_func.__module__), settings

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = None
        with suppress(Exception):  # a damaged file is a miss, however it fails to load
            compiled = super().load_overload(sig, target_context)
        if compiled is None:
            note_compilation()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # the disk may be full, or the index damaged
            super().save_overload(sig, data)


def kernel(function: Callable | None = None, **options: Any) -> Any:
    """Compile a function on its first call, with NumPy's rules for division by zero."""
    if function is None:
        return functools.partial(kernel, **options)
    dispatcher = numba.njit(**{"error_model": "numpy", "nogil": True, **options})(function)
    with suppress(RuntimeError):  # there is nowhere to write a cache
        dispatcher._cache = _Cache(function)
    return dispatcher

"""Three memories for the reader's events, one for each theory of binding."""

import importlib

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.reader.memory.base import Memory

_CLASSES = {"stp": "PotentiationMemory", "vsa": "VectorMemory", "phase": "SynchronyMemory"}


def memory_class(name: str) -> type[Memory]:
    """Return the memory of this name. Only its own libraries are imported."""
    if name not in _CLASSES:
        raise InputError(unknown("memory", str(name), _CLASSES))
    return getattr(importlib.import_module(f"{__name__}.{name}"), _CLASSES[name])

"""Tell the user why a first run is slow."""

from collections.abc import Callable
from typing import Any

from numba.core import event


class _FirstCompilation(event.Listener):
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._said = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if not self._said and module.startswith(("event_backend", "nengo_parsing")):
            self._said = True
            self._say("Compiling the kernels. This takes up to a minute, on the first run only.")

    def on_end(self, compilation: Any) -> None:
        pass


def announce_compilation(say: Callable[[str], None]) -> None:
    """Call ``say`` once if a kernel has to be compiled because it is not in the cache."""
    event.register("numba:compile", _FirstCompilation(say))

"""Load a module's compiled kernels, and call them."""

import ctypes
import functools
import itertools
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

import numpy as np
from nengo.exceptions import BuildError

from event_backend.native import cache
from event_backend.notices import note_compilation

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)
_LONGEST_COMPILATION = 600.0
_SECONDS_BETWEEN_LOOKS = 0.1
_loading = threading.RLock()


class Library:
    """The kernels that a module marks with `marks.entry`.

    Parameters
    ----------
    module
        The module's name. It is imported only to compile or to interpret them.
    """

    def __init__(self, module: str) -> None:
        self.module = module
        self._entries: dict[str, tuple[Callable, tuple]] = {}
        self._compiler: Future[tuple[bytes, bytes]] | None = None
        self._started_by = self._looked_at = self._asked_at = 0.0

    @functools.cached_property
    def _file(self) -> str:
        return cache.file_name(self.module)

    def is_ready(self) -> bool:
        """Load the kernels if they have been compiled, and say whether they have."""
        if not self._entries and time.monotonic() > self._looked_at + _SECONDS_BETWEEN_LOOKS:
            self._look()
        return bool(self._entries)

    def prepare(self) -> bool:
        """Like `is_ready`, but have missing kernels compiled meanwhile.

        The compiler goes on if this process ends first, so that the next one finds them.
        """
        is_due = time.monotonic() > self._asked_at + _SECONDS_BETWEEN_LOOKS
        if is_due and not self.is_ready() and self._started_by != os.getpid():
            self._asked_at = time.monotonic()
            with cache.turn_to_compile(self._file, 0) as is_free:
                pass
            if is_free:
                self._start(patience=0)
        return bool(self._entries)

    def wait(self) -> None:
        """Load the kernels, and compile them first if need be."""
        if self._entries or self._look():
            return
        note_compilation()
        if self._compiler is not None and self._started_by == os.getpid():
            self._compiler.result()
        if not self._look():
            _, complaint = self._start(_LONGEST_COMPILATION).result()
            if not self._look():
                cause = complaint.decode(errors="replace")
                raise BuildError(f"The kernels of {self.module} did not compile:\n{cause}")

    def entry(self, name: str) -> tuple[Callable, tuple]:
        """Return an entry's machine code, and the types of its arguments."""
        self.wait()
        return self._entries[name]

    def _look(self) -> bool:
        with _loading:
            self._looked_at = time.monotonic()
            compiled = None if self._entries else cache.read(self._file)
            if not (compiled or self._entries) and self._compiler and self._compiler.done():
                compiled = cache.unpacked(self._compiler.result()[0])  # it found no room to store
            if compiled:
                self._load(compiled)
        return bool(self._entries)

    def _start(self, patience: float) -> Future[tuple[bytes, bytes]]:
        # Numba would optimise each function again inside every caller. The compiler does it once.
        settings = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "OPENBLAS_NUM_THREADS": "1"}
        settings["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        if folder := os.environ.get("NUMBA_CACHE_DIR"):
            settings["NUMBA_CACHE_DIR"] = os.path.abspath(folder)
        command = [sys.executable, "-P", "-m", "event_backend.native.compiler"]
        command += [self.module, self._file, str(patience)]
        result: Future[tuple[bytes, bytes]] = Future()
        self._compiler, self._started_by = result, os.getpid()
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | settings,
                cwd=os.path.dirname(__file__),  # away from a .numba_config.yaml, which no key has
                process_group=0,  # so that Ctrl-C does not reach it
            )
        except OSError as error:
            result.set_result((b"", str(error).encode()))
            return result

        def listen() -> None:
            code, complaint = process.communicate()
            result.set_result((code, complaint or b"It ended with status %d." % process.returncode))

        threading.Thread(target=listen, daemon=True).start()
        return result

    def _load(self, compiled: cache.Compiled) -> None:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        self._linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        if not all(map(llvm.address_of_symbol, compiled.needs)):
            import numba

            numba.njit(lambda: None)()  # this makes its own copies of the C library known to LLVM
        self._linker.add_object_file(llvm.ObjectFileRef.from_data(compiled.code))
        # Asking for an address links the code. `finalize_object` would also wake the compiler.
        self._entries = {
            name: (_ENTRY(self._linker.get_function_address(f"entry_{name}")), arguments)
            for name, arguments in compiled.arguments.items()
        }


class Call:
    """Calls one compiled entry, from one thread. Passing the same array again costs little.

    The arguments are laid out as words: a number takes one, and an array its address and length.
    """

    def __init__(self, library: Library, name: str) -> None:
        self._name, self._library = name, library  # the code lasts as long as its library
        self._function, self._kinds = library.entry(name)
        self._starts = list(itertools.accumulate(map(_width, self._kinds), initial=1))
        self._words = (ctypes.c_int64 * self._starts[-1])()
        self._reals = (ctypes.c_double * self._starts[-1]).from_buffer(self._words)
        self._address = ctypes.addressof(self._words)
        self._given: list[Any] = [None] * len(self._kinds)  # this also keeps the arrays alive

    def __call__(self, *arguments: Any) -> int:
        return self.bind(*arguments).repeat()

    def bind(self, *arguments: Any) -> "Call":
        """Set the arguments for `repeat`."""
        for place, (new, old) in enumerate(zip(arguments, self._given, strict=True)):
            if new is not old:
                kind, start = self._kinds[place], self._starts[place]
                if kind is float:
                    self._reals[start] = new
                elif kind is int:
                    self._words[start] = new
                else:
                    self._words[start : self._starts[place + 1]] = list(self._spans(new, kind))
                self._given[place] = new
        return self

    def repeat(self) -> int:
        """Call the entry with the last arguments."""
        if self._function(self._address):
            raise IndexError(f"The kernel {self._name} went out of bounds")
        return self._words[0]

    def _spans(self, given: Any, kind: Any) -> Iterator[int]:
        if isinstance(kind, tuple):
            for part, part_kind in zip(given, kind, strict=True):
                yield from self._spans(part, part_kind)
        elif given.dtype == kind and given.ndim == 1 and given.flags.c_contiguous:
            yield from (given.ctypes.data, len(given))
        else:
            raise TypeError(f"The kernel {self._name} needs a flat array of {kind}, not {given!r}")


def _width(kind: Any) -> int:
    return sum(map(_width, kind)) if isinstance(kind, tuple) else 1 + isinstance(kind, np.dtype)

"""Where the signals lie in the engine's one array."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from nengo.builder import Signal
from nengo.builder.signal import SignalDict

from event_backend.clocked.kernels import LANES


class Layout:
    """Addresses for base signals: those that are zeroed, other floats that tasks write, the rest.

    A signal of a vector or more, and each of ``padded``, is aligned and has room to a whole vector.
    """

    def __init__(
        self,
        zeroed: Iterable[Signal],
        written: list[Signal],
        rest: list[Signal],
        padded: set[Signal],
    ) -> None:
        self.start: dict[Signal, int] = {}
        self.size = 0
        self._padded = padded
        self.n_zeroed = self._place(zeroed)
        self.n_computed = self._place(signal for signal in written if signal.dtype.kind == "f")
        self._place(rest)

    def _place(self, signals: Iterable[Signal]) -> int:
        new = dict.fromkeys(signal.base for signal in signals if signal.base not in self.start)
        wide = {s: whole_vectors(s.size) for s in new if s.size >= LANES or s in self._padded}
        for signal in [*wide, *(signal for signal in new if signal not in wide)]:
            self.start[signal] = self.size
            self.size += wide.get(signal, signal.size)
        self.size = whole_vectors(self.size)
        return self.size

    def views(self, memory: np.ndarray) -> dict[Signal, np.ndarray]:
        """Each signal's part of ``memory``."""
        return {
            signal: memory[start : start + signal.size].view(signal.dtype).reshape(signal.shape)
            for signal, start in self.start.items()
        }


class Signals(SignalDict):
    """``sim.signals``, which lacks the signals that fusing did away with."""

    def __missing__(self, signal: Any) -> Any:
        if not isinstance(signal, Signal) or signal.is_view:
            raise KeyError(signal)
        if not signal.readonly:
            raise KeyError(f"{signal} is not stored; probe it, or build with optimize=False")
        if signal.sparse:
            self.init(signal)
            return self[signal]
        # The kernels have their own copy. This one cannot be made writable, so that no change to
        # it can go unnoticed.
        return np.frombuffer(signal.initial_value.tobytes(), signal.dtype).reshape(signal.shape)


def whole_vectors(size: int) -> int:
    """``size``, rounded up to a multiple of the vector length."""
    return -(-size // LANES) * LANES


def aligned_zeros(size: int) -> np.ndarray:
    """An array that starts on a cache line."""
    raw = np.zeros(size + LANES)
    skip = -(raw.ctypes.data // raw.itemsize) % LANES
    return raw[skip : skip + size]

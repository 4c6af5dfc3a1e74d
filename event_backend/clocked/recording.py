"""What the clocked engine's probes record."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from nengo.builder import Signal


class Raster:
    """The samples of a spike probe, a bit for each neuron and step.

    It can be read and cut like Nengo's list of samples.
    """

    def __init__(self, n_neurons: int, height: float) -> None:
        self.n_neurons = n_neurons
        self.height = height
        self.rows: list[np.ndarray] = []

    def clear(self) -> None:
        """Forget the samples."""
        self.rows.clear()

    def spike_times(self, last_step: int, dt: float) -> list[np.ndarray]:
        """For each neuron, the ends of the steps in which it fired."""
        words = self._words(self.rows)
        rows, places = np.nonzero(words)
        found, bits = np.nonzero(_unpacked(words[rows, places, None]))
        neurons = places[found] * 64 + bits
        order = np.argsort(neurons, kind="stable")
        times = dt * (rows[found][order] + last_step - len(self) + 1)
        return np.split(times, np.searchsorted(neurons[order], np.arange(1, self.n_neurons)))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return list(self._dense(self.rows[index]))
        return self._dense([self.rows[index]])[0]

    def __delitem__(self, index: int | slice) -> None:
        del self.rows[index]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self._dense(self.rows), dtype)

    def _words(self, rows: list[np.ndarray]) -> np.ndarray:
        return np.array(rows, np.int64).reshape(len(rows), -(-self.n_neurons // 64))

    def _dense(self, rows: list[np.ndarray]) -> np.ndarray:
        return _unpacked(self._words(rows))[:, : self.n_neurons] * self.height


def _unpacked(words: np.ndarray) -> np.ndarray:
    return np.unpackbits(words.view(np.uint8), axis=1, bitorder="little")


@dataclass
class Tap:
    """A probe's signal, the steps between its samples, and the list that they go to."""

    signal: Signal
    period: float
    rows: list[np.ndarray]

    def count(self, steps: range) -> int:
        """The number of samples that fall in these steps."""
        if self.period <= 1:
            return len(steps)
        return int(np.count_nonzero(np.arange(steps.start, steps.stop) % self.period < 1))

    def extend(self, values: np.ndarray, count: int) -> None:
        """Take ``count`` samples that lie side by side."""
        self.rows.extend(values.view(self.signal.dtype).reshape(count, *self.signal.shape))


def values_per_step(taps: Iterable[Tap]) -> float:
    """How much the probes record in a step, on average."""
    return sum(tap.signal.size / max(tap.period, 1) for tap in taps)

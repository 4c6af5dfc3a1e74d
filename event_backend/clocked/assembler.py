"""Collects the instructions, weights and indices of a program."""

import numpy as np
from nengo.builder import Signal
from nengo.exceptions import BuildError

from event_backend.clocked.kernels import ABSENT, LANES, ROW, Opcode
from event_backend.clocked.memory import Layout, aligned_zeros, whole_vectors

_LARGEST_INDEX = np.iinfo(np.int32).max


class Assembler:
    """Tasks write their instructions here. Constants follow the signals in memory."""

    def __init__(self, layout: Layout, dt: float) -> None:
        if layout.size > _LARGEST_INDEX:
            raise BuildError(f"Signals hold {layout.size} values; the limit is {_LARGEST_INDEX}")
        self.dt = dt
        self._layout = layout
        self._code: list[tuple[int, ...]] = []
        self._constants: list[tuple[int, np.ndarray]] = []
        self._size = layout.size
        self._indices = [np.zeros(0, np.int32)]
        self._n_indices = 0
        self._terms: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._terms_opcode = Opcode.TERMS

    def address(self, signal: Signal | None) -> int:
        """Where a signal starts."""
        return ABSENT if signal is None else self._layout.start[signal.base] + signal.elemoffset

    def addresses(self, signal: Signal) -> np.ndarray:
        """Where each of a signal's values is."""
        result = np.array([self.address(signal)])
        for length, stride in zip(signal.shape, signal.elemstrides, strict=True):
            result = (result[:, None] + stride * np.arange(length)).ravel()
        return result

    def reserve(self, size: int) -> int:
        """The address of room for ``size`` values."""
        start = whole_vectors(self._size) if size >= LANES else self._size
        self._size = start + size
        return start

    def constant(self, values: np.ndarray) -> int:
        """The address of a copy of ``values``, row by row."""
        start = self.reserve(values.size)
        self._constants.append((start, values))
        return start

    def index(self, values: np.ndarray) -> int:
        """Where a copy of ``values`` starts among the indices."""
        self._indices.append(values.astype(np.int32, copy=False).ravel())
        self._n_indices += values.size
        return self._n_indices - values.size

    def add(self, opcode: Opcode, *operands: int) -> None:
        """Append an instruction."""
        self.cut()
        self._code.append((opcode, *operands) + (0,) * (ROW - 1 - len(operands)))

    def add_terms(
        self, opcode: Opcode, targets: np.ndarray, sources: np.ndarray, weights: np.ndarray
    ) -> None:
        """Append single values' work, in the same instruction as the last if it is alike."""
        if opcode != self._terms_opcode:
            self.cut()
        self._terms_opcode = opcode
        self._terms.append((targets, sources, weights))

    def cut(self) -> int:
        """Let nothing more join the instructions so far, and return their number."""
        if self._terms:
            targets, sources, weights = map(np.concatenate, zip(*self._terms, strict=True))
            self._terms = []
            pairs = self.index(np.column_stack([targets, sources]))
            self.add(self._terms_opcode, len(targets), pairs, self.constant(weights))
        return len(self._code)

    def finish(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The memory, with its constants in place, the indices and the instructions."""
        self.cut()
        memory = aligned_zeros(self._size)
        while self._constants:
            start, values = self._constants.pop()
            memory[start : start + values.size].reshape(values.shape)[...] = values
        return memory, np.concatenate(self._indices), np.array(self._code, np.int64)


def padded(matrix: np.ndarray) -> np.ndarray:
    """A matrix whose rows are filled up with zeros to whole vectors."""
    n_rows, n_columns = matrix.shape
    if n_columns % LANES == 0:
        return matrix
    result = np.zeros((n_rows, whole_vectors(n_columns)))
    result[:, :n_columns] = matrix
    return result

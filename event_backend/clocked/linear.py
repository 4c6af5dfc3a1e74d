"""Copies, gains, encoders, decoders and weights: all are ``target += weights · source``."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from nengo.builder import Signal

from event_backend.clocked.assembler import Assembler, padded
from event_backend.clocked.kernels import ABSENT, LANES, Opcode
from event_backend.clocked.task import FEW, Task, is_flat

_THIN = 2
"""A matrix with at most this many rows is stored row by row."""


@dataclass(eq=False)
class Linear(Task):
    """``target += weights · source``, with fixed weights.

    They are a scalar, a diagonal, a matrix or a sparse matrix. An integer source holds spikes, a
    bit for each column of the matrix.
    """

    target: Signal
    source: Signal
    weights: Any

    @property
    def reads(self) -> list[Signal]:
        return [self.source]

    @property
    def incs(self) -> list[Signal]:
        return [self.target]

    @property
    def scratch(self) -> int:
        return 0 if self.is_diagonal else self.weights.shape[1]

    @property
    def is_diagonal(self) -> bool:
        """Whether each value of the target depends on the same value of the source alone."""
        return self.weights.ndim < 2

    @property
    def is_identity(self) -> bool:
        """Whether it adds the source as it is."""
        return self.weights.ndim == 0 and bool(self.weights == 1)

    @property
    def is_dense(self) -> bool:
        """Whether the weights are an ordinary matrix."""
        return isinstance(self.weights, np.ndarray) and self.weights.ndim == 2

    @property
    def from_spikes(self) -> bool:
        """Whether the source is spikes, as bits."""
        return self.source.dtype.kind == "i"

    @property
    def is_terms(self) -> bool:
        """Whether it runs as single products."""
        if self.from_spikes:
            return False
        if not is_flat(self.target, self.source):
            return True
        if self.is_diagonal:
            return self.target.size < FEW
        if not self.is_dense:
            return self.weights.nnz <= self.source.size
        count = int(np.count_nonzero(self.weights))
        return count <= 2 * FEW or count * LANES < self.weights.size

    def after(self, first: "Linear") -> "Linear":
        """One task for this and the one that makes its source. Either must be diagonal."""
        if self.is_diagonal:
            weights = _scaled(first.weights, self.weights, axis=0)
        else:
            weights = _scaled(self.weights, first.weights, axis=1)
        return Linear(self.target, first.source, weights)

    def emit(self, assembler: Assembler) -> None:
        if self.is_terms:
            return self._emit_terms(assembler)
        target, source = assembler.address(self.target), assembler.address(self.source)
        if self.is_diagonal:
            opcode = Opcode.MULTIPLY if self.weights.ndim else Opcode.SCALE
            weights = assembler.constant(self.weights)
            return assembler.add(opcode, self.target.size, target, source, weights)
        if not self.is_dense:
            return self._emit_sparse(assembler, ABSENT, 0, 0)
        n_rows, n_columns = self.weights.shape
        if n_rows > _THIN:
            columns = padded(self.weights.T)
            operands = n_rows, target, assembler.constant(columns), columns.shape[1]
            return assembler.add(Opcode.COLUMNS, n_columns, source, self.from_spikes, *operands)
        if self.from_spikes:
            rows = padded(self.weights)
            operands = rows.shape[1] // LANES, target, source, assembler.constant(rows)
            return assembler.add(Opcode.SPIKE_ROWS, n_rows, *operands)
        operands = n_columns, target, source, assembler.constant(self.weights)
        return assembler.add(Opcode.ROWS, n_rows, *operands)

    def _emit_terms(self, assembler: Assembler) -> None:
        targets, sources = assembler.addresses(self.target), assembler.addresses(self.source)
        if self.is_diagonal:
            weights = np.broadcast_to(self.weights, len(targets))
        elif self.is_dense:
            columns, rows = np.nonzero(self.weights.T)
            targets, sources, weights = targets[rows], sources[columns], self.weights[rows, columns]
        else:
            entries = self.weights.tocoo()
            targets, sources, weights = targets[entries.row], sources[entries.col], entries.data
        assembler.add_terms(Opcode.TERMS, targets, sources, weights)

    def _emit_sparse(self, assembler: Assembler, *ring: int) -> None:
        matrix = self.weights.tocsc()
        source = matrix.shape[1], assembler.address(self.source), self.from_spikes
        weights = assembler.constant(matrix.data)
        structure = assembler.index(matrix.indptr), assembler.index(matrix.indices)
        target = assembler.address(self.target)
        assembler.add(Opcode.SPARSE, *source, target, weights, *structure, *ring)


@dataclass(eq=False)
class Delayed(Linear):
    """Sparse weights with delays. Row ``lag * target.size + post`` arrives ``lag`` steps late."""

    ring: Signal

    @property
    def updates(self) -> list[Signal]:
        return [self.ring]

    @property
    def is_terms(self) -> bool:
        return False

    def emit(self, assembler: Assembler) -> None:
        depth = self.weights.shape[0] // self.target.size
        self._emit_sparse(assembler, assembler.address(self.ring), depth, self.target.size)


@dataclass(eq=False)
class Plastic(Task):
    """``target += weights · source``, with a matrix that may change."""

    target: Signal
    source: Signal
    weights: Signal

    @property
    def reads(self) -> list[Signal]:
        return [self.weights, self.source]

    @property
    def incs(self) -> list[Signal]:
        return [self.target]

    def emit(self, assembler: Assembler) -> None:
        signals = map(assembler.address, (self.target, self.source, self.weights))
        assembler.add(Opcode.ROWS, *self.weights.shape, *signals)


def _scaled(weights: Any, diagonal: np.ndarray, axis: int) -> Any:
    if diagonal.ndim == 0:
        return weights if diagonal == 1 else weights * diagonal
    if weights.ndim < 2:
        return weights * diagonal
    factors = np.expand_dims(diagonal, 1 - axis)
    return weights.multiply(factors) if scipy.sparse.issparse(weights) else weights * factors

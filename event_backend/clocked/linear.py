"""Copies, gains, encoders, decoders and weights: all are ``target += weights · source``."""

import copy
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from nengo.builder import Signal
from nengo.builder.signal import SignalDict
from nengo.builder.transforms import GeneralConvInc

from event_backend.clocked.assembler import Assembler, padded
from event_backend.clocked.kernels import ABSENT, LANES, Opcode
from event_backend.clocked.task import FEW, Instruction, Task, is_flat

_THIN = 2
"""A matrix with at most this many rows is stored row by row."""

_BITS = 64  # spikes in a word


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
    def joins(self) -> int:
        return Opcode.TERMS if self.is_terms else 0

    @property
    def cost(self) -> float:
        if self.is_diagonal:
            return self.target.size * (1.5 if self.is_terms else 0.3) + 3
        share = 1.5 if self.is_terms else 0.2
        if self.from_spikes and not (self.is_dense and len(self.weights) <= _THIN):
            share = 0.04
        return share * self.weights.size + 0.2 * self.weights.shape[1] + 10

    @property
    def is_divisible(self) -> bool:
        is_wide = self.is_diagonal or (self.is_dense and len(self.weights) > _THIN)
        return is_wide and not self.is_terms

    @functools.cached_property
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
            listed = self.weights.tolist()
            weights = listed if self.weights.ndim else [listed] * len(targets)
            return assembler.add_terms(Opcode.TERMS, targets, sources, weights)
        if self.is_dense:
            columns, rows = np.nonzero(self.weights.T)
            weights = self.weights[rows, columns].tolist()
        else:
            entries = self.weights.tocoo()
            rows, columns, weights = entries.row, entries.col, entries.data.tolist()
        targets, sources = (
            [targets[i] for i in rows.tolist()],
            [sources[j] for j in columns.tolist()],
        )
        return assembler.add_terms(Opcode.TERMS, targets, sources, weights)

    def _emit_sparse(self, assembler: Assembler, *ring: int) -> None:
        matrix = self.weights.tocsc()
        # Only the stretch of sources that have synapses is searched. Spikes come in whole words.
        used, unit = np.flatnonzero(np.diff(matrix.indptr)), _BITS if self.from_spikes else 1
        skipped, stop = (used[0] // unit, used[-1] // unit + 1) if len(used) else (0, 0)
        spans, rows, weights = _distinct_columns(matrix[:, skipped * unit : stop * unit])
        source = len(spans), assembler.address(self.source) + skipped, self.from_spikes
        arrays = weights.astype(float), spans, rows.astype(np.int32)
        target = assembler.address(self.target)
        assembler.add(Opcode.SPARSE, *source, target, *map(assembler.constant, arrays), *ring)


@dataclass(eq=False)
class Delayed(Linear):
    """Sparse weights with delays. Row ``lag * target.size + post`` arrives ``lag`` steps late.

    ``ring`` holds what is on its way. Nengo keeps the source's ``history`` instead, and applies
    ``column``, the weights, on arrival. ``matrix`` is ``weights`` before any rewrite.
    """

    ring: Signal
    history: Signal
    column: Signal
    matrix: Any

    def in_flight(self, history: np.ndarray, step: int) -> np.ndarray:
        """Work the ring out from the history."""
        depth, size, matrix = len(history), self.target.size, self.matrix.tocsr()
        ring = np.zeros((2 * depth, size))
        for age in range(depth - 1):
            if (sent := history[(step - age) % depth]).any():
                arriving = (matrix @ sent).reshape(depth, size)[age + 1 :]
                ring[np.arange(step + 1, step + depth - age) % depth] += arriving
        return ring.ravel()

    @property
    def updates(self) -> list[Signal]:
        return [self.ring]

    @functools.cached_property
    def is_terms(self) -> bool:
        return False

    def emit(self, assembler: Assembler) -> None:
        depth = self.weights.shape[0] // self.target.size
        self._emit_sparse(assembler, assembler.address(self.ring), depth, self.target.size)


@dataclass(eq=False)
class Plastic(Task):
    """``target += weights · source``, with a matrix, diagonal or scalar that may change."""

    target: Signal
    source: Signal
    weights: Signal

    @property
    def reads(self) -> list[Signal]:
        return [self.weights, self.source]

    @property
    def incs(self) -> list[Signal]:
        return [self.target]

    @property
    def cost(self) -> float:
        return 0.2 * self.weights.size + self.target.size

    @property
    def is_divisible(self) -> bool:
        return True

    def emit(self, assembler: Assembler) -> None:
        signals = map(assembler.address, (self.target, self.source, self.weights))
        if self.weights.shape == (self.target.size, self.source.size):
            return assembler.add(Opcode.ROWS, *self.weights.shape, *signals)
        opcode = Opcode.SCALE if self.weights.size == 1 else Opcode.MULTIPLY
        return assembler.add(opcode, self.target.size, *signals)


def convolution(op: GeneralConvInc) -> Instruction:
    """Make the task of a convolution, or of a transposed one."""
    conv = op.conv
    groups, table = getattr(conv, "groups", 1), _taps(op)
    n_in, n_out = conv.input_shape.n_channels, conv.output_shape.n_channels
    layout = (n_in, 1, n_out, 1) if conv.channels_last else (1, op.X.size // n_in, 1, len(table))
    sizes = *table.shape, groups, n_in // groups, n_out // groups
    operands = [*sizes, op.Y, op.X, op.W, table, *layout]
    cost, room = table.size * n_in * (1 + 0.1 * n_out / groups), table.shape[1] * n_in + n_out
    uses = {"reads": op.reads, "incs": op.incs}
    return Instruction(Opcode.CONVOLVE, operands, uses, cost, room, divides=True)


def _taps(op: GeneralConvInc) -> np.ndarray:
    """Find the pixel that each tap reads for each pixel of the output, or -1 for the padding.

    Nengo's own operator finds them: it convolves the pixels' numbers with one filter for each tap.
    """
    conv, n_taps = op.conv, math.prod(op.conv.kernel_size)
    options = {name: getattr(conv, name) for name in ("kernel_size", "strides", "padding")}
    if op.is_transpose:
        options["output_shape"] = *conv.output_shape.spatial_shape, n_taps
    probe = copy.copy(op)
    probe.conv = type(conv)(n_taps, (*conv.input_shape.spatial_shape, 1), **options)
    filters = Signal(np.eye(n_taps).reshape(probe.conv.kernel_shape))
    probe.reads = [filters, Signal(np.arange(1.0, probe.conv.size_in + 1))]
    probe.incs = [Signal(np.zeros(probe.conv.size_out))]
    signals = SignalDict()
    probe.init_signals(signals)
    probe.make_step(signals, 1.0, None)()
    return signals[probe.Y].reshape(-1, n_taps).astype(np.int32) - 1


def _scaled(weights: Any, diagonal: np.ndarray, axis: int) -> Any:
    if diagonal.ndim == 0:
        return weights if diagonal == 1 else weights * diagonal
    if weights.ndim < 2:
        return weights * diagonal
    factors = np.expand_dims(diagonal, 1 - axis)
    return weights.multiply(factors) if scipy.sparse.issparse(weights) else weights * factors


def _distinct_columns(matrix: scipy.sparse.csc_array) -> tuple[np.ndarray, ...]:
    """Each column's span of entries, as the kernel takes it, and the entries' rows and weights.

    A column that equals the one before shares its entries, so a pool of neurons costs as one.
    """
    lengths = np.diff(matrix.indptr)
    is_new = np.ones(len(lengths), bool)
    is_new[1:] = np.diff((matrix[:, 1:] != matrix[:, :-1]).indptr) > 0
    stops = np.cumsum(lengths * is_new, dtype=np.int64)
    starts = (stops - lengths)[is_new][np.cumsum(is_new) - 1]
    kept = np.repeat(is_new, lengths)
    return starts | stops << 32, matrix.indices[kept], matrix.data[kept]

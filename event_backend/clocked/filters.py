"""Nengo's linear filters."""

from dataclasses import dataclass

import numpy as np
from nengo import LinearFilter
from nengo.builder import Signal

from event_backend.clocked.assembler import Assembler
from event_backend.clocked.kernels import Opcode
from event_backend.clocked.task import FEW, Task


@dataclass(eq=False)
class Filter(Task):
    """``[state, output] = matrix · [state, source]``.

    A filter without a ``state`` is a lowpass, which needs none but its output: its matrix is
    ``[decay, gain]``. The readers of a filter that ``lags`` see its output a step later.
    """

    output: Signal
    source: Signal
    matrix: np.ndarray
    state: Signal | None
    lags: bool

    @property
    def reads(self) -> list[Signal]:
        return [self.source]

    @property
    def sets(self) -> list[Signal]:
        return [] if self.lags else [self.output]

    @property
    def updates(self) -> list[Signal]:
        return ([self.output] if self.lags else []) + ([self.state] if self.state else [])

    @property
    def scratch(self) -> int:
        return self.state.size if self.state else 0

    def emit(self, assembler: Assembler) -> None:
        size = self.output.size
        if self.state is None and size < FEW:
            signals = assembler.addresses(self.output), assembler.addresses(self.source)
            return assembler.add_terms(Opcode.LOWPASS_TERMS, *signals, np.tile(self.matrix, size))
        operands = size, assembler.address(self.output), assembler.address(self.source)
        matrix = assembler.constant(self.matrix)
        if self.state is None:
            return assembler.add(Opcode.LOWPASS, *operands, matrix)
        state = len(self.matrix) - 1, assembler.address(self.state)
        return assembler.add(Opcode.STATE_SPACE, *operands, *state, matrix)


def filter_matrix(synapse: LinearFilter, dt: float) -> np.ndarray:
    """The `Filter.matrix` of a synapse, as Nengo discretises it."""
    step = synapse.make_step((1,), (1,), dt, None, synapse.make_state((1,), (1,), dt))
    if isinstance(step, LinearFilter.NoX):
        return np.array([0.0, step.d])
    if isinstance(step, LinearFilter.OneX):
        return np.array([step.a, step.b])
    advance = np.hstack([step.A, step.B])
    if isinstance(step, LinearFilter.NoD):  # Nengo reads these out after their state has moved
        return np.vstack([advance, step.C @ advance])
    return np.vstack([advance, np.hstack([step.C, step.D])])

"""The loop that runs a program. It is compiled once, for every model."""

import numpy as np

from event_backend.clocked.kernels import ROW, Opcode, filters, linear
from event_backend.clocked.kernels.lanes import Pointer, as_words, at, inner, pointer
from event_backend.clocked.kernels.learning import learn
from event_backend.clocked.kernels.neurons import neurons
from event_backend.clocked.kernels.population import population
from event_backend.jit import kernel

# The first operands of every program's first instruction, `Opcode.BEGIN`.
_N_ZEROED, _STEP, _TIME, _DT, _SCRATCH, _ACTIVE = range(1, 7)


@kernel
def run(
    memory: np.ndarray,
    indices: np.ndarray,
    code: np.ndarray,
    span: np.ndarray,
    probes: np.ndarray,
    samples: np.ndarray,
) -> None:
    """Run the instructions from ``span[0]`` up to ``span[1]``, ``span[2]`` times.

    A row of ``probes`` holds the addresses of a signal and of its period, the signal's size, and
    where in ``samples`` it goes next.
    """
    cells, table, begin = pointer(memory), pointer(indices), pointer(code)
    for _ in range(span[2]):
        for line in range(span[0], span[1]):
            _execute(cells, table, begin, at(begin, line * ROW))
        for probe in range(len(probes)):
            _record(cells, begin, at(pointer(probes), 4 * probe), pointer(samples))


@inner
def _record(memory: Pointer, begin: Pointer, probe: Pointer, samples: Pointer) -> None:
    period, size = memory[probe[1]], probe[2]
    if period <= 1.0 or as_words(memory)[begin[_STEP]] % period < 1.0:
        signal, sample = as_words(at(memory, probe[0])), as_words(at(samples, probe[3]))
        for i in range(size):
            sample[i] = signal[i]
        probe[3] += size


@inner
def _begin(memory: Pointer, op: Pointer) -> None:
    for i in range(op[_N_ZEROED]):
        memory[i] = 0.0
    step = as_words(at(memory, op[_STEP]))
    step[0] += 1
    memory[op[_TIME]] = step[0] * memory[op[_DT]]


@inner
def _execute(memory: Pointer, indices: Pointer, begin: Pointer, op: Pointer) -> None:
    opcode, scratch = op[0], at(memory, begin[_SCRATCH])
    step = as_words(memory)[begin[_STEP]]
    if opcode == Opcode.POPULATION:
        population(memory, indices, op, scratch, step)
    elif opcode == Opcode.SPIKE_ROWS:
        linear.spike_rows(memory, op)
    elif opcode == Opcode.COLUMNS or opcode == Opcode.SPARSE:
        active = as_words(at(memory, begin[_ACTIVE]))
        count = linear.find_active(memory, op, active, scratch)
        if opcode == Opcode.COLUMNS:
            linear.columns(memory, op, active, scratch, count)
        else:
            linear.sparse(memory, indices, op, active, scratch, count, step)
    elif opcode == Opcode.TERMS:
        linear.terms(memory, indices, op)
    elif opcode == Opcode.SCALE:
        linear.scale(memory, op)
    elif opcode == Opcode.MULTIPLY:
        linear.multiply(memory, op)
    elif opcode == Opcode.ROWS:
        linear.rows(memory, op)
    elif opcode == Opcode.LOWPASS:
        filters.lowpass(memory, op)
    elif opcode == Opcode.LOWPASS_TERMS:
        filters.lowpass_terms(memory, indices, op)
    elif opcode == Opcode.STATE_SPACE:
        filters.state_space(memory, op, scratch)
    elif opcode == Opcode.NEURONS:
        neurons(memory, op, memory[begin[_DT]], scratch)
    elif opcode == Opcode.LEARN:
        learn(memory, op)
    else:
        _begin(memory, op)

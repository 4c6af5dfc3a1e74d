"""Kernels for synaptic filters."""

from event_backend.clocked.kernels import LANES
from event_backend.clocked.kernels.lanes import (
    Pointer,
    at,
    inner,
    load,
    magnitude,
    store,
    where,
)

# A filter without input would end among the subnormal numbers, which are very slow.
_NEGLIGIBLE = 1e-290


@inner
def lowpass(memory: Pointer, op: Pointer) -> None:
    """``output = decay · output + gain · source``."""
    size, output, source = op[1], at(memory, op[2]), at(memory, op[3])
    decay, gain = memory[op[4]], memory[op[4] + 1]
    whole = size & -LANES
    for i in range(0, whole, LANES):
        value = decay * load(output, i) + gain * load(source, i)
        store(output, i, where(magnitude(value) < _NEGLIGIBLE, 0.0, value))
    for i in range(whole, size):
        last = decay * output[i] + gain * source[i]
        output[i] = 0.0 if abs(last) < _NEGLIGIBLE else last


@inner
def lowpass_terms(memory: Pointer, indices: Pointer, op: Pointer) -> None:
    """Many lowpass filters of one value each."""
    count, pairs, weights = op[1], at(indices, op[2]), at(memory, op[3])
    for k in range(count):
        output, source = pairs[2 * k], pairs[2 * k + 1]
        value = weights[2 * k] * memory[output] + weights[2 * k + 1] * memory[source]
        memory[output] = 0.0 if abs(value) < _NEGLIGIBLE else value


@inner
def state_space(memory: Pointer, op: Pointer, before: Pointer) -> None:
    """``[state, output] = matrix · [state, source]``, for a filter of any order."""
    size, output, source = op[1], at(memory, op[2]), at(memory, op[3])
    order, state, matrix = op[4], at(memory, op[5]), at(memory, op[6])
    for k in range(order * size):
        before[k] = 0.0 if abs(state[k]) < _NEGLIGIBLE else state[k]
    for j in range(order + 1):
        row = at(matrix, j * (order + 1))
        result = at(state, j * size) if j < order else output
        for i in range(size):
            result[i] = row[order] * source[i]
        for k in range(order):
            weight, old = row[k], at(before, k * size)
            for i in range(size):
                result[i] += weight * old[i]

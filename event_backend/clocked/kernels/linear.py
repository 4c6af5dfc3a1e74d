"""Kernels for ``target += weights · source``."""

from event_backend.clocked.kernels import ABSENT, LANES
from event_backend.clocked.kernels.lanes import (
    Pointer,
    as_bytes,
    as_words,
    at,
    inner,
    load,
    lowest_bit,
    spread,
    store,
    total,
    where,
)


@inner
def terms(memory: Pointer, indices: Pointer, op: Pointer) -> None:
    """Single products, in order. Thousands of small connections make one instruction."""
    count, pairs, weights = op[1], at(indices, op[2]), at(memory, op[3])
    for k in range(count):
        memory[pairs[2 * k]] += weights[k] * memory[pairs[2 * k + 1]]


@inner
def scale(memory: Pointer, op: Pointer) -> None:
    """One weight for all."""
    size, target, source, weight = op[1], at(memory, op[2]), at(memory, op[3]), memory[op[4]]
    whole = size & -LANES
    for i in range(0, whole, LANES):
        store(target, i, load(target, i) + weight * load(source, i))
    for i in range(whole, size):
        target[i] += weight * source[i]


@inner
def multiply(memory: Pointer, op: Pointer) -> None:
    """A weight for each value."""
    size, target, source, weights = op[1], at(memory, op[2]), at(memory, op[3]), at(memory, op[4])
    whole = size & -LANES
    for i in range(0, whole, LANES):
        store(target, i, load(target, i) + load(weights, i) * load(source, i))
    for i in range(whole, size):
        target[i] += weights[i] * source[i]


@inner
def rows(memory: Pointer, op: Pointer) -> None:
    """A matrix stored row by row, as learning needs it."""
    n_rows, n_columns, target, source = op[1], op[2], at(memory, op[3]), at(memory, op[4])
    whole = n_columns & -LANES
    for i in range(n_rows):
        row = at(memory, op[5] + i * n_columns)
        sums = spread(0.0)
        for j in range(0, whole, LANES):
            sums += load(row, j) * load(source, j)
        result = total(sums)
        for j in range(whole, n_columns):
            result += row[j] * source[j]
        target[i] += result


@inner
def spike_rows(memory: Pointer, op: Pointer) -> None:
    """Decoders for a dimension or two. Masking the weights is quicker than finding the spikes."""
    n_rows, n_blocks, target, spikes = op[1], op[2], at(memory, op[3]), as_bytes(at(memory, op[4]))
    for i in range(n_rows):
        row = at(memory, op[5] + i * n_blocks * LANES)
        sums = spread(0.0)
        for block in range(n_blocks):
            sums += where(spikes[block], load(row, block * LANES), 0.0)
        target[i] += total(sums)


@inner
def find_active(memory: Pointer, op: Pointer, active: Pointer, values: Pointer) -> int:
    """List the sources that are not zero, and their values. Return how many there are."""
    size, source, is_spikes = op[1], at(memory, op[2]), op[3]
    count = 0
    if is_spikes:
        for first in range(0, size, 64):
            word = as_words(source)[first >> 6]
            while word:
                active[count] = first + lowest_bit(word)
                values[count] = 1.0
                count += 1
                word &= word - 1
    else:
        for j in range(size):
            active[count] = j
            values[count] = source[j]
            count += source[j] != 0.0
    return count


@inner
def columns(memory: Pointer, op: Pointer, active: Pointer, values: Pointer, count: int) -> None:
    """A matrix stored column by column. Only the active columns are read, four at a time."""
    size, target, weights, stride = op[4], at(memory, op[5]), at(memory, op[6]), op[7]
    whole = size & -LANES
    for k in range(count, count + 3):
        active[k] = active[0]
        values[k] = 0.0
    for k in range(0, count, 4):
        a, b = at(weights, active[k] * stride), at(weights, active[k + 1] * stride)
        c, d = at(weights, active[k + 2] * stride), at(weights, active[k + 3] * stride)
        p, q, r, s = values[k], values[k + 1], values[k + 2], values[k + 3]
        for i in range(0, whole, LANES):
            added = p * load(a, i) + q * load(b, i) + r * load(c, i) + s * load(d, i)
            store(target, i, load(target, i) + added)
        for i in range(whole, size):
            target[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]


@inner
def sparse(
    memory: Pointer,
    indices: Pointer,
    op: Pointer,
    active: Pointer,
    values: Pointer,
    count: int,
    step: int,
) -> None:
    """A matrix in compressed columns. Only the active columns are read.

    With delays, row ``lag * size + post`` of the matrix goes to a ring of ``depth`` steps. The ring
    is laid out twice in a row, so that no synapse has to wrap around.
    """
    target, weights = at(memory, op[4]), at(memory, op[5])
    starts, rows = at(indices, op[6]), at(indices, op[7])
    ring, depth, size = op[8], op[9], op[10]
    now = target if ring == ABSENT else at(memory, ring + step % depth * size)
    for k in range(count):
        value = values[k]
        for synapse in range(starts[active[k]], starts[active[k] + 1]):
            now[rows[synapse]] += value * weights[synapse]
    if ring != ABSENT:
        wrapped = at(now, depth * size)
        for i in range(size):
            target[i] += now[i] + wrapped[i]
            now[i] = wrapped[i] = 0.0

"""Kernels for ``target += weights · source``."""

from event_backend.clocked.kernels import ABSENT, GRAIN, LANES, Part
from event_backend.clocked.kernels.lanes import (
    Pointer,
    as_bytes,
    as_indices,
    as_words,
    at,
    fetch,
    load,
    lowest_bit,
    spread,
    store,
    total,
    where,
)
from event_backend.native.marks import inlined
from event_backend.native.meeting import share_of


@inlined
def terms(memory: Pointer, op: Pointer) -> None:
    """Single products, in order. Thousands of small connections make one instruction."""
    count, pairs, weights = op[1], as_words(at(memory, op[2])), at(memory, op[3])
    for k in range(count):
        memory[pairs[2 * k]] += weights[k] * memory[pairs[2 * k + 1]]


@inlined
def scale(memory: Pointer, op: Pointer, part: Part) -> None:
    """One weight for all."""
    first, size = share_of(op[1], GRAIN, *part)
    target, source, weight = at(memory, op[2]), at(memory, op[3]), memory[op[4]]
    whole = size & -LANES
    for i in range(first, whole, LANES):
        store(target, i, load(target, i) + weight * load(source, i))
    for i in range(max(first, whole), size):
        target[i] += weight * source[i]


@inlined
def multiply(memory: Pointer, op: Pointer, part: Part) -> None:
    """A weight for each value."""
    first, size = share_of(op[1], GRAIN, *part)
    target, source, weights = at(memory, op[2]), at(memory, op[3]), at(memory, op[4])
    whole = size & -LANES
    for i in range(first, whole, LANES):
        store(target, i, load(target, i) + load(weights, i) * load(source, i))
    for i in range(max(first, whole), size):
        target[i] += weights[i] * source[i]


@inlined
def rows(memory: Pointer, op: Pointer, part: Part) -> None:
    """A matrix stored row by row, as learning needs it."""
    first, stop = share_of(op[1], GRAIN, *part)
    n_columns, target, source = op[2], at(memory, op[3]), at(memory, op[4])
    for i in range(first, stop):
        target[i] += dot(at(memory, op[5] + i * n_columns), source, n_columns)


@inlined
def dot(a: Pointer, b: Pointer, size: int) -> float:
    """The scalar product."""
    result, whole = 0.0, size & -LANES
    if whole:
        sums = others = spread(0.0)  # two sums, so that neither waits for the other
        for j in range(LANES, whole, 2 * LANES):
            sums += load(a, j - LANES) * load(b, j - LANES)
            others += load(a, j) * load(b, j)
        if whole & LANES:
            sums += load(a, whole - LANES) * load(b, whole - LANES)
        result = total(sums + others)
    for j in range(whole, size):
        result += a[j] * b[j]
    return result


@inlined
def spike_rows(memory: Pointer, op: Pointer) -> None:
    """Decoders for a dimension or two. Masking the weights is quicker than finding the spikes."""
    n_rows, n_blocks, target, spikes = op[1], op[2], at(memory, op[3]), as_bytes(at(memory, op[4]))
    for i in range(n_rows):
        row = at(memory, op[5] + i * n_blocks * LANES)
        sums = spread(0.0)
        for block in range(n_blocks):
            sums += where(spikes[block], load(row, block * LANES), 0.0)
        target[i] += total(sums)


@inlined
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


@inlined
def columns(
    memory: Pointer, op: Pointer, active: Pointer, values: Pointer, count: int, part: Part
) -> None:
    """A matrix stored column by column. Only the active columns are read, four at a time."""
    first, size = share_of(op[4], GRAIN, *part)
    target, weights, stride = at(memory, op[5]), at(memory, op[6]), op[7]
    whole = size & -LANES
    for k in range(count, count + 3):
        active[k] = active[0]
        values[k] = 0.0
    for k in range(0, count, 4):
        a, b = at(weights, active[k] * stride), at(weights, active[k + 1] * stride)
        c, d = at(weights, active[k + 2] * stride), at(weights, active[k + 3] * stride)
        p, q, r, s = values[k], values[k + 1], values[k + 2], values[k + 3]
        for i in range(first, whole, LANES):
            added = p * load(a, i) + q * load(b, i) + r * load(c, i) + s * load(d, i)
            store(target, i, load(target, i) + added)
        for i in range(max(first, whole), size):
            target[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]


@inlined
def sparse(
    memory: Pointer,
    op: Pointer,
    active: Pointer,
    values: Pointer,
    count: int,
    step: int,
) -> None:
    """A matrix in compressed columns. Only the active columns are read.

    A word says where the entries of a column start, and in its upper half where they stop.
    With delays, row ``lag * size + post`` of the matrix goes to a ring of ``depth`` steps. The ring
    is laid out twice in a row, so that no synapse has to wrap around.
    """
    target, weights = at(memory, op[4]), at(memory, op[5])
    spans, rows = as_words(at(memory, op[6])), as_indices(at(memory, op[7]))
    ring, depth, size = op[8], op[9], op[10]
    now = target if ring == ABSENT else at(memory, ring + step % depth * size)
    last, span_before, value = -1, -1, 0.0
    for k in range(count):  # neighbours that share their entries go through them once
        span = spans[active[k]]
        fetch(rows, span & 0xFFFFFFFF)
        fetch(weights, span & 0xFFFFFFFF)
        last += span != span_before
        value = values[k] + value * (span == span_before)
        active[last], values[last], span_before = span, value, span
    for k in range(last + 1):
        value, synapse, stop = values[k], active[k] & 0xFFFFFFFF, active[k] >> 32
        while synapse < stop:
            now[rows[synapse]] += value * weights[synapse]
            synapse += 1
    if ring != ABSENT:
        wrapped = at(now, depth * size)
        for i in range(size):
            target[i] += now[i] + wrapped[i]
            now[i] = wrapped[i] = 0.0


@inlined
def convolve(memory: Pointer, op: Pointer, active: Pointer, values: Pointer, part: Part) -> None:
    """A convolution. A table has the source's pixel, or -1, for each pixel of the target and tap.

    The weights are ``[tap, source channel of a group, target channel]``.
    """
    first, stop = share_of(op[1], LANES, *part)
    n_taps, n_groups, n_in, n_out = op[2], op[3], op[4], op[5]
    target, source, weights = at(memory, op[6]), at(memory, op[7]), at(memory, op[8])
    table = as_indices(at(memory, op[9]))
    in_pixel, in_channel, out_pixel, out_channel = op[10], op[11], op[12], op[13]
    for pixel in range(first, stop):
        for group in range(n_groups):
            count = 0
            for tap in range(n_taps):
                seen = table[pixel * n_taps + tap]
                for channel in range(n_in if seen >= 0 else 0):
                    value = source[seen * in_pixel + (group * n_in + channel) * in_channel]
                    active[count] = ((tap * n_in + channel) * n_groups + group) * n_out
                    values[count] = value
                    count += value != 0.0
            sums = at(values, count)
            _weigh_active(weights, active, values, count, n_out)
            for channel in range(n_out):
                target[pixel * out_pixel + (group * n_out + channel) * out_channel] += sums[channel]


@inlined
def _weigh_active(
    weights: Pointer, active: Pointer, values: Pointer, count: int, size: int
) -> None:
    """Put the sum of the active rows, times their values, after those values."""
    sums, wide, whole = at(values, count), size & -2 * LANES, size & -LANES
    for i in range(0, wide, 2 * LANES):
        low = high = spread(0.0)
        for k in range(count):
            low += values[k] * load(weights, active[k] + i)
            high += values[k] * load(weights, active[k] + i + LANES)
        store(sums, i, low)
        store(sums, i + LANES, high)
    if wide < whole:
        low = spread(0.0)
        for k in range(count):
            low += values[k] * load(weights, active[k] + wide)
        store(sums, wide, low)
    for i in range(whole, size):
        result = 0.0
        for k in range(count):
            result += values[k] * weights[active[k] + i]
        sums[i] = result

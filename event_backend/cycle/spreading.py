"""Spreading spikes and learning, in one pass over the synapses of the neurons that fired."""

import math

import numpy as np

from custom_neurons.flif.learning import LARGEST_EXPONENT
from event_backend.cycle.arrays import (
    BLOCK,
    BLOCK_BITS,
    LEARNS,
    Cells,
    Lanes,
    Matrices,
    Matrix,
    PlainRows,
    Row,
    Rule,
    Wiring,
)
from event_backend.native.marks import Bytes, Floats, UInt32s, inlined, prefetch
from event_backend.native.meeting import share_of

# With fewer synapses than this, fetching ahead only costs time.
_FITS_IN_CACHE = 2**17
# The start of a row is enough: the processor follows a longer one by itself.
_HEAD = 64


def spread(
    cells: Cells,
    wiring: Wiring,
    lanes: Lanes,
    lane: int,
    spikes: UInt32s,
    start: int,
    stop: int,
    cycle: int,
) -> None:
    """Send some of the spikes on, into one lane, and let their synapses learn."""
    rules, rows, targets, weights = wiring.rules, wiring.rows, wiring.targets, wiring.weights
    incoming, awake = (lanes.incoming, lanes.awake) if lane else (cells.incoming, cells.awake)
    shift, fired = max(lane - 1, 0) * len(cells.incoming), cells.fired
    lines, line = lanes.lines, 16 * lane
    for position in range(start, stop):
        if len(weights) > _FITS_IN_CACHE:
            _fetch_ahead(wiring, spikes, position, stop - 1)
        neuron = spikes[position]
        first, last = wiring.first_row[neuron], wiring.first_row[neuron + 1]
        total = wiring.fixed_total[neuron]
        for index in range(first, last):
            row = rows[index]
            if rules[row.connection].binds:
                _decay(row, rules[row.connection], weights, cycle)
            total += row.total
        exponent, room = 0.0, 1.0
        for index in range(first, last):
            row = rows[index]
            rule = rules[row.connection]
            if rule.compensatory and not rule.paused:
                wanted = (rule.saturation - abs(total)) * rule.log_base
                if wanted != exponent:
                    exponent = wanted
                    room = math.exp(min(max(exponent, -LARGEST_EXPONENT), LARGEST_EXPONENT))
                _set_lines(lines, line, rule.rate * room, rule.rate / room, row.inhibitory)
                low, high = (-rule.most, -rule.least) if row.inhibitory else (rule.least, rule.most)
                summed = 0.0
                for synapse in range(row.begin, row.end):
                    target, weight = targets[synapse], weights[synapse]
                    incoming[shift + target] += weight
                    awake[(shift + target) >> BLOCK_BITS] = 1
                    case = line + fired[target]
                    weight = min(max(weight * lines[case] + lines[case + 2], low), high)
                    weights[synapse] = weight
                    summed += weight
                row.total = summed
            else:
                _send(wiring, row.begin, row.end, incoming, awake, shift)
            if rule.binds and not rule.paused:
                summed = 0.0
                for synapse in range(row.begin, row.end):
                    if fired[targets[synapse]]:
                        weights[synapse] = min(weights[synapse] + rule.bind_rate, rule.bind_most)
                    summed += weights[synapse]
                row.total = summed
                row.clock += 1


def spread_plain(
    cells: Cells,
    wiring: Wiring,
    lanes: Lanes,
    plain: PlainRows,
    spikes: UInt32s,
    count: int,
    cycle: int,
) -> None:
    """Do as `spread` does into one lane, and more quickly for the neurons that do not learn."""
    incoming, awake, at = cells.incoming, cells.awake, 0
    while at < count:
        row, times = _next_row(plain.row_of, 0, spikes, at, count)
        at += times
        if row == LEARNS:
            spread(cells, wiring, lanes, 0, spikes, at - times, at, cycle)
            continue
        for synapse in range(plain.bounds[row], plain.bounds[row + 1]):
            target = plain.targets[synapse]
            incoming[target] += times * plain.weights[synapse]
            awake[target >> BLOCK_BITS] = 1


@inlined
def _next_row(rows: np.ndarray, shift: int, spikes: UInt32s, at: int, stop: int) -> tuple[int, int]:
    """Return the row of the spike ``at``, and how many spikes in a run share it."""
    if at >= stop:
        return 0, 0
    row, end = rows[shift + spikes[at]], at + 1
    while end < stop and rows[shift + spikes[end]] == row:
        end += 1
    return row, end - at


@inlined
def _send(wiring: Wiring, begin: int, end: int, incoming: Floats, awake: Bytes, shift: int) -> None:
    """Targets are read four at a time, since a processor may make each load wait for a store."""
    targets, weights = wiring.targets, wiring.weights
    rest = end - (end - begin & 3)
    for at in range(begin, rest, 4):
        a, b = shift + targets[at], shift + targets[at + 1]
        c, d = shift + targets[at + 2], shift + targets[at + 3]
        incoming[a] += weights[at]
        incoming[b] += weights[at + 1]
        incoming[c] += weights[at + 2]
        incoming[d] += weights[at + 3]
        awake[a >> BLOCK_BITS] = awake[b >> BLOCK_BITS] = 1
        awake[c >> BLOCK_BITS] = awake[d >> BLOCK_BITS] = 1
    for at in range(rest, end):
        a = shift + targets[at]
        incoming[a] += weights[at]
        awake[a >> BLOCK_BITS] = 1


@inlined
def _fetch_ahead(wiring: Wiring, spikes: UInt32s, position: int, last: int) -> None:
    """Fetch for three coming spikes, each a stage further: index, rows and synapses."""
    first_row, rows = wiring.first_row, wiring.rows
    far, nearer = spikes[min(position + 6, last)], spikes[min(position + 4, last)]
    prefetch(first_row, far)
    prefetch(wiring.fixed_total, far)
    prefetch(rows, first_row[nearer])
    prefetch(rows, first_row[nearer] + 1)
    next_up = spikes[min(position + 2, last)]
    for index in range(first_row[next_up], first_row[next_up + 1]):
        begin = rows[index].begin
        for synapse in range(begin, min(rows[index].end, begin + _HEAD), 8):
            prefetch(wiring.targets, synapse)
            prefetch(wiring.weights, synapse)


@inlined
def _decay(row: Row, rule: Rule, weights: Floats, cycle: int) -> None:
    """Catch up with all the cycles in which a fast-bind neuron was silent."""
    silent = cycle - rule.held - row.clock
    if silent:
        row.clock += silent
        loss, least, total = silent * rule.bind_decay, rule.bind_least, 0.0
        for synapse in range(row.begin, row.end):
            weights[synapse] = max(weights[synapse] - loss, least)
            total += weights[synapse]
        row.total = total


@inlined
def _set_lines(lines: Floats, at: int, up: float, down: float, inhibitory: bool) -> None:
    """Equations 5 and 6 as a slope and an offset, for a silent target and for one that fired."""
    if inhibitory:
        lines[at], lines[at + 1], lines[at + 2], lines[at + 3] = 1 + up, 1 - down, -up, 0.0
    else:
        lines[at], lines[at + 1], lines[at + 2], lines[at + 3] = 1 - down, 1 - up, 0.0, up


def merge_lanes(cells: Cells, lanes: Lanes, first: int, stop: int) -> None:
    """Add the other lanes' input for some blocks to the first lane's."""
    n_blocks = len(cells.clock)
    for lane in range(len(lanes.awake) // n_blocks):
        for block in range(first, stop):
            if lanes.awake[lane * n_blocks + block]:
                lanes.awake[lane * n_blocks + block], cells.awake[block] = 0, 1
                own, other = block * BLOCK, (lane * n_blocks + block) * BLOCK
                for offset in range(BLOCK):
                    cells.incoming[own + offset] += lanes.incoming[other + offset]
                    lanes.incoming[other + offset] = 0.0


def spread_dense(
    cells: Cells, dense: Matrices, spikes: UInt32s, count: int, thread: int, n_threads: int
) -> None:
    """Send the spikes, which are in rising order, through the matrices to one thread's neurons."""
    low, high = share_of(len(cells.incoming), BLOCK, thread, n_threads)
    first = 0
    for index in range(len(dense.matrices)):
        matrix = dense.matrices[index]
        while first < count and spikes[first] < matrix.source:
            first += 1
        if first == count:
            return
        stop = first
        while stop < count and spikes[stop] < matrix.source + matrix.n_sources:
            stop += 1
        start, end = max(matrix.target, low), min(matrix.target + matrix.n_targets, high)
        if stop == first or start >= end:
            continue
        if matrix.bytes == 1:
            _add_whole_rows(cells, dense, dense.small, matrix, spikes, first, stop, start, end)
        elif matrix.bytes == 2:
            _add_whole_rows(cells, dense, dense.whole, matrix, spikes, first, stop, start, end)
        else:
            _add_real_rows(cells.incoming, dense, matrix, spikes, first, stop, start, end)
        for block in range(start >> BLOCK_BITS, ((end - 1) >> BLOCK_BITS) + 1):
            cells.awake[block] = 1


@inlined
def _add_whole_rows(
    cells: Cells,
    dense: Matrices,
    weights: np.ndarray,
    matrix: Matrix,
    spikes: UInt32s,
    at: int,
    stop: int,
    start: int,
    end: int,
) -> None:
    """Four rows at a time, so that they are fetched from memory together."""
    sums, shift, repeat = dense.sums, matrix.begin - matrix.source, matrix.repeat
    column = (start - matrix.target) // repeat  # whose sum is kept at ``start``
    last = start + (end - 1 - matrix.target) // repeat + 1 - column
    while at < stop:
        a, p = _next_row(dense.starts, shift, spikes, at, stop)
        b, q = _next_row(dense.starts, shift, spikes, at + p, stop)
        c, r = _next_row(dense.starts, shift, spikes, at + p + q, stop)
        d, s = _next_row(dense.starts, shift, spikes, at + p + q + r, stop)
        offset = column - start
        a, b, c, d = a + offset, b + offset, c + offset, d + offset
        if s:
            for ahead in range(at + p + q + r + s, min(at + 2 * (p + q + r + s), stop), p):
                coming = dense.starts[shift + spikes[ahead]]
                for line in range(0, 256 // matrix.bytes, 64 // matrix.bytes):
                    prefetch(weights, coming + line)
            for j in range(start, last):  # as one sum, the products would have 64 bits
                sums[j] += p * weights[a + j]
                sums[j] += q * weights[b + j]
                sums[j] += r * weights[c + j]
                sums[j] += s * weights[d + j]
            at += p + q + r + s
        else:
            for j in range(start, last):
                sums[j] += p * weights[a + j]
            at += p
    incoming, scale = cells.incoming, float(matrix.scale)
    if repeat == 1:
        for neuron in range(start, end):
            incoming[neuron] += scale * sums[neuron]
    else:
        for j in range(start, last):
            first, total = matrix.target + (column + j - start) * repeat, scale * sums[j]
            for neuron in range(max(first, start), min(first + repeat, end)):
                incoming[neuron] += total
    for j in range(start, last):
        sums[j] = 0


@inlined
def _add_real_rows(
    total: Floats,
    dense: Matrices,
    matrix: Matrix,
    spikes: UInt32s,
    first: int,
    stop: int,
    start: int,
    end: int,
) -> None:
    starts, weights, shift = dense.starts, dense.real, matrix.begin - matrix.source
    rest = stop - (stop - first & 3)
    for at in range(first, rest, 4):
        a, b = starts[shift + spikes[at]], starts[shift + spikes[at + 1]]
        c, d = starts[shift + spikes[at + 2]], starts[shift + spikes[at + 3]]
        for j in range(start - matrix.target, end - matrix.target):
            one, two = weights[a + j] + weights[b + j], weights[c + j] + weights[d + j]
            total[matrix.target + j] += one + two
    for at in range(rest, stop):
        a = starts[shift + spikes[at]] - matrix.target
        for j in range(start, end):
            total[j] += weights[a + j]

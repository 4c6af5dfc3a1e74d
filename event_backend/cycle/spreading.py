"""Spreading spikes and learning, in one pass over the synapses of the neurons that fired."""

import math

import numpy as np

from custom_neurons.flif.learning import LARGEST_EXPONENT
from event_backend.cycle.arrays import (
    BLOCK,
    BLOCK_BITS,
    N_BLOCKS,
    SEGMENT,
    Cells,
    Lanes,
    Packed,
    Row,
    Rule,
    Spikes,
    Wiring,
)
from event_backend.native.marks import Bytes, Floats, UInt32s, inlined, prefetch
from event_backend.native.vectors import count_bits, filled, load, lowest_bit, store, where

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
    is_packed: bool,
) -> None:
    """Send some of the spikes on, into one lane, and let their synapses learn.

    If the wiring ``is_packed``, the fixed synapses are left to `spread_packed`.
    """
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
            elif rule.compensatory or rule.binds or not is_packed:
                _send(wiring, row.begin, row.end, incoming, awake, shift)
            if rule.binds and not rule.paused:
                summed = 0.0
                for synapse in range(row.begin, row.end):
                    if fired[targets[synapse]]:
                        weights[synapse] = min(weights[synapse] + rule.bind_rate, rule.bind_most)
                    summed += weights[synapse]
                row.total = summed
                row.clock += 1


def spread_packed(cells: Cells, packed: Packed, spikes: Spikes) -> None:
    """Send all the spikes through the fixed synapses, into the first lane."""
    incoming, awake, segments = cells.incoming, cells.awake, packed.segments
    for position in range(spikes.counts[N_BLOCKS]):
        block = spikes.blocks[position]
        left = spikes.bits[position] & packed.sources[block]
        while left:
            row = packed.rows[block * BLOCK + lowest_bit(left)]
            times, left = count_bits(left & row.alike), left & ~row.alike
            for index in range(row.begin, row.begin + row.length):
                segment = segments[index]
                target, amount = segment.target, times * segment.weight
                # Zeros are added too, since a load would have to wait for a store of some lanes.
                amounts = where(segment.lanes, filled(amount, np.float64, SEGMENT), 0.0)
                store(incoming, target, load(incoming, target, SEGMENT) + amounts)
                awake[target >> BLOCK_BITS] = 1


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
                both = load(cells.incoming, own, BLOCK) + load(lanes.incoming, other, BLOCK)
                store(cells.incoming, own, both)
                store(lanes.incoming, other, filled(0.0, np.float64, BLOCK))

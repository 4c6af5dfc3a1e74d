"""Many cycles in one compiled call: stimulate, fire, and spread the spikes."""

import math

import numpy as np

from custom_neurons.flif.neuron import ROUNDING
from custom_neurons.flif.noise import SPONTANEOUS, STIMULUS, scramble
from event_backend.cycle.arrays import (
    BLOCK,
    BLOCK_BITS,
    CYCLE,
    GROUP,
    HALTED,
    N_BLOCKS,
    N_LEAKS,
    N_LISTED,
    N_LOGGED,
    NEGLIGIBLE,
    PER_THREAD,
    Cells,
    Dense,
    Ensemble,
    Lanes,
    Log,
    Orders,
    Paces,
    Packed,
    Rest,
    Spikes,
    Sums,
    Wiring,
)
from event_backend.cycle.dense import spread_dense
from event_backend.cycle.spreading import merge_lanes, spread, spread_packed
from event_backend.native.marks import Floats, Int64s, entry, inlined
from event_backend.native.meeting import N_THREADS, meet, share_of
from event_backend.native.vectors import filled, load, lowest_bit, magnitude, reaching, store, where

UNROLL = False  # the loops that matter are written in vectors

_LEAST_FLOAT = math.ulp(0.0)


@entry
def run_cycles(
    cells: Cells,
    rest: Rest,
    wiring: Wiring,
    packed: Packed,
    dense: Dense,
    orders: Orders,
    paces: Paces,
    spikes: Spikes,
    log: Log,
    lanes: Lanes,
    sums: Sums,
    stop: int,
    team: Int64s,
    thread: int,
) -> int:
    """Do one thread's share of the cycles until ``stop``, a halt, or a full log."""
    counts, n_threads, n_blocks = spikes.counts, team[N_THREADS], len(cells.clock)
    n_lanes, is_packed = 1 + len(lanes.incoming) // len(cells.incoming), len(packed.rows) > 0
    first, last = share_of(n_blocks, GROUP, thread, n_threads)
    cycle = counts[CYCLE]
    while cycle < stop and counts[N_LOGGED] + n_blocks <= len(log.bits) and not counts[HALTED]:
        if thread == 0:
            _prepare(cells, orders, paces, spikes, cycle)
        if not meet(team, thread):
            break
        counts[PER_THREAD + thread] = _fire(cells, rest, spikes, cycle, first, last)
        if not meet(team, thread):
            break
        if thread == 0:
            _collect(cells, packed, paces, spikes, log, cycle, n_threads)
            spread_packed(cells, packed, spikes)
        if not meet(team, thread):
            break
        if len(dense.matrices):
            spread_dense(cells, dense, spikes, sums, thread, n_threads)
            if not meet(team, thread):
                break
        for lane in range(thread, n_lanes, n_threads):
            start, end = share_of(counts[N_LISTED], 1, lane, n_lanes)
            spread(cells, wiring, lanes, lane, spikes.listed, start, end, cycle, is_packed)
        if not meet(team, thread):
            break
        if n_lanes > 1:
            merge_lanes(cells, lanes, first, last)
            if not meet(team, thread):
                break
        for index in range(len(orders.paused) if thread == 0 else 0):
            wiring.rules[orders.paused[index]].held += 1
        cycle += 1
    return cycle


def _uniform(key: int, cycle: int, purpose: int, index: int) -> float:
    """As `custom_neurons.flif.noise.uniform`."""
    stream = scramble(key + np.uint64(2 * cycle + purpose))
    return (scramble(stream + np.uint64(index)) >> np.uint64(11)) * 2.0**-53


@inlined
def _force(cells: Cells, neuron: int, activation: float) -> None:
    """Set a neuron's activation. Until it is updated, ``fired`` marks it as set in this cycle."""
    if cells.fired[neuron]:
        activation = max(activation, cells.incoming[neuron])
    cells.fired[neuron] = 1
    cells.activation[neuron] = 0.0
    cells.incoming[neuron] = activation
    cells.awake[neuron >> BLOCK_BITS] = 1


def _prepare(cells: Cells, orders: Orders, paces: Paces, spikes: Spikes, cycle: int) -> None:
    """Apply the biases, resets, stimuli and spontaneous activation, in that order."""
    for index in range(spikes.counts[N_BLOCKS]):
        store(cells.fired, spikes.blocks[index] * BLOCK, filled(0, np.uint8, BLOCK))
    for index in range(len(cells.biased)):
        cells.incoming[cells.biased[index]] += cells.bias[index]
        cells.awake[cells.biased[index] >> BLOCK_BITS] = 1
    for index in range(len(orders.reset)):
        ensemble = cells.ensembles[orders.reset[index]]
        for start in range(ensemble.start, ensemble.start + ensemble.size, BLOCK):
            store(cells.activation, start, filled(0.0, np.float64, BLOCK))
            store(cells.incoming, start, filled(0.0, np.float64, BLOCK))
            fatigue = load(cells.fatigue, start, BLOCK)  # infinite for a dead neuron
            store(cells.fatigue, start, where(reaching(fatigue, math.inf), fatigue, 0.0))
    for index in range(len(orders.stimulated)):
        neuron = orders.stimulated[index]
        ensemble = cells.ensembles[cells.block_ensemble[neuron >> BLOCK_BITS]]
        draw = _uniform(ensemble.key, cycle, STIMULUS, neuron - ensemble.start)
        level = orders.strength[index] + orders.jitter[index] * draw
        _force(cells, neuron, ensemble.threshold * level)
    for index in range(len(cells.ensembles)):
        ensemble, position, n_draws = cells.ensembles[index], -1.0, 0
        while ensemble.log_of_miss < 0:
            draw = _uniform(ensemble.key, cycle, SPONTANEOUS, n_draws)
            position += np.floor(math.log(1 - draw) / ensemble.log_of_miss) + 1
            n_draws += 1
            if position >= ensemble.size:
                break
            _force(cells, ensemble.start + int(position), 2 * ensemble.threshold)
    for index in range(len(paces.paces)):
        pace = paces.paces[index]
        if pace.is_asked and pace.next < pace.n_patterns:
            pattern = pace.first + pace.next
            if cycle < paces.not_before[pattern]:
                continue
            for place in range(paces.starts[pattern], paces.starts[pattern + 1]):
                _force(cells, paces.neurons[place], pace.level)
        pace.next += pace.is_asked
        pace.is_asked = 0


def _fire(cells: Cells, rest: Rest, spikes: Spikes, cycle: int, first: int, stop: int) -> int:
    """Update some blocks, if they are awake. List those with spikes from the position ``first`` on.

    Return their number.
    """
    end = first
    for group in range(first, stop, GROUP):
        awake = reaching(load(cells.awake, group, GROUP), 1)
        while awake:
            block, awake = group + lowest_bit(awake), awake & (awake - 1)
            ensemble = cells.ensembles[cells.block_ensemble[block]]
            slept = cycle - cells.clock[block]
            cells.clock[block] = cycle + 1
            fires = _update(cells, rest, block, ensemble, slept)
            spikes.blocks[end], spikes.bits[end] = block, fires
            end += fires != 0
    return end - first


@inlined
def _update(cells: Cells, rest: Rest, block: int, ensemble: Ensemble, slept: int) -> int:
    """Equations 1 to 3 for one block. Return the neurons that fire."""
    start, threshold = block * BLOCK, ensemble.threshold - ROUNDING
    kept = _leak(rest.leaks, cells.block_ensemble[block], slept + 1)
    level = load(cells.activation, start, BLOCK) * kept + load(cells.incoming, start, BLOCK)
    fires = ready = reaching(level, threshold)
    if rest.tired[block] or (ensemble.fatigue and ready):
        fatigue = _positive(load(cells.fatigue, start, BLOCK) - slept * ensemble.recovery)
        fires = reaching(level - fatigue, threshold)
        fatigue = where(fires, fatigue + ensemble.fatigue, _positive(fatigue - ensemble.recovery))
        store(cells.fatigue, start, fatigue)
        rest.tired[block] = reaching(fatigue, _LEAST_FLOAT) != 0
    store(cells.incoming, start, filled(0.0, np.float64, BLOCK))
    level = where(reaching(magnitude(level), NEGLIGIBLE), level, 0.0)
    store(cells.activation, start, where(~fires, level, 0.0) if fires else level)
    store(cells.fired, start, where(fires, filled(1, np.uint8, BLOCK), 0))
    # A neuron that only its fatigue holds back may fire later with no further input.
    cells.awake[block] = ready != fires
    return fires


@inlined
def _leak(leaks: Floats, ensemble: int, n_cycles: int) -> float:
    """The share of an activation that is left after some cycles."""
    kept, longest = 1.0, leaks[(ensemble + 1) * N_LEAKS - 1]
    while 0 < longest < 1 and n_cycles >= N_LEAKS and kept > NEGLIGIBLE**2:
        kept, n_cycles = kept * longest, n_cycles - (N_LEAKS - 1)
    return kept * leaks[ensemble * N_LEAKS + min(n_cycles, N_LEAKS - 1)]


@inlined
def _positive(vector: np.ndarray) -> np.ndarray:
    return where(reaching(vector, 0.0), vector, 0.0)


def _collect(
    cells: Cells, packed: Packed, paces: Paces, spikes: Spikes, log: Log, cycle: int, n_threads: int
) -> None:
    """Join the threads' lists of spikes, log them, and note whose triggers have fired."""
    counts = spikes.counts
    n_blocks, n_listed, n_logged = 0, 0, counts[N_LOGGED]
    for thread in range(n_threads):
        start = share_of(len(cells.clock), GROUP, thread, n_threads)[0]
        for position in range(start, start + counts[PER_THREAD + thread]):
            block, bits = spikes.blocks[position], spikes.bits[position]
            spikes.blocks[n_blocks], spikes.bits[n_blocks] = block, bits
            n_blocks += 1
            probed = bits & log.probed[block]
            if probed:
                log.cycles[n_logged], log.blocks[n_logged], log.bits[n_logged] = (
                    cycle,
                    block,
                    probed,
                )
                n_logged += 1
            if bits & log.halting[block]:
                counts[HALTED] = 1
            left = bits & packed.listed[block]
            while left:
                spikes.listed[n_listed], left = block * BLOCK + lowest_bit(left), left & (left - 1)
                n_listed += 1
    counts[N_BLOCKS], counts[N_LISTED], counts[N_LOGGED] = n_blocks, n_listed, n_logged
    for index in range(len(paces.paces)):
        pace = paces.paces[index]
        for place in range(pace.trigger, pace.stop):
            pace.is_asked |= cells.fired[paces.triggers[place]]

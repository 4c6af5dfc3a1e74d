"""Many cycles in one compiled call: stimulate, fire, and spread the spikes."""

import math

import numpy as np

from custom_neurons.flif.neuron import ROUNDING
from custom_neurons.flif.noise import SPONTANEOUS, STIMULUS, scramble
from event_backend.cycle.arrays import (
    BLOCK,
    BLOCK_BITS,
    CYCLE,
    N_LATEST,
    N_LOGGED,
    PER_THREAD,
    Cells,
    Ensemble,
    Lanes,
    Matrices,
    Orders,
    Paces,
    PlainRows,
    Spikes,
    Wiring,
)
from event_backend.cycle.spreading import (
    merge_lanes,
    spread,
    spread_dense,
    spread_plain,
)
from event_backend.native.marks import Int64s, entry, inlined
from event_backend.native.meeting import N_THREADS, meet, share_of

# Arithmetic on denormal numbers is slow.
NEGLIGIBLE = 1e-100


@entry
def run_cycles(
    cells: Cells,
    wiring: Wiring,
    plain: PlainRows,
    dense: Matrices,
    orders: Orders,
    paces: Paces,
    spikes: Spikes,
    lanes: Lanes,
    stop: int,
    team: Int64s,
    thread: int,
) -> int:
    """Do one thread's share of the cycles until ``stop``, or until the log might overflow."""
    counts, n_threads = spikes.counts, team[N_THREADS]
    n_lanes = 1 + len(lanes.incoming) // len(cells.incoming)
    first, last = share_of(len(lanes.any_awake), 1, thread, n_threads)
    cycle = counts[CYCLE]
    while cycle < stop and counts[N_LOGGED] + len(spikes.latest) <= len(spikes.logged):
        if thread == 0:
            _prepare(cells, orders, paces, spikes, cycle)
        if not meet(team, thread):
            break
        counts[PER_THREAD + thread] = _fire(cells, lanes, spikes, cycle, first, last)
        if not meet(team, thread):
            break
        if thread == 0:
            _collect(cells, paces, spikes, cycle, len(lanes.any_awake), n_threads)
        if not meet(team, thread):
            break
        spread_dense(cells, dense, spikes.latest, counts[N_LATEST], thread, n_threads)
        if len(dense.matrices) and not meet(team, thread):
            break
        for lane in range(thread, n_lanes, n_threads):
            start, end = share_of(counts[N_LATEST], 1, lane, n_lanes)
            if n_lanes == 1 and len(plain.row_of):
                spread_plain(cells, wiring, lanes, plain, spikes.latest, end, cycle)
            else:
                spread(cells, wiring, lanes, lane, spikes.latest, start, end, cycle)
        if not meet(team, thread):
            break
        if n_lanes > 1:
            merge_lanes(cells, lanes, 8 * first, min(8 * last, len(cells.clock)))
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
    for index in range(spikes.counts[N_LATEST]):
        cells.fired[spikes.latest[index]] = 0
    for index in range(len(cells.biased)):
        cells.incoming[cells.biased[index]] += cells.bias[index]
        cells.awake[cells.biased[index] >> BLOCK_BITS] = 1
    for index in range(len(orders.reset)):
        ensemble = cells.ensembles[orders.reset[index]]
        for neuron in range(ensemble.start, ensemble.start + ensemble.size):
            cells.activation[neuron] = cells.incoming[neuron] = 0.0
            # Infinite fatigue marks a dead neuron.
            cells.fatigue[neuron] = math.inf if cells.fatigue[neuron] == math.inf else 0.0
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


def _fire(cells: Cells, lanes: Lanes, spikes: Spikes, cycle: int, first: int, stop: int) -> int:
    """Update the blocks that are awake in some groups of eight. Return how many neurons fire.

    They are listed from the place of the groups' first neuron on.
    """
    latest, fired = spikes.latest, cells.fired
    end = 8 * BLOCK * first
    group = _next_awake(lanes.any_awake, first, stop)
    while group < stop:
        for block in range(8 * group, 8 * group + 8):
            if not cells.awake[block]:
                continue
            ensemble = cells.ensembles[cells.block_ensemble[block]]
            slept = cycle - cells.clock[block]
            cells.clock[block] = cycle + 1
            n_fired, n_ready = _update(cells, block * BLOCK, ensemble, slept)
            # A neuron that only its fatigue holds back may fire later with no further input.
            cells.awake[block] = n_ready > n_fired
            if n_fired:
                for neuron in range(block * BLOCK, (block + 1) * BLOCK):
                    latest[end] = neuron
                    end += fired[neuron]
        group = _next_awake(lanes.any_awake, group + 1, stop)
    return end - 8 * BLOCK * first


@inlined
def _next_awake(any_awake: Int64s, group: int, stop: int) -> int:
    while group + 4 <= stop and not (
        any_awake[group] | any_awake[group + 1] | any_awake[group + 2] | any_awake[group + 3]
    ):
        group += 4
    while group < stop and not any_awake[group]:
        group += 1
    return group


@inlined
def _update(cells: Cells, start: int, ensemble: Ensemble, slept: int) -> tuple[int, int]:
    """Equations 1 to 3 for one block. Return how many fire, and how many would if rested."""
    activation, fatigue, incoming = cells.activation, cells.fatigue, cells.incoming
    threshold, cost, recovery = ensemble.threshold - ROUNDING, ensemble.fatigue, ensemble.recovery
    kept, factor, power = 1.0, 1 / ensemble.decay, slept + 1
    while power:
        kept, factor, power = kept * factor if power & 1 else kept, factor * factor, power >> 1
    rested = slept * recovery
    n_fired = n_ready = 0
    for offset in range(BLOCK):
        neuron = start + offset
        level = activation[neuron] * kept + incoming[neuron]
        tired = fatigue[neuron] - rested
        tired = tired if tired > 0.0 else 0.0
        recovered = tired - recovery if tired - recovery > 0.0 else 0.0
        fires = level - tired >= threshold
        incoming[neuron] = 0.0
        activation[neuron] = 0.0 if fires | (abs(level) < NEGLIGIBLE) else level
        fatigue[neuron] = tired + cost if fires else recovered
        cells.fired[neuron] = int(fires)
        n_fired += int(fires)
        n_ready += int(level >= threshold)
    return n_fired, n_ready


def _collect(
    cells: Cells, paces: Paces, spikes: Spikes, cycle: int, n_groups: int, n_threads: int
) -> None:
    """Join the threads' lists of spikes, log them, and note whose triggers have fired."""
    counts, latest = spikes.counts, spikes.latest
    n_latest, n_logged = 0, counts[N_LOGGED]
    for thread in range(n_threads):
        start = 8 * BLOCK * share_of(n_groups, 1, thread, n_threads)[0]
        for place in range(start, start + counts[PER_THREAD + thread]):
            neuron = latest[n_latest] = latest[place]
            n_latest += 1
            if spikes.is_logged[neuron]:
                spikes.logged[n_logged], spikes.logged_at[n_logged] = neuron, cycle
                n_logged += 1
    counts[N_LATEST], counts[N_LOGGED] = n_latest, n_logged
    for index in range(len(paces.paces)):
        pace = paces.paces[index]
        for place in range(pace.trigger, pace.stop):
            pace.is_asked |= cells.fired[paces.triggers[place]]

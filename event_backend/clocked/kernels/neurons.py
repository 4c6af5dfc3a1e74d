"""Kernels for neurons: LIF ensembles fused with their encoders, and Nengo's other types."""

import math

import numpy as np

from event_backend.clocked.kernels import ABSENT, GRAIN, LANES, Cell, Part
from event_backend.clocked.kernels.functions import exp_plus, log1p, random_spikes
from event_backend.clocked.kernels.lanes import (
    Pointer,
    Vector,
    as_bytes,
    as_words,
    at,
    at_least,
    at_most,
    load,
    spread,
    store,
    where,
)
from event_backend.native.marks import inlined
from event_backend.native.meeting import share_of


@inlined
def _encode(weights: Pointer, inputs: Pointer, n_inputs: int) -> Vector:
    """The current of eight neurons, whose biases are followed by their weights for each input."""
    current = load(weights, 0)
    if n_inputs == 1:
        return current + inputs[0] * load(weights, LANES)
    other = spread(0.0)  # two sums, so that neither waits for the other
    for k in range(1, n_inputs, 2):
        current += inputs[k - 1] * load(weights, k * LANES)
        other += inputs[k] * load(weights, (k + 1) * LANES)
    if n_inputs & 1:
        current += inputs[n_inputs - 1] * load(weights, n_inputs * LANES)
    return current + other


@inlined
def population(memory: Pointer, op: Pointer, inputs: Pointer, step: int, part: Part) -> None:
    """One step of `nengo.LIF` or `nengo.AdaptiveLIF`, with no logarithm or exponential.

    Nengo keeps the refractory time r that is left. Here ``share`` is 1 - exp((r - dt) / tau_rc).
    Between 0 and ``full_share`` that is how far the voltage moves towards the current in a step.
    It relaxes towards 1 linearly, and after a spike it is linear in the overshoot.

    If the neurons may sleep, only the blocks that `rouse` has listed take the step.
    """
    may_sleep, awake, listed = op[12] != ABSENT, as_bytes(at(memory, op[12])), op[13] + 1
    first, stop = share_of(as_words(memory)[op[13]] if may_sleep else op[1], 8, *part)
    n_inputs, sources, weights = op[2], as_words(at(memory, op[3])), at(memory, op[4])
    voltages, shares, spikes = at(memory, op[5]), at(memory, op[6]), as_bytes(at(memory, op[7]))
    extra, output, adaptations, constants = op[8], op[9], op[10], at(memory, op[11])
    full_share, refractory_growth, floor = constants[0], constants[1], constants[2]
    height, adaptation_rate, adaptation_step = constants[3], constants[4], constants[5]
    for k in range(n_inputs):
        inputs[k] = memory[sources[k]]
    for turn in range(first, stop):
        # Back and forth: the neurons that came last are still in the cache.
        block = first + stop - 1 - turn if step & 1 else turn
        if may_sleep:
            block = as_words(memory)[listed + block]
        i = block * LANES
        current = _encode(at(weights, i * (n_inputs + 1)), inputs, n_inputs)
        if extra != ABSENT:
            current += load(memory, extra + i)
        if adaptations != ABSENT:
            current = current - load(memory, adaptations + i)
        share = load(shares, i) * (1.0 - full_share) + full_share
        voltage = load(voltages, i)
        voltage += (current - voltage) * at_most(at_least(share, 0.0), full_share)
        fired = voltage > 1.0
        overshoot = (voltage - 1.0) / (current - 1.0)
        store(
            shares,
            i,
            where(fired, overshoot * (refractory_growth + 1.0) - refractory_growth, share),
        )
        store(voltages, i, where(fired, 0.0, at_least(voltage, floor)))
        spikes[block] = fired
        if may_sleep:
            awake[block] = (fired | (voltage > floor) | (share < full_share)) != 0
        if output != ABSENT:
            store(memory, output + i, where(fired, height, 0.0))
        if adaptations != ABSENT:
            level = load(memory, adaptations + i)
            level += adaptation_rate * (where(fired, adaptation_step, 0.0) - level)
            store(memory, adaptations + i, level)


@inlined
def neurons(memory: Pointer, op: Pointer, dt: float, adapted: Pointer, part: Part) -> None:
    """One step of an ensemble. `event_backend.clocked.neurons` lists each model's constants."""
    start, stop = share_of(op[2], GRAIN, *part)
    cell, size, mine = op[1], stop - start, at(memory, start)
    current, output, first = at(mine, op[3]), at(mine, op[4]), at(mine, op[5])
    second, adaptation = at(mine, op[6]), at(mine, op[7])
    adaptation_rate, adaptation_gain = memory[op[8]], memory[op[8] + 1]
    constants = at(memory, op[8] + 2)
    if op[7] != ABSENT:
        for i in range(size):
            adapted[i] = current[i] - adaptation[i]
        current = adapted
    if cell == Cell.LIF:
        _lif(size, current, output, first, second, constants, dt)
    elif cell == Cell.IZHIKEVICH:
        _izhikevich(size, current, output, first, second, constants, dt)
    elif cell == Cell.REGULAR:
        _regular(size, current, output, first, constants, dt)
    elif cell == Cell.POISSON or cell == Cell.STOCHASTIC:
        random_spikes(cell, size, current, output, as_words(first), constants[0], dt)
    else:
        _rates(cell, size, current, output, constants)
    if op[7] != ABSENT:
        for i in range(size):
            adaptation[i] += adaptation_rate * (adaptation_gain * output[i] - adaptation[i])


@inlined
def _rates(cell: int, size: int, current: Pointer, output: Pointer, constants: Pointer) -> None:
    """The current and the output have room to a whole vector."""
    scale, tau_rc, tau_ref = constants[0], constants[1], constants[2]
    for i in range(0, size, LANES):
        drive = load(current, i)
        if cell == Cell.LIF_RATE:
            rate = where(drive > 1.0, scale / (tau_ref + tau_rc * log1p(1.0 / (drive - 1.0))), 0.0)
        elif cell == Cell.RECTIFIED:
            rate = scale * at_least(drive, 0.0)
        elif cell == Cell.SIGMOID:
            rate = scale / exp_plus(0.0 - drive, 1.0)
        else:
            growth = exp_plus(2.0 * drive, -1.0)
            rate = scale * (growth / (growth + 2.0))
        store(output, i, rate)


@inlined
def _regular(
    size: int, current: Pointer, output: Pointer, voltage: Pointer, constants: Pointer, dt: float
) -> None:
    height, lowest_rate = constants[0], constants[1]
    for i in range(size):
        level = voltage[i] + dt * (lowest_rate if current[i] < lowest_rate else current[i])
        count = np.floor(level)
        output[i] = height * count
        voltage[i] = level - count


@inlined
def _lif(
    size: int,
    current: Pointer,
    output: Pointer,
    voltage: Pointer,
    refractory: Pointer,
    constants: Pointer,
    dt: float,
) -> None:
    height, tau_rc, tau_ref, floor = constants[0], constants[1], constants[2], constants[3]
    full_share = -math.expm1(-dt / tau_rc)
    for i in range(size):
        left = refractory[i] - dt
        level = voltage[i]
        if left < dt:
            share = full_share if left <= 0.0 else -math.expm1((left - dt) / tau_rc)
            level += (current[i] - level) * share
        output[i] = 0.0
        if level > 1.0:
            output[i] = height
            left = tau_ref + (dt + tau_rc * math.log1p((1.0 - level) / (current[i] - 1.0)))
            level = 0.0
        voltage[i] = floor if level < floor else level
        refractory[i] = left


@inlined
def _izhikevich(
    size: int,
    current: Pointer,
    output: Pointer,
    voltage: Pointer,
    recovery: Pointer,
    constants: Pointer,
    dt: float,
) -> None:
    """Izhikevich (2003), in milliseconds, with the floor that Nengo puts under the current."""
    a, b, c, d = constants[0], constants[1], constants[2], constants[3]
    for i in range(size):
        v, u = voltage[i], recovery[i]
        drive = -30.0 if current[i] < -30.0 else current[i]
        v += (0.04 * (v * v) + 5.0 * v + 140.0 - u + drive) * 1000.0 * dt
        fired = v >= 30.0
        v = c if fired else v
        u += a * (b * v - u) * 1000.0 * dt
        output[i] = 1.0 / dt if fired else 0.0
        voltage[i] = v
        recovery[i] = u + d if fired else u

"""Kernels for the neurons that are not fused with their encoders."""

import math

import numpy as np

from event_backend.clocked.kernels import ABSENT, LANES, Cell
from event_backend.clocked.kernels.chance import random_spikes
from event_backend.clocked.kernels.functions import exp_plus, log1p
from event_backend.clocked.kernels.lanes import (
    Pointer,
    as_words,
    at,
    at_least,
    inner,
    load,
    store,
    where,
)


@inner
def neurons(memory: Pointer, op: Pointer, dt: float, adapted: Pointer) -> None:
    """One step of an ensemble. `event_backend.clocked.neurons` lists each model's constants."""
    cell, size, current, output = op[1], op[2], at(memory, op[3]), at(memory, op[4])
    first, second, adaptation = at(memory, op[5]), at(memory, op[6]), at(memory, op[7])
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


@inner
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


@inner
def _regular(
    size: int, current: Pointer, output: Pointer, voltage: Pointer, constants: Pointer, dt: float
) -> None:
    height, lowest_rate = constants[0], constants[1]
    for i in range(size):
        level = voltage[i] + dt * (lowest_rate if current[i] < lowest_rate else current[i])
        count = np.floor(level)
        output[i] = height * count
        voltage[i] = level - count


@inner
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


@inner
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

"""The fused kernel of a LIF ensemble: encoders, membranes and spikes in one pass."""

from event_backend.clocked.kernels import ABSENT, LANES
from event_backend.clocked.kernels.lanes import (
    Pointer,
    Vector,
    as_bytes,
    at,
    at_least,
    at_most,
    inner,
    load,
    spread,
    store,
    where,
)


@inner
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


@inner
def population(memory: Pointer, indices: Pointer, op: Pointer, inputs: Pointer, step: int) -> None:
    """One step of `nengo.LIF` or `nengo.AdaptiveLIF`, with no logarithm or exponential.

    Nengo keeps the refractory time r that is left. Here ``share`` is 1 - exp((r - dt) / tau_rc).
    Between 0 and ``full_share`` that is how far the voltage moves towards the current in a step.
    It relaxes towards 1 linearly, and after a spike it is linear in the overshoot.
    """
    n_blocks, n_inputs, sources, weights = op[1], op[2], at(indices, op[3]), at(memory, op[4])
    voltages, shares, spikes = at(memory, op[5]), at(memory, op[6]), as_bytes(at(memory, op[7]))
    extra, output, adaptations, constants = op[8], op[9], op[10], at(memory, op[11])
    full_share, refractory_growth, floor = constants[0], constants[1], constants[2]
    height, adaptation_rate, adaptation_step = constants[3], constants[4], constants[5]
    for k in range(n_inputs):
        inputs[k] = memory[sources[k]]
    for turn in range(n_blocks):
        # Back and forth: the neurons that came last are still in the cache.
        block = n_blocks - 1 - turn if step & 1 else turn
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
        if output != ABSENT:
            store(memory, output + i, where(fired, height, 0.0))
        if adaptations != ABSENT:
            level = load(memory, adaptations + i)
            level += adaptation_rate * (where(fired, adaptation_step, 0.0) - level)
            store(memory, adaptations + i, level)

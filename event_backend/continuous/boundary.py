"""Kernels for the ends of a step, where the engine meets the clocked part of a model."""

import numpy as np

from event_backend.continuous.arrays import LOOK_AT, RELEASE, Agenda, Potentials
from event_backend.continuous.compiling import entry
from event_backend.continuous.flat import flattened
from event_backend.continuous.polynomials import load
from event_backend.continuous.potential import add_response, ask_user_kernels, catch_up
from event_backend.continuous.scheduling import schedule


@entry
def hold_inputs(
    potentials: Potentials, agenda: Agenda, first: int, currents: np.ndarray, time: float
) -> None:
    """Give the neurons from ``first`` on these currents, from ``time`` until further notice."""
    p, a = flattened(potentials), flattened(agenda)
    for index in range(first, first + len(currents)):
        neuron = p.neurons[index]
        layout = p.layouts[neuron.layout]
        rise = currents[index - first] - neuron.current
        if rise == 0:
            continue
        if layout.leaky:  # its voltage does not jump
            catch_up(p, neuron, time)
            add_response(p, neuron, layout.eta, neuron.origin - time, -rise, False)
        neuron.current = currents[index - first]
        if neuron.state != RELEASE:  # just inside the step, so that a spike is counted in it
            schedule(p, a, index, LOOK_AT, time * (1 + 2e-15), -1.0)


@entry
def read_voltages(potentials: Potentials, first: int, time: float, voltages: np.ndarray) -> None:
    """Evaluate the neurons from ``first`` on, and leave them as they are."""
    p = flattened(potentials)
    for index in range(first, first + len(voltages)):
        neuron = p.neurons[index]
        layout = p.layouts[neuron.layout]
        voltage = neuron.current
        for number in range(layout.first_block, layout.stop_block):
            block = p.blocks[number]
            at = neuron.first + block.slot
            load(p.polynomial, block, p.coefficients, at, time - neuron.origin)
            voltage += p.polynomial[0].real
        if layout.has_user_kernels:
            voltage += ask_user_kernels(p, index, time, 0)[0]
        voltages[index - first] = 0.0 if layout.leaky and neuron.state == RELEASE else voltage

"""Kernels for the ends of a step, where the engine meets the clocked part of a model."""

import numpy as np

from event_backend.continuous.arrays import LOOK_AT, RELEASE, Agenda, Potentials
from event_backend.continuous.compiling import entry
from event_backend.continuous.potential import add_response, catch_up, survey_any
from event_backend.continuous.scheduling import schedule


@entry
def hold_inputs(p: Potentials, a: Agenda, first: int, currents: np.ndarray, time: float) -> None:
    """Give the neurons from ``first`` on these currents, from ``time`` until further notice."""
    for index in range(first, first + len(currents)):
        neuron = p.neurons[index]
        layout = p.layouts[neuron.layout]
        level = currents[index - first] - layout.threshold
        if level == neuron.level:
            continue
        if layout.leaky:  # its voltage does not jump
            catch_up(p, neuron, time)
            add_response(p, neuron, layout.eta, neuron.origin - time, neuron.level - level, False)
        neuron.level = level
        if neuron.state != RELEASE:  # just inside the step, so that a spike is counted in it
            schedule(p, a, index, LOOK_AT, time * (1 + 2e-15), -1.0)


@entry
def read_voltages(p: Potentials, first: int, time: float, voltages: np.ndarray) -> None:
    """Evaluate the neurons from ``first`` on, and leave them as they are."""
    for index in range(first, first + len(voltages)):
        neuron = p.neurons[index]
        layout = p.layouts[neuron.layout]
        if layout.leaky and neuron.state == RELEASE:
            voltages[index - first] = 0.0
        else:
            voltages[index - first] = survey_any(p, index, time)[0] + layout.threshold

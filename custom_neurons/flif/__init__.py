"""Huyck's fatiguing leaky integrate-and-fire (fLIF) neuron, its controls and its learning rules."""

from custom_neurons.flif.neuron import CYCLE, FLIF, ROUNDING, is_flif, steps_per_cycle
from custom_neurons.flif.neuron import SimFLIF as SimFLIF  # pickles name it here

__all__ = ["CYCLE", "FLIF", "ROUNDING", "is_flif", "steps_per_cycle"]

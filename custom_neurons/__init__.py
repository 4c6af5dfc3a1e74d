"""Neurons, synapses and learning rules that Nengo lacks. All run on ``nengo.Simulator`` too."""

from custom_neurons.spike_times import SpikeTimes
from custom_neurons.synapses import Synapses

__all__ = ["SpikeTimes", "Synapses"]

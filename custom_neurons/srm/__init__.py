"""Neurons in continuous time: the spike response model (SRM), exact LIF, and their plasticity."""

from custom_neurons.srm.neuron import SRM

__all__ = ["SRM"]

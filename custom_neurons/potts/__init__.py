"""Potts units, the patterns that they store, and the weights that store them."""

from custom_neurons.potts.unit import Potts

__all__ = ["Potts"]

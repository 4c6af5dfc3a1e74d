"""Hand-wired circuits of fLIF neurons, from which both CABot parsers are built."""

from nengo_parsing.binding.circuits.circuit import Circuit, Unit
from nengo_parsing.binding.circuits.network import CircuitNetwork
from nengo_parsing.binding.circuits.parts import Counter, recency, slot, timer

__all__ = ["Circuit", "CircuitNetwork", "Counter", "Unit", "recency", "slot", "timer"]

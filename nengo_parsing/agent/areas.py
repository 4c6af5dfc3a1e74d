"""The agent's subnets, and the three kinds of assembly of which it is made."""

from collections.abc import Sequence
from typing import NamedTuple

from custom_neurons import FLIF
from nengo_parsing.assemblies import Circuit, Unit
from nengo_parsing.assemblies.circuit import Units

THRESHOLD = 4.0
_LEAK = 1000.0  # nothing of a cycle's input is left in the next, not even of a timer's
_TIRELESS = FLIF(THRESHOLD, _LEAK, fatigue=0, recovery=0)
_TIMERS = "Timers"
SUBNETS = {
    **dict.fromkeys(("Retina", "Tips", "Sight", "Labels", "Goal", "Control", "Motor"), _TIRELESS),
    # Six learned synapses of at most 1 must fire a neuron, also when two of them are dead.
    "Concepts": FLIF(2.5, _LEAK, fatigue=0, recovery=0),
    # One silent cycle rests a timer, so it can be used again at once.
    _TIMERS: FLIF(THRESHOLD, _LEAK, fatigue=1, recovery=2000),
}
_GATE_SIZE = 6  # times the circuit's copies


def prepare(circuit: Circuit) -> None:
    """Give the parser's ``circuit`` the agent's subnets, and make all further links all to all.

    An assembly's neurons then get the same input, so that damage never leaves it half on.
    """
    circuit.add_subnets(SUBNETS)
    circuit.fan_in = _GATE_SIZE * circuit.copies


class Interval(NamedTuple):
    """A span of time: ``on`` fires throughout it, and ``end`` once when it is over or stopped."""

    on: Unit
    end: Unit


class Area:
    """Adds assemblies to one ``subnet`` of a ``circuit``, so that they can be lesioned together."""

    def __init__(self, circuit: Circuit, subnet: str) -> None:
        self.circuit, self.subnet = circuit, subnet

    def gate(self, name: str, *when: Units, unless: Sequence[Units] = ()) -> Unit:
        """Add neurons that fire while all of ``when`` are on, and none of ``unless``.

        A list is a choice. With two conditions, at most one unit of each list may be on.
        """
        unit = self.circuit.pool(self.subnet, name, _GATE_SIZE)
        self.circuit.require(unit, when, unless)
        return unit

    def relay(self, source: Unit) -> Unit:
        """Add a copy of one of the parser's assemblies, to serve as one condition of several.

        Under damage both halves of that may fire at once, and would count as two conditions.
        """
        return self.gate(source.name, source)

    def latch(self, name: str, *when: Units, until: Units = ()) -> Unit:
        """Add an assembly that ignites when all of ``when`` are on, and persists ``until``."""
        unit = self.circuit.assembly(self.subnet, name, when=when)
        self.circuit.extinguish(until, unit)
        return unit

    def interval(self, name: str, start: Units, cycles: int, stop: Units = ()) -> Interval:
        """Add an assembly that ``start`` ignites, and that fatigue ends after so many ``cycles``.

        Its neurons start and tire together. Dead ones shorten the time in proportion. ``stop``
        ends it sooner.
        """
        circuit = self.circuit
        on = circuit.pool(_TIMERS, name, _GATE_SIZE)
        sustain = THRESHOLD + SUBNETS[_TIMERS].fatigue * (cycles - 0.5)
        circuit.weigh(on, on, sustain)
        circuit.ignite(start, on)
        circuit.excite(stop, on, -2 * sustain)
        echo = self.gate(f"{name} echo", on)
        return Interval(on, self.gate(f"{name} ends", echo, unless=[on]))

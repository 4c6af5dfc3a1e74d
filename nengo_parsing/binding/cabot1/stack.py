"""The stack: elements that hold words by STP, and assemblies that mark its top."""

from collections.abc import Sequence

from nengo_parsing.binding.circuits import Circuit, Unit

DEPTH = 3


def when(
    circuit: Circuit, subnet: str, name: str, *conditions: Unit, unless: Sequence[Unit] = ()
) -> Unit:
    """Neurons that fire in the cycle after all the conditions hold. The subnet must leak fast."""
    pool = circuit.pool(subnet, name)
    circuit.require(pool, conditions, unless)
    return pool


class Stack:
    """An element binds whatever words are on while it is lit, and ignites them when lit again.

    Attributes
    ----------
    occupied, is_top
        For each element, neurons that are on while it is in use, and while it is the top.
    """

    def __init__(self, circuit: Circuit, words: list[Unit]) -> None:
        self.circuit = circuit
        levels = range(DEPTH)
        self.elements = [circuit.pool("Stack", f"element {k}", 50) for k in levels]
        for element in self.elements:
            circuit.bind(element, words)
        self.occupied = [circuit.assembly("Stack Top", f"occupied {k}", 50) for k in levels]
        self.is_top = [
            when(circuit, "Stack Top", f"top {k}", self.occupied[k], unless=self.occupied[k + 1 :])
            for k in levels
        ]

    def grow(self, pulse: Unit) -> None:
        """Let a pulse of one cycle move the top up."""
        self.circuit.ignite(pulse, self.occupied[0])
        for lower, higher in zip(self.occupied, self.occupied[1:], strict=False):
            self.circuit.ignite(when(self.circuit, "Stack Top", "grow", pulse, lower), higher)

    def shrink(self, pulses: list[Unit]) -> None:
        """Let pulses in two cycles running move the top down."""
        for top, occupied in zip(self.is_top, self.occupied, strict=True):
            chosen = self.circuit.pool("Pop", "shrink")
            self.circuit.require(chosen, [pulses, top])
            self.circuit.extinguish(chosen, occupied)

    def light(self, steps: list[Unit], level: int) -> None:
        """Light an element, if it is in use, two cycles after each of some timer's steps."""
        self._light(steps, self.occupied[level], self.elements[level])

    def light_from_top(self, steps: list[Unit], down: int = 0) -> None:
        """The same for the top element, or for one that lies ``down`` below it."""
        for top, element in zip(self.is_top[down:], self.elements, strict=False):
            self._light(steps, top, element)

    def _light(self, steps: list[Unit], condition: Unit, element: Unit) -> None:
        chosen = self.circuit.pool(steps[0].subnet, f"light {element.name}")
        self.circuit.require(chosen, [steps, condition])
        self.circuit.ignite(chosen, element)

"""Noun and verb instances: the frames that parsing fills."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from nengo_parsing.assemblies import Circuit, Unit, recency, slot
from nengo_parsing.cabot.rules import Slot

SUBNETS = {"noun": "Noun Instance", "verb": "Verb Instance"}
_RECENCY_GROUPS, _RECENCY_CYCLES = 10, 100


class Place(NamedTuple):
    """A slot, or one position of a slot that repeats."""

    slot: Slot
    position: int


class Instance:
    """The assemblies of one noun or verb frame, with a slot for each of its parts.

    Parameters
    ----------
    created, closed
        The conditions on which it opens, and the rules that close it.

    Attributes
    ----------
    core
        On from its creation. It binds the ``filled`` features, and so recalls them.
    open
        On while its simple phrase is under construction, when it takes words.
    host
        On while it takes phrases.
    waiting
        ``np`` and ``pp``: on from its closing until it is bound. Other instances bind these.
    slots
        The neurons that bind each filler, and light it again when they fire.
    recency
        Neurons that fire from its closing, and tire.
    """

    def __init__(
        self, circuit: Circuit, kind: str, number: int, created: Sequence, closed: Sequence[Unit]
    ) -> None:
        self._circuit, self._subnet = circuit, SUBNETS[kind]
        self.kind, self.name = kind, f"{kind} {number}"
        self.open = self._assembly("open", created)
        self.core = circuit.assembly(self._subnet, self.name, when=[self.open])
        self.host = self._assembly("host")
        self.waiting: dict[str, Unit] = {}
        self.slots: dict[Place, Unit] = {}
        self.filled: dict[Place, Unit] = {}
        closing = circuit.gate(self._subnet, f"{self.name} closing", [self.open, closed])
        groups, label = _RECENCY_GROUPS, f"{self.name} recency"
        self.recency = recency(circuit, self._subnet, label, closing, groups, _RECENCY_CYCLES)

    def wait_as(self, phrase: str, rules: Sequence[Unit]) -> None:
        """Let ``rules`` close it as an ``np`` or ``pp``."""
        self.waiting[phrase] = self._assembly(phrase)
        self.close_into(self.waiting[phrase], rules)

    def close_into(self, state: Unit, rules: Sequence[Unit]) -> None:
        """Let ``rules`` take it from open to ``state``."""
        self._circuit.require(state, [self.open, rules])
        self._circuit.extinguish(state, self.open)

    def focus(self, slot: Slot) -> Unit:
        """Return the state in which it takes a slot's filler."""
        return self.host if slot.takes_phrase else self.open

    def add_slots(self, selects: Mapping[Place, Unit], fillers: Mapping[Slot, list[Unit]]) -> None:
        """Give it the slots of its kind. Each opens when it and the slot's ``select`` are on."""
        for place, select in selects.items():
            if place.slot.owner == self.kind:
                name, when = f"{self.name} {select.name}", [self.focus(place.slot), select]
                gate = slot(self._circuit, self._subnet, name, when, fillers[place.slot])
                self.slots[place] = gate
                self.filled[place] = self._assembly(f"has {select.name}", [gate])
        self._circuit.bind(self.core, self.filled.values())

    def _assembly(self, name: str, when: Sequence = ()) -> Unit:
        return self._circuit.assembly(self._subnet, f"{self.name} {name}", when=when)

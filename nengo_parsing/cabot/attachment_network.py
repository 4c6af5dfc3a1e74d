"""The parser's semantics and preference subnets alone, shown one case after another."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import nengo

from custom_neurons import StateReset
from custom_neurons.flif import CYCLE
from nengo_parsing.binding.circuits import Circuit, CircuitNetwork, Unit
from nengo_parsing.cabot.learning import UNSEEN
from nengo_parsing.cabot.lexical import SEMANTICS
from nengo_parsing.cabot.preferences import Preference, wire_preferences
from nengo_parsing.cabot.subnets import SUBNETS

CASE_CYCLES = 12
Feature = tuple[str, str]  # role and name


class AttachmentNetwork(CircuitNetwork):
    """An assembly for each feature that the preferences read, and the two preference subnets.

    Attributes
    ----------
    decisions
        A probe on a neuron of each of the assemblies ``V`` and ``N``.
    """

    def __init__(
        self, preferences: Sequence[Preference], lesions: Collection[str] = (), **kwargs: Any
    ) -> None:
        circuit = Circuit(SUBNETS)
        read = [("noun", "noun"), *(("prep", preference.prep) for preference in preferences)]
        read += [feature for preference in preferences for feature in preference.weights]
        banks: dict[str, dict[str, Unit]] = {role: {} for role in SEMANTICS}
        for role, name in dict.fromkeys(read):
            banks[role][name] = circuit.assembly(SEMANTICS[role], f"{role} {name}")
        asking = circuit.assembly("Bar One", "deciding")
        decisions = wire_preferences(circuit, banks, preferences, asking, [asking])
        super().__init__(circuit, lesions=lesions, **kwargs)
        self._channels = {
            role: {name: channel for channel, name in enumerate(bank)}
            for role, bank in banks.items()
        }
        self._cues = {
            role: self.stimulus(list(bank.values())) for role, bank in banks.items() if bank
        }
        self._ask = self.stimulus([asking])
        with self:
            self._silence = StateReset(self.subnets.values())
            self.decisions = {
                side: nengo.Probe(self.subnets[unit.subnet].neurons[unit.start : unit.start + 1])
                for side, unit in decisions.items()
            }

    def show(self, cases: Iterable[tuple[str, Iterable[Feature]]]) -> None:
        """From time 0, ignite the preposition and the features of each case in turn."""
        for control in self._silence, self._ask, *self._cues.values():
            control.clear()
        for number, (prep, features) in enumerate(cases):
            start = number * CASE_CYCLES * CYCLE
            self._silence.schedule(start)
            self._ask.schedule(start)
            known = prep if prep in self._channels["prep"] else UNSEEN
            shown = [("prep", known), ("noun", "noun"), *features]
            for role, cue in self._cues.items():
                channels = self._channels[role]
                lit = [channels[name] for its, name in shown if its == role and name in channels]
                cue.schedule(start, channels=lit)

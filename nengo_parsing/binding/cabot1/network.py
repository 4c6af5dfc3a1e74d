"""CABot1 as a Nengo network."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import nengo
import numpy as np

from custom_neurons import Compensatory, FastBind, LearningPause, StateReset, Stimulus, Synapses
from nengo_parsing.assemblies import CircuitNetwork, Unit
from nengo_parsing.assemblies.topology import is_inhibitory
from nengo_parsing.binding.cabot1.grammar import SLOTS, WORDS
from nengo_parsing.binding.cabot1.machine import ERASE_ROUNDS, SPONTANEOUS, Machine
from nengo_parsing.errors import InputError, unknown

_CATEGORIES = ("verb", "noun", "pronoun", "det", "adj", "prep")
_TO_INSTANCE, _LEAST = 20, 0.01
# Sources, targets, synapses from each source, and their weight.
_Bundle = tuple[np.ndarray, Unit, int, float]


class CABot1(CircuitNetwork):
    """A network that parses commands with a stack of cell assemblies (Huyck 2007, section 5).

    Parameters
    ----------
    words
        Each word's category: ``verb``, ``noun``, ``pronoun``, ``det``, ``adj`` or ``prep``.
    slots
        ``ltp`` for the VerbSlot subnet with compensatory learning; ``stp`` for the original
        fast-bind slots, which confuse their fillers.
    erase_rounds
        How often Erase goes round the stack. Seven rounds take 210 cycles.
    lesions
        Subnets that lose all the synapses that leave their neurons.
    spontaneous
        The share of VerbSlot's neurons that fire by chance in a cycle. This wears bindings away.

    Attributes
    ----------
    machine
        The wiring plan, which knows where each assembly is.
    start, word_input, first_element, slot_input, sink_input
        Stimuli. ``word_input`` has a channel for each of ``machine.inputs``, and ``slot_input``
        for each of ``machine.frames.slots``. With ``stp`` slots there is no sink.
    slot_synapses
        The compensatory connections from VerbSlot, by the subnet that they reach.
    """

    def __init__(
        self,
        words: Mapping[str, str] = WORDS,
        slots: str = "ltp",
        erase_rounds: int = ERASE_ROUNDS,
        lesions: Collection[str] = (),
        spontaneous: float = SPONTANEOUS,
        **kwargs: Any,
    ) -> None:
        _check(words, slots, erase_rounds)
        self.machine = machine = Machine(words, slots, erase_rounds, spontaneous)
        super().__init__(machine.circuit, FastBind(), lesions, **kwargs)
        self._rng = np.random.default_rng(self.seed)
        instances = machine.frames.instances.values()
        if "Instance" not in self.lesions:
            self._connect("Instance", [(np.array(u.neurons), u, 20, 0.3) for u in instances])
        has_verb_slots = slots == "ltp" and "VerbSlot" not in self.lesions
        self.slot_synapses = self._connect_verb_slots() if has_verb_slots else {}
        self.start = self.stimulus([machine.wants_word], "start")
        self.word_input = self.stimulus(list(machine.inputs.values()), "word")
        self.first_element = self.stimulus(machine.stack.elements[:1], "first element")
        self.slot_input = self.stimulus(list(machine.frames.slots.values()), "slot")
        self.sink_input: Stimulus | None = None
        if slots == "ltp":
            self.sink_input = self.stimulus([machine.frames.sink], "sink")
        with self:
            self.state_reset = StateReset(self.subnets.values(), label="reset")
            learning = [*self.fast_binds, *self.slot_synapses.values()]
            self.learning_pause = LearningPause(learning, label="pause learning")

    def _connect_verb_slots(self) -> dict[str, nengo.Connection]:
        frames = self.machine.frames
        bundles: dict[str, list[_Bundle]] = {"VerbSlot": [], "Sink": [], "Instance": []}
        for (verb, name), slot in frames.slots.items():
            neurons = np.array(slot.neurons)
            excitatory = neurons[~is_inhibitory(neurons)]
            opposite = frames.slots[verb, SLOTS[1 - SLOTS.index(name)]]
            bundles["VerbSlot"].append((excitatory, slot, 20, 0.6))
            bundles["VerbSlot"].append((neurons[is_inhibitory(neurons)], opposite, 3, -0.2))
            bundles["Sink"].append((excitatory, frames.sink, 160, 0.05))
            for instance in frames.instances.values():
                bundles["Instance"].append((excitatory, instance, _TO_INSTANCE, _LEAST))
        # Each further instance holds weight at the floor, which must not crowd out the bindings.
        further = len(frames.instances) - sum(kind != "verb" for kind in WORDS.values())
        rule = Compensatory(0.01, saturation=20 + further * _TO_INSTANCE * _LEAST, base=2)
        return {name: self._connect("VerbSlot", each, rule) for name, each in bundles.items()}

    def _connect(
        self, source: str, bundles: list[_Bundle], rule: Compensatory | None = None
    ) -> nengo.Connection:
        pre = np.concatenate([np.repeat(sources, count) for sources, _, count, _ in bundles])
        post = np.concatenate([self._deal(unit, len(s) * count) for s, unit, count, _ in bundles])
        weight = np.concatenate([np.full(len(s) * count, w) for s, _, count, w in bundles])
        origin, target = self.subnets[source].neurons, self.subnets[bundles[0][1].subnet].neurons
        wiring = Synapses((len(target), len(origin)), pre, post, weight)
        with self:
            return nengo.Connection(origin, target, 0, transform=wiring, learning_rule_type=rule)

    def _deal(self, unit: Unit, count: int) -> np.ndarray:
        """Random targets, with every neuron of the unit chosen about equally often."""
        packs = np.tile(unit.neurons, (-(-count // unit.size), 1))
        return self._rng.permuted(packs, axis=1).ravel()[:count]


def _check(words: Mapping[str, str], slots: str, erase_rounds: int) -> None:
    if slots not in ("ltp", "stp"):
        raise InputError(f"slots must be 'ltp' or 'stp', not {slots!r}")
    if erase_rounds < 1:
        raise InputError(f"erase_rounds must be at least 1, not {erase_rounds}")
    categories: Iterable[str] = set(words.values())
    for category in categories:
        if category not in _CATEGORIES:
            raise InputError(unknown("category", category, _CATEGORIES))
    if "verb" not in categories or {"noun", "pronoun"}.isdisjoint(categories):
        raise InputError("the words must include a verb and a noun")

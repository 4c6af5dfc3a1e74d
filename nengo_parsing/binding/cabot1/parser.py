"""The experimenter's side of CABot1: it presents words, and tests what the network has bound."""

from bisect import bisect
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Self, TypeVar

import nengo
import numpy as np

from custom_neurons import Stimulus
from custom_neurons.flif import CYCLE
from custom_neurons.flif.controls import Control
from nengo_parsing.assemblies import Unit
from nengo_parsing.assemblies.epochs import every
from nengo_parsing.backends import make_simulator, spike_times
from nengo_parsing.binding.cabot1.grammar import STOP, WORDS, with_lexicon
from nengo_parsing.binding.cabot1.network import CABot1
from nengo_parsing.binding.cabot1.readout import (
    RECORD_EVERY,
    Frame,
    SlotWeights,
    draw_parse,
    history,
)
from nengo_parsing.damage import damage
from nengo_parsing.errors import InputError, unknown, unknown_words
from nengo_parsing.inputs.text import split_words
from nengo_parsing.options import Options, declared_by
from nengo_parsing.parser import Parser
from nengo_parsing.results import Pace, ParseResult

Key = TypeVar("Key")
# In cycles. The network is looked at often enough that it never has to wait for a word.
_GLANCE = 10
_PATIENCE = 2000
_SINK, _REST = 20.0, 80.0  # seconds: the paper's erasing


class CABot1Parser(Parser):
    """Parses commands with a `CABot1` network, by default the one with compensatory slots.

    Parameters
    ----------
    network
        By default ``CABot1()``.
    backend
        The simulator: ``event`` or ``nengo``.
    weights_every
        The seconds between records of VerbSlot's weights, for `slot_weights`; or None.
    """

    accepts = (*declared_by("cabot1"), "kill", "jitter")

    def __init__(
        self,
        network: CABot1 | None = None,
        backend: str = "event",
        weights_every: float | None = None,
    ) -> None:
        self.network = CABot1(seed=0, add_to_container=False) if network is None else network
        self._machine = self.network.machine
        self._channels = {word.casefold(): k for k, word in enumerate(self._machine.inputs)}
        with nengo.Network(seed=self.network.seed, add_to_container=False) as model:
            model.add(self.network)
            cells = {name: subnet.neurons for name, subnet in self.network.subnets.items()}
            self._spikes = {name: nengo.Probe(cells[name][::RECORD_EVERY]) for name in cells}
            self._glances = {
                name: nengo.Probe(cells[name], sample_every=every(_GLANCE))
                for name in ("Input", "Rule", "Verb", "Instance")
            }
            self._weights = {
                name: nengo.Probe(connection, "weights", sample_every=weights_every)
                for name, connection in self.network.slot_synapses.items()
                if weights_every is not None
            }
        self._may_hold_bindings = False
        self.sim = make_simulator(model, backend, dt=CYCLE)

    @classmethod
    def from_options(cls, options: Options) -> Self:
        """Build the parser from the options of `load_parser`.

        The seed draws the slots' synapses, the spontaneous firing and the damage.
        """
        words = WORDS if options.lexicon is None else with_lexicon(options.lexicon)
        network = CABot1(words, seed=options.seed)
        damage(network, options.kill, options.jitter, options.seed)
        return cls(network, options.backend)

    def close(self) -> None:
        """Release the simulator."""
        self.sim.close()

    def parse(self, sentence: str) -> ParseResult:
        """Parse a ``sentence`` with a fresh network, which holds no earlier binding."""
        for node in self.network.all_nodes:
            if isinstance(node, Control):
                node.clear()
        self.sim.reset()
        self._may_hold_bindings = False
        return self.hear(sentence)

    def hear(self, sentence: str, erase: bool = True) -> ParseResult:
        """Parse with the same network as the sentence before, whose synapses go on learning.

        As in the paper the sink first erases that sentence, unless `erase` has been called since.
        With ``erase=False`` its bindings stay, and may show in this sentence's slots.
        """
        words = split_words(sentence)
        if refusal := self._refusal(words):
            return ParseResult(sentence, "cabot1", ok=False, error=refusal)
        if erase and self._may_hold_bindings:
            self.erase()
        self._may_hold_bindings = True
        began = self.sim.time
        ending = self._present([self._channels[word.casefold()] for word in [*words, STOP]])
        frame = self._read_frame()
        spikes = {name: spike_times(self.sim, probe) for name, probe in self._spikes.items()}
        for trains in spikes.values() if began else ():
            trains[:] = [train[train > began + CYCLE / 2] - began for train in trains]
        pushes, rules, end = history(self._machine, spikes)
        times = np.diff([*pushes[: len(words)], end]).round(2).tolist()
        error = _failure(ending, words, len(pushes)) or frame.fault
        return ParseResult(
            sentence,
            "cabot1",
            ok=error is None,
            meaning=frame.meaning,
            error=error,
            word_times=times,
            pace=Pace(words, min(pushes, default=0.0), CYCLE, 1 / RECORD_EVERY),
            details={"rules": [name for _, name in rules], "recalled": frame.recalled},
            spikes=spikes,
            n_neurons=self.network.n_neurons,
            duration=self.sim.time - began,
            draw=partial(draw_parse, spikes, [*zip(pushes, [*words, STOP], strict=False)], rules),
        )

    def recall(self, verb: str, slot: str) -> list[str]:
        """List the words that a verb's slot ignites, with learning off (the paper's slot test)."""
        self._cue(self.network.slot_input, self._slot_number(verb, slot), glances=2)
        return self._on(self._machine.frames.instances)

    def ignite_frame(self) -> list[str]:
        """List the words that the whole frame ignites, with learning on (the semantic test).

        All the filled slots fire together, so doing this often confuses even compensatory ones.
        """
        self._cue(self.network.first_element, 0, learning=True)
        return self._on(self._machine.frames.instances)

    def erase(self, sink: float = _SINK, rest: float = _REST) -> None:
        """Erase the slots: stimulate the sink for ``sink`` seconds, then ``rest`` for some more."""
        if not (0 <= sink < np.inf and 0 <= rest < np.inf):
            raise InputError(f"times must be finite and not negative, not {sink} and {rest}")
        self.network.state_reset.schedule(self.sim.time)
        if sink >= CYCLE and self.network.sink_input is not None:
            self.network.sink_input.schedule(self.sim.time, sink)
        self._may_hold_bindings &= sink < _SINK or rest < _REST
        self.sim.run_steps(_GLANCE * round((sink + rest) / CYCLE / _GLANCE))

    def slot_weights(self, verb: str, slot: str, words: Sequence[str]) -> SlotWeights:
        """Return the history of the weights that leave a ``slot`` of a ``verb``.

        It covers those to the slot itself, to the sink and to ``words``, since the last `parse`.
        """
        frames = self._machine.frames
        source = list(frames.slots.values())[self._slot_number(verb, slot)]
        if not self._weights:
            raise InputError("weights are kept only for ltp slots, and with weights_every")
        for word in set(words) - set(frames.instances):
            raise InputError(unknown("instance", word, frames.instances))
        wanted = {"itself": source, "sink": frames.sink, **{w: frames.instances[w] for w in words}}
        return SlotWeights.read(self.sim, self._weights, source, wanted)

    def _slot_number(self, verb: str, slot: str) -> int:
        slots = [" ".join(key) for key in self._machine.frames.slots]
        if f"{verb} {slot}" not in slots:
            raise InputError(unknown("slot", f"{verb} {slot}", slots))
        return slots.index(f"{verb} {slot}")

    def _refusal(self, words: list[str]) -> str | None:
        if STOP in words:
            return "there is a full stop inside the sentence"
        if strange := [word for word in words if word.casefold() not in self._channels]:
            return unknown_words(strange, set(self._machine.inputs) - {STOP})
        return None if words else "there are no words"

    def _present(self, channels: list[int]) -> list[str]:
        """Show each word once the one before has been taken. Return how the network ended."""
        endings = {"finished": self._machine.finished, "gave up": self._machine.gave_up}
        self.network.state_reset.schedule(self.sim.time)
        self.network.start.schedule(self.sim.time)
        waited, is_taken = 0, True
        while waited < _PATIENCE:
            if is_taken and channels:
                self.network.word_input.schedule(self.sim.time, channels=channels.pop(0))
                waited = 0
            self.sim.run_steps(_GLANCE)
            waited += _GLANCE
            if ending := self._on(endings):
                return ending
            is_taken = not self._on(self._machine.inputs)
        return []

    def _read_frame(self) -> Frame:
        """Ignite the first stack element, and then test each slot that it lit."""
        frames = self._machine.frames
        self._cue(self.network.first_element, 0)
        verbs, filled = self._on(frames.frames), self._on(frames.features)
        recalled = {slot: self.recall(verb, slot) for verb, slot in filled}
        kinds = self._machine.categories
        return Frame(verbs, recalled, {word: kinds[word].removeprefix("pro") for word in kinds})

    def _cue(
        self, stimulus: Stimulus, channel: int, glances: int = 1, learning: bool = False
    ) -> None:
        if not learning:
            self.network.learning_pause.schedule(self.sim.time, glances * _GLANCE * CYCLE)
        self.network.state_reset.schedule(self.sim.time)
        stimulus.schedule(self.sim.time, _GLANCE * CYCLE, channel)
        self.sim.run_steps(glances * _GLANCE)

    def _on(self, units: Mapping[Key, Unit]) -> list[Key]:
        """Those units of one subnet of which at least a third fired in the last cycle."""
        probe = self._glances[next(iter(units.values())).subnet]
        fired = self.sim.data.raw[probe][-1].nonzero()[0].tolist()
        return [
            key
            for key, unit in units.items()
            if 3 * (bisect(fired, unit.neurons[-1]) - bisect(fired, unit.start - 1)) > unit.size
        ]


def _failure(ending: list[str], words: list[str], n_pushed: int) -> str | None:
    if ending == ["finished"]:
        return None
    if not ending:
        return "the network neither finished nor gave up"
    at_end = n_pushed > len(words)
    place = "the full stop" if at_end else f"word {n_pushed}, {words[n_pushed - 1]!r}"
    return f"no rule applies at {place}; cabot1 parses commands: a verb, an object, a location"

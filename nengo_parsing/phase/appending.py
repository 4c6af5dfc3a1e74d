"""An appending memory that learns on line, and a parser on it (Makino 2001, section 5.3).

The thesis proposes both and builds neither. In Lisman's memory a neuron remembers its own phase,
so it has only one. Here the synapses remember, and a word can fire in several phases.
"""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import nengo
import numpy as np

from custom_neurons import STDP, Synapses
from custom_neurons.srm.kernels import Exponential, Sine
from nengo_parsing.damage import checked_lesions
from nengo_parsing.phase.memory import PERIOD, THETA_FREQUENCY, THRESHOLD
from nengo_parsing.phase.vocabulary import (
    ADVERBIAL,
    DET,
    HEADS,
    MODIFIED,
    NOUN,
    PREP,
    PROPER,
    SUBJECT_OF_VI,
    VI,
    VT,
    Vocabulary,
)
from nengo_parsing.phase.wiring import connect, one_to_one, population

LESIONS = ("auto", "hetero", "arbitration", "plasticity")
PLACES = 7
SUBCYCLE = 0.015  # seconds from one place to the next
_PACEMAKER_PHASE, _FIRST_PLACE = -0.020, 0.005
# In seconds from a place's spike. A memory neuron that fires just after it is learned, and one
# that fires just before it is forgotten.
_REPLAY, _WRITE, _ENTRY, _LOOK_UP, _ERASE = 0.0002, 0.0005, 0.0009, 0.0018, -0.003
_DECISION = _LOOK_UP + 0.0003
_BRIEF, _FAST = nengo.Lowpass(0.0005), nengo.Lowpass(0.001)
_BOUND = 1.6 * THRESHOLD * _FAST.tau  # the weight of a learned synapse
# An input charges a gate. A pulse opens one that holds half of that, and its spike empties it.
_CHARGE, _PULSE, _GATE_TAU = 0.6, 0.72, 0.5


class AppendingMemory(nengo.Network):
    """Holds up to seven items in the order of their arrival. A neuron may be in several.

    Seven *place* neurons fire in turn in each theta cycle. A new item waits for the first place
    at which nothing fires, and fires just after it. Spike-timing-dependent plasticity (STDP) then
    ties its neurons to that place, which replays them from the next cycle on.

    Parameters
    ----------
    n_neurons
        The number of memory neurons.
    arbitration
        Whether input waits in a gate neuron for the free place.
    plasticity
        Whether the synapses from the places learn.
    stored
        The memory neurons that places can learn; by default all.
    **kwargs
        Passed to `nengo.Network`.

    Attributes
    ----------
    cells, places : nengo.Ensemble
        The memory neurons, and the neurons that replay them.
    learned : nengo.Connection
        From the places to the cells. Its weights are all that the memory holds.
    """

    def __init__(
        self,
        n_neurons: int,
        arbitration: bool = True,
        plasticity: bool = True,
        stored: Sequence[int] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**{"label": "appending memory", **kwargs})
        self.arbitration = arbitration
        self.stored = np.arange(n_neurons) if stored is None else np.array(stored)
        with self:
            self.cells = population(n_neurons, "memory", threshold=THRESHOLD, tau_ref=0.005)
            self._add_places(plasticity)
            self.gates = self.add_gates(np.arange(n_neurons), self._add_free_place(), 0.0)

    def connect_input(self, source: Any) -> nengo.Connection:
        """Store the spikes of ``source``, which has a channel for each memory neuron.

        Spikes that come together make one item. Items must be at least two theta cycles apart.
        """
        each = one_to_one(source, self.cells)
        if not self.arbitration:
            return self.fire(source, each, 0.0)
        return charge(source, self.gates, each)

    def fire(self, source: Any, wiring: np.ndarray, delay: float) -> nengo.Connection:
        """Let ``source`` fire the memory neurons that ``wiring`` marks, after ``delay`` seconds."""
        return connect(source, self.cells, 2 * THRESHOLD * wiring, _BRIEF, delay)

    def add_gates(self, cells: np.ndarray, signal: Any, delay: float) -> nengo.Ensemble:
        """Add a gate for each of the memory neurons ``cells``.

        A gate holds a `charge`, and fires its cell ``delay`` seconds after ``signal`` next spikes.
        """
        emptying = Exponential(-0.55, tau=_GATE_TAU)
        gates = population(len(cells), "gates", eta=emptying, memory="all", tau_ref=0.005)
        connect(signal, gates, _PULSE, _BRIEF, delay)
        self.fire(gates, np.eye(self.cells.n_neurons)[:, cells], 0.0)
        return gates

    def _add_places(self, plasticity: bool) -> None:
        lead = math.asin(0.5) - 2 * math.pi * THETA_FREQUENCY * _PACEMAKER_PHASE
        theta = Sine(1.0, frequency=THETA_FREQUENCY, phase=lead)
        self.pacemaker = population(1, "pacemaker", threshold=0.5, drive=theta, tau_ref=PERIOD / 2)
        self.places = population(PLACES, "places", tau_ref=0.005)
        order = np.arange(PLACES)
        delays = _FIRST_PLACE + SUBCYCLE * order
        in_turn = Synapses((PLACES, 1), 0 * order, order, 2 * _BRIEF.tau, delays)
        nengo.Connection(self.pacemaker.neurons, self.places.neurons, _BRIEF, transform=in_turn)
        pre, post = (ends.ravel() for ends in np.meshgrid(order, self.stored))
        # One pairing is enough either way, and the window is far shorter than a subcycle.
        rule = STDP(4 * _BOUND, 10 * _BOUND, 0.001, 0.002, w_min=0.0, w_max=_BOUND)
        self.learned = nengo.Connection(
            self.places.neurons,
            self.cells.neurons,
            _FAST,
            transform=Synapses((self.cells.n_neurons, PLACES), pre, post, 0.0, _REPLAY),
            learning_rule_type=rule if plasticity else None,
        )

    def _add_free_place(self) -> nengo.Ensemble:
        """Add the global signal: it fires at an empty place that is first, or follows an item."""
        self.interneuron = population(1, "interneuron", tau_ref=0.0025)
        is_stored = np.isin(range(self.cells.n_neurons), self.stored)
        connect(self.cells, self.interneuron, 2.0 * is_stored, nengo.Lowpass(0.0002))
        free, trace = population(1, "free place", tau_ref=0.005), nengo.Lowpass(0.005)
        connect(self.places, free, 0.75, _BRIEF, _ENTRY)
        connect(self.pacemaker, free, 0.6, trace, _FIRST_PLACE - 0.001)
        connect(self.interneuron, free, 0.6, trace, SUBCYCLE - 0.001)
        connect(self.interneuron, free, -2.0, _FAST)
        return free


def charge(source: Any, gates: nengo.Ensemble, wiring: np.ndarray) -> nengo.Connection:
    """Let the spikes of ``source`` charge the gates that ``wiring`` marks."""
    return connect(source, gates, _CHARGE * wiring, nengo.Lowpass(_GATE_TAU))


class _Item(NamedTuple):
    """Parts of speech that an item must have, one from each tuple, and those that it must lack."""

    has: list[tuple[str, ...]]
    lacks: tuple[str, ...] = ()


_VERBS, _HOSTS = (VI, VT), (NOUN, PROPER)
_NP, _PP = _Item([HEADS], (PREP, *_VERBS)), _Item([(PREP,), HEADS])
_BARE_VI, _BARE_VT = _Item([(VI,)], HEADS), _Item([(VT,)], HEADS)
_MERGE, _SUBJECT_OF_VT = "merge", "subject"
# The older item, the newer, and what is done. The first four are Table 5.2.
_RULES = (
    (_Item([(DET,)], HEADS), _Item([(NOUN,)], (DET, PREP, *_VERBS)), _MERGE),
    (_NP, _BARE_VI, _MERGE),
    (_Item([HEADS], _VERBS), _BARE_VT, _SUBJECT_OF_VT),
    (_BARE_VT, _NP, _MERGE),
    (_Item([(PREP,)], HEADS), _NP, _MERGE),
    (_PP, _BARE_VI, SUBJECT_OF_VI),
    (_Item([_HOSTS], (VI,)), _PP, MODIFIED),
    (_Item([(VI,)]), _PP, ADVERBIAL),
    (_Item([(VT,)], _HOSTS), _PP, ADVERBIAL),
)


class AppendingNetwork(nengo.Network):
    """A parser on an `AppendingMemory`. A word may occur twice, and phrases may have prepositions.

    A rule neuron looks at each pair of neighbouring items. It merges them, by firing the newer
    one's neurons in the older one's phase, or it binds a marker such as ``(lover)`` to an item.
    Give it words with ``memory.connect_input``, on the channels ``vocabulary.neuron(word)``.

    Parameters
    ----------
    vocabulary
        By default the thesis's words. Prepositions are added to it.
    seed
        Nothing in the network is random.
    lesions
        Parts to cut off: ``auto``, ``hetero``, ``arbitration`` or ``plasticity``. This memory
        needs no ``suppressor``, so that lesion changes nothing.
    **kwargs
        Passed to `nengo.Network`.

    Attributes
    ----------
    memory : AppendingMemory
    rules : nengo.Ensemble
        The heteroassociative layer, with a neuron for each rule.
    """

    def __init__(
        self,
        vocabulary: Vocabulary | None = None,
        seed: int = 0,
        lesions: Collection[str] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(**{"label": "phase parser", "seed": seed, **kwargs})
        self.lesions = checked_lesions(lesions, (*LESIONS, "suppressor"))
        self.vocabulary = (vocabulary or Vocabulary()).with_prepositions()
        self._each = np.eye(len(self.vocabulary))
        stored = [neuron for neuron, symbol in enumerate(self.vocabulary.symbols) if symbol.part]
        gated, plastic = (part not in self.lesions for part in ("arbitration", "plasticity"))
        with self:
            self.memory = AppendingMemory(len(self.vocabulary), gated, plastic, stored)
            if "auto" not in self.lesions:
                self._add_look_up()
            self._add_rules()
            if "hetero" not in self.lesions:
                self._add_merging()
                self._add_markers()

    def _add_look_up(self) -> None:
        """Let each word that fires at a place fire its part of speech, at a fixed moment."""
        memory, wiring = self.memory, np.zeros_like(self._each)
        for word in memory.stored.tolist():
            wiring[self.vocabulary.part_neuron(word), word] = 1
        np.fill_diagonal(wiring, 0)
        connect(memory.cells, memory.cells, 0.85 * THRESHOLD * wiring, nengo.Lowpass(0.002))
        pulse = 0.78 * THRESHOLD * wiring.any(axis=1, keepdims=True)
        connect(memory.places, memory.cells, pulse, _BRIEF, _LOOK_UP)

    def _add_rules(self) -> None:
        self.rules = population(len(_RULES), "rules", tau_ref=0.005)
        for side, delay in (0, SUBCYCLE), (1, 0.0):
            needed, vetoes = np.zeros((2, len(_RULES), len(self.vocabulary)))
            for number, rule in enumerate(_RULES):
                item, weight = rule[:2][side], 1 / (len(rule[0].has) + len(rule[1].has) - 0.5)
                needed[number, self._neurons(*(p for parts in item.has for p in parts))] = weight
                vetoes[number, self._neurons(*item.lacks)] = -1
            connect(self.memory.cells, self.rules, needed, _FAST, delay + _DECISION - _LOOK_UP)
            connect(self.memory.cells, self.rules, vetoes, _FAST, delay)

    def _add_merging(self) -> None:
        """A cycle later, fire the newer item after the older one's place, and before its own."""
        sent = self._each[:, self.memory.stored]
        moved = self._while_firing(sent.T, _MERGE)
        self.memory.fire(moved, sent, PERIOD - _DECISION - SUBCYCLE + _WRITE)
        self.memory.fire(moved, sent, PERIOD - _DECISION + _ERASE)

    def _add_markers(self) -> None:
        memory, subject_of = self.memory, self.vocabulary.subject_of
        for marker, shift in (MODIFIED, -SUBCYCLE), (ADVERBIAL, 0.0):
            wiring = np.outer(self._each[self._neurons(marker)], self._doing(marker))
            memory.fire(self.rules, wiring, PERIOD - _DECISION + shift + _WRITE)
        # The subject is the first item, however many phrases lie between it and the verb.
        subjects = np.array([*subject_of.values(), *self._neurons(SUBJECT_OF_VI)])
        gates = memory.add_gates(subjects, memory.pacemaker, _FIRST_PLACE + _WRITE)
        each = np.eye(len(subjects))
        charge(
            self._while_firing(self._each[list(subject_of)], _SUBJECT_OF_VT), gates, each[:, :-1]
        )
        charge(self.rules, gates, np.outer(each[-1], self._doing(SUBJECT_OF_VI)))

    def _while_firing(self, watched: np.ndarray, action: str) -> nengo.Ensemble:
        """Add a neuron for each row, which fires with a rule if its memory neuron just fired."""
        outputs = population(len(watched), f"{action} outputs", tau_ref=0.005)
        connect(self.memory.cells, outputs, 0.85 * watched, nengo.Lowpass(0.002))
        connect(self.rules, outputs, 0.8 * self._doing(action), _BRIEF)
        return outputs

    def _neurons(self, *names: str) -> list[int]:
        return [self.vocabulary.names.index(name) for name in names]

    @staticmethod
    def _doing(action: str) -> np.ndarray:
        return np.array([done == action for _, _, done in _RULES], dtype=float)

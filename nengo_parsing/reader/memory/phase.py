"""Binding by firing in the same phase (Makino 2001)."""

import math

import nengo
import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.phase.memory import PERIOD, PhaseMemory
from nengo_parsing.phase.wiring import connect, population
from nengo_parsing.reader.circuit import THETA, Circuit
from nengo_parsing.reader.events.registers import ROLES
from nengo_parsing.reader.memory.base import SUBNET, Memory, Ports
from nengo_parsing.reader.stems import CODE, N_REGIONS

_ROLES = len(ROLES) * CODE + 1  # lanes, with that of negation
_BRIEF, _STEADY = nengo.Lowpass(0.001), nengo.Lowpass(0.03)
_HALF = 0.7  # of the threshold; two such inputs make a neuron fire
_REFRACTORY = 0.005  # seconds: longer than a volley, and shorter than the time to the next


class SynchronyMemory(Memory):
    """A frame's lanes fire together once in each theta cycle, at a phase of their own.

    The cue's verb picks out the volley in which it fires. A lane is in one volley at most, so a
    later event takes a verb, or a word in the same role, away from an earlier one.

    Attributes
    ----------
    memory : PhaseMemory
        It has a neuron for each lane of the verb and of each role.
    """

    shown_for, waits_for = 1, math.ceil(2 * PERIOD / CYCLE)

    def __init__(self, circuit: Circuit, ports: Ports, retention: float, noisy: bool) -> None:
        shown, answering = ports.shown, ports.answering
        self._frame = circuit.cells(SUBNET, CODE + _ROLES, 1)
        sources = [*(part.code for part in (shown.word, *shown.roles)), shown.is_negated]
        for source, target in zip(sources, self._frame.split(*[CODE] * 4), strict=True):
            circuit.lanes(source, target)
        self._cue = circuit.relay(SUBNET, answering.cue.word.code, copies=1)
        self._read = circuit.cells("recall", _ROLES)
        answering.recall(self._read, answering.cueing)

    def connect(self, circuit: Circuit) -> None:
        with nengo.Network(label="synchrony memory") as network:
            self.memory = PhaseMemory(len(self._frame))
            matches, hit, read = (
                population(size, label, threshold=1.0, tau_ref=_REFRACTORY)
                for size, label in ((CODE, "matches"), (1, "hit"), (_ROLES, "read"))
            )
        self.memory.connect_input(circuit.neurons(self._frame))
        verbs, roles = np.split(np.eye(len(self._frame)), [CODE])
        # Volleys once in a cycle sum to a steady potential, whose peak is one half.
        each = _HALF * -math.expm1(-CYCLE / _STEADY.tau)
        connect(circuit.neurons(self._cue), matches, each * np.eye(CODE), _STEADY)
        connect(self.memory.cells, matches, _HALF * verbs, _BRIEF)
        connect(matches, hit, 1 / (N_REGIONS - 1.5), _BRIEF)
        connect(self.memory.cells, read, _HALF * roles, _BRIEF)
        connect(hit, read, _HALF, _BRIEF)
        copies = circuit.neurons(self._read)
        weights = 2 * THETA * np.repeat(np.eye(_ROLES), self._read.copies, axis=0)
        nengo.Connection(read.neurons, copies, transform=weights, synapse=0)
        self.network = network

"""Binding by short-term potentiation onto instance assemblies (Huyck 2007, 2009)."""

import nengo
import numpy as np

from custom_neurons import FastBind, Synapses
from nengo_parsing.reader.circuit import GATE, THETA, Cells, Circuit
from nengo_parsing.reader.events.frames import BEFORE_SHOWN
from nengo_parsing.reader.events.registers import Counter, Frame
from nengo_parsing.reader.memory.base import SUBNET, Memory, Ports
from nengo_parsing.reader.stems import CODE, ENDINGS, N_REGIONS

N_INSTANCES = 64
_LOST_AT = 0.55  # of a fresh binding's weight; two lanes of another verb must not be enough
_ROLE = CODE + len(ENDINGS) + 1  # a word's lanes, and the one that says that the role is filled
_COPIES = 2
_LANE = 100  # the evidence of a cue's lane through fresh synapses
_RAMP, _N_STEPS = 50, 36  # the urge grows by half a lane in each cycle
_INSTANCE = GATE._replace(threshold=_RAMP * _N_STEPS + _RAMP / 2)
_FORCED = 100 * THETA


class PotentiationMemory(Memory):
    """Each frame fires together with the next instance, and fast-bind synapses join the two.

    A cue wakes the instances of its verb. They race on how much of the cue they have and on how
    fresh they are, and the winner's synapses fire its frame again.

    Attributes
    ----------
    bindings : list of nengo.Connection
        The fast-bind synapses: from verbs, from the rest of a cue, and back to a frame.
    """

    shown_for, waits_for = 1, 6

    def __init__(self, circuit: Circuit, ports: Ports, retention: float, noisy: bool) -> None:
        self._retention, answering = retention, ports.answering
        self._verb, self._features, self._recall = (
            circuit.cells(SUBNET, size, _COPIES) for size in (CODE, 3 * _ROLE + 2, 3 * _ROLE + 1)
        )
        self._woken, self._winners = (circuit.cells(SUBNET, N_INSTANCES, 3) for _ in range(2))
        self._instances = circuit.cells(SUBNET, N_INSTANCES, 3, _INSTANCE)
        for frame in ports.shown, answering.cue:
            circuit.lanes(frame.word.code, self._verb)
            self._spread(circuit, frame, self._features)
            circuit.excite(frame.word.filled, affirmed := self._features[-1:])
            circuit.inhibit(frame.is_negated, affirmed)
        self._spread(circuit, ports.shown, self._recall)
        self._add_storing(circuit, ports)
        self._add_race(circuit, answering.begin, answering.cueing, noisy)
        answering.recall(self._recall, answering.cueing)

    def connect(self, circuit: Circuit) -> None:
        self.bindings = [
            self._bind(circuit, self._verb, self._woken, THETA / _LOST_AT / N_REGIONS),
            self._bind(circuit, self._features, self._instances, _LANE),
            self._bind(circuit, self._winners, self._recall, 2 * THETA / _LOST_AT),
        ]

    def _spread(self, circuit: Circuit, frame: Frame, lanes: Cells) -> None:
        for source, target in zip(_parts(frame), _fields(lanes), strict=True):
            circuit.lanes(source, target)

    def _add_storing(self, circuit: Circuit, ports: Ports) -> None:
        """The next instance fires in the very cycle of the frame, and then all keep quiet."""
        counter = Counter(circuit, N_INSTANCES, ports.begin)
        due = circuit.delay(ports.storing, BEFORE_SHOWN - 1)
        for number, chosen in enumerate(counter.select(due)):
            for part in self._woken, self._instances, self._winners:
                circuit.drive(chosen, part[number : number + 1], _FORCED)
        counter.move(after := circuit.delay(due, 2), 1)
        quiet = circuit.any_of(circuit.any_of(due), after)
        for part in self._instances, self._winners:
            circuit.inhibit(quiet, part)

    def _add_race(self, circuit: Circuit, begin: Cells, cueing: Cells, noisy: bool) -> None:
        asleep = circuit.cells(SUBNET, N_INSTANCES)
        circuit.excite(cueing, asleep)
        circuit.lanes(self._woken, asleep, -12 * THETA)
        circuit.lanes(asleep, self._instances, -20 * THETA)
        step = circuit.delay(begin, 4)  # by then the cue has woken its verb's instances
        is_over = circuit.both(circuit.any_of(self._instances), cueing)
        for _ in range(_N_STEPS):
            circuit.drive(urge := circuit.latch(step), self._instances, _RAMP)
            circuit.inhibit(circuit.unless(urge, cueing), urge)
            step = circuit.any_of(step)
        if noisy:
            restless = circuit.cells(SUBNET, 2 * N_INSTANCES, 1, GATE._replace(spontaneous=0.5))
            for half, sign in zip(restless.split(N_INSTANCES), (1, -1), strict=True):
                circuit.lanes(half, self._instances, sign * _LANE)
        # A tie goes to the later instance, and the first to fire silences the others.
        votes = 3.5 * np.eye(N_INSTANCES) - 20 * np.tri(N_INSTANCES, k=-1)
        circuit.drive(self._instances, self._winners, votes * THETA)
        circuit.drive(self._instances, self._instances, -20 * THETA)
        for veto in circuit.any_of(self._winners), circuit.latch(is_over):
            circuit.inhibit(veto, self._instances)

    def _bind(self, circuit: Circuit, pre: Cells, post: Cells, total: float) -> nengo.Connection:
        """Connect all to all by silent synapses, which one joint spike makes worth ``total``."""
        most, shape = total / pre.copies, (post.index.size, pre.index.size)
        targets, sources = np.indices(shape).reshape(2, -1)
        rule = FastBind(most, most * (1 - _LOST_AT) / self._retention, 0, most)
        return nengo.Connection(
            circuit.neurons(pre),
            circuit.neurons(post),
            transform=Synapses(shape, sources, targets, np.zeros(len(sources))),
            learning_rule_type=rule,
            synapse=nengo.Lowpass(0),
        )


def _parts(frame: Frame) -> list[Cells]:
    return [*(role.lanes[:_ROLE] for role in frame.roles), frame.is_negated]


def _fields(lanes: Cells) -> list[Cells]:
    return lanes.split(_ROLE, _ROLE, _ROLE, 1)[:-1]

"""A wiring plan as a Nengo network, and the experimenter's Nodes that stimulate it."""

from collections.abc import Callable, Collection, Generator, Sequence
from typing import Any

import nengo
import numpy as np
from nengo.exceptions import ValidationError

from custom_neurons import FastBind, Stimulus, Synapses
from custom_neurons.flif import steps_per_cycle
from nengo_parsing.assemblies.circuit import Circuit, Unit
from nengo_parsing.damage import checked_lesions


class CircuitNetwork(nengo.Network):
    """An ensemble for each subnet of a circuit, and a connection for each pair that it links.

    Parameters
    ----------
    stp
        The rule of the fast-bind synapses. With None they never change.
    lesions
        Subnets that lose all the synapses that leave their neurons.

    Attributes
    ----------
    subnets
        The ensembles, by name.
    fast_binds
        The connections of fast-bind synapses.
    """

    def __init__(
        self,
        circuit: Circuit,
        stp: FastBind | None = None,
        lesions: Collection[str] = (),
        **kwargs: Any,
    ) -> None:
        lesions = checked_lesions(lesions, circuit.subnets)
        super().__init__(**kwargs)
        self.lesions = lesions
        self._tapped = circuit.copies  # neurons of each half that a tap listens to
        self.fast_binds: list[nengo.Connection] = []
        with self:
            self.subnets = {
                name: _ensemble(name, size, circuit) for name, size in circuit.sizes.items() if size
            }
            for key in circuit.blocks:
                source, target, plastic = key
                if source not in lesions:
                    pre, post = self.subnets[source].neurons, self.subnets[target].neurons
                    wiring = Synapses((len(post), len(pre)), *circuit.synapses(key))
                    rule = stp if plastic else None
                    connection = nengo.Connection(
                        pre, post, transform=wiring, synapse=0, learning_rule_type=rule
                    )
                    if plastic:
                        self.fast_binds.append(connection)

    def stimulus(self, units: Sequence[Unit], label: str | None = None) -> Stimulus:
        """Add a stimulus called ``label``, with a channel for each of a subnet's ``units``."""
        subnets = {unit.subnet for unit in units}
        if len(subnets) != 1:
            raise ValidationError(f"Must be of one subnet (got {sorted(subnets)})", "units", self)
        groups = [np.asarray(unit.entry) for unit in units]
        with self:
            return Stimulus(self.subnets[subnets.pop()], groups, 2.0, jitter=0.0, label=label)

    def tap(self, units: Sequence[Unit], node: nengo.Node) -> None:
        """Give ``node`` an input for each of ``units``, positive in the step after it fires."""
        for subnet in dict.fromkeys(unit.subnet for unit in units):
            pairs = [
                (neuron, channel)
                for channel, unit in enumerate(units)
                if unit.subnet == subnet
                for phase in unit.phases
                for neuron in phase[: self._tapped]
            ]
            neurons = self.subnets[subnet].neurons
            pre, post = np.transpose(pairs)
            with self:
                wiring = Synapses((len(units), len(neurons)), pre, post, 1.0)
                nengo.Connection(neurons, node, transform=wiring, synapse=0)


def _ensemble(name: str, size: int, circuit: Circuit) -> nengo.Ensemble:
    # Nothing is decoded, so nothing is left for the builder to draw at random.
    return nengo.Ensemble(
        size,
        1,
        neuron_type=circuit.subnets[name],
        gain=np.ones(size),
        bias=np.zeros(size),
        encoders=np.ones((size, 1)),
        eval_points=[[0.0]],
        label=name,
    )


# Yields the channels to turn on in a cycle, and is sent which inputs fired in the cycle before.
Protocol = Generator[Sequence[int], np.ndarray, Any]


class StatefulProcess(nengo.Process):
    """A Node's output that keeps its state in its attributes, and so is equal to no other."""

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, size_in: int, size_out: int) -> None:
        super().__init__(default_size_in=size_in, default_size_out=size_out)

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class Experimenter(StatefulProcess):
    """A Node's output that acts once a cycle, and starts afresh when the simulator is reset."""

    def protocol(self) -> Protocol:
        """Yield the channels to turn on in each cycle, for ever."""
        raise NotImplementedError

    def make_step(
        self, shape_in: tuple, shape_out: tuple, dt: float, rng: Any, state: Any
    ) -> Callable[[float, np.ndarray], np.ndarray]:
        period, output, protocol = steps_per_cycle(dt), np.zeros(shape_out), self.protocol()
        next(protocol)

        def step_experimenter(t: float, fired: np.ndarray) -> np.ndarray:
            if (round(t / dt) - 1) % period == 0:
                output[:] = 0
                for channel in protocol.send(fired):
                    output[channel] = 1
            return output

        return step_experimenter


class Feeder(Experimenter):
    """Shows a sentence's next word whenever the network asks for it.

    Its inputs are the start and the asking. Channel 0 silences the Input subnet.

    Attributes
    ----------
    sentences
        Lists of words, the full stop included. Each start takes the next, round and round.
    words, onsets
        The present sentence, and the cycle in which each of its words so far was asked for.
    """

    def __init__(self, spellings: Sequence[str]) -> None:
        super().__init__(2, 1 + len(spellings))
        self._channels = {spelling: number for number, spelling in enumerate(spellings, 1)}
        self.sentences: list[list[str]] = []
        self.words: list[str] = []
        self.onsets: list[int] = []

    def knows(self, word: str) -> bool:
        """Say whether a word has an input assembly. Any other leaves the subnet silent."""
        return word.casefold() in self._channels

    def protocol(self) -> Protocol:
        self.words, self.onsets = [], []
        cycle, begun, was_asking = -1, 0, False
        shown: list[int] = []
        while True:
            starting, asking = yield shown
            shown = []
            if starting and self.sentences:
                self.words, self.onsets = self.sentences[begun % len(self.sentences)], []
                begun += 1
            if asking and not was_asking and len(self.onsets) < len(self.words):
                shown = [0, self._channels.get(self.words[len(self.onsets)].casefold(), 0)]
                self.onsets.append(cycle)
            cycle, was_asking = cycle + 1, bool(asking)

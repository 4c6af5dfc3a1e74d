"""The language-understanding network of Makino's Figure 5.1."""

from collections.abc import Collection
from typing import Any

import nengo
import numpy as np

from nengo_parsing.damage import checked_lesions
from nengo_parsing.phase.memory import PhaseMemory
from nengo_parsing.phase.training import Perceptron, trained
from nengo_parsing.phase.vocabulary import Vocabulary
from nengo_parsing.phase.wiring import connect, connect_pulse, population

_WINDOW = 0.0003
_RISE = 0.0007  # of a hidden spike's potential in the output layer


class Associator(nengo.Network):
    """Two layers of neurons that rest far below threshold until a pulse lifts them to it.

    The pulse makes a layer weigh all its inputs at one moment, as a perceptron does. Without it,
    a neuron would fire on whichever excitation came before its inhibition.

    Parameters
    ----------
    weights
        The trained perceptron.
    clock
        One neuron, each spike of which starts a pass through the layers.
    hidden_time, output_time
        Seconds from the clock's spike to each layer's pulse.
    """

    def __init__(
        self,
        weights: Perceptron,
        clock: nengo.Ensemble,
        hidden_time: float,
        output_time: float,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        with self:
            self.hidden = _layer("hidden", *weights[:2], clock, hidden_time)
            self.output = _layer("output", *weights[2:], clock, output_time)
            delay = max(0.0, output_time - hidden_time - _RISE)
            connect(self.hidden, self.output, weights.output_weights.T, nengo.Alpha(_RISE), delay)


def _layer(
    label: str, weights: np.ndarray, bias: np.ndarray, clock: nengo.Ensemble, time: float
) -> nengo.Ensemble:
    # Deeper than all of a neuron's excitation together can reach.
    depth = 2 * np.maximum(weights, 0).sum(axis=0) + np.abs(bias) + 1
    layer = population(len(bias), label, 1 + bias - depth, threshold=1.0, tau_ref=0.001)
    connect_pulse(clock, layer, depth, time, _WINDOW)
    return layer


LESIONS = ("auto", "hetero", "arbitration", "suppressor")

# The thesis's delays.
_AUTO_ROUND_TRIP = 0.002
_NEWER_DELAY, _OLDER_DELAY, _RETURN_DELAY = 0.010, 0.001, 0.100
# From a volley to each layer's spikes. The last is fitted: a result comes back at the entry phase.
_AUTO_HIDDEN, _AUTO_OUTPUT = 0.0008, 0.0015
_HETERO_HIDDEN, _HETERO_OUTPUT = 0.0045, 0.0112


class PhaseNetwork(nengo.Network):
    """The parser of Makino (2001): a short-term memory, and two networks that combine its items.

    Give it words with ``memory.connect_input``, on the channels ``vocabulary.neuron(word)``.

    Parameters
    ----------
    vocabulary
        By default, the 43 neurons of Figure 5.4.
    seed
        Seeds the training, whose result is cached.
    lesions
        Parts to cut off: ``auto``, ``hetero``, ``arbitration`` or ``suppressor``.
    **kwargs
        Passed to `nengo.Network`.

    Attributes
    ----------
    memory : PhaseMemory
    auto, hetero : nengo.Network
        Each has the ensembles ``hidden`` and ``output``.
    suppressor : nengo.Ensemble
        The neuron that keeps rules from all but a cycle's first pair of items (section 5.3.2).
    """

    def __init__(
        self,
        vocabulary: Vocabulary | None = None,
        seed: int = 0,
        lesions: Collection[str] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(**{"label": "phase parser", "seed": seed, **kwargs})
        self.lesions = checked_lesions(lesions, LESIONS)
        self.vocabulary = (vocabulary or Vocabulary()).with_prepositions(False)
        auto, hetero = trained(self.vocabulary, seed)
        with self:
            self.memory = PhaseMemory(len(self.vocabulary), "arbitration" not in self.lesions)
            self._add_auto(auto)
            self._add_hetero(hetero, self._first_pair_clock())

    def _add_auto(self, weights: Perceptron) -> None:
        memory = self.memory
        self.auto = Associator(
            weights, memory.interneuron, _AUTO_HIDDEN, _AUTO_OUTPUT, label="autoassociative"
        )
        connect(memory.cells, self.auto.hidden, weights.hidden_weights.T, nengo.Alpha(_AUTO_HIDDEN))
        if "auto" not in self.lesions:
            memory.connect_direct(self.auto.output, _AUTO_ROUND_TRIP - _AUTO_OUTPUT)

    def _add_hetero(self, weights: Perceptron, clock: nengo.Ensemble) -> None:
        self.hetero = Associator(
            weights, clock, _HETERO_HIDDEN, _HETERO_OUTPUT, label="heteroassociative"
        )
        # The newer item fires first, so the longer delay brings the two together.
        older, newer = np.hsplit(weights.hidden_weights.T, 2)
        connect(self.memory.cells, self.hetero.hidden, older, nengo.Alpha(0.0022), _OLDER_DELAY)
        connect(self.memory.cells, self.hetero.hidden, newer, nengo.Alpha(0.0055), _NEWER_DELAY)
        if "hetero" not in self.lesions:
            self.memory.connect_direct(self.hetero.output, _RETURN_DELAY)

    def _first_pair_clock(self) -> nengo.Ensemble:
        """A neuron that repeats the interneuron's spikes until the suppressor silences it."""
        volleys = self.memory.interneuron
        self.relay = population(1, "relay", threshold=1.0, tau_ref=0.003)
        connect(volleys, self.relay, 2.0, nengo.Lowpass(0.0005))
        # One volley is too little to fire it, and the second of a cycle is enough.
        self.suppressor = population(1, "suppressor", threshold=1.0, tau_ref=0.07)
        connect(volleys, self.suppressor, 0.85, nengo.Lowpass(0.015))
        if "suppressor" not in self.lesions:
            connect(self.suppressor, self.relay, -30.0, nengo.Lowpass(0.02), delay=0.001)
        return self.relay

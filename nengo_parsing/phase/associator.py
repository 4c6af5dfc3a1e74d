"""A trained perceptron in spiking neurons (Makino's section 5.1.3)."""

from typing import Any

import nengo
import numpy as np

from nengo_parsing.phase.training import Perceptron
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

"""Local phase arbitration (Makino's Figure 3.7a), which the thesis tries and rejects."""

from typing import Any

import nengo
import numpy as np

from nengo_parsing.phase.memory import PERIOD
from nengo_parsing.phase.wiring import connect, population

_KICK = 2.0
_GUARD = 0.004  # seconds before a neuron's next spike at which its inhibition starts


class LocalMemory(nengo.Network):
    """Neurons that each oscillate by themselves, and inhibit all others around their own phase.

    There is no shared signal. A neuron excites itself one period after each spike.

    Parameters
    ----------
    n_neurons
        The number of memory neurons, whose threshold is 1.
    inhibition
        The height of the inhibition that one neuron gives another.
    """

    def __init__(self, n_neurons: int, inhibition: float = 0.4, **kwargs: Any) -> None:
        super().__init__(**{"label": "local memory", **kwargs})
        self._each = np.eye(n_neurons)
        with self:
            self.cells = population(n_neurons, "memory", threshold=1.0, tau_ref=0.8 * PERIOD)
            self.connect_direct(self.cells, PERIOD)
            others = -inhibition * (1 - self._each)
            connect(self.cells, self.cells, others, nengo.Alpha(0.003), PERIOD - _GUARD)

    def connect_input(self, source: Any) -> nengo.Connection:
        """Input that rises slowly, so that the neuron fires once the inhibition has passed."""
        return connect(source, self.cells, 1.15 * self._each, nengo.Alpha(0.02))

    def connect_direct(self, source: Any, delay: float = 0.0) -> nengo.Connection:
        """Sharp input, which binds a neuron to the phase at which it comes."""
        return connect(source, self.cells, _KICK * self._each, nengo.Lowpass(0.002), delay)

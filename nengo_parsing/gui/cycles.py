"""A backend for the GUI that takes one step for each 10 ms cycle of an fLIF network.

The GUI has no setting for ``dt``, and sends each plot's data to the browser at every step. At
1 ms nine steps in ten would carry nothing, and the browser would fall behind.
"""

import time
from typing import Any

import nengo

import event_backend
from custom_neurons.flif import CYCLE

_MOST_BEHIND = 0.2  # seconds; a longer delay, such as a pause, is not made up for


class Simulator(event_backend.Simulator):
    """`event_backend.Simulator` with steps of 10 ms, held to real time.

    A network with an attribute ``pace`` runs so many times as fast.
    """

    def __init__(self, network: nengo.Network, progress_bar: Any = True) -> None:
        super().__init__(network, dt=CYCLE, progress_bar=progress_bar)
        self._due, self._interval = 0.0, CYCLE / getattr(network, "pace", 1)

    def step(self) -> None:
        """Simulate one cycle. The GUI's own brake would take minutes to slow such long steps."""
        now = time.monotonic()
        self._due = max(self._due + self._interval, now - _MOST_BEHIND)
        time.sleep(max(0.0, self._due - now))
        super().step()

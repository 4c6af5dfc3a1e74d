"""Read groups of synchronous spikes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nengo_parsing.phase.memory import PERIOD

SYNCHRONY = 0.003  # spikes this close are bound; items are at least 7 ms apart
CYCLE_START = -0.025  # from theta's upward zero crossing


class Volley(NamedTuple):
    """Neurons that fired together, and the time of the first."""

    time: float
    neurons: tuple[int, ...]


def find_volleys(spikes: Sequence[np.ndarray]) -> list[Volley]:
    """Group the spike times of each neuron into volleys, in order of time."""
    events = sorted((time, n) for n, times in enumerate(spikes) for time in times.tolist())
    found: list[tuple[float, set[int]]] = []
    for time, neuron in events:
        if not found or time - found[-1][0] > SYNCHRONY:
            found.append((time, set()))
        found[-1][1].add(neuron)
    return [Volley(time, tuple(sorted(neurons))) for time, neurons in found]


def last_cycle(volleys: Sequence[Volley], time: float) -> list[Volley]:
    """The volleys of the last theta cycle that was complete at ``time``: the newest item first."""
    end = math.floor((time - CYCLE_START) / PERIOD + 1e-9) * PERIOD + CYCLE_START
    return [volley for volley in volleys if end - PERIOD <= volley.time < end]

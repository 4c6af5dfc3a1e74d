"""How one simulated person differs from another, on one and the same network."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import nengo
import numpy as np

from nengo_parsing.reader.constants import BETWEEN_READERS, BETWEEN_TRIALS

_THRESHOLD_RANGE = 100  # its standard deviation is 2% of that of a learned unit's input


class Person(NamedTuple):
    """The seed of a person's noise, what is added to each learned unit's threshold, and their pace.

    With no ``log_pace``, times are those of the network alone.
    """

    seed: int
    thresholds: dict[nengo.Ensemble, np.ndarray]
    log_pace: float | None = None

    @classmethod
    def drawn(cls, seed: int, participant: int, units: list[nengo.Ensemble]) -> "Person":
        """Draw a participant."""
        rng = np.random.default_rng([seed, participant])
        own_seed, log_pace = int(rng.integers(2**31)), rng.normal(0, BETWEEN_READERS)
        thresholds = {part: rng.integers(_THRESHOLD_RANGE, size=part.n_neurons) for part in units}
        return cls(own_seed, thresholds, log_pace)

    def time_factors(self, words: Sequence[str], cycles: Sequence[int]) -> list[float] | None:
        """Draw what each displayed word's time is multiplied by. This is no work of the neurons."""
        if self.log_pace is None:
            return None
        # Each trial has its own draw, so that two conditions do not share the noise of their start.
        trial = zlib.crc32(repr((list(words), list(cycles))).encode(errors="replace"))
        noise = np.random.default_rng([self.seed, trial]).normal(0, BETWEEN_TRIALS, len(words))
        return np.exp(self.log_pace + noise).tolist()

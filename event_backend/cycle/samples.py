"""Probes that take a sample every so often."""

import math
from collections import deque

import nengo
import numpy as np


class Sampler:
    """Holds a probe's samples back until the other engines have come as far."""

    def __init__(self, probe: nengo.Probe, dt: float) -> None:
        self.probe = probe
        self.record: list[np.ndarray] = []
        self._period = 1 if probe.sample_every is None else probe.sample_every / dt
        self._waiting: deque[tuple[int, np.ndarray]] = deque()
        self.reset()

    def reset(self) -> None:
        """Go back to step 0."""
        self._waiting.clear()
        self.due = self._next_after(0)

    def add(self, sample: np.ndarray) -> None:
        """Note the sample of the step that is `due`."""
        if self.probe.slice is not None:
            sample = sample[self.probe.slice].copy()
        self._waiting.append((self.due, sample))
        self.due = self._next_after(self.due)

    def publish(self, step: int) -> None:
        """Record the samples up to a step."""
        while self._waiting and self._waiting[0][0] <= step:
            self.record.append(self._waiting.popleft()[1])

    def _next_after(self, step: int) -> int:
        """The next step that Nengo samples, rounding errors and all."""
        step += 1
        while step % self._period >= 1:
            step += max(math.floor(self._period - step % self._period), 1)
        return step

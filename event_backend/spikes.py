"""Spikes stored as events, for every engine."""

from collections.abc import Iterator
from typing import Any, Literal, Protocol

import nengo
import numpy as np
from nengo.exceptions import ValidationError

from custom_neurons.spike_times import step_of

_SIDES: tuple[Literal["left", "right"], ...] = "left", "right"


class Backlog(Protocol):
    """A record's spikes that an engine still holds, in a form of its own. None stands for none."""

    def take(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Hand them over: the step and the neuron of each, in the order of time."""

    def count(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Return some steps, perhaps repeated, and a number of spikes for each."""

    def forget(self, step: int) -> None:
        """Drop what can be dropped cheaply, of the spikes up to a step."""


class SpikeRecord:
    """What a spike probe saw. It turns into Nengo's dense array only when asked to.

    Parameters
    ----------
    neurons
        For each of the probe's columns, the engine's number for that neuron.
    height
        The sample of a step that has one spike.
    """

    backlog: Backlog | None = None

    def __init__(self, neurons: np.ndarray, dt: float, height: float) -> None:
        self.neurons = neurons
        self.dt = dt
        self.height = height
        self._is_probed = np.zeros(neurons.max(initial=0) + 2, dtype=bool)
        self._is_probed[neurons] = True
        self.reset()

    def __getstate__(self) -> dict[str, Any]:
        self._take_backlog()
        return vars(self) | {"backlog": None}

    def reset(self) -> None:
        """Forget everything, and go back to step 0."""
        self._times = np.zeros(64)
        self._fired = np.zeros(64, dtype=np.int32)
        self._size = 0
        self._cleared_at = 0
        self.last_step = 0

    def add(self, times: np.ndarray, fired: np.ndarray) -> None:
        """Note the engine's next spikes. Those of other neurons are passed over."""
        mine = self._is_probed.take(fired, mode="clip")
        times, fired = times[mine], fired[mine]
        end = self._size + len(times)
        if end > len(self._times):
            self._times = np.concatenate([self._times, np.zeros(end)])
            self._fired = np.concatenate([self._fired, np.zeros(end, np.int32)])
        self._times[self._size : end] = times
        self._fired[self._size : end] = fired
        self._size = end

    def clear(self) -> None:
        """Forget the spikes up to `last_step`, as ``clear_probes`` does."""
        del self[:]

    def __delitem__(self, index: int | slice) -> None:
        rows = range(len(self))[index]
        rows = range(rows, rows + 1) if isinstance(rows, int) else rows
        if not rows:
            return
        if rows != range(len(rows)):
            raise IndexError("Only the oldest samples can be deleted from a record of spikes")
        cut, step = self._cleared_at + len(rows), self.last_step
        if self.backlog:
            self.backlog.forget(cut)
        self._take_backlog()
        if self._size:
            times, fired = self._times[: self._size], self._fired[: self._size]
            later = step_of(times, self.dt) > cut
            self.reset()
            self.add(times[later], fired[later])
        self._cleared_at, self.last_step = cut, step

    def last_samples(self, n_steps: int) -> np.ndarray:
        """Return the dense samples of the last steps."""
        self._take_backlog()
        before = self.last_step - min(n_steps, len(self))
        start = np.searchsorted(self._times[: self._size], (before - 1) * self.dt)
        times, fired = self._times[start : self._size], self._fired[start : self._size]
        rows = step_of(times, self.dt) - before - 1
        wanted = (rows >= 0) & (rows < self.last_step - before)
        distinct, columns = np.unique(self.neurons, return_inverse=True)
        dense = np.zeros((self.last_step - before, len(distinct)))
        np.add.at(dense, (rows[wanted], np.searchsorted(distinct, fired[wanted])), self.height)
        return dense if np.array_equal(distinct, self.neurons) else dense[:, columns]

    def spike_times(self) -> list[np.ndarray]:
        """Return an array of times for each column."""
        times, fired = self._published()
        order = np.argsort(fired, kind="stable")
        times, fired = times[order], fired[order]
        starts, stops = (fired.searchsorted(self.neurons, side).tolist() for side in _SIDES)
        never = times[:0]  # most neurons, and a slice for each would take most of the time
        return [times[a:b] if a < b else never for a, b in zip(starts, stops, strict=True)]

    def events(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the step, counted from 0, and the column of each spike, in the order of time.

        The probe's neurons must be in rising order.
        """
        times, fired = self._published()
        return step_of(times, self.dt) - 1, self.neurons.searchsorted(fired)

    def counts(self) -> np.ndarray:
        """Return the number of spikes in each step."""
        counts = np.zeros(len(self) + 1, int)
        own = (step_of(self._times[: self._size], self.dt), None) if self._size else None
        for steps, sizes in filter(None, [own, self.backlog.count() if self.backlog else None]):
            found = np.bincount(steps - self._cleared_at, sizes, len(counts))
            counts += found[: len(counts)].astype(int)
        return counts[1:]

    def __len__(self) -> int:
        return self.last_step - self._cleared_at

    def __getitem__(self, index: Any) -> np.ndarray:
        if isinstance(index, int) and -len(self) <= index < 0:
            return self.last_samples(-index)[0]
        return np.asarray(self)[index]

    def __iter__(self) -> Iterator[np.ndarray]:
        return iter(np.asarray(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.last_samples(len(self)), dtype)

    def _take_backlog(self) -> None:
        if taken := self.backlog and self.backlog.take():
            self.add(taken[0] * self.dt, taken[1])

    def _published(self) -> tuple[np.ndarray, np.ndarray]:
        self._take_backlog()
        times, fired = self._times[: self._size], self._fired[: self._size]
        past = step_of(times, self.dt) <= self.last_step
        return times[past], fired[past]


def is_plain_spike_probe(probe: nengo.Probe) -> bool:
    """Whether a probe takes its target's output at every step, unfiltered."""
    return probe.attr == "output" and probe.synapse is None and probe.sample_every is None


def times_from_samples(
    probe: nengo.Probe, samples: np.ndarray, last_step: int, dt: float
) -> list[np.ndarray]:
    """Find spike times in a dense record: the end of each step, once for each spike in it."""
    ensemble = getattr(probe.obj, "ensemble", None)
    spiking = isinstance(probe.obj, nengo.Node) or (ensemble and ensemble.neuron_type.spiking)
    if not (spiking and is_plain_spike_probe(probe)):
        cause = "Spike times need a probe on spiking neurons, with no synapse or sample_every"
        raise ValidationError(cause, attr="probe", obj=probe)
    amplitude = getattr(ensemble and ensemble.neuron_type, "amplitude", 1.0)
    samples = np.reshape(samples, (len(samples), probe.size_in))
    times = dt * np.arange(last_step - len(samples) + 1, last_step + 1)
    result = []
    for column in samples.T:
        rows = np.flatnonzero(column)
        counts = np.rint(np.abs(column[rows]) * dt / amplitude).astype(int)
        result.append(np.repeat(times[rows], np.maximum(counts, 1)))
    return result

"""Spikes stored as events, for every engine."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import nengo
import numpy as np
from nengo.exceptions import ValidationError

from custom_neurons.spike_times import step_of

_MOST_WAITING = 64


class Volleys(NamedTuple):
    """The spikes of some cycles, which records share. Each is ``cycle * size + neuron``, in order.

    A cycle has ``period`` steps, and its spikes are in the last.
    """

    keys: np.ndarray
    size: int
    period: int

    def of(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each cycle's step, and the start and number of a run of neurons' spikes in it."""
        cycles = np.arange(self.keys[0] // self.size, self.keys[-1] // self.size + 1)
        starts, ends = (self.keys.searchsorted(cycles * self.size + n) for n in (first, stop))
        return (cycles + 1) * self.period, starts, ends - starts


class SpikeRecord:
    """What a spike probe saw. It turns into Nengo's dense array only when asked to.

    Parameters
    ----------
    neurons
        For each of the probe's columns, the engine's number for that neuron.
    height
        The sample of a step that has one spike.
    """

    _waiting: list[Volleys] | None = None  # a pickle of 0.1.0 has none

    def __init__(self, neurons: np.ndarray, dt: float, height: float) -> None:
        self.neurons = neurons
        self.dt = dt
        self.height = height
        self._is_probed = np.zeros(neurons.max(initial=0) + 2, dtype=bool)
        self._is_probed[neurons] = True
        self.reset()

    def reset(self) -> None:
        """Forget everything, and go back to step 0."""
        self._times = np.zeros(64)
        self._fired = np.zeros(64, dtype=np.int32)
        self._size, self._waiting = 0, None
        self._cleared_at = 0
        self.last_step = 0

    def defer(self, volleys: Volleys) -> None:
        """Note the engine's next spikes, which are sorted out only if they are asked for."""
        self._waiting = [*(self._waiting or ()), volleys]
        if len(self._waiting) > _MOST_WAITING:
            self._take_waiting()

    def add(self, times: np.ndarray, fired: np.ndarray) -> None:
        """Note the engine's next spikes. Those of other neurons are passed over."""
        mine = self._is_probed.take(fired, mode="clip")
        times, fired = times[mine], fired[mine]
        end = self._size + len(times)
        if end > len(self._times):
            self._times = np.resize(self._times, 2 * end)
            self._fired = np.resize(self._fired, 2 * end)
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
        self._waiting = [
            v for v in self._waiting or () if (v.keys[-1] // v.size + 1) * v.period > cut
        ]
        self._take_waiting()
        times, fired = self._times[: self._size], self._fired[: self._size]
        later = step_of(times, self.dt) > cut
        self.reset()
        self._cleared_at, self.last_step = cut, step
        self.add(times[later], fired[later])

    def last_samples(self, n_steps: int) -> np.ndarray:
        """Return the dense samples of the last steps."""
        self._take_waiting()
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
        starts = np.searchsorted(fired, self.neurons, side="left")
        stops = np.searchsorted(fired, self.neurons, side="right")
        return [times[start:stop] for start, stop in zip(starts, stops, strict=True)]

    def events(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the step, counted from 0, and the column of each spike, in the order of time.

        The probe's neurons must be in rising order.
        """
        times, fired = self._published()
        columns = fired - self.neurons[0] if self._is_run else np.searchsorted(self.neurons, fired)
        return step_of(times, self.dt) - 1, columns

    def counts(self) -> np.ndarray:
        """Return the number of spikes in each step."""
        if not self._is_run:
            self._take_waiting()
        steps = step_of(self._times[: self._size], self.dt) - self._cleared_at
        counts = np.bincount(steps, minlength=len(self) + 1)[: len(self) + 1]
        for volleys in self._waiting or ():
            steps, _, sizes = volleys.of(*self._span)
            is_past = steps <= self.last_step
            counts[steps[is_past] - self._cleared_at] += sizes[is_past]
        return counts[1:]

    @functools.cached_property
    def _span(self) -> tuple[int, int]:
        return int(self.neurons.min(initial=2**31)), int(self.neurons.max(initial=-1)) + 1

    @functools.cached_property
    def _is_run(self) -> bool:
        return np.array_equal(self.neurons, np.arange(*self._span)) and len(self.neurons) > 0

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

    def _take_waiting(self) -> None:
        waiting, self._waiting = self._waiting, None
        if not (waiting and len(self.neurons)):
            return
        keys = np.concatenate([v.keys for v in waiting]) if waiting[1:] else waiting[0].keys
        steps, starts, sizes = waiting[0]._replace(keys=keys).of(*self._span)
        places = np.arange(sizes.sum()) + np.repeat(starts - (sizes.cumsum() - sizes), sizes)
        self.add(np.repeat(steps * self.dt, sizes), keys[places] % waiting[0].size)

    def _published(self) -> tuple[np.ndarray, np.ndarray]:
        self._take_waiting()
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

"""The cycle engine's clock: when to run cycles, take samples and trade signals."""

import functools
import math
import time
from collections import deque
from typing import Any

import nengo
import numpy as np
from nengo.builder import Model, Signal

from custom_neurons.flif import steps_per_cycle
from custom_neurons.flif.controls import driven_channels
from custom_neurons.flif.snapshots import Snapshots
from event_backend import threads
from event_backend.cycle.arrays import HALTED, Dense, Packed, Spikes
from event_backend.cycle.controls import Controls, Pacing
from event_backend.cycle.fixed import gather, is_full, pack
from event_backend.cycle.log import SpikeLog
from event_backend.cycle.neurons import Neurons
from event_backend.cycle.runner import Runner, spikes_of
from event_backend.cycle.selection import VARIABLES, Selection
from event_backend.cycle.store import Store
from event_backend.engine import Engine, clear_padding
from event_backend.plan import Plan
from event_backend.spikes import SpikeRecord, is_plain_spike_probe

# These keep a run interruptible: seconds in `run_ahead`, and the work in one compiled call.
_PATIENCE = 0.2
_UPDATES_IN_A_CALL = 6 * 10**7

_LAYOUTS = "_controls", "_dense", "_packed", "_runner"  # which follow from the weights
_STORED = (
    *("_selection", "_dt", "_period", "_neurons", "_store", "_pacing", "_team", "_gathered"),
    *("_spike_records", "_samplers", "records", "_step", "_cycle"),
)


class CycleEngine(Engine):
    """Runs `FLIF` neurons, with work that follows the spikes."""

    _store: Store

    def __init__(self, plan: Plan, selection: Selection) -> None:
        self._selection = selection
        self._dt = plan.model.dt
        self._period = steps_per_cycle(self._dt)
        self._neurons = neurons = Neurons(plan.model, selection.ensembles, selection.fed)
        self._wire()
        self._pacing = Pacing(selection.paced, neurons)
        self._team = threads.Team(plan.threads)
        self._gathered = np.zeros(sum(control.size_in for control in selection.driven))
        self._spike_records: list[SpikeRecord] = []
        self._samplers: list[Sampler] = []
        self.records = {probe: self._record_for(probe) for probe in selection.probes}
        if selection.border is not None:
            selection.border.engine = self

    def __getstate__(self) -> dict[str, Any]:
        clear_padding(self._neurons.cells, self._store.wiring)
        return _stored(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_stored(state))  # 0.1.0 also stored layouts, which are now made afresh
        if isinstance(self._gathered, dict):  # and an array for each control
            self._gathered = np.concatenate([np.empty(0), *self._gathered.values()])

    def migrate(self, model: Model) -> None:
        self._store.migrate()
        self._pacing, self._team = Pacing([], self._neurons), threads.Team(1)

    def _wire(self) -> None:
        model, neurons, links = self._neurons.model, self._neurons, self._selection.connections
        self._store = Store(model, [link for link in links if not is_full(model, link)], neurons)
        for layout in _LAYOUTS:
            vars(self).pop(layout, None)

    @functools.cached_property
    def _controls(self) -> Controls:
        return Controls(self._selection, self._neurons, self._store)

    @functools.cached_property
    def _dense(self) -> Dense:
        full = [link for link in self._selection.connections if link not in self._store.number]
        return gather(self._neurons.model, full, self._neurons)

    @functools.cached_property
    def _packed(self) -> Packed:
        return pack(self._store.wiring)

    @functools.cached_property
    def _spikes(self) -> Spikes:
        return spikes_of(self._neurons.cells)

    @functools.cached_property
    def _log(self) -> SpikeLog:
        log = SpikeLog(self._neurons.size, self._spikes.counts, self._period)
        for record in self._spike_records:
            log.feed(record)
        for snapshots in self._selection.snapshots:
            log.halt_at(self._triggers(snapshots))
        return log

    @functools.cached_property
    def _runner(self) -> Runner:
        return Runner(self._spikes, self._store.wiring, self._dense)

    @functools.cached_property
    def _named(self) -> dict[Signal, tuple[Any, str]]:
        """The owner and the name of each of Nengo's signals that the engine has a copy of."""
        signals, names = self._neurons.model.sig, ("out", "activation", "fatigue", "bias")
        named = {signals[e.neurons][n]: (e, n) for e in self._selection.ensembles for n in names}
        links = self._selection.connections
        return named | {signals[link]["weights"]: (link, "weights") for link in links}

    def signals(self) -> list[Signal]:
        return [self._neurons.model.sig[link]["weights"] for link in self._store.plastic]

    def read(self, signal: Signal) -> np.ndarray | None:
        if signal.readonly or signal not in self._named:
            return None
        owner, name = self._named[signal]
        return self._weights(owner) if name == "weights" else self._variable(owner, name)

    def write(self, signal: Signal, values: np.ndarray) -> None:
        owner, name = self._named.get(signal, (None, None))
        if name == "bias":
            self._neurons.read_biases(self._selection.fed, self._step % self._period / self._period)
        elif name in ("activation", "fatigue"):
            self._neurons.set_variable(owner, name, values, self._cycle)
        elif name == "weights" and not signal.readonly:
            self._store.set_weights(owner, values, self._cycle)
        elif name == "weights":
            learned = {link: self._weights(link) for link in self._store.plastic}
            self._wire()
            for link, column in learned.items():
                self._store.set_weights(link, column, self._cycle)

    def reset(self, seed: int) -> None:
        self._step = self._cycle = 0
        self._neurons.reset(seed)
        self._store.reset()
        self._pacing.reset()
        self._log.clear()
        for record in self._spike_records:
            record.reset()
        for sampler in self._samplers:
            sampler.reset()
        for snapshots in self._selection.snapshots:
            snapshots.taken.clear()
        self._gathered.fill(0)

    def run_ahead(self, step: int) -> int:
        if self._selection.border is not None:
            return step
        deadline = time.monotonic() + _PATIENCE
        longest = self._period * max(_UPDATES_IN_A_CALL // self._neurons.size, 1)
        longest = longest if self._runner.is_compiled else self._period
        while self._step < step:
            self._advance(min(step, self._step + longest, *(s.due for s in self._samplers)), b"")
            if time.monotonic() > deadline:
                break
        return min(self._step, step)

    def publish(self, step: int) -> None:
        for record in self._spike_records:
            record.last_step = step
        for sampler in self._samplers:
            sampler.publish(step)

    def exchange(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        """Take one step, with the signals of the `Border`."""
        fed = self._selection.fed
        for ensemble, current in zip(fed, inputs, strict=False):
            if current.any():
                self._neurons.feed(ensemble, current * self._dt)
        ends_cycle, driven = (self._step + 1) % self._period == 0, b""
        if len(total := self._gathered):
            total += np.concatenate(inputs[len(fed) :])
            if ends_cycle:
                driven = driven_channels(total, self._period).tobytes()
                total.fill(0)
        self._advance(self._step + 1, driven)
        fired, span, height = self._neurons.cells.fired, self._neurons.span, 1 / self._dt
        for (ensemble, name), output in zip(self._selection.watched, outputs, strict=True):
            if name == "out" and ends_cycle:
                np.multiply(fired[span[ensemble]], height, output)
            else:
                output[...] = self._variable(ensemble, name)

    def _advance(self, step: int, driven: bytes) -> None:
        """Go to a step, before which no sample is due. ``driven`` is as for `Controls.orders`."""
        due = [sampler for sampler in self._samplers if sampler.due == step]
        # In Nengo, what a step learns shows in the weights only at the next step.
        for sampler in due:
            if sampler.probe.attr == "weights":
                self._run_to((step - 1) // self._period, driven)
                sampler.add(self._weights(sampler.probe.obj))
        self._run_to(step // self._period, driven)
        self._step = step
        for sampler in due:
            probe = sampler.probe
            if probe.attr != "weights":
                sampler.add(self._variable(probe.obj.ensemble, VARIABLES[probe.attr]))

    def _run_to(self, stop: int, driven: bytes) -> None:
        neurons, log = self._neurons, self._log
        while self._cycle < stop:
            orders, until = self._controls.orders(self._cycle, driven)
            synapses = self._store.wiring, self._packed, self._dense
            inputs, outputs = (orders, self._pacing.arrays()), (self._spikes, log.arrays)
            arrays = neurons.cells, neurons.rest, *synapses, *inputs, *outputs
            self._cycle = self._runner.run(arrays, self._cycle, min(stop, until), self._team)
            log.make_room()
            if self._spikes.counts[HALTED]:
                self._take_snapshots()

    def _take_snapshots(self) -> None:
        self._spikes.counts[HALTED], neurons = 0, self._neurons
        for snapshots in self._selection.snapshots:
            if neurons.cells.fired[self._triggers(snapshots)].any():
                activation = neurons.variable(snapshots.target, "activation", self._cycle)
                snapshots.taken[self._cycle - 1] = activation

    def _triggers(self, snapshots: Snapshots) -> np.ndarray:
        return snapshots.trigger + self._neurons.span[snapshots.asker].start

    def _weights(self, link: nengo.Connection) -> np.ndarray:
        if link in self._store.plastic:
            return self._store.weights(link, self._cycle)
        return self._neurons.model.sig[link]["weights"].initial_value.copy()

    def _variable(self, ensemble: nengo.Ensemble, name: str) -> np.ndarray:
        if name != "out":
            return self._neurons.variable(ensemble, name, self._cycle)
        if self._step % self._period:
            return np.zeros(ensemble.n_neurons)
        return self._neurons.cells.fired[self._neurons.span[ensemble]] / self._dt

    def _record_for(self, probe: nengo.Probe) -> SpikeRecord | list[np.ndarray]:
        if not is_plain_spike_probe(probe):
            self._samplers.append(Sampler(probe, self._dt))
            return self._samplers[-1].record
        span = self._neurons.span[probe.obj.ensemble]
        probed = np.arange(span.start, span.stop)
        probed = probed if probe.slice is None else probed[probe.slice]
        self._spike_records.append(SpikeRecord(probed, self._dt, 1 / self._dt))
        return self._spike_records[-1]


def _stored(state: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in state.items() if name in _STORED}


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

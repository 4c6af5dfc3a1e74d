"""The simulator: it builds with Nengo's builder and hands each part to an engine."""

from typing import Any, Self

import nengo
import numpy as np
from nengo.builder import Model
from nengo.cache import get_default_decoder_cache
from nengo.exceptions import SimulatorClosed, ValidationError

from event_backend.clocked import ClockedEngine
from event_backend.data import SimulationData
from event_backend.engine import claim_engines
from event_backend.partitioning import Partitioning
from event_backend.plan import Plan
from event_backend.spikes import SpikeRecord, times_from_samples


class Simulator:
    """Runs a Nengo network, with the interface of `nengo.Simulator`."""

    def __init__(
        self,
        network: nengo.Network | None,
        dt: float = 0.001,
        seed: int | None = None,
        model: Model | None = None,
        progress_bar: Any = True,
        optimize: bool = True,
        *,
        partitioning: Partitioning | None = None,
    ) -> None:
        if model is None:
            model = Model(float(dt), f"{network}, dt={dt:f}", get_default_decoder_cache())
        self.model = model
        plan = Plan(model, network)
        plan.partitioning = partitioning
        self._engines = claim_engines(plan)
        self._clocked = ClockedEngine(model, plan.operators, plan.probes)
        self.data = SimulationData(model.params)
        self._records: dict[nengo.Probe, Any] = dict(self._clocked.records)
        for engine in self._engines:
            self._records.update(engine.records)
        model.params.update(self._records)
        if seed is None and network is not None and network.seed is not None:
            seed = network.seed + 1
        self.seed = int(np.random.default_rng().integers(2**31 - 1)) if seed is None else seed
        self.closed = False
        self.reset()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def dt(self) -> float:
        """The length of a step."""
        return self.model.dt

    @property
    def time(self) -> float:
        """The simulated time so far."""
        return self.n_steps * self.dt

    @property
    def counters(self) -> dict[str, int]:
        """How much work the event engines have done since the last reset."""
        return {name: n for engine in self._engines for name, n in engine.counters().items()}

    def close(self) -> None:
        """End the simulation. The data stay readable."""
        self.closed = True

    def clear_probes(self) -> None:
        """Forget what the probes have recorded."""
        for record in self._records.values():
            record.clear()

    def reset(self, seed: int | None = None) -> None:
        """Go back to time 0, with a new seed if one is given."""
        if self.closed:
            raise SimulatorClosed("Cannot reset closed Simulator.")
        self.seed = self.seed if seed is None else seed
        self.clear_probes()
        for engine in self._engines:
            engine.reset(self.seed)
        self._clocked.reset(self.seed)
        self.n_steps = 0

    def run(self, time_in_seconds: float, progress_bar: Any = None) -> None:
        """Simulate for the nearest whole number of steps."""
        if time_in_seconds < 0:
            raise ValidationError(f"Must be positive (got {time_in_seconds:g})", "time_in_seconds")
        self.run_steps(round(time_in_seconds / self.dt))

    def run_steps(self, steps: int, progress_bar: Any = None) -> None:
        """Simulate for ``steps`` steps."""
        if self.closed:
            raise SimulatorClosed("Simulator cannot run because it is closed.")
        goal = self.n_steps + steps
        while self.n_steps < goal:
            reached = goal
            for engine in self._engines:
                reached = engine.run_ahead(reached)
            self._clocked.advance(reached - self.n_steps)
            self.n_steps = reached
            for engine in self._engines:
                engine.publish(reached)

    def step(self) -> None:
        """Simulate for one step."""
        self.run_steps(1)

    def trange(self, dt: float | None = None, sample_every: float | None = None) -> np.ndarray:
        """The times of the samples so far."""
        period = 1 if sample_every is None else sample_every / self.dt
        steps = np.arange(1, self.n_steps + 1)
        return self.dt * steps[steps % period < 1]

    def spike_times(self, probe: nengo.Probe) -> list[np.ndarray]:
        """An array of spike times for each probed neuron.

        They are exact for `SRM`, `ExactLIF` and `SpikeTimes`, and on the grid of ``dt`` otherwise.
        """
        record = self.data.raw[probe]
        if isinstance(record, SpikeRecord):
            return record.spike_times()
        return times_from_samples(probe, self.data[probe], self.n_steps, self.dt)

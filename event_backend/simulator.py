"""The simulator: it builds with Nengo's builder and hands each part to an engine."""

import operator
import warnings
from importlib import metadata
from typing import Any, Self

import nengo
import numpy as np
from nengo.builder import Model
from nengo.builder.signal import SignalDict
from nengo.cache import NoDecoderCache, get_default_decoder_cache
from nengo.exceptions import ReadonlyError, SimulationError, SimulatorClosed, ValidationError
from nengo.utils.numpy import maxint

from event_backend.clocked import ClockedEngine
from event_backend.clocked.recording import Raster
from event_backend.data import SimulationData
from event_backend.engine import claim_engines
from event_backend.partitioning import Partitioning
from event_backend.plan import Plan
from event_backend.spikes import SpikeRecord, is_plain_spike_probe, times_from_samples
from event_backend.watching import Interruption, ShownProgress

_PICKLE_VERSION = 1


class Simulator:
    """Runs a Nengo network, with the interface of `nengo.Simulator`.

    Parameters
    ----------
    network
        The network to build, or None if ``model`` is built already.
    dt
        The length of a step, in seconds.
    seed
        For noise and other processes. By default it follows from the network's seed.
    model
        A `nengo.builder.Model` to build into. Its ``dt`` is the one that counts.
    progress_bar
        True for Nengo's default bar, False for none, or a `nengo.utils.progress.ProgressBar`.
    optimize
        Whether to fuse and compile Nengo's operators. If not, each runs as it does in Nengo, and
        `signals` has all of their signals.
    partitioning
        How the continuous engine looks for the next spike.

    Attributes
    ----------
    data
        Each probe's samples, and what building gave for each other object.
    """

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
        self.closed = True  # until it is built
        self.progress_bar = progress_bar
        self.optimize = optimize
        self.model = _new_model(network, dt) if model is None else model
        with ShownProgress(progress_bar, "Building", "Build").shown() as progress:
            plan = Plan(self.model, network, progress)
            plan.partitioning = partitioning
            self._engines = claim_engines(plan)
            self._clocked = ClockedEngine(self.model, plan.operators, plan.probes, optimize)
        self._gather_records()
        self._start(_default_seed(network) if seed is None else seed)
        self.closed = False

    def __del__(self) -> None:
        if not getattr(self, "closed", True):
            cause = f"Simulator with model={self.model} was deallocated while open. Close it."
            warnings.warn(cause, ResourceWarning, stacklevel=1)

    def __enter__(self) -> Self:
        if self.closed:
            raise SimulatorClosed("Cannot re-open after simulator is closed")
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple:
        kept = "model", "_engines", "_clocked", "seed", "progress_bar", "optimize", "closed"
        return _unpickle, (type(self), _release()), {name: getattr(self, name) for name in kept}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._gather_records()

    @property
    def dt(self) -> float:
        """The length of a step."""
        return self.model.dt

    @dt.setter
    def dt(self, value: float) -> None:
        raise ReadonlyError(attr="dt", obj=self)

    @property
    def n_steps(self) -> int:
        """The number of steps so far."""
        return self._clocked.n_steps

    @property
    def time(self) -> float:
        """The simulated time so far."""
        return self.n_steps * self.dt

    @property
    def signals(self) -> SignalDict | None:
        """The current values of the signals that the clocked engine stores; None once closed."""
        return None if self.closed else self._clocked.signals

    @property
    def counters(self) -> dict[str, int]:
        """How much work the event engines have done since the last reset."""
        return {name: n for engine in self._engines for name, n in engine.counters().items()}

    def close(self) -> None:
        """End the simulation. The data stay readable."""
        self.closed = True
        self._clocked.close()

    def clear_probes(self) -> None:
        """Forget what the probes have recorded."""
        for record in self._records:
            record.clear()
        self.data.reset()

    def reset(self, seed: int | None = None) -> None:
        """Go back to time 0, with a new seed for the processes if one is given."""
        if self.closed:
            raise SimulatorClosed("Cannot reset closed Simulator.")
        self._start(self.seed if seed is None else seed)

    def run(self, time_in_seconds: float, progress_bar: Any = None) -> None:
        """Simulate for the nearest whole number of steps."""
        if not 0 <= time_in_seconds < np.inf:
            cause = f"Must be positive and finite (got {time_in_seconds:g})"
            raise ValidationError(cause, attr="time_in_seconds")
        steps = round(float(time_in_seconds) / self.dt)
        if steps == 0:
            cause = f"{time_in_seconds} s is 0 timesteps. The simulator is still at {self.time} s."
            warnings.warn(cause, stacklevel=2)
        else:
            self.run_steps(steps, progress_bar)

    def run_steps(self, steps: int, progress_bar: Any = None) -> None:
        """Simulate for ``steps`` steps. After Ctrl-C the data can be read and the run continued."""
        self._check_open()
        steps = operator.index(steps)
        if steps < 0:
            raise ValidationError(f"Must not be negative (got {steps})", attr="steps")
        goal = self.n_steps + steps
        bar = self.progress_bar if progress_bar is None else progress_bar
        progress = ShownProgress(bar, "Simulating", "Simulation", max_steps=steps or None)
        with progress.shown(), Interruption() as interruption:
            while self.n_steps < goal and not interruption.is_requested:
                progress.step(self._advance(min(goal, self.n_steps + self._clocked.stride)))

    def step(self) -> None:
        """Simulate for one step."""
        self._check_open()
        while not self._advance(self.n_steps + 1):
            pass

    def trange(self, dt: float | None = None, sample_every: float | None = None) -> np.ndarray:
        """The times of the samples so far. ``dt`` is Nengo's old name for ``sample_every``."""
        if dt is not None:
            if sample_every is not None:
                raise ValidationError("Give `sample_every` only", attr="dt", obj=self)
            warnings.warn(
                "`dt` is deprecated: use `sample_every`", DeprecationWarning, stacklevel=2
            )
            sample_every = dt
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
        if isinstance(record, Raster) and is_plain_spike_probe(probe):
            return record.spike_times(self.n_steps, self.dt)
        return times_from_samples(probe, self.data[probe], self.n_steps, self.dt)

    def _gather_records(self) -> None:
        records = dict(self._clocked.records)
        for engine in self._engines:
            records.update(engine.records)
        self._records = list(records.values())
        self.model.params.update(records)
        self.data = SimulationData(self.model.params)

    def _start(self, seed: int) -> None:
        self.seed = seed
        self.clear_probes()
        for engine in self._engines:
            engine.reset(seed)
        self._clocked.reset(seed)

    def _check_open(self) -> None:
        if self.closed:
            raise SimulatorClosed("Simulator cannot run because it is closed.")

    def _advance(self, goal: int) -> int:
        """Move all the engines towards step ``goal``, and return the number of steps taken."""
        for engine in self._engines:
            goal = engine.run_ahead(goal)
        steps = goal - self.n_steps
        try:
            self._clocked.advance(steps)
        finally:  # the steps before a Node raised are data too
            for engine in self._engines:
                engine.publish(self.n_steps)
        return steps


def _new_model(network: nengo.Network | None, dt: float) -> Model:
    if not 0 < dt < np.inf:
        raise ValidationError(f"Must be positive and finite (got {dt})", attr="dt")
    # Opening the cache means waiting for its lock, which other processes may hold.
    is_needed = not isinstance(network, nengo.Network) or _is_decoded(network)
    cache = get_default_decoder_cache() if is_needed else NoDecoderCache()
    return Model(float(dt), f"{network}, dt={dt:f}", cache)


def _is_decoded(network: nengo.Network) -> bool:
    sources = [connection.pre_obj for connection in network.all_connections]
    sources += [probe.obj for probe in network.all_probes]
    return any(isinstance(source, nengo.Ensemble) for source in sources)


def _release() -> str:
    try:
        version = metadata.version("nengo-parsing")
    except metadata.PackageNotFoundError:
        version = "from source"
    return f"nengo-parsing {version} (format {_PICKLE_VERSION}) with Nengo {nengo.__version__}"


def _unpickle(kind: type[Simulator], release: str) -> Simulator:
    """Every pickle calls this by name before it loads anything else, so it must stay here."""
    if release != _release():
        raise SimulationError(f"This simulator was pickled by {release}, but this is {_release()}")
    return kind.__new__(kind)


def _default_seed(network: nengo.Network | None) -> int:
    if network is not None and network.seed is not None:
        return network.seed + 1
    return np.random.randint(maxint)  # noqa: NPY002 (as in Nengo, np.random.seed governs it)

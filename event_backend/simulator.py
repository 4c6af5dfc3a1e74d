"""The simulator: it builds with Nengo's builder and hands each part to an engine."""

import functools
import gc
import operator
import re
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeVar, cast

import nengo
import numpy as np
from nengo.builder import Model
from nengo.cache import NoDecoderCache
from nengo.exceptions import ReadonlyError, SimulationError, SimulatorClosed, ValidationError
from nengo.utils.numpy import maxint

from custom_neurons import FLIF, SRM, ExactLIF
from event_backend import continuous, cycle
from event_backend.clocked import ClockedEngine
from event_backend.clocked.program import KERNELS as CLOCKED_KERNELS
from event_backend.clocked.recording import Raster
from event_backend.data import SimulationData
from event_backend.engine import EventEngines
from event_backend.partitioning import Partitioning
from event_backend.plan import Plan
from event_backend.signals import Signals
from event_backend.solving import decoded_ensembles, decoder_cache
from event_backend.spikes import SpikeRecord, is_plain_spike_probe, times_from_samples
from event_backend.threads import checked
from event_backend.watching import Interruption, ShownProgress

_PICKLE_FORMAT = 2
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _one_thread_at_a_time(method: _Method) -> _Method:
    """Refuse a second thread. Waiting would hide that its run goes on from the other's state."""

    @functools.wraps(method)
    def guarded(self: "Simulator", *arguments: Any, **keywords: Any) -> Any:
        if not self._in_use.acquire(blocking=False):
            raise SimulationError("Another thread is using this Simulator. Give each its own.")
        try:
            return method(self, *arguments, **keywords)
        finally:
            self._in_use.release()

    return cast(_Method, guarded)


class Simulator:
    """Runs a Nengo network, with the interface of `nengo.Simulator`.

    While one thread runs it, another that tries to run, reset or edit it gets a `SimulationError`.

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
        Whether to fuse Nengo's operators. If not, `signals` has all of their signals at any time.
    partitioning
        How the continuous engine looks for the next spike.
    threads
        How many threads a large model may use. The results do not depend on it. By default the
        free cores are used where that pays, up to ``NUMBA_NUM_THREADS``, and a worker process of
        a sweep uses one.

    Attributes
    ----------
    data
        Each probe's samples, and what building gave for each other object.

    Examples
    --------
    >>> from event_backend import Simulator
    >>> with nengo.Network(seed=0) as net:
    ...     ensemble = nengo.Ensemble(100, 1)
    ...     link = nengo.Connection(nengo.Node(0.5), ensemble)
    ...     probe = nengo.Probe(ensemble, synapse=0.05)
    >>> with Simulator(net, progress_bar=False) as sim:
    ...     sim.run(0.5)
    >>> print(sim.data[probe][-1].round(1))
    [0.5]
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
        threads: int | None = None,
    ) -> None:
        self.closed = True  # until it is built
        self.progress_bar = progress_bar
        self.optimize = optimize
        threads = checked(threads)
        _look_ahead(network)
        self.model = _new_model(network, dt) if model is None else model
        with ShownProgress(progress_bar, "Building", "Build").shown() as progress, _no_collection():
            plan = Plan(self.model, network, progress, always_cache=model is not None)
            plan.partitioning, plan.threads = partitioning, threads
            claimed = continuous.claim(plan), cycle.claim(plan)
            self._engines = [engine for engine in claimed if engine is not None]
            self._clocked = ClockedEngine(
                self.model, plan.operators, plan.probes, optimize, threads
            )
        self._connect()
        self.closed = False
        self.reset(_default_seed(network) if seed is None else seed)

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

    @_one_thread_at_a_time
    def __reduce__(self) -> tuple:
        if not self.closed:
            self._signals.settle()
        derived = "data", "_signals", "_events", "_in_use"
        state = {name: value for name, value in vars(self).items() if name not in derived}
        state["_events_step"] = self._events.step
        return _unpickle, (type(self), f"format {_PICKLE_FORMAT}"), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if self.__dict__.pop("_is_of_format_1", False):
            for engine in self._engines:
                engine.migrate(self.model)
        self._connect()
        self._events.step = state.get("_events_step", self.n_steps)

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
    @_one_thread_at_a_time
    def signals(self) -> Signals | None:
        """The array of each signal, to read or to edit; None once closed."""
        return None if self.closed else self._signals

    @property
    def _sim_data(self) -> dict[Any, Any]:
        """Nengo's name for ``data.raw``, which scripts use."""
        return self.model.params

    @property
    def counters(self) -> dict[str, int]:
        """How much work the event engines have done since the last reset."""
        return {name: n for engine in self._engines for name, n in engine.counters().items()}

    def close(self) -> None:
        """End the simulation. The data stay readable."""
        self.closed = True
        self._clocked.close()
        self._signals.loans.clear()

    @_one_thread_at_a_time
    def clear_probes(self) -> None:
        """Forget what the probes have recorded."""
        self._clocked.clear()
        self._events.clear()
        self.data.reset()

    @_one_thread_at_a_time
    def reset(self, seed: int | None = None) -> None:
        """Go back to time 0, with a new seed for the processes if one is given."""
        if self.closed:
            raise SimulatorClosed("Cannot reset closed Simulator.")
        if seed is not None:
            self.seed = seed
        self._signals.settle()
        self._events.reset(self.seed)
        self._clocked.reset(self.seed)
        self._signals.refresh()
        self.clear_probes()

    def run(self, time_in_seconds: float, progress_bar: Any = None) -> None:
        """Simulate for ``time_in_seconds``, rounded to whole steps.

        A ``progress_bar`` takes the place of the simulator's own for this run.
        """
        if not 0 <= time_in_seconds < np.inf:
            cause = f"Must be positive and finite (got {time_in_seconds:g})"
            raise ValidationError(cause, attr="time_in_seconds")
        steps = round(float(time_in_seconds) / self.dt)
        if steps == 0:
            cause = f"{time_in_seconds} s is 0 timesteps. The simulator is still at {self.time} s."
            warnings.warn(cause, stacklevel=2)
        else:
            self.run_steps(steps, progress_bar)

    @_one_thread_at_a_time
    def run_steps(self, steps: int, progress_bar: Any = None) -> None:
        """Simulate for ``steps`` steps, with a ``progress_bar`` as in `run`.

        After Ctrl-C the data can be read and the run continued.
        """
        self._check_open()
        steps = operator.index(steps)
        if steps < 0:
            raise ValidationError(f"Must not be negative (got {steps})", attr="steps")
        bar = self.progress_bar if progress_bar is None else progress_bar
        progress = ShownProgress(bar, "Simulating", "Simulation", max_steps=steps or None)
        has_own_step = getattr(self.step, "__func__", None) is not _STEP
        with progress.shown(), Interruption() as interruption:
            while steps and not interruption.is_requested:
                if has_own_step:
                    self.step()
                taken = 1 if has_own_step else self._advance(min(steps, self._clocked.stride))
                progress.step(taken)
                steps -= taken

    @_one_thread_at_a_time
    def step(self) -> None:
        """Simulate for one step. If a subclass overrides this, `run` calls it for every step."""
        while not self._advance(1):
            pass

    def trange(self, dt: float | None = None, sample_every: float | None = None) -> np.ndarray:
        """Return the samples' times so far. ``dt`` is Nengo's old name for ``sample_every``."""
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

    @_one_thread_at_a_time
    def spike_times(self, probe: nengo.Probe) -> list[np.ndarray]:
        """Return an array of spike times, in seconds, for each neuron of a ``probe``.

        They are exact for `SRM`, `ExactLIF` and `SpikeTimes`, and on the grid of ``dt`` otherwise.
        """
        record = self._events.records.get(probe)
        record = record if isinstance(record, SpikeRecord) else self.data.raw[probe]
        if isinstance(record, SpikeRecord):
            return record.spike_times()
        if isinstance(record, Raster) and is_plain_spike_probe(probe):
            return record.spike_times(self.n_steps, self.dt)
        return times_from_samples(probe, self.data[probe], self.n_steps, self.dt)

    def _connect(self) -> None:
        self._in_use = threading.RLock()
        self._events = EventEngines(self._engines, self.model.params, getattr(self, "seed", 0))
        self._signals = Signals(self._clocked, [self._events] if self._engines else [])
        self.data = SimulationData(self.model.params, _weakly(self._shown))

    def _shown(self, obj: Any, built: Any) -> Any:
        """In Nengo, some arrays of a build result are the very ones that the simulator uses."""
        if self.closed or built is None or not isinstance(obj, nengo.Ensemble | nengo.Connection):
            return built
        own = self.model.sig[obj]
        signals = {"weights": own.get("weights")}
        if isinstance(obj, nengo.Ensemble):
            bias = self.model.sig[obj.neurons].get("bias")
            signals = {"scaled_encoders": own.get("encoders"), "bias": bias}
        watched = self._signals.watched
        return built._replace(**{n: watched(s, getattr(built, n)) for n, s in signals.items()})

    def _check_open(self) -> None:
        if self.closed:
            raise SimulatorClosed("Simulator cannot run because it is closed.")

    def _advance(self, steps: int) -> int:
        """Move all the engines on by up to ``steps`` steps, and return the number taken."""
        self._check_open()
        clocked, events, signals = self._clocked, self._events, self._signals
        if signals.loans:
            signals.settle()
        runs_freely = not clocked.calls_python
        if self._engines:
            events.check_clock(clocked.clock)
            # Python may look at the engines in any step, so then they must not run ahead.
            if runs_freely:
                steps = events.run_towards(events.step + steps) - events.step
            else:
                events.run_to(events.step + 1)
        try:
            return clocked.advance(steps, self._between_steps) if steps else 0
        finally:
            if self._engines and runs_freely:
                events.publish(clocked.clock)
            if signals.loans and not self.closed:
                signals.settle()
                signals.refresh()

    def _between_steps(self, more_to_come: bool) -> bool:
        """Let Python see the step that has ended. Return whether the engines must look again."""
        if self.closed:
            return True
        if self._engines:
            self._events.publish(self._events.step + 1)
        if self._signals.loans:
            self._signals.settle()
            self._signals.refresh()
        if self._engines and more_to_come:
            if self._events.step != self._clocked.clock:
                return True
            self._events.run_to(self._events.step + 1)
        return False


_STEP = Simulator.step


def _new_model(network: nengo.Network | None, dt: float) -> Model:
    if not 0 < dt < np.inf:
        raise ValidationError(f"Must be positive and finite (got {dt})", attr="dt")
    # Opening the cache means waiting for its lock, which other processes may hold.
    is_needed = not isinstance(network, nengo.Network) or decoded_ensembles(network)
    cache = decoder_cache() if is_needed else NoDecoderCache()
    return Model(float(dt), f"{network}, dt={dt:f}", cache)


@contextmanager
def _no_collection() -> Iterator[None]:
    """A build makes many objects and frees few, so looking for garbage would only take time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _look_ahead(network: nengo.Network | None) -> None:
    """Have the kernels that a network will need compiled while it is being built."""
    ensembles = network.all_ensembles if isinstance(network, nengo.Network) else []
    for kind in {type(ensemble.neuron_type) for ensemble in ensembles}:
        if issubclass(kind, SRM | ExactLIF):
            continuous.KERNELS.prepare()
        else:
            (cycle.KERNELS if issubclass(kind, FLIF) else CLOCKED_KERNELS).prepare()


def _weakly(method: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """``sim.data`` may outlive the simulator, and must not keep its memory alive."""
    reference = weakref.WeakMethod(method)
    return lambda key, built: alive(key, built) if (alive := reference()) else built


def _unpickle(kind: type[Simulator], release: str) -> Simulator:
    """Every pickle calls this by name before it loads anything else, so it must stay here."""
    found = re.search(r"format (\d+)", release)
    if found is None or int(found[1]) > _PICKLE_FORMAT:
        raise SimulationError(
            f"This simulator was pickled in {release}, and this version of nengo-parsing reads "
            f"formats up to {_PICKLE_FORMAT}. Upgrade it."
        )
    simulator = kind.__new__(kind)
    if int(found[1]) == 1:
        vars(simulator)["_is_of_format_1"] = True
    return simulator


def _default_seed(network: nengo.Network | None) -> int:
    if network is not None and network.seed is not None:
        return network.seed + 1
    return np.random.randint(maxint)  # noqa: NPY002 (as in Nengo, np.random.seed governs it)


def compile_kernels() -> None:
    """Compile the engines' kernels now, unless they are in the cache.

    Otherwise they are compiled when they are first needed, and small models run in Python
    meanwhile. That is slower, and the clocked engine then rounds differently.
    """
    libraries = CLOCKED_KERNELS, continuous.KERNELS, cycle.KERNELS
    for library in libraries:
        library.prepare()
    for library in libraries:
        library.wait()

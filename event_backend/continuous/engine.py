"""The continuous engine as the simulator sees it: steps, probes and counters."""

import functools
from collections import deque
from collections.abc import Callable

import nengo
import numpy as np
from nengo.builder import Model, Operator, Signal
from nengo.builder.processes import SimProcess
from nengo.builder.signal import SignalDict
from nengo.ensemble import Neurons
from nengo.exceptions import BuildError, SimulationError
from nengo.utils.numpy import maxint
from nengo.utils.simulator import operator_dependency_graph

from custom_neurons import ExactLIF, PoissonSpikes
from custom_neurons.spike_times import step_of
from event_backend.clocked.fallback import draws_before
from event_backend.continuous import arrays
from event_backend.continuous.share import Share
from event_backend.continuous.state import State
from event_backend.continuous.wiring import spike_area
from event_backend.engine import Engine
from event_backend.plan import Plan
from event_backend.spikes import SpikeRecord

_STEP_END = 1 + 4 * np.finfo(float).eps  # as `step_of` has it
_STEPS_SAMPLED_AT_ONCE = 256


class ContinuousEngine(Engine):
    """Runs freely if it exchanges no signals with the clocked engine, else a step at a time."""

    def __init__(self, plan: Plan, share: Share) -> None:
        self._share, self._dt = share, plan.model.dt
        self._is_partitioning = plan.partitioning is not None
        self.state = State(plan.model, share, plan.partitioning, plan.threads)
        self._model = plan.model
        self._random = {
            op: node
            for node, source in share.inputs.items()
            if isinstance(source, PoissonSpikes)
            for op in plan.operators_of(node)
            if type(op) is SimProcess
        }
        self._draws = draws_before(plan.model, list(self._random)) if self._random else {}
        self._spike_records = {
            probe: SpikeRecord(
                share.selected(probe.obj, probe.slice), self._dt, spike_area(probe.obj) / self._dt
            )
            for probe in share.spike_probes
        }
        self.records = {probe: [] for probe in share.sampled_probes}
        self.records.update(self._spike_records)
        exchange = Exchange(self, plan, share)
        self._is_stepped = bool(exchange.all_signals)
        if self._is_stepped:
            plan.add(exchange)
            exchange.refuse_loops(plan)

    def reset(self, seed: int) -> None:
        rng, keys = np.random.RandomState(seed), {}
        for op, draws in self._draws.items():  # the very keys that the grid's steps get
            rng.randint(maxint, size=draws)
            keys[self._random[op]] = op.process.key(op.process.get_rng(rng))
        self.state.reset(seed, keys)
        self._step = 0
        self._fired: list[np.ndarray] = []
        self._unpublished: deque[tuple[int, nengo.Probe, np.ndarray]] = deque()
        for record in self._spike_records.values():
            record.reset()

    def run_ahead(self, step: int) -> int:
        if self._is_stepped or self._step >= step:
            return step
        for _ in range(_STEPS_SAMPLED_AT_ONCE):
            goal = min([step, *map(self._next_sample, self._share.sampled_probes)])
            if not self._work_towards(goal):
                passed = int(step_of(self.state.now, self._dt)) - 1
                self._step = max(self._step, min(passed, goal - 1))
                break
            if goal == step:
                break
        return self._step

    def publish(self, step: int) -> None:
        for record in self._spike_records.values():
            record.last_step = step
        while self._unpublished and self._unpublished[0][0] <= step:
            _, probe, sample = self._unpublished.popleft()
            self.records[probe].append(sample)

    def counters(self) -> dict[str, int]:
        counts = self.state.counters
        if not self._is_partitioning:
            return {name: counts[name] for name in ("predictions", "arrivals", "spikes")}
        return {"partitions": sum(counts[name] for name in arrays.PARTITION_COUNTERS), **counts}

    def migrate(self, model: Model) -> None:
        self._model, self._random, self._draws = model, {}, {}
        self.state.migrate(model)

    @functools.cached_property
    def _named(self) -> dict[Signal, tuple[Neurons | nengo.Connection, str]]:
        """The owner and the name of each of Nengo's signals that the engine has a copy of."""
        owners = [ensemble.neurons for ensemble in self._share.ensembles]
        owners += [link for route in self._share.routes for link in route]
        names = "out", "voltage", "refractory_time", "bias"
        return {
            signal: (owner, name)
            for owner in owners
            for name in (names if isinstance(owner, Neurons) else ["weights"])
            if (signal := self._model.sig[owner].get(name)) is not None
        }

    def signals(self) -> list[Signal]:
        return [self._model.sig[link]["weights"] for link in self._share.plastic]

    def read(self, signal: Signal) -> np.ndarray | None:
        if signal.readonly or signal not in self._named:
            return None
        (owner, name), now = self._named[signal], self._step * self._dt
        if name in ("voltage", "weights"):
            return self.observe(owner, name)
        last = self._neurons(owner)["last_spike"]
        has_fired, last = last >= 0, np.maximum(last, 0)
        if name == "out":
            is_spike = has_fired & (step_of(last, self._dt) == self._step)
            return is_spike * (spike_area(owner) / self._dt)
        after_spike = last + owner.ensemble.neuron_type.tau_ref + self._dt
        return np.where(has_fired, after_spike, signal.initial_value) - now

    def write(self, signal: Signal, values: np.ndarray) -> None:
        if signal not in self._named:
            return
        (owner, name), now = self._named[signal], self._step * self._dt
        if name == "weights" and signal.readonly:
            self.state.read_weights()
        elif name == "weights":
            self.state.wiring.weights[self.state.plastic_places[owner]] = values[:, 0]
        elif name == "bias" and owner.ensemble not in self._share.driven:
            self.hold(owner, values)
        elif name == "voltage" and isinstance(owner.ensemble.neuron_type, ExactLIF):
            currents = self._neurons(owner)["current"].copy()
            jumps = values - self.observe(owner, name)
            self.state.hold(self._share.numbers[owner].start, currents, now, jumps)
        elif name == "refractory_time":
            raise SimulationError(f"The refractory times of {owner} cannot be set. Edit the bias.")

    def _neurons(self, owner: Neurons) -> np.ndarray:
        numbers = self._share.numbers[owner]
        return self.state.potentials.neurons[numbers.start : numbers.stop]

    def hold(self, neurons: Neurons, currents: np.ndarray) -> None:
        """Hold these currents over the next step."""
        first = self._share.numbers[neurons].start
        self.state.hold(first, np.array(currents, dtype=float), self._step * self._dt)

    def take_step(self) -> None:
        """Run to the end of the next step."""
        self._fired.clear()
        while not self._work_towards(self._step + 1):
            pass

    def observe(self, obj: Neurons | nengo.Connection, name: str) -> np.ndarray:
        """Return the spikes in the last step, or the voltages or plastic weights at its end."""
        if name == "weights":
            return self.state.wiring.weights[self.state.plastic_places[obj], None]
        numbers = self._share.numbers[obj]
        if name == "voltage":
            return self.state.voltages(numbers, self._step * self._dt)
        values = np.zeros(len(numbers))
        for fired in self._fired:
            mine = fired[(fired >= numbers.start) & (fired < numbers.stop)] - numbers.start
            np.add.at(values, mine, spike_area(obj) / self._dt)
        return values

    def _work_towards(self, step: int) -> bool:
        if not self.state.work_towards(step * self._dt * _STEP_END, self._collect):
            return False
        self._step = step
        for probe in self._share.sampled_probes:
            if step % self._period(probe) < 1:
                sample = self.observe(probe.obj, probe.attr)
                if probe.slice is not None:
                    sample = np.atleast_1d(sample[probe.slice])
                self._unpublished.append((step, probe, sample))
        return True

    def _collect(self, spikes: np.ndarray) -> None:
        for record in self._spike_records.values():
            record.add(spikes["time"], spikes["source"])
        if self._is_stepped:
            self._fired.append(spikes["source"].copy())

    def _period(self, probe: nengo.Probe) -> float:
        return 1 if probe.sample_every is None else probe.sample_every / self._dt

    def _next_sample(self, probe: nengo.Probe) -> int:
        """A step after this one, and no later than the probe's next sample."""
        period = self._period(probe)
        return self._step + max(1, int(period - self._step % period))


class Exchange(Operator):
    """Holds each clocked input over its step, and then gives out what the step produced."""

    def __init__(self, engine: ContinuousEngine, plan: Plan, share: Share) -> None:
        super().__init__()
        signals, wanted = plan.model.sig, plan.signals_read()
        offers = [(e.neurons, name) for e in share.ensembles for name in ("out", "voltage")]
        offers += [(link, "weights") for link in share.plastic]
        self._engine = engine
        self._driven = [ensemble.neurons for ensemble in share.driven]
        self._given = [(obj, name) for obj, name in offers if signals[obj][name].base in wanted]
        self.reads = [signals[neurons]["in"] for neurons in self._driven]
        self.sets = [signals[obj][name] for obj, name in self._given]
        self.incs: list[Signal] = []
        self.updates: list[Signal] = []

    def make_step(self, signals: SignalDict, dt: float, rng: object) -> Callable[[], None]:
        engine = self._engine
        currents = [(obj, signals[s]) for obj, s in zip(self._driven, self.reads, strict=True)]
        outputs = [(*offer, signals[s]) for offer, s in zip(self._given, self.sets, strict=True)]

        def step_exchange() -> None:
            for neurons, current in currents:
                engine.hold(neurons, current)
            engine.take_step()
            for obj, name, output in outputs:
                output[...] = engine.observe(obj, name)

        return step_exchange

    def refuse_loops(self, plan: Plan) -> None:
        """Refuse a path from the engine's spikes back to its inputs within one step."""
        if not (self.reads and self.sets):
            return
        following = operator_dependency_graph(plan.operators)
        reached, waiting = set(), list(following[self])
        while waiting:
            operator = waiting.pop()
            if operator not in reached:
                reached.add(operator)
                waiting += following[operator]
        if self not in reached:
            return
        inlets = {obj for neurons in self._driven for obj in (neurons, neurons.ensemble)}
        names = [
            str(link)
            for link in plan.objects(nengo.Connection)
            if link.post_obj in inlets and link.synapse is None
            if reached.intersection(plan.operators_of(link))
        ]
        raise BuildError(
            f"Give {' and '.join(names)} a synapse. Spikes of SRM or ExactLIF neurons cannot pass "
            "through the clocked part of a model and reach such neurons in the same step."
        )

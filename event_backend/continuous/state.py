"""The arrays of one model, and the calls that move them through time."""

import functools
import math
import time
import warnings
from collections.abc import Callable

import nengo
import numpy as np
from nengo.builder import Model
from nengo.exceptions import SimulationError

from custom_neurons import PoissonSpikes
from event_backend import threads
from event_backend.continuous import arrays
from event_backend.continuous.arrays import APART
from event_backend.continuous.layouts import escapes_of, located, set_initial_state
from event_backend.continuous.share import Share
from event_backend.continuous.user_kernels import UserKernels
from event_backend.continuous.wiring import Wirer, make_layouts, make_wiring
from event_backend.engine import CONTINUOUS_KERNELS as KERNELS
from event_backend.engine import clear_padding
from event_backend.native.interpreter import Kernel
from event_backend.native.marks import converted
from event_backend.partitioning import Partitioning

_WORK_PER_CALL = 1_000_000  # in arrivals; a small fraction of a second
_FEW_NEURONS = 2000  # Python runs so many until the kernels have been compiled
_WORTH_THREADS = 10  # rounds in one call
_NO_JUMPS = np.zeros(0)
_SPARE_ROOM = 64  # in a heap, which grows when it must
_SPIKES_IN_A_CALL = 2048
_NAMES_SHOWN = 8
_SATURATED = (
    "The input of {} outgrew its eta, so its spikes came ever closer and their number means "
    "nothing. It is silent until it has been below threshold again. Give it a tau_ref."
)


class State:
    """Potentials, synapses and pending events."""

    agenda: arrays.Agenda
    _streams: dict[nengo.Node, tuple[int, int]]  # each Poisson source's key, and its next block

    def __init__(
        self, model: Model, share: Share, partitioning: Partitioning | None, n_threads: int | None
    ) -> None:
        self._share, self._partitioning = share, partitioning
        self._user_kernels = UserKernels(share)
        self._wirer = Wirer(model, share, may_split=not (partitioning or self._user_kernels))
        self._team = threads.Team(n_threads)
        layouts = make_layouts(share)
        self.wiring, self.plastic_places = make_wiring(self._wirer, layouts)
        self.potentials = layouts.potentials(self._wirer.n_domains)
        self._initial_weights = self.wiring.weights[self.wiring.plastic["synapse"]]

    def __getstate__(self) -> dict:
        clear_padding(self.potentials, self.wiring, self.agenda)
        return {name: value for name, value in vars(self).items() if name != "_kernels"}

    def __setstate__(self, state: dict) -> None:
        vars(self).update({name: value for name, value in state.items() if name != "_kernels"})
        self.potentials.user_kernels[0] = self._user_kernels.address

    def migrate(self, model: Model) -> None:
        """Add what a pickle of format 1 lacks: routes, domains, and the bounds for one window."""
        share, a = self._share, self.agenda
        share.routes = [(link,) for link in share.connections]
        self._wirer, self._team = Wirer(model, share, may_split=False), threads.Team(1)
        self._wirer.bundles(make_layouts(share))  # it notes which synapses there are
        self._initial_weights, self._streams = vars(self).pop("_initial")[-1], {}
        responses = converted(self.potentials.responses, arrays.RESPONSE)
        responses["early_low"], responses["early_high"] = responses["low"], responses["high"]
        p, rows = self.potentials, converted(self.wiring.rows, arrays.ROW)
        self.potentials = p._replace(responses=located(responses, p.neurons, len(p.coefficients)))
        rows["delay"] = self.wiring.delays[rows["start"]]
        self.wiring = self.wiring._replace(rows=rows)
        clock = converted(a.clock.repeat(APART), arrays.CLOCK)
        clock["stop_neuron"], self._n_collected = share.n_neurons, np.zeros(1, int)
        self.agenda = a._replace(clock=clock)
        for heap, size in ((a.wakes, clock["n_wakes"][0]), (a.flights, clock["n_flights"][0])):
            heap[:size] = heap[np.argsort(heap["time"][:size], kind="stable")]  # they were binary

    @functools.cached_property
    def _kernels(self) -> Callable[..., Kernel]:
        is_small = self._share.n_neurons <= _FEW_NEURONS
        return functools.cache(lambda name, thread=0: Kernel(KERNELS, name, is_small))

    @functools.cached_property
    def _post(self) -> np.ndarray:
        return np.zeros(2 * APART * self._wirer.n_domains, np.int64)

    @property
    def _clocks(self) -> np.ndarray:
        return self.agenda.clock[::APART]

    def reset(self, seed: int, keys: dict) -> None:
        """Go back to time 0, and read the biases and input spikes again.

        ``keys`` has the random key of each `PoissonSpikes` node.
        """
        plastic, share = self.wiring.plastic, self._share
        escapes = escapes_of(self._wirer.model, share.ensembles, seed)
        p = self.potentials = self.potentials._replace(escapes=escapes)
        wake_times = np.zeros(share.n_neurons)
        p.coefficients[:] = p.neurons[["origin", "lag", "burst", "blocked"]] = 0
        for ensemble in share.ensembles:
            numbers = share.numbers[ensemble.neurons]
            at = slice(numbers.start, numbers.stop)
            set_initial_state(p, wake_times, self._wirer.model, ensemble, at)
        self.wiring.weights[plastic["synapse"]] = self._initial_weights
        plastic[["time", "arrivals", "spikes"]] = 0
        self._user_kernels.reset()
        p.user_kernels[0] = self._user_kernels.address
        self._error: BaseException | None = None
        self._has_warned = False
        self._streams = {node: (key, 0) for node, key in keys.items()}

        count, edges, choice = self._wirer.n_domains, self._wirer.edges, self._partitioning
        n = int(np.diff(edges).max())
        self._n_collected = np.zeros(count, int)
        given = [(node, times.events()) for node, times in share.inputs.items() if node not in keys]
        self.agenda = arrays.Agenda(
            clock=np.zeros(count * APART, arrays.CLOCK),
            wake_times=wake_times,
            wakes=np.zeros(count * (3 * n + _SPARE_ROOM), arrays.EVENT),
            flights=np.zeros(count * (len(self.wiring.rows) + _SPARE_ROOM), arrays.EVENT),
            inputs=self._with_inputs(np.array([(math.inf, 0)], arrays.SPIKE), given),
            spikes=np.zeros(count * (2 * n + _SPIKES_IN_A_CALL), arrays.SPIKE),
            touched=np.zeros(count * (n + 2 * APART), np.int32),
            firing=np.zeros(count * (n + 2 * APART), np.int32),
            known_arrivals=np.zeros(n * arrays.KNOWN_ARRIVALS if choice else 0),
            counters=np.zeros(count * 2 * APART, np.int64),
        )
        clocks = self._clocks
        clocks["order"] = choice.order if choice else arrays.OWN_BOUND
        clocks["failed"] = clocks["saturated"] = -1
        clocks["first_neuron"], clocks["stop_neuron"] = edges[:-1], edges[1:]
        if choice:
            clocks["gradient_filter"] = choice.gradient_filter
            clocks["envelope_filter"] = choice.envelope_filter

    @property
    def now(self) -> float:
        """A time before which all the events have been handled."""
        if self._wirer.n_domains > 1:
            return int(self._clocks["n_rounds"][0]) * self._wirer.round_length
        return float(self._clocks["now"][0])

    @property
    def counters(self) -> dict[str, int]:
        """The counts of all the domains."""
        counts = self.agenda.counters.reshape(self._wirer.n_domains, -1).sum(axis=0)
        return dict(zip(arrays.COUNTERS, counts.tolist(), strict=False))

    def hold(
        self, first: int, currents: np.ndarray, now: float, jumps: np.ndarray = _NO_JUMPS
    ) -> None:
        """Give some neurons new currents, and let their voltages jump."""
        self._kernels("hold_inputs")(self.potentials, self.agenda, first, currents, jumps, now)

    def voltages(self, numbers: range, now: float) -> np.ndarray:
        """Return some neurons' voltages."""
        values = np.zeros(len(numbers))
        self._kernels("read_voltages")(self.potentials, numbers.start, now, values)
        return values

    def read_weights(self) -> None:
        """Take the fixed weights from the model again, after a user has edited them."""
        weights, plastic = self.wiring.weights, self.wiring.plastic["synapse"]
        learned = weights[plastic]
        bundles = self._wirer.bundles(make_layouts(self._share))
        weights[:] = np.concatenate([bundle.weights for bundle in bundles])
        weights[plastic] = learned

    def work_towards(self, until: float, collect: Callable[[np.ndarray], None]) -> bool:
        """Do a bounded share of work and pass on the spikes. Say whether ``until`` is reached."""
        if self._error is not None:
            raise self._error
        reach = min(until, self._inputs_known_until()) if self._streams else until
        status = self._run(reach)
        self._collect(status == arrays.DONE, collect)
        a, clocks = self.agenda, self._clocks
        if not self._has_warned and (neuron := max(clocks["saturated"].tolist())) >= 0:
            self._has_warned = True
            warnings.warn(_SATURATED.format(self._name(neuron)), stacklevel=2)
        if status == arrays.NEEDS_ROOM:
            n = int((clocks["stop_neuron"] - clocks["first_neuron"]).max())
            self.agenda = a._replace(
                wakes=_with_room(a.wakes, clocks["n_wakes"] + 2 * n),
                flights=_with_room(a.flights, clocks["n_flights"] + len(self.wiring.rows)),
                spikes=_with_room(a.spikes, clocks["n_spikes"] + n + 1),
            )
        elif status > arrays.NEEDS_ROOM or self._user_kernels.failure:
            self._error = self._user_kernels.failure or SimulationError(self._explain(status))
            raise self._error
        if status == arrays.DONE and reach < until:
            self._draw_inputs(reach)
        return status == arrays.DONE and reach == until

    def _run(self, until: float) -> int:
        wirer, kernel = self._wirer, self._kernels("run_until")
        budget = _WORK_PER_CALL // (100 if self._user_kernels or not kernel.is_compiled else 1)
        model = self.potentials, self.wiring, self.agenda
        arguments = *model, until, budget, wirer.round_length, self._post
        before = self.now if wirer.n_domains > 1 else until
        if until - before < _WORTH_THREADS * wirer.round_length:
            return kernel(*arguments, threads.ALONE, 0)
        KERNELS.wait()
        n_threads, started = self._team.size(wirer.n_domains), time.perf_counter()
        seats = threads.seats(n_threads)
        with threads.helpers(seats, lambda n: self._kernels("run_until", n)(*arguments, seats, n)):
            status = kernel(*arguments, seats, 0)
        rounds = (self.now - before) / wirer.round_length
        self._team.note(n_threads, time.perf_counter() - started, rounds)
        return status

    def _collect(self, is_done: bool, collect: Callable[[np.ndarray], None]) -> None:
        """Pass the new spikes on in order. Those of an unfinished round must stay for the post."""
        clocks, spikes = self._clocks, self.agenda.spikes
        if len(clocks) == 1:
            if n_spikes := clocks["n_spikes"][0]:
                collect(spikes[:n_spikes])
                clocks["n_spikes"] = 0
            return
        found = []
        for domain, own in enumerate(np.split(spikes, len(clocks))):
            clock, start = clocks[domain], self._n_collected[domain]
            posted, stop = clock["n_posted"], clock["n_spikes"]
            end = stop if is_done else max(posted, start)
            found.append(own[start:end].copy())
            own[: stop - posted] = own[posted:stop].copy()
            self._n_collected[domain] = end - posted
            clock["n_posted"], clock["n_spikes"] = 0, stop - posted
        joined = np.concatenate(found)
        collect(joined[np.argsort(joined["time"], kind="stable")])

    def _inputs_known_until(self) -> float:
        inputs = self._share.inputs
        ends = [block * inputs[node].block_length for node, (_, block) in self._streams.items()]
        return math.nextafter(min(ends), -math.inf)

    def _draw_inputs(self, reached: float) -> None:
        """Add the next block of each Poisson source whose spikes are used up."""
        drawn = []
        for node, (key, block) in self._streams.items():
            source: PoissonSpikes = self._share.inputs[node]
            if block * source.block_length <= math.nextafter(reached, math.inf):
                drawn.append((node, source.block(key, block)))
                self._streams[node] = key, block + 1
        used = self._clocks["next_input"].min()
        self._clocks["next_input"] -= used
        inputs = self._with_inputs(self.agenda.inputs[used:], drawn)
        self.agenda = self.agenda._replace(inputs=inputs)

    def _with_inputs(self, spikes: np.ndarray, added: list) -> np.ndarray:
        times = np.concatenate([spikes["time"], *(times for _, (times, _) in added)])
        sources = [channels + self._share.numbers[node].start for node, (_, channels) in added]
        result, order = np.zeros(len(times), arrays.SPIKE), np.argsort(times, kind="stable")
        result["time"] = times[order]
        result["source"] = np.concatenate([spikes["source"], *sources])[order]
        return result

    def _explain(self, status: int) -> str:
        now = self._clocks["now"].max()
        if status == arrays.NOT_FINITE:
            name = self._name(self._clocks["failed"].max())
            return f"The potential of {name} is not a finite number at t={now:.9g} s"
        neurons = self.potentials.neurons
        is_recent = now - neurons["last_spike"] <= arrays.BURST_INTERVAL
        looping = np.flatnonzero(is_recent & (neurons["burst"] > arrays.MAX_BURST // 10))
        names = ", ".join(map(self._name, looping[:_NAMES_SHOWN]))
        if len(looping) > _NAMES_SHOWN:
            names += f" and {len(looping) - _NAMES_SHOWN} more"
        return (
            f"These neurons would fire for ever at t={now:.9g} s: {names}. Give them a "
            "tau_ref, an eta that takes them below threshold, or a delay in their loop."
        )

    def _name(self, index: int) -> str:
        for ensemble in self._share.ensembles:
            numbers = self._share.numbers[ensemble.neurons]
            if int(index) in numbers:
                return f"neuron {index - numbers.start} of {ensemble}"
        raise IndexError(index)


def _with_room(queues: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Double each domain's piece of an array, if one of them is to hold more than it can."""
    pieces = queues.reshape(len(sizes), -1)
    if sizes.max() <= pieces.shape[1]:
        return queues
    grown = np.zeros((len(sizes), 2 * pieces.shape[1]), queues.dtype)
    grown[:, : pieces.shape[1]] = pieces
    return grown.ravel()

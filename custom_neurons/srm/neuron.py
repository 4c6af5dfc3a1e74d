"""The spike response model (Makino 2001, section 2.3)."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from nengo.builder import Builder, Model, Operator, Signal
from nengo.ensemble import Neurons
from nengo.exceptions import SimulationError, ValidationError
from nengo.neurons import NeuronType
from nengo.params import EnumParam, Parameter
from numpy.typing import ArrayLike

from custom_neurons.flif.neuron import FiniteParam
from custom_neurons.flif.noise import noise_key, seed_signal, uniform
from custom_neurons.srm.escape import chance_of_escape, mean_intervals
from custom_neurons.srm.kernels import Kernel, has_faded, split

_SHORTEST_PERIOD = 1e-5
_SPIKES_SUMMED = 50
_ESCAPE_RATE = 100.0  # Hz


class KernelParam(Parameter):
    equatable = True

    def coerce(self, instance: Any, value: Any) -> Any:
        self.check_type(instance, value, Kernel)
        return super().coerce(instance, value)

    def hashvalue(self, instance: Any) -> int:
        return hash(type(self.__get__(instance, None)))  # a user's kernel need not be hashable


class SRM(NeuronType):
    """A neuron that fires when ``u = gain·input + bias + drive(t) + η`` reaches ``threshold``.

    The synapse of each connection is its response kernel ε. Probe ``"voltage"`` for u. If a spike
    leaves u on the threshold and ``tau_ref`` is 0, the next one waits until u has been below it.

    Parameters
    ----------
    eta
        The afterpotential η, as a function of the time since a spike.
    drive
        An external input, as a function of the time.
    memory
        ``"last"`` keeps the η of the last spike; ``"all"`` sums those of every spike.
    tau_ref
        The time after a spike in which the neuron cannot fire. Its potential goes on.
    escape_width, escape_rate
        With a width above 0 it has *escape noise* (Plesser and Gerstner 2000), and fires by chance
        at the rate ``escape_rate · exp((u − threshold) / escape_width)``, in Hz.
    """

    spiking = True
    negative = False

    threshold: Any = FiniteParam("threshold")
    eta: Any = KernelParam("eta", optional=True)
    drive: Any = KernelParam("drive", optional=True)
    memory = EnumParam("memory", values=("last", "all"))
    tau_ref: Any = FiniteParam("tau_ref", low=0)
    escape_width: Any = FiniteParam("escape_width", low=0)
    escape_rate: Any = FiniteParam("escape_rate", low=0, low_open=True)

    def __init__(
        self,
        threshold: float = 1.0,
        eta: Kernel | None = None,
        drive: Kernel | None = None,
        memory: str = "last",
        tau_ref: float = 0.0,
        escape_width: float = 0.0,
        escape_rate: float = _ESCAPE_RATE,
    ) -> None:
        super().__init__()
        self.threshold = threshold
        self.eta = eta
        self.drive = drive
        self.memory = memory
        self.tau_ref = tau_ref
        self.escape_width = escape_width
        self.escape_rate = escape_rate

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"escape_width": 0.0, "escape_rate": _ESCAPE_RATE} | state)  # 0.1.0

    @property
    def probeable(self) -> tuple[str, ...]:
        """The attributes that can be probed."""
        return ("output", "voltage")

    def rates(self, x: ArrayLike, gain: ArrayLike, bias: ArrayLike) -> np.ndarray:
        """Steady firing rates under a constant input, without the drive."""
        excess = self.current(x, gain, bias) - self.threshold
        needed, rates = self._rate_curve
        can_fire = (excess >= 0) | (self.escape_width > 0)
        return np.where(can_fire, np.interp(excess, needed, rates, left=0), 0.0)

    def max_rates_intercepts(self, gain: ArrayLike, bias: ArrayLike) -> tuple[Any, Any]:
        """The rates at x = 1, and the x at which the potential reaches the threshold."""
        with np.errstate(divide="ignore", invalid="ignore"):
            intercepts = (self.threshold - np.asarray(bias)) / gain
        return self.rates(1, gain, bias)[0], intercepts

    def gain_bias(self, max_rates: ArrayLike, intercepts: ArrayLike) -> tuple[Any, Any]:
        """The gain and bias that give these rates at x = 1 and these intercepts."""
        needed, rates = self._rate_curve
        excess = np.interp(np.asarray(max_rates, dtype=float), rates, needed)
        if np.any(np.asarray(max_rates) > rates[-1]) or np.any(excess <= 0):
            cause = (
                "No input makes this SRM fire steadily at such a rate. Give the ensemble gain "
                "and bias, or use a negative eta and rates below 1/tau_ref"
            )
            raise ValidationError(cause, "max_rates", self)
        gain = excess / (1 - np.asarray(intercepts))
        return gain, self.threshold - gain * intercepts

    @cached_property
    def _rate_curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Inputs above threshold, rising, and the steady rate that each one holds."""
        shortest = max(self.tau_ref, _SHORTEST_PERIOD)
        periods = np.geomspace(shortest, max(100.0, 2 * shortest), 2000)
        if self.escape_width:
            excess, periods = mean_intervals(
                self.eta, self.tau_ref, self.escape_width, self.escape_rate
            )
            last = 0.0 if self.eta is None else self.eta.value(periods)
            # The spikes before the last count as if they had been regular.
            needed = excess - (self._afterpotential(periods) - last)
        else:
            needed = -self._afterpotential(periods)
        return np.minimum.accumulate(needed)[::-1], 1 / periods[::-1]

    def _afterpotential(self, periods: np.ndarray) -> np.ndarray:
        """The η that is left at a spike, when firing with each period."""
        if self.eta is None:
            return np.zeros_like(periods)
        last = self.eta.value(periods)
        if self.memory == "last":
            return last
        # Older spikes are so dense on η's scale, or so faded, that an integral stands for them.
        areas = np.append(0, np.cumsum(np.diff(periods) * (last[1:] + last[:-1]) / 2))
        older = (areas[-1] - np.interp((_SPIKES_SUMMED + 0.5) * periods, periods, areas)) / periods
        return older + sum(self.eta.value(k * periods) for k in range(1, _SPIKES_SUMMED + 1))


MAX_REMEMBERED = 256  # spikes of one neuron whose user-defined η is summed


class SimSRM(Operator):
    """Steps an ensemble. Its state is in signals, so it is reset and pickled with the rest."""

    def __init__(self, srm: SRM, current: Signal, output: Signal, time: Signal) -> None:
        super().__init__()
        self.srm = srm
        terms, own = split(srm.eta)
        width = max(1, sum(len(term.coefficients) for term in terms))
        depth = MAX_REMEMBERED if own is not None and srm.memory == "all" else 1
        self.reads = [current, time]
        self.sets = [
            output,
            Signal(shape=output.size, name="srm.voltage"),
            Signal(np.full((output.size, depth), -1.0), name="srm.spike_times"),
            Signal(np.zeros((output.size, 2 * width)), name="srm.eta"),
            Signal(shape=output.size, name="srm.blocked"),
        ]
        self.incs: list[Signal] = []
        self.updates: list[Signal] = []

    def add_noise(self, model: Model, ensemble_seed: int) -> None:
        """Let it read what its random numbers follow from."""
        self.reads += [seed_signal(model), model.step]
        self.ensemble_seed = ensemble_seed

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        current, time, *seeds = (signals[signal] for signal in self.reads)
        output, voltage, spike_times, pairs, blocked = (signals[signal] for signal in self.sets)
        srm, eta = self.srm, pairs.view(complex)
        own = split(srm.eta)[1]
        onward, fresh, constants = _eta_system(srm, dt)
        at_spike = 0.0 if srm.eta is None else srm.eta.value(0.0)
        can_block = srm.tau_ref == 0 and (srm.memory == "last" or at_spike >= 0)

        def step_srm() -> None:
            t = time.item()
            eta[...] = eta @ onward
            drive = 0.0 if srm.drive is None else srm.drive.value(t)
            voltage[...] = current + drive + eta.real @ constants
            if own is not None:
                neuron, column = np.nonzero(spike_times >= 0)
                np.add.at(voltage, neuron, own.value(t - spike_times[neuron, column]))
            last = spike_times[:, 0]
            rested = (last < 0) | (t - last >= srm.tau_ref - 1e-6 * dt)
            blocked[voltage < srm.threshold] = 0
            if seeds:
                key = noise_key(seeds[0].item(), self.ensemble_seed)
                draws = uniform(key, seeds[1].item(), 0, np.arange(len(voltage)))
                gap = (voltage - srm.threshold) / srm.escape_width
                fired = (draws < chance_of_escape(gap, srm.escape_rate * dt)) & rested
            else:
                fired = (voltage >= srm.threshold) & rested & (blocked == 0)
            output[...] = fired / dt
            if fired.any():
                eta[fired] = fresh + (eta[fired] if srm.memory == "all" else 0)
                _remember(spike_times, fired, t, own)
                before = voltage if srm.memory == "all" else current + drive
                blocked[fired] = can_block & (before[fired] + at_spike >= srm.threshold)

        return step_srm


def _eta_system(srm: SRM, dt: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How η's coefficients move in a step, their values at a spike, and which give its value."""
    terms = split(srm.eta)[0]
    fresh = np.array([c for term in terms for c in term.coefficients] or [0], dtype=complex)
    onward, constants = np.zeros((len(fresh), len(fresh)), dtype=complex), np.zeros(len(fresh))
    start = 0
    for term in terms:
        stop = start + len(term.coefficients)
        onward[start:stop, start:stop] = term.shift_matrix(dt).T
        constants[start] = 1
        start = stop
    return onward, fresh, constants


def _remember(spike_times: np.ndarray, fired: np.ndarray, t: float, own: Kernel | None) -> None:
    dropped = spike_times[fired, -1].max()
    if own is not None and spike_times.shape[1] > 1 and dropped >= 0:  # noqa: SIM102
        if not has_faded(own, t - dropped):
            raise SimulationError(
                f"On a grid, an eta of your own can span at most {MAX_REMEMBERED} spikes"
            )
    spike_times[fired, 1:] = spike_times[fired, :-1]
    spike_times[fired, 0] = t


@Builder.register(SRM)
def build_srm(model: Model, srm: SRM, neurons: Neurons) -> None:
    """Build `SRM` for ``nengo.Simulator``."""
    signals = model.sig[neurons]
    operator = SimSRM(srm, signals["in"], signals["out"], model.time)
    if srm.escape_width:
        operator.add_noise(model, model.seeds[neurons.ensemble])
    signals["voltage"] = operator.sets[1]
    model.add_op(operator)

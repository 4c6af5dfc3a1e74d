"""`SRM` on a grid, for ``nengo.Simulator``. Its error is of the order of ``dt``."""

from collections.abc import Callable
from typing import Any

import numpy as np
from nengo.builder import Builder, Model, Operator, Signal
from nengo.ensemble import Neurons
from nengo.exceptions import SimulationError

from custom_neurons.kernels import Kernel, has_faded, split
from custom_neurons.srm import SRM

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

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        current, time = (signals[signal] for signal in self.reads)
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
    signals["voltage"] = operator.sets[1]
    model.add_op(operator)

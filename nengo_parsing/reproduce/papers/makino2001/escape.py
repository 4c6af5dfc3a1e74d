"""Stochastic neurons, which Makino's simulator takes (Makino 2001, section 4.5).

The thesis gives no model of them and no figure. Ours have escape noise, for which the intervals
have a distribution in closed form.
"""

import nengo
import numpy as np

from custom_neurons import SRM
from custom_neurons.srm.kernels import Exponential
from nengo_parsing.backends import make_simulator, spike_times
from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_DEPTH, _TAU, _TAU_REF = 1.0, 0.02, 0.002  # of η, and the refractory period
_BIAS, _RATE = 1.2, 100.0
_WIDTHS = 0.02, 0.1, 0.4
_SIMULATORS = {
    "exact": ("event", 0.001),
    "on a grid of 1 ms": ("nengo", 0.001),
    "on a grid of 0.1 ms": ("nengo", 0.0001),
}
_SECONDS, _INTERVALS = 0.5, 4  # a neuron's first intervals, which all end in that time
_LEVEL = 0.01


@experiment("escape-noise", "an extension of Makino 2001, section 4.5")
def escape_noise(run: Run) -> Outcome:
    """The intervals of a neuron with escape noise, against their analytic distribution."""
    from scipy.stats import kstest

    figure, findings = new_figure(12, 3.6), []
    simulators = list(_SIMULATORS.items())[: 2 if run.small else None]
    for axes, width in zip(figure.subplots(1, len(_WIDTHS)), _WIDTHS, strict=True):
        for name, (backend, dt) in simulators:
            found = _intervals(width, 200 if run.small else 5000, backend, dt, run.seed)
            test, about = kstest(distribution(found, width), "uniform"), f"width {width}, {name}"
            findings.append(Finding.describe(f"{about}: KS distance", test.statistic, n=len(found)))
            if backend == "event":
                findings.append(Finding.at_least(f"{about}: p", None, test.pvalue, _LEVEL))
            axes.ecdf(1000 * found, label=name, linewidth=2.5 if backend == "event" else 1)
        times = np.linspace(_TAU_REF, found.max(), 300)
        axes.plot(1000 * times, distribution(times, width), "k:", label="analytic")
        axes.set(title=f"width {width}", xlabel="interval (ms)", ylabel="share that are shorter")
    axes.legend()
    return Outcome(findings, figure)


def distribution(intervals: np.ndarray, width: float) -> np.ndarray:
    """Return the chance of a shorter interval. The hazard's integral is an exponential integral."""
    from scipy.special import exp1

    def integral(time: np.ndarray | float) -> np.ndarray:
        return _TAU * exp1(_DEPTH / width * np.exp(-np.asarray(time) / _TAU))

    summed = _RATE * np.exp((_BIAS - 1) / width) * (integral(intervals) - integral(_TAU_REF))
    return -np.expm1(-summed)


def _intervals(width: float, n_neurons: int, backend: str, dt: float, seed: int) -> np.ndarray:
    srm = SRM(
        eta=Exponential(-_DEPTH, _TAU), tau_ref=_TAU_REF, escape_width=width, escape_rate=_RATE
    )
    with nengo.Network(seed=seed, add_to_container=False) as net:
        ones = np.ones(n_neurons)
        cells = nengo.Ensemble(n_neurons, 1, neuron_type=srm, gain=ones, bias=_BIAS * ones)
        probe = nengo.Probe(cells.neurons)
    with make_simulator(net, backend, dt=dt) as sim:
        sim.run(_SECONDS)
    return np.concatenate([np.diff(times)[:_INTERVALS] for times in spike_times(sim, probe)])

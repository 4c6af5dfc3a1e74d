import math
import pickle

import nengo
import numpy as np
import pytest
from nengo.exceptions import ValidationError
from scipy.integrate import cumulative_trapezoid
from scipy.stats import kstest

import event_backend
from custom_neurons import FLIF, SRM, SpikeTimes
from custom_neurons.srm.kernels import Envelope, Exponential, Kernel, Sine
from event_backend.continuous import KERNELS
from nengo_parsing.backends import spike_times

ETA = Exponential(-1.0, 0.02)
ARRIVALS = [0.004, 0.011, 0.0112, 0.03]


def population(n, bias, **constants):
    with nengo.Network(seed=0) as net:
        kind = SRM(**constants)
        net.cells = nengo.Ensemble(n, 1, neuron_type=kind, gain=[1] * n, bias=[bias] * n).neurons
        net.spikes = nengo.Probe(net.cells)
    return net


def trains(net, seconds, kind=event_backend.Simulator, **options):
    with kind(net, progress_bar=False, **options) as sim:
        sim.run(seconds)
    return spike_times(sim, net.spikes)


def p_value(times, potential, width, rate=100.0, start=0.0):
    """Test times against the distribution that the hazard gives, by numerical integration."""
    grid = np.linspace(start, max(times), 400_001)
    summed = cumulative_trapezoid(rate * np.exp((potential(grid) - 1) / width), grid, initial=0)
    return kstest(-np.expm1(-np.interp(times, grid, summed)), "uniform").pvalue


@pytest.mark.parametrize("width", [0.002, 0.1, 1.0])
def test_intervals_have_the_analytic_distribution(width):
    net = population(2000, 1.2, eta=ETA, tau_ref=0.002, escape_width=width)
    intervals = np.concatenate([np.diff(own)[:3] for own in trains(net, 0.4)])
    assert len(intervals) == 6000
    assert p_value(intervals, lambda s: 1.2 + ETA.value(s), width, start=0.002) > 0.01
    assert p_value(intervals, lambda s: 1.2 + width / 8 + ETA.value(s), width, start=0.002) < 0.001


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (event_backend.Simulator, {}),
        (event_backend.Simulator, {"partitioning": event_backend.Partitioning(2)}),
        (nengo.Simulator, {"dt": 0.00005}),
    ],
)
def test_first_spikes_follow_a_drive_and_arrivals(kind, options):
    net = population(1500, 0.9, drive=Sine(0.2, 30.0), escape_width=0.15, tau_ref=1.0)
    with net:
        source, weights = nengo.Node(SpikeTimes([[t] for t in ARRIVALS])), [1, -1.5, 0.5, 3]
        transform = np.tile(weights, (1500, 1)) / 1000
        nengo.Connection(source, net.cells, transform=transform, synapse=0.004)

    def potential(t):
        responses = (
            w / 4 * np.exp((at - t) / 0.004) * (t > at)
            for w, at in zip(weights, ARRIVALS, strict=True)
        )
        return 0.9 + 0.2 * np.sin(2 * np.pi * 30 * t) + sum(responses)

    firsts = np.concatenate(trains(net, 0.08, kind, **options))
    assert len(firsts) == 1500 and p_value(firsts, potential, 0.15) > 0.01


def test_a_narrow_noise_gives_the_sharp_threshold():
    sharp, noisy = (
        trains(population(1, 1.2, eta=ETA, tau_ref=0.002, escape_width=width), 0.2)[0]
        for width in (0, 1e-9)
    )
    assert len(sharp) == 7 and noisy == pytest.approx(sharp, abs=1e-7)


def test_spikes_follow_the_seed_alone(monkeypatch):
    net = population(3, 1.0, eta=ETA, escape_width=0.2)
    whole = np.concatenate(trains(net, 0.3))
    assert len(set(whole)) > 15
    assert np.array_equal(np.concatenate(trains(net, 0.3, dt=0.01)), whole)
    assert not np.isin(np.concatenate(trains(net, 0.3, seed=5)), whole).any()
    with event_backend.Simulator(net, progress_bar=False) as sim:
        sim.run(0.05)
        sim.reset()
        sim.run(0.1)
        copy, probe = pickle.loads(pickle.dumps((sim, net.spikes)))
    with copy:
        copy.run(0.2)
    assert np.array_equal(np.concatenate(copy.spike_times(probe)), whole)
    monkeypatch.setattr(KERNELS, "prepare", lambda: False)
    assert np.array_equal(np.concatenate(trains(net, 0.3)), whole)


@pytest.mark.parametrize(("memory", "tolerance"), [("last", 0.02), ("all", 0.08)])
@pytest.mark.parametrize("bias", [0.8, 1.5])
def test_the_tuning_curve_has_the_noise_in_it(memory, tolerance, bias):
    net = population(100, bias, eta=ETA, tau_ref=0.002, escape_width=0.1, memory=memory)
    measured = np.mean([np.sum(own > 0.5) for own in trains(net, 10.5)]) / 10
    expected = net.cells.ensemble.neuron_type.rates(0, np.ones(1), np.full(1, bias))
    assert measured == pytest.approx(expected.item(), rel=tolerance)


def test_a_clocked_input_and_flif_neurons_beside_it_change_no_statistics():
    net = population(1000, 0.5, escape_width=0.2, tau_ref=1.0)
    with net:
        nengo.Connection(nengo.Node(lambda t: [0.6] * 1000), net.cells, synapse=None)
        restless = nengo.Ensemble(50, 1, neuron_type=FLIF(spontaneous=0.2))
        nengo.Connection(restless.neurons[0], restless.neurons[1], synapse=0.005)
        inputs = nengo.Probe(restless.neurons)
    found = []
    for kind in nengo.Simulator, event_backend.Simulator:
        with kind(net, progress_bar=False) as sim:
            sim.run(0.1)
        found.append(sim.data[inputs])
    assert np.array_equal(*found) and found[0].any()
    assert p_value(np.concatenate(sim.spike_times(net.spikes)), lambda t: 1.1 + 0 * t, 0.2) > 0.01


@pytest.mark.parametrize(
    "given", [{"escape_width": -1}, {"escape_width": np.nan}, {"escape_rate": 0}]
)
def test_impossible_noise_is_refused(given):
    with pytest.raises(ValidationError, match="escape_"):
        SRM(**given)


def test_an_eta_of_the_users_own_gives_its_distribution_too():
    class Hyperbola(Kernel):
        def value(self, s):
            return -0.004 / (s + 0.004)

        def derivative(self, s, order):
            return self.value(s) * math.factorial(order) / (-s - 0.004) ** order

        def envelope(self, s, order):
            value, slope = self.derivative(s, order), self.derivative(s, order + 1)
            return Envelope(min(value, 0), max(value, 0), min(slope, 0), max(slope, 0))

    net = population(300, 1.2, eta=Hyperbola(), escape_width=0.1)
    intervals = np.concatenate([np.diff(own)[:3] for own in trains(net, 0.25)])
    assert len(intervals) == 900
    assert p_value(intervals, lambda s: 1.2 + Hyperbola().value(s), 0.1) > 0.01

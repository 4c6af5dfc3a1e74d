"""Every kernel and rewrite, checked against nengo.Simulator."""

import warnings

import nengo
import numpy as np
import pytest
from nengo.builder import Operator
from nengo.processes import (
    BrownNoise,
    FilteredNoise,
    Piecewise,
    PresentInput,
    WhiteNoise,
    WhiteSignal,
)

from custom_neurons import STDP, SpikeTimes, Synapses
from event_backend import Simulator


def check(net, steps=120, in_python=0, **options):
    """All the probes agree, and ``in_python`` operators were not compiled."""
    with nengo.Simulator(net, progress_bar=False, optimize=False, **options) as reference:
        reference.run_steps(steps)
    with Simulator(net, progress_bar=False, **options) as sim:
        sim.run_steps(steps - 2)
        sim.step()
        sim.step()
        uncompiled = sum(isinstance(stage, Operator) for stage in sim._clocked._stages)
    for probe in net.all_probes:
        expected = reference.data[probe]
        assert np.any(expected), f"{probe} shows nothing"
        assert sim.data[probe].shape == expected.shape
        np.testing.assert_allclose(
            sim.data[probe], expected, atol=1e-9 * abs(expected).max(), rtol=0
        )
    assert in_python in (None, uncompiled)


def wave(dimensions):
    """A changing input that needs no Python."""
    node = nengo.Node(size_in=dimensions)
    step = nengo.Node(np.linspace(0.7, -0.5, dimensions) / np.sqrt(dimensions))
    nengo.Connection(step, node, synapse=nengo.LinearFilter([1], [4e-5, 2e-3, 1]))
    return node


NEURON_TYPES = [
    nengo.LIF(),
    nengo.LIF(tau_rc=0.05, tau_ref=0, min_voltage=-1, amplitude=0.5),
    nengo.LIF(tau_ref=0.0013, initial_state={"refractory_time": nengo.dists.Uniform(0, 0.01)}),
    nengo.LIF(tau_rc=1e4),
    nengo.AdaptiveLIF(tau_n=0.05, inc_n=0.1, amplitude=2),
    nengo.LIFRate(amplitude=2),
    nengo.AdaptiveLIFRate(tau_n=0.05),
    nengo.RectifiedLinear(amplitude=2),
    nengo.SpikingRectifiedLinear(amplitude=2),
    nengo.Sigmoid(),
    nengo.Tanh(tau_ref=0.002),
    nengo.RegularSpiking(nengo.Tanh(tau_ref=0.002)),
    nengo.Izhikevich(),
    nengo.PoissonSpiking(nengo.LIFRate(), amplitude=2),
    nengo.PoissonSpiking(nengo.RectifiedLinear(amplitude=100)),  # over ten spikes in a step
    nengo.PoissonSpiking(nengo.Tanh(tau_ref=0.002)),
    nengo.StochasticSpiking(nengo.RectifiedLinear(amplitude=10)),
    nengo.StochasticSpiking(nengo.Tanh(tau_ref=0.002)),
]


@pytest.mark.parametrize("neuron_type", NEURON_TYPES, ids=str)
@pytest.mark.parametrize("probe_state", [False, True])
def test_neuron_types(neuron_type, probe_state):
    with nengo.Network(seed=1) as net:
        tuning = {}
        if isinstance(neuron_type, nengo.Izhikevich):
            tuning = {"gain": np.full(67, 10), "bias": np.linspace(0, 20, 67), "n_eval_points": 9}
        ensemble = nengo.Ensemble(67, 3, neuron_type=neuron_type, **tuning)
        nengo.Connection(wave(3), ensemble)
        nengo.Probe(ensemble, synapse=0.01)
        nengo.Probe(ensemble.neurons)
        for name in ("input", *neuron_type.state) if probe_state else ():
            nengo.Probe(ensemble.neurons, name)
    check(net)


@pytest.mark.parametrize("dt", [0.0001, 0.0007, 0.005])
def test_other_steps(dt):
    with nengo.Network(seed=2) as net:
        ensemble = nengo.Ensemble(30, 1)
        nengo.Connection(wave(1), ensemble)
        nengo.Probe(ensemble.neurons, "voltage")
        nengo.Probe(ensemble.neurons, sample_every=2.5 * dt)
    check(net, dt=dt)


@pytest.mark.parametrize("neuron_type", [nengo.LIFRate(), nengo.Sigmoid(), nengo.Tanh()], ids=str)
def test_rates_are_precise_over_the_whole_range(neuron_type):
    sizes = np.concatenate([np.geomspace(1e-15, 1e15, 2000), np.linspace(0, 600, 2000)])
    currents = np.concatenate([sizes, -sizes, 1 + sizes])
    with nengo.Network() as net:
        ones = np.ones(len(currents))
        cells = nengo.Ensemble(len(ones), 1, gain=ones, bias=currents, neuron_type=neuron_type)
        probe = nengo.Probe(cells.neurons)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        expected = neuron_type.rates(0, ones, currents)
        with Simulator(net, progress_bar=False) as sim:
            sim.step()
    np.testing.assert_allclose(sim.data[probe], expected, rtol=1e-15, atol=1e-300)


def test_random_neurons_draw_on_after_a_reset():
    with nengo.Network(seed=3) as net:
        cells = nengo.Ensemble(5, 1, neuron_type=nengo.PoissonSpiking(nengo.LIFRate()))
        probe = nengo.Probe(cells.neurons)
    second_runs = []
    for simulator in (Simulator, nengo.Simulator):
        with simulator(net, progress_bar=False) as sim:
            sim.run(0.05)
            sim.reset()
            sim.run(0.05)
        second_runs.append(sim.data[probe])
    np.testing.assert_array_equal(*second_runs)


def test_a_subclass_with_its_own_step_is_not_taken_for_its_parent():
    class Doubled(nengo.LIF):
        def step(self, dt, J, output, **state):
            super().step(dt, 2 * J, output, **state)

    with nengo.Network(seed=3) as net:
        nengo.Probe(nengo.Ensemble(20, 1, neuron_type=Doubled()).neurons)
    check(net, in_python=1)


SYNAPSES = [
    nengo.Lowpass(0),
    nengo.Lowpass(0.01),
    nengo.Alpha(0.005),
    nengo.LinearFilter([1, 0], [1, 100]),
    nengo.LinearFilter([1], [1, 0]),
    nengo.LinearFilter([0.2, 0.3, 0.1], [1, -0.5, 0.1], analog=False),
    nengo.Alpha(0.005).combine(nengo.Alpha(0.002)),
    nengo.Lowpass(0.01, method="euler"),
    nengo.Triangle(0.007),
]


@pytest.mark.parametrize("synapse", SYNAPSES, ids=str)
@pytest.mark.parametrize("size", [1, 19])
def test_filters(synapse, size):
    with nengo.Network() as net:
        source, target = wave(size), nengo.Node(size_in=size)
        connection = nengo.Connection(source, target, synapse=synapse)
        immediate = nengo.Node(synapse, size_in=size, size_out=size)
        nengo.Connection(source, immediate, synapse=None)
        for probed in (connection, target, immediate):
            nengo.Probe(probed)
        nengo.Probe(source, synapse=synapse)
    check(net)


@pytest.mark.parametrize("synapse", [None, 0.005])
def test_slices(synapse):
    with nengo.Network(seed=4) as net:
        source, target, ensemble = wave(24), nengo.Node(size_in=24), nengo.Ensemble(40, 4)
        for pre, post, transform in [
            (source[::2], target[12:], 2),
            (source[:12], target[::-2], np.arange(12)),
            (source[[3, 3, 1]], target[[0, 5, 0]], 1),
            (source[2:20], ensemble[::2], nengo.dists.Gaussian(0, 1)),
            (source[:3], ensemble.neurons[[7, 1, 30]], 1),
            (source[4:20], ensemble.neurons[8:24], 1),
            (ensemble[1:], target[1:7:2], 1),
            (ensemble.neurons[5:15], target[:10], 0.01),
        ]:
            nengo.Connection(pre, post, transform=transform, synapse=synapse)
        nengo.Probe(target)
        nengo.Probe(target[::-1])
        nengo.Probe(ensemble.neurons[3:30])
    check(net)


def test_weights_between_neurons():
    rng = np.random.default_rng(5)
    pairs = rng.integers(0, (70, 130), (900, 2))  # some come twice
    with nengo.Network(seed=5) as net:
        a, b = nengo.Ensemble(130, 2), nengo.Ensemble(70, 2)
        rates = nengo.Ensemble(130, 2, neuron_type=nengo.LIFRate())
        nengo.Connection(wave(2), a)
        nengo.Connection(a, rates)
        nengo.Connection(a, b, solver=nengo.solvers.LstsqL2(weights=True))
        for pre in (a, rates):
            sparse = nengo.Sparse((70, 130), pairs, rng.normal(0, 1e-4, 900))
            for synapse in (None, 0.005):
                nengo.Connection(pre.neurons, b.neurons, transform=sparse, synapse=synapse)
                dense = rng.normal(0, 1e-4, (70, 130))
                nengo.Connection(pre.neurons, b.neurons, transform=dense, synapse=synapse)
        nengo.Connection(b.neurons, b.neurons, transform=-1e-4)
        nengo.Probe(b.neurons, "voltage")
    check(net)


def test_neurons_driven_one_to_one():
    with nengo.Network(seed=5) as net:
        rates = nengo.Ensemble(11, 1, neuron_type=nengo.Sigmoid())
        cells = nengo.Ensemble(11, 1, gain=np.ones(11), bias=np.zeros(11)).neurons
        target = nengo.Node(size_in=4)
        nengo.Connection(rates.neurons, cells, synapse=None)
        nengo.Connection(cells, target, transform=nengo.dists.Gaussian(0, 1))
        nengo.Probe(target)
    check(net)


@pytest.mark.parametrize("longest", [0, 0.001, 0.012])
def test_synapses_with_delays(longest):
    rng = np.random.default_rng(6)
    pre, post = rng.integers(0, 50, (2, 400))
    wiring = Synapses((50, 50), pre, post, rng.normal(0, 1e-4, 400), rng.uniform(0, longest, 400))
    with nengo.Network(seed=6) as net:
        cells = nengo.Ensemble(50, 1).neurons
        nengo.Connection(cells, cells, transform=wiring)
        nengo.Probe(nengo.Connection(wave(50), cells, transform=wiring, synapse=None))
        nengo.Probe(cells, "voltage")
    check(net)


def test_inhibition_of_whole_ensembles():
    with nengo.Network(seed=7) as net:
        gate, array = nengo.Ensemble(30, 1), nengo.networks.EnsembleArray(20, 3)
        nengo.Connection(wave(1), gate)
        nengo.Connection(gate, array.add_neuron_input(), transform=-np.ones((60, 1)))
        for ensemble in array.ensembles:
            nengo.Connection(wave(2), ensemble.neurons, transform=np.tile([0.5, 0.1], (20, 1)))
            nengo.Probe(ensemble.neurons, "voltage")
        nengo.Probe(nengo.Connection(gate, ensemble.neurons, transform=np.full((20, 1), 0.1)))
    check(net)


@pytest.mark.parametrize(
    "rule",
    [
        nengo.PES(1e-3),
        nengo.PES(1e-3, pre_synapse=None),
        nengo.BCM(1e-9),
        nengo.Oja(1e-8, beta=2),
        nengo.Voja(1e-2),
        nengo.RLS(),
    ],
    ids=str,
)
def test_learning(rule):
    with nengo.Network(seed=8) as net:
        source, a, b = wave(2), nengo.Ensemble(27, 2), nengo.Ensemble(13, 2)
        nengo.Connection(source, a)
        solver = nengo.solvers.LstsqL2(weights=rule.modifies == "weights")
        connection = nengo.Connection(a, b, solver=solver, learning_rule_type=rule)
        if size := connection.learning_rule.size_in:
            nengo.Connection(source[:size], connection.learning_rule, transform=-0.5)
        nengo.Probe(connection, "weights", sample_every=0.01)
        nengo.Probe(b, "scaled_encoders", sample_every=0.007)
        nengo.Probe(b, synapse=0.01)
    check(net)


def test_python_and_noise_between_kernels():
    with nengo.Network(seed=9) as net:
        a = nengo.Ensemble(30, 2, noise=WhiteNoise(nengo.dists.Gaussian(0, 0.01)))
        b = nengo.Ensemble(30, 2, neuron_type=nengo.PoissonSpiking(nengo.LIFRate()))
        direct = nengo.Ensemble(1, 2, neuron_type=nengo.Direct())
        between = nengo.Node(lambda t, x: x * np.cos(20 * t), size_in=2)
        for process in (WhiteSignal(1, 10), FilteredNoise(seed=1), PresentInput([[1, 0]], 0.1)):
            nengo.Connection(nengo.Node(process, size_out=2), a, transform=0.1)
        nengo.Connection(a, between, synapse=None)
        nengo.Connection(between, direct, synapse=nengo.Triangle(0.005))
        nengo.Connection(direct, b, function=np.square, synapse=None)
        nengo.Probe(b, synapse=0.01)
        nengo.Probe(a.neurons)
    check(net, in_python=2)


PROCESSES = [
    WhiteSignal(0.3, 20, y0=0),
    WhiteNoise(),
    WhiteNoise(nengo.dists.Uniform(-1, 1), scale=False, seed=3),
    FilteredNoise(),
    FilteredNoise(nengo.Alpha(0.01)),
    BrownNoise(),
    PresentInput(np.arange(9).reshape(3, 3), 0.007),
    Piecewise({0.002: [1, 2, 3], 0.0505: [0, 1, 0], 1.03: [4, 4, 4]}),
    Piecewise({0: [1, 2, 3], 0.5: [0, 1, 0], 1.1: [4, 4, 4]}, "linear"),
    SpikeTimes([[0.002, 1.025], [], [0.0301, 0.0302]]),
]


def test_processes():
    with nengo.Network(seed=10) as net:
        for process in PROCESSES:
            nengo.Probe(nengo.Node(process, size_out=3))
        nengo.Probe(nengo.Ensemble(9, 1, noise=FilteredNoise()).neurons, "voltage")
    check(net, steps=1200)  # more than one table


@pytest.mark.parametrize("channels_last", [True, False])
def test_convolutions(channels_last):
    def shape(*sizes):
        return sizes if channels_last else (sizes[-1], *sizes[:-1])

    options = {"channels_last": channels_last}
    with nengo.Network(seed=11) as net:
        for transform in [
            nengo.Convolution(27, shape(6, 5, 2), (3, 2), (2, 1), "same", **options),
            nengo.Convolution(6, shape(5, 5, 4), groups=2, **options),
            nengo.Convolution(3, shape(9, 2), (4,), (2,), **options),
            nengo.ConvolutionTranspose(3, shape(3, 4, 2), strides=(2, 2), **options),
            nengo.ConvolutionTranspose(2, shape(3, 1), shape(5, 2), (3,), (2,), "same", **options),
        ]:
            target = nengo.Node(size_in=transform.size_out)
            nengo.Connection(wave(transform.size_in), target, transform=transform)
            nengo.Probe(target)
    check(net, steps=10)


@pytest.mark.parametrize("tau", [None, 0.004])
def test_synapses_that_learn_or_filter(tau):
    rng = np.random.default_rng(12)
    pre, post = rng.integers(0, 20, (2, 90))
    wiring = Synapses((20, 20), pre, post, 1e-4, rng.uniform(0, 0.01, 90), tau)
    with nengo.Network(seed=12) as net:
        cells = nengo.Ensemble(20, 1, neuron_type=nengo.LIF(amplitude=2)).neurons
        rule = STDP(1e-5, 1.2e-5, w_min=0, w_max=2e-4)
        link = nengo.Connection(cells, cells, transform=wiring, learning_rule_type=rule)
        nengo.Probe(link, "weights")
        nengo.Probe(cells, "voltage")
    check(net)


class Leaky(nengo.neurons.NeuronType):
    state = {"level": nengo.dists.Uniform(0, 1)}  # noqa: RUF012

    def rates(self, x, gain, bias):
        return np.tanh(self.current(x, gain, bias))

    def step(self, dt, J, output, level):
        level += 100 * dt * (np.tanh(J) - level)
        output[...] = level


class Competing(Leaky):
    def step(self, dt, J, output, level):
        super().step(dt, J - J.mean(), output, level)


@pytest.mark.parametrize(("kind", "calls"), [(Leaky, 1), (Competing, 3)])
def test_own_neurons_are_merged_unless_they_are_coupled(kind, calls):
    with nengo.Network(seed=13) as net:
        for n in (3, 11, 5):
            tuning = {"gain": np.ones(n), "bias": np.linspace(-1, n, n)}
            ensemble = nengo.Ensemble(n, 1, neuron_type=kind(), **tuning)
            nengo.Connection(wave(1), ensemble)
            nengo.Probe(ensemble.neurons, "level")
            nengo.Probe(ensemble.neurons, synapse=0.01)
    check(net, in_python=calls)


def random_network(seed):
    """Whatever may be connected to whatever, with few probes, so that much is fused."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def part(obj, size):
        start = int(rng.integers(size))
        picked = rng.permutation(size)[:3].tolist()
        return pick(obj, obj, obj, obj[start:], obj[::2], obj[::-1], obj[picked])

    with nengo.Network(seed=seed) as net:
        groups = [[wave(9)]]
        for _ in range(6):
            cell = pick(nengo.LIF(), nengo.LIF(), nengo.AdaptiveLIF(), nengo.RectifiedLinear())
            ensemble = nengo.Ensemble(pick(9, 16, 70), pick(1, 2, 9), neuron_type=cell)
            groups += [[ensemble, ensemble, ensemble.neurons], [nengo.Node(size_in=pick(1, 9, 16))]]
        for _ in range(20):
            i, j = rng.integers((0, 1), len(groups))
            pre, post = pick(*groups[i]), pick(*groups[j])
            scale = 1e-3 if isinstance(pre, nengo.ensemble.Neurons) else 0.3
            pre, post = part(pre, pre.size_out), part(post, post.size_in)
            shape = post.size_in, pre.size_out
            transforms = [rng.normal(0, scale, shape), np.full(shape, -scale)]
            if shape[0] == shape[1]:
                transforms += [scale, rng.normal(0, scale, shape[0])] * 2
            synapse = pick(0, 0.005, nengo.Alpha(0.003), *[None] * 3 * int(i < j))
            nengo.Connection(pre, post, transform=pick(*transforms), synapse=synapse)
        sink = nengo.Node(size_in=3)
        for group in groups:
            if group is groups[0] or rng.random() < 0.5:
                transform = rng.normal(size=(3, group[0].size_out))
                nengo.Connection(group[0], sink, transform=transform, synapse=None)
        nengo.Probe(sink)
    return net


@pytest.mark.parametrize("seed", range(25))
def test_random_networks(seed):
    check(random_network(seed), steps=50, in_python=None)


def test_a_loop_without_a_synapse_is_refused():
    with nengo.Network() as net:
        a, b = nengo.Node(size_in=1), nengo.Node(size_in=1)
        nengo.Connection(a, b, synapse=None)
        nengo.Connection(b, a, synapse=None, transform=2)
    with pytest.raises(nengo.exceptions.BuildError, match="cycles"):
        Simulator(net, progress_bar=False)


@pytest.mark.parametrize("delay", [0, 0.003])
@pytest.mark.parametrize("neuron_type", [nengo.LIF(), nengo.LIFRate()], ids=str)
def test_sparse_columns_that_repeat_or_are_empty(neuron_type, delay):
    rng = np.random.default_rng(0)
    kinds = rng.normal(size=(20, 6)) * (rng.random((20, 6)) < 0.4) * [0, 1, 1, 1, 1, 1]
    order = np.repeat([0, 1, 2, 0, 2, 3, 4, 5, 0], [70, 5, 1, 3, 4, 60, 1, 6, 50])
    post, pre = np.nonzero(matrix := kinds[:, order])
    with nengo.Network(seed=0) as net:
        cells, sink = nengo.Ensemble(200, 1, neuron_type=neuron_type), nengo.Node(size_in=20)
        nengo.Connection(wave(1), cells)
        wiring = Synapses(matrix.shape, pre, post, matrix[post, pre], delay)
        nengo.Connection(cells.neurons, sink, transform=wiring)
        nengo.Probe(sink)
    check(net)

"""The decoders are Nengo's, to rounding."""

import nengo
import numpy as np
import pytest
from nengo.builder import Model
from nengo.cache import DecoderCache

from event_backend import Simulator, solving


def network(radius=2):
    with nengo.Network(seed=0) as net:
        sink = nengo.Node(size_in=2)
        for ensemble in [
            nengo.Ensemble(37, 2, radius=radius, neuron_type=nengo.LIF(0.03, 0.001, amplitude=2)),
            nengo.Ensemble(650, 2, n_eval_points=700),
            nengo.Ensemble(60, 2, n_eval_points=25, neuron_type=nengo.Tanh()),
        ]:
            nengo.Connection(ensemble, sink)
            nengo.Connection(ensemble[0], sink, function=lambda x: (x, x**2))
            nengo.Connection(ensemble[1], sink[0], function=np.square)
            nengo.Connection(ensemble, sink, function=np.square)
            nengo.Connection(ensemble, sink, solver=nengo.solvers.LstsqL2(reg=0.01))
            nengo.Connection(ensemble, sink, eval_points=nengo.dists.Uniform(0, 1))
    return net


def test_decoders_and_their_errors(tmp_path):
    cache = DecoderCache(cache_dir=str(tmp_path))
    for radius in (2, 2, 3):  # solved, cached, and not mistaken for what is cached
        net, reference = network(radius), Model()
        reference.build(net)
        with Simulator(net, model=Model(decoder_cache=cache), progress_bar=False) as sim:
            pass
        for link in net.connections:
            ours, theirs = sim.data[link], reference.params[link]
            scale = abs(theirs.weights).max()
            np.testing.assert_allclose(ours.weights, theirs.weights, rtol=0, atol=1e-8 * scale)
            np.testing.assert_allclose(ours.solver_info["rmses"], theirs.solver_info["rmses"])


def test_an_ensemble_that_never_fires_is_refused():
    with nengo.Network() as net:
        nengo.Probe(nengo.Ensemble(2, 1, gain=[1, 1], bias=[-5, -5]))
    with pytest.raises(nengo.exceptions.BuildError, match="all zero"):
        Simulator(net, progress_bar=False)


def test_izhikevich_neurons_settle_to_nengos_own_rates():
    neurons = nengo.Izhikevich(tau_recovery=0.1, reset_voltage=-55, reset_recovery=4)
    currents = np.random.default_rng(0).uniform(-60, 120, (70, 10))
    expected = neurons.rates(currents, np.ones(10), np.zeros(10))
    assert np.array_equal(solving._settled_rates(neurons, currents), expected) and expected.any()


def test_an_izhikevich_ensemble_is_built_as_nengo_builds_it():
    with nengo.Network(seed=0) as net:
        cells = nengo.Ensemble(10, 1, neuron_type=nengo.Izhikevich(), n_eval_points=50)
        link = nengo.Connection(cells, nengo.Node(size_in=1))
    with (
        Simulator(net, progress_bar=False) as ours,
        nengo.Simulator(net, progress_bar=False) as sim,
    ):
        assert np.array_equal(ours.data[cells].gain, sim.data[cells].gain)
        assert np.allclose(ours.data[link].weights, sim.data[link].weights, rtol=1e-8, atol=1e-14)
    assert "rates" not in vars(cells.neuron_type)


@pytest.mark.parametrize("dimensions", [1, 2, 5])
def test_default_samples_are_nengos_to_the_last_bit(dimensions):
    with nengo.Network(seed=0) as net:
        ensemble = nengo.Ensemble(33, dimensions)
    reference = Model()
    reference.build(net)
    with Simulator(net, progress_bar=False) as sim:
        for ours, theirs in zip(sim.data[ensemble], reference.params[ensemble], strict=True):
            np.testing.assert_array_equal(ours, theirs)
    assert "sample" not in vars(ensemble.eval_points)

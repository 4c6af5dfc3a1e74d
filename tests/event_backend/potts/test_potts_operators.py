import pickle

import nengo
import numpy as np
import pytest

import event_backend
from custom_neurons import Potts, PottsPatterns, PottsWeights
from event_backend.clocked import potts

ASSOCIATIONS = {
    "hebbian": np.eye(6),
    "halved": np.diag([0.5, 0.5, 1, 1, 1, 2]),
    "negative": -np.eye(6),
    "mixed": np.eye(6) + np.random.default_rng(0).normal(0, 0.1, (6, 6)),
    "none": np.zeros((6, 6)),
}


def coupled(association, n_inputs, popularity=False):
    one = PottsPatterns(PottsPatterns.random(6, 50, 7, seed=0).states, 7, popularity=popularity)
    two = PottsPatterns.random(6, 31, 10, 0.4, seed=1)
    with nengo.Network(seed=0) as net:
        a = nengo.Ensemble(one.n_neurons, 1, neuron_type=Potts(tau_3=0.5))
        b = nengo.Ensemble(two.n_neurons, 1, neuron_type=Potts(10, 3.0, 0.1, 0.5))
        for pre, post, weights in [
            (a, a, PottsWeights(one, None, association, n_inputs)),
            (b, b, PottsWeights(two, None, association, n_inputs)),
            (a, b, PottsWeights(two, one, association, n_inputs, total_inputs=60)),
        ]:
            nengo.Connection(pre.neurons, post.neurons, transform=weights, synapse=0)
        cue = nengo.Node(nengo.processes.Piecewise({0: one.activity[0], 0.02: 0 * one.activity[0]}))
        nengo.Connection(cue, a.neurons, synapse=None)
        net.probes_used = [nengo.Probe(b.neurons), nengo.Probe(a.neurons, "theta_0")]
    return net


@pytest.mark.parametrize(
    ("n_inputs", "limit"), [(13, "_NEAR_AT_HAND"), (13, "_WORTH_TILES"), (13, None), (None, None)]
)
@pytest.mark.parametrize("name", ASSOCIATIONS)
def test_the_kernels_agree_with_nengo(name, n_inputs, limit, monkeypatch):
    if limit:  # this small network then takes the way of a large one
        monkeypatch.setattr(potts, limit, 0)
    net = coupled(ASSOCIATIONS[name], n_inputs, popularity=name == "halved")
    with nengo.Simulator(net, progress_bar=False) as reference:
        reference.run(0.1)
    monkeypatch.delattr(Potts, "step")
    monkeypatch.delattr(PottsWeights, "field")
    with event_backend.Simulator(net, progress_bar=False) as sim:
        sim.run(0.1)
    for probe in net.probes_used:
        assert np.allclose(sim.data[probe], reference.data[probe], rtol=0, atol=1e-10)


def test_reset_starts_again_from_rest():
    net = coupled(ASSOCIATIONS["hebbian"], 13)
    with event_backend.Simulator(net, progress_bar=False) as sim:
        sim.run(0.05)
        first = sim.data[net.probes_used[0]].copy()
        sim.reset()
        sim.run(0.05)
    assert np.array_equal(sim.data[net.probes_used[0]], first)


def test_the_network_pickles():
    net = coupled(ASSOCIATIONS["mixed"], 13)
    outputs = []
    for version in (net, pickle.loads(pickle.dumps(net))):
        with event_backend.Simulator(version, progress_bar=False) as sim:
            sim.run(0.03)
        outputs.append(sim.data[version.probes_used[0]])
    assert np.array_equal(*outputs)


@pytest.mark.parametrize(("n_states", "n_patterns"), [(7, 149), (4, 200), (7, 600), (7, 900)])
def test_a_network_full_of_memories_agrees_with_its_matrix(n_states, n_patterns, monkeypatch):
    """The last has more kinds of rows than a tile can name."""
    monkeypatch.setattr(potts, "_FEW_COUNTS", 2)
    patterns = PottsPatterns.random(n_patterns, 120, n_states, seed=0)
    weights = PottsWeights(patterns, n_inputs=60)
    tiled = potts._tiles(weights.blocks(centred=False), weights.sources)
    assert (tiled is None) == (n_patterns == 900)
    activity = np.random.default_rng(0).random(patterns.n_neurons)
    with nengo.Network() as net:
        field = nengo.Node(size_in=len(activity))
        nengo.Connection(nengo.Node(activity), field, transform=weights, synapse=None)
        probe = nengo.Probe(field)
    with event_backend.Simulator(net, progress_bar=False) as sim:
        sim.step()
    assert np.allclose(sim.data[probe][0], weights.sample() @ activity, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("n_states", "n_units"), [(1, 3), (3, 21), (8, 9), (9, 8), (17, 5)])
def test_any_number_of_states_and_weights_that_share_their_overlaps(n_states, n_units):
    patterns = PottsPatterns.random(3, n_units, n_states, 0.4, seed=0)
    with nengo.Network(seed=0) as net:
        kind = Potts(n_states, beta=200.0, tau_3=0.5)  # its exponents would overflow
        units = nengo.Ensemble(patterns.n_neurons, 1, neuron_type=kind).neurons
        slow = PottsWeights(patterns, patterns, 0.2 * np.roll(np.eye(3), 1, axis=0))
        nengo.Connection(units, units, transform=PottsWeights(patterns), synapse=0)
        nengo.Connection(units, units, transform=slow, synapse=0.02)
        nengo.Connection(nengo.Node(5 * patterns.activity[0]), units, synapse=None)
        probes = [nengo.Probe(units, name) for name in ("output", "r", "theta", "theta_0")]
    with nengo.Simulator(net, progress_bar=False) as reference:
        reference.run(0.05)
    with event_backend.Simulator(net, progress_bar=False) as sim:
        sim.run(0.05)
    for probe in probes:
        assert np.allclose(sim.data[probe], reference.data[probe], rtol=0, atol=1e-10)

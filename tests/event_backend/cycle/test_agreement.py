"""The cycle engine against nengo.Simulator, spike for spike."""

import pickle

import nengo
import numpy as np
import pytest
from nengo.builder.operator import TimeUpdate

import event_backend
from custom_neurons import (
    FLIF,
    Compensatory,
    FastBind,
    LearningPause,
    StateReset,
    Stimulus,
    Synapses,
)
from event_backend.cycle import claim
from event_backend.plan import Plan


def connect(rng, pre, post, weights, rule=None, synapse=0, **more):
    size = 12 * pre.size_out
    ends = rng.integers(pre.size_out, size=size), rng.integers(post.size_in, size=size)
    wiring = Synapses((post.size_in, pre.size_out), *ends, rng.choice(weights, size), **more)
    return nengo.Connection(pre, post, transform=wiring, synapse=synapse, learning_rule_type=rule)


def random_network(seed):
    """Three subnets with every rule, control and probe. Round weights make many ties."""
    rng = np.random.default_rng(seed)
    slow = Compensatory(0.1, saturation=9)
    with nengo.Network(seed=seed) as net:
        start = {"activation": nengo.dists.Uniform(0, 8), "fatigue": nengo.dists.Uniform(0, 3)}
        a = nengo.Ensemble(70, 1, neuron_type=FLIF(2, 1.5, 0.5, 0.4, spontaneous=0.02))
        b = nengo.Ensemble(130, 1, neuron_type=FLIF(2, 1.1, 0.8, 0.1, initial_state=start))
        tuning = {"gain": np.ones(33), "bias": rng.uniform(-50, 170, 33)}
        c = nengo.Ensemble(33, 1, neuron_type=FLIF(3, 2, 1, 2), **tuning)
        learning = [
            connect(rng, a.neurons, a.neurons, [-0.3, 0.1, 0.5], slow),
            connect(rng, a.neurons[::-2], b.neurons[5:60], [0, 0.2], [slow, FastBind()]),
            connect(rng, b.neurons, c.neurons, [0, 0.9], FastBind(0.2, 0.01, 0.05, 0.8)),
            connect(rng, c.neurons, a.neurons[[4, 1, 9]], [0.1], Compensatory(0.3, 4, 2)),
        ]
        fixed = connect(rng, a.neurons, c.neurons, [-0.2, 0.4])
        connect(rng, b.neurons[:64], b.neurons[:64], [-0.4, 0.4, 0.5])
        nengo.Connection(b.neurons[:4], b.neurons[100:104], transform=1.5, synapse=0)
        dense = rng.choice([0, 0.5], (6, 9))
        nengo.Connection(b.neurons[9:18], b.neurons[120:126], transform=dense, synapse=0)
        sparse = nengo.Sparse((2, 3), indices=[[0, 2], [1, 0]], init=[2, 1.1])
        nengo.Connection(b.neurons[6:9], b.neurons[128:], transform=sparse, synapse=0)
        net.stimulus = Stimulus(a, groups=[range(30), range(20, 50)])
        others = [Stimulus(a, strength=0.5, jitter=2), Stimulus(b), StateReset([a, b])]
        for control in [net.stimulus, *others, *map(LearningPause, [learning[:2], learning[1:]])]:
            for _ in range(4):
                channels = rng.integers(control.size_in, size=20)
                control.schedule(rng.uniform(0, 1.5), rng.uniform(0.01, 0.08), channels)
        for cells in (a.neurons, b.neurons, c.neurons, b.neurons[[50, 7]]):
            nengo.Probe(cells)
        nengo.Probe(a.neurons, sample_every=0.06)
        nengo.Probe(b.neurons[3:], "voltage", sample_every=0.035)
        nengo.Probe(b.neurons, "fatigue", sample_every=0.2)
        for connection in [*learning, fixed]:
            nengo.Probe(connection, "weights", sample_every=0.11)
    net.a, net.b, net.c, net.learning, net.fixed, net.rng = a, b, c, learning, fixed, rng
    return net


def assert_agreement(net, dt=0.01, seconds=1.5):
    with nengo.Simulator(net, dt=dt, seed=7, progress_bar=False) as reference:
        reference.run(seconds)
    with event_backend.Simulator(net, dt=dt, seed=3, progress_bar=False) as sim:
        sim.run(0.33)
        sim.reset(seed=7)
        sim.run(0.107)
        sim.run_steps(reference.n_steps - sim.n_steps)
    for probe in net.probes:
        assert reference.data[probe].any() or probe.size_in < 3
        np.testing.assert_allclose(sim.data[probe], reference.data[probe], atol=1e-9)


def claimed(net):
    plan = Plan(nengo.builder.Model(dt=0.01), net)
    return claim(plan), plan


@pytest.mark.parametrize(("seed", "dt"), [*((seed, 0.01) for seed in range(5)), (5, 0.002)])
def test_learning_noise_and_controls_agree(seed, dt):
    assert_agreement(random_network(seed), dt)


def test_a_closed_model_leaves_nothing_to_run_at_each_step():
    engine, plan = claimed(random_network(0))
    assert engine is not None
    assert [type(operator) for operator in plan.operators] == [TimeUpdate]
    assert plan.probes == []


def test_resting_neurons_and_idle_synapses_are_not_visited():
    with nengo.Network(seed=0) as net:
        cells = nengo.Ensemble(320, 1, neuron_type=FLIF(fatigue=0))
        wiring = Synapses((320, 320), pre=[0, 300], post=[40, 301], weight=0.5)
        nengo.Connection(
            cells.neurons, cells.neurons, 0, transform=wiring, learning_rule_type=FastBind()
        )
        Stimulus(cells).schedule(0, 1, channels=[0])
    engine, _ = claimed(net)
    engine.reset(0)
    while engine.run_ahead(100) < 100:
        pass
    assert engine._neurons.cells.clock.tolist() == [100, 100] + [0] * 8
    assert engine._store.wiring.rows["clock"].tolist() == [100, 0]


def test_a_copied_network_has_controls_of_its_own():
    net = random_network(3)
    twin = net.copy()
    net.stimulus.clear()
    runs = []
    for each in net, twin, random_network(3):
        with event_backend.Simulator(each, dt=0.01, progress_bar=False) as sim:
            sim.run(1.5)
        runs.append(sim.data[each.probes[0]])
    assert np.array_equal(runs[1], runs[2]) and not np.array_equal(runs[0], runs[1])


def with_nodes(net):
    pulses = nengo.Node(lambda t: [np.sin(20 * t), 0.3 < t < 0.35])
    nengo.Connection(pulses, net.stimulus, synapse=None)
    nengo.Connection(pulses[0], net.c.neurons, transform=np.full((33, 1), 90), synapse=0.01)
    nengo.Probe(net.stimulus)
    nengo.Probe(net.b.neurons, "fatigue", synapse=0.02)


def with_a_loop_through_lif(net):
    lif = nengo.Ensemble(20, 1)
    nengo.Connection(net.b.neurons, lif, transform=np.full((1, 130), 0.002), synapse=0.02)
    nengo.Connection(lif, net.b, transform=60)
    nengo.Probe(lif, synapse=0.01)


def with_delays_and_filters(net):
    connect(net.rng, net.a.neurons, net.b.neurons, [0.2], delay=0.03)
    connect(net.rng, net.c.neurons, net.b.neurons, [0.2], synapse=0.02)


def with_noise(net):
    net.c.noise = nengo.processes.WhiteNoise(nengo.dists.Gaussian(0, 80), scale=False, seed=1)


def with_neurons_that_reset_others(net):
    nengo.Connection(net.a.neurons[0], StateReset(net.b), synapse=0)
    nengo.Probe(net.fixed, "output")


def with_a_path_within_a_step(net):
    connect(net.rng, net.a.neurons, net.b.neurons, [0.2], synapse=None)


def with_probed_deltas(net):
    nengo.Probe(net.learning[0].learning_rule, "delta")
    nengo.Probe(net.b.neurons, "input")


@pytest.mark.parametrize("dt", [0.01, 0.005])
@pytest.mark.parametrize(
    ("extend", "is_claimed"),
    [
        (with_nodes, True),
        (with_a_loop_through_lif, True),
        (with_delays_and_filters, True),
        (with_noise, True),
        (with_neurons_that_reset_others, True),
        (with_a_path_within_a_step, False),
        (with_probed_deltas, False),
    ],
)
def test_mixed_models_agree(extend, is_claimed, dt):
    with random_network(1) as net:
        extend(net)
    assert (claimed(net)[0] is not None) == is_claimed
    assert_agreement(net, dt, seconds=0.8)


def test_more_spikes_than_the_log_holds_and_no_synapses():
    with nengo.Network(seed=0) as net:
        cells = nengo.Ensemble(3000, 1, neuron_type=FLIF(fatigue=0, spontaneous=1))
        nothing = Synapses((3000, 3000), [], [], 0.0)
        nengo.Connection(
            cells.neurons, cells.neurons, 0, transform=nothing, learning_rule_type=FastBind()
        )
        probe = nengo.Probe(cells.neurons)
    with event_backend.Simulator(net, dt=0.01, progress_bar=False) as sim:
        sim.run(1)
    assert np.allclose(sim.spike_times(probe), sim.trange())


@pytest.mark.parametrize("extend", [lambda net: None, with_delays_and_filters])
def test_a_pickled_simulator_goes_on_alike(extend):
    with random_network(2) as net:
        extend(net)
    with event_backend.Simulator(net, dt=0.005, progress_bar=False) as sim:
        sim.run(0.405)
        with pickle.loads(pickle.dumps(sim)) as twin:
            twin.run(0.4)
        sim.run(0.4)
    for probe, copied in zip(sim.model.probes, twin.model.probes, strict=True):
        assert np.array_equal(sim.data[probe], twin.data[copied])

import pickle

import nengo
import numpy as np
import pytest
from nengo.exceptions import ValidationError

import event_backend
from custom_neurons import FLIF, SelfPaced, Synapses


def spikes(kind, net, probes, dt, n_cycles=60):
    with kind(net, dt=dt, progress_bar=False) as sim:
        sim.run(n_cycles * 0.01)
    return [np.argwhere(sim.data[probe]).tolist() for probe in probes]


def paced_loop(scale):
    rng = np.random.default_rng(0)
    with nengo.Network(seed=0) as net:
        eye, brain = (nengo.Ensemble(n, 1, neuron_type=FLIF(threshold=4.5)) for n in (50, 90))
        for pre, post in [
            (eye.neurons[3:], brain.neurons[20:]),
            (brain.neurons[30:77], brain.neurons[:41]),
            (brain.neurons[::2], brain.neurons[50:]),
        ]:
            weights = scale * rng.integers(-3, 4, (post.size_in, pre.size_out))
            nengo.Connection(pre, post, transform=weights, synapse=0)
        paced = SelfPaced(eye, brain.neurons[5:12])
        paced.show([rng.choice(50, 13, replace=False) for _ in range(20)])
        return net, [nengo.Probe(eye.neurons), nengo.Probe(brain.neurons)], paced


@pytest.mark.parametrize(("scale", "dt"), [(1, 0.01), (1.13, 0.01), (40000, 0.005)])
def test_full_matrices_and_pacing_agree_with_nengo(scale, dt):
    net, probes, _ = paced_loop(scale)
    ours = spikes(event_backend.Simulator, net, probes, dt)
    assert ours == spikes(nengo.Simulator, net, probes, dt)
    assert len({step for step, _ in ours[0]}) > 3


@pytest.mark.parametrize("scale", [1, 1.13])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_neighbours_with_the_same_synapses_agree_with_nengo(scale, is_sparse):
    rng = np.random.default_rng(0)
    rows = rng.integers(-2, 4, (30, 80)) * (rng.random((30, 1)) < 0.9)
    weights = scale * rows[np.sort(rng.integers(30, size=80))].T
    weights[7, ::5] += 1  # these differ from their neighbours in one synapse
    post, pre = np.nonzero(weights)
    transform = Synapses(weights.shape, pre, post, weights[post, pre]) if is_sparse else weights
    with nengo.Network(seed=0) as net:
        source = nengo.Ensemble(80, 1, neuron_type=FLIF(fatigue=0, spontaneous=0.6))
        target = nengo.Ensemble(80, 1, neuron_type=FLIF(threshold=1e6))
        nengo.Connection(source.neurons, target.neurons, transform=transform, synapse=0)
        probe = nengo.Probe(target.neurons, "activation")
    levels = []
    for kind in (event_backend.Simulator, nengo.Simulator):
        with kind(net, dt=0.01, progress_bar=False) as sim:
            sim.run_steps(30)
        levels.append(sim.data[probe])
    assert np.allclose(*levels, rtol=0, atol=1e-9) and levels[0].any()


@pytest.mark.parametrize("kind", [nengo.Simulator, event_backend.Simulator])
def test_a_pattern_waits_until_it_is_asked_for(kind):
    with nengo.Network() as net:
        eye, slow = (nengo.Ensemble(n, 1, neuron_type=FLIF(fatigue=0)) for n in (3, 4))
        nengo.Connection(eye.neurons[:2], slow.neurons[0], transform=[[4, 4]], synapse=0)
        nengo.Connection(slow.neurons[:3], slow.neurons[1:], transform=4, synapse=0)
        SelfPaced(eye, slow.neurons[3]).show([[0], [1], [2], [0]])
        probe = nengo.Probe(eye.neurons)
    assert spikes(kind, net, [probe], 0.01) == [[[0, 0], [5, 1], [10, 2]]]


def test_pacing_survives_a_pickle_and_starts_again_at_a_reset():
    net, probes, paced = paced_loop(1)
    with event_backend.Simulator(net, dt=0.01, progress_bar=False) as sim:
        sim.run_steps(5)
        copy, copied_probe = pickle.loads(pickle.dumps((sim, probes[0])))
        with copy:
            copy.run_steps(30)
        sim.run_steps(30)
        assert np.array_equal(copy.data[copied_probe], sim.data[probes[0]])
        paced.show([[7]])
        sim.reset()
        sim.run_steps(9)
        assert np.argwhere(sim.data[probes[0]]).tolist() == [[0, 7]]
    with pytest.raises(ValidationError, match="Index 50"):
        paced.show([[50]])


@pytest.mark.parametrize(
    ("scale", "repeat", "odd_one"), [(1, 3, 0), (250, 1, 0), (6, 5, 1), (2, 90, 0)]
)
def test_a_common_factor_and_repeated_columns_lose_nothing(scale, repeat, odd_one):
    weights = np.repeat(
        scale * np.random.default_rng(0).integers(-127, 128, (90 // repeat, 40)), repeat, 0
    )
    weights[44, 39] += odd_one  # beyond the rows from which the pattern is guessed
    with nengo.Network(seed=0) as net:
        source = nengo.Ensemble(40, 1, neuron_type=FLIF(fatigue=0, spontaneous=0.5))
        target = nengo.Ensemble(99, 1, neuron_type=FLIF(threshold=1e9, decay=1))
        nengo.Connection(source.neurons, target.neurons[7:97], transform=weights, synapse=0)
        fired, level = nengo.Probe(source.neurons), nengo.Probe(target.neurons[7:97], "activation")
    with event_backend.Simulator(net, dt=0.01, progress_bar=False) as sim:
        sim.run_steps(20)
    assert np.array_equal(sim.data[level][-1], weights @ (sim.data[fired][:-1] > 0).sum(0))


@pytest.mark.parametrize("dt", [0.01, 0.005])
def test_a_pattern_waits_for_its_time_on_both_simulators(dt):
    with nengo.Network() as net:
        eye, hand = (nengo.Ensemble(3, 1, neuron_type=FLIF(fatigue=0)) for _ in range(2))
        nengo.Connection(eye.neurons, hand.neurons, transform=4, synapse=0)
        SelfPaced(eye, hand.neurons).show([[0], [1], [2]], not_before=[3, 10, 11])
        probe = nengo.Probe(eye.neurons)
    steps = round(0.01 / dt)
    expected = [[(cycle + 1) * steps - 1, n] for n, cycle in enumerate([3, 10, 12])]
    for kind in event_backend.Simulator, nengo.Simulator:
        assert spikes(kind, net, [probe], dt) == [expected]


def test_spikes_are_counted_as_the_samples_have_them_across_a_clearing():
    net, (_, whole), _ = paced_loop(1)
    with net:
        probes = [whole, *(nengo.Probe(whole.obj[part]) for part in (slice(25, 60), [70, 3, 41]))]
    with event_backend.Simulator(net, dt=0.005, progress_bar=False) as sim:
        for n_runs in 2, 70:
            sim.clear_probes()
            for _ in range(n_runs):
                sim.run_steps(3)
            counts = [sim.data.raw[probe].counts() for probe in probes]
            assert np.array_equal(counts, [(sim.data[probe] > 0).sum(1) for probe in probes])
    assert np.any(counts, axis=1).all()

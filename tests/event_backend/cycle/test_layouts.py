"""However fixed weights are stored, a neuron gets the plain sum of those whose sources fired."""

import nengo
import numpy as np
import pytest

import event_backend
from custom_neurons import FLIF, Snapshots, Stimulus, Synapses
from event_backend.cycle import KERNELS, runner

SIZE = 420


def weights_of(rng, kind, shape):
    drawn = {
        "bytes": lambda: 7 * rng.integers(-128, 128, shape),
        "extreme bytes": lambda: np.where(rng.random(shape) < 0.99, -128, 127),
        "two bytes": lambda: rng.integers(-(2**15), 2**15 - 128, shape),
        "the top of two bytes": lambda: rng.integers(2**15 - 300, 2**15, shape),
        "floats": lambda: rng.integers(-999, 999, shape) / 8,
        "sparse": lambda: rng.integers(1, 3, shape) * (rng.random(shape) < 0.2),
    }[kind]()
    posts, pres = (np.arange(size) // rng.choice([1, 2, 3, 40]) for size in shape)
    return drawn[posts][:, pres]


def run_of(rng):
    start = rng.integers(SIZE - 20)
    return slice(start, rng.integers(start + 17, SIZE + 1))


@pytest.mark.parametrize("way", ["compiled", "interpreted", "three threads"])
@pytest.mark.parametrize("seed", range(4))
def test_overlapping_connections_of_every_kind_add_up(seed, way, monkeypatch):
    monkeypatch.setattr(KERNELS, "prepare", lambda: way != "interpreted")
    monkeypatch.setattr(runner, "_MANY_BYTES", 1 if way == "three threads" else 2**40)
    rng, whole = np.random.default_rng(seed), np.zeros((SIZE, SIZE))
    kinds = ["bytes", "extreme bytes", "two bytes", "the top of two bytes", "floats", "sparse"]
    with nengo.Network(seed=0) as net:
        source = nengo.Ensemble(SIZE, 1, neuron_type=FLIF(fatigue=0, spontaneous=0.03))
        target = nengo.Ensemble(SIZE, 1, neuron_type=FLIF(threshold=1e12, decay=1))
        for kind in kinds * 2:
            pre, post = run_of(rng), run_of(rng)
            weights = weights_of(rng, kind, whole[post, pre].shape)
            whole[post, pre] += weights
            if kind == "sparse":  # in no order, and each synapse as two halves
                rows, columns = rng.permutation(np.tile(np.argwhere(weights), (2, 1))).T
                weights = Synapses(weights.shape, columns, rows, weights[rows, columns] / 2)
            nengo.Connection(
                source.neurons[pre], target.neurons[post], transform=weights, synapse=0
            )
        Stimulus(source).schedule(0.02)  # all at once, which gives the largest sums
        fired, level = nengo.Probe(source.neurons), nengo.Probe(target.neurons, "activation")
    with event_backend.Simulator(net, dt=0.01, progress_bar=False, threads=3) as sim:
        sim.run_steps(6)
    assert np.array_equal(sim.data[level][1:], (sim.data[fired][:-1] > 0).cumsum(0) @ whole.T)


@pytest.mark.parametrize("decay", [1, 1.001, 2, 1e12])
@pytest.mark.parametrize("slept", [1, 30, 31, 32, 200])
def test_a_sleeping_neuron_leaks_as_the_formula_says(decay, slept):
    with nengo.Network() as net:
        source = nengo.Ensemble(1, 1, neuron_type=FLIF(fatigue=0))
        target = nengo.Ensemble(1, 1, neuron_type=FLIF(decay=decay))
        nengo.Connection(source.neurons, target.neurons, transform=0.25, synapse=0)
        stimulus, level = Stimulus(source), nengo.Probe(target.neurons, "activation")
    for cycle in 0, slept:
        stimulus.schedule(0.01 * cycle)
    with event_backend.Simulator(net, dt=0.01, progress_bar=False) as sim:
        sim.run_steps(slept + 2)
    assert sim.data[level][-1, 0] == pytest.approx(0.25 * (1 + decay**-slept), rel=1e-13)


@pytest.mark.parametrize("dt", [0.01, 0.005])
@pytest.mark.parametrize("kind", [nengo.Simulator, event_backend.Simulator])
def test_snapshots_are_the_probed_activation_in_the_cycles_of_their_trigger(kind, dt):
    with nengo.Network(seed=0) as net:
        source = nengo.Ensemble(70, 1, neuron_type=FLIF(spontaneous=0.05))
        target = nengo.Ensemble(70, 1, neuron_type=FLIF(threshold=1e6))
        nengo.Connection(source.neurons, target.neurons, transform=1, synapse=0)
        parts = slice(30, 34), slice(60, None)
        snapshots = [Snapshots(target, source.neurons[part]) for part in parts]
        fired, level = nengo.Probe(source.neurons), nengo.Probe(target.neurons, "activation")
    with kind(net, dt=dt, progress_bar=False) as sim:
        sim.run(0.9)
        sim.reset(seed=5)
        sim.run(0.5)
    period = round(0.01 / dt)
    for own, part in zip(snapshots, parts, strict=True):
        steps = np.flatnonzero(sim.data[fired][:, part].any(axis=1))
        assert list(own.taken) == (steps // period).tolist() and 3 < len(steps) < 45
        assert np.array_equal(list(own.taken.values()), sim.data[level][steps])


@pytest.mark.parametrize("kind", [nengo.Simulator, event_backend.Simulator])
def test_a_stimulus_that_stays_on_takes_a_new_strength(kind):
    with nengo.Network() as net:
        cells = nengo.Ensemble(1, 1, neuron_type=FLIF(fatigue=0))
        stimulus, fired = Stimulus(cells, strength=0.5, jitter=0), nengo.Probe(cells.neurons)
    stimulus.schedule(0, 1)
    with kind(net, dt=0.01, progress_bar=False) as sim:
        sim.run_steps(2)
        stimulus.strength = 2.0
        sim.run_steps(2)
    assert sim.data[fired].ravel().tolist() == [0, 0, 100, 100]

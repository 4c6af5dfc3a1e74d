"""Neurons that sleep while they rest, checked against nengo.Simulator, whose neurons never do."""

import pickle

import nengo
import numpy as np
import pytest
from nengo.processes import Piecewise

from event_backend import Simulator
from event_backend.clocked import program, schedule
from event_backend.clocked.neurons import Population

N_POOLS, POOL = 75, 5


def pools(neuron_type=None, signs=1):
    """Every 30 ms a few other pools are driven, and the rest are inhibited."""
    rng, size = np.random.default_rng(0), N_POOLS * POOL
    drives = {0.03 * n: np.where(rng.random(N_POOLS) < 0.1, 1.5, -2.0) for n in range(10)}
    members = np.stack([np.arange(size), np.arange(size) // POOL], axis=1)
    transform = nengo.Sparse((size, N_POOLS), members, rng.uniform(0.5, 1.5, size) * signs)
    with nengo.Network(seed=0) as net:
        tuning = {"gain": rng.uniform(10, 20, size), "bias": rng.uniform(-9, 0.5, size)}
        net.cells = nengo.Ensemble(size, 1, neuron_type=neuron_type or nengo.LIF(), **tuning)
        drive = nengo.Node(Piecewise(drives))
        nengo.Connection(drive, net.cells.neurons, transform=transform, synapse=None)
        net.spikes = nengo.Probe(net.cells.neurons)
        net.voltage = nengo.Probe(net.cells.neurons, "voltage")
        nengo.Probe(net.cells.neurons[::3])
    return net


def share_awake(sim):
    running = sim._clocked._program
    (population,) = running.graph.of_type(Population)
    return running.memory[population.listed][0] / (population.listed.size - 1)


def assert_as_nengo(net, use, **options):
    with nengo.Simulator(net, progress_bar=False) as reference:
        use(reference)
    with Simulator(net, progress_bar=False, **options) as sim:
        use(sim)
        awake = share_awake(sim)
    assert reference.data[net.spikes].any()
    for probe in net.probes:
        np.testing.assert_allclose(sim.data[probe], reference.data[probe], rtol=0, atol=1e-10)
    return awake


@pytest.mark.parametrize(
    "neuron_type",
    [nengo.LIF(), nengo.LIF(tau_ref=0), nengo.LIF(tau_ref=0.02), nengo.LIF(min_voltage=-1)],
    ids=str,
)
def test_resting_neurons_sleep_and_wake_in_time(neuron_type):
    assert assert_as_nengo(pools(neuron_type), lambda sim: sim.run(0.295)) < 0.5


def test_weights_of_any_sign():
    signs = np.random.default_rng(1).choice([-1, 0, 1], N_POOLS * POOL, p=[0.03, 0.1, 0.87])
    assert_as_nengo(pools(signs=signs), lambda sim: sim.run(0.3))


def test_a_reset_wakes_them():
    def use(sim):
        sim.run(0.1)
        sim.reset()
        sim.run(0.1)

    assert_as_nengo(pools(), use)


@pytest.mark.parametrize("name", ["voltage", "out"])
def test_an_edit_reaches_sleeping_neurons_also_in_a_later_program(name):
    net = pools()

    def use(sim):
        signals = sim.model.sig[net.cells.neurons]
        sim.run(0.05)
        held = sim.signals[signals[name]]
        for _ in range(2):
            sim.run(0.02)
            held[...] = 0.9
            sim.run(0.02)
            bias = sim.signals[signals["bias"]]
            bias.setflags(write=True)
            bias += 0.25

    with Simulator(net, progress_bar=False) as sim:
        use(sim)
    with nengo.Simulator(net, progress_bar=False, optimize=False) as reference:
        use(reference)
    for probe in net.probes:
        np.testing.assert_allclose(sim.data[probe], reference.data[probe], rtol=0, atol=1e-10)


def test_a_copy_goes_on_exactly():
    net = pools()
    with Simulator(net, progress_bar=False) as sim:
        sim.run(0.1)
        copy, voltage = pickle.loads(pickle.dumps((sim, net.voltage)))
        sim.run(0.1)
    with copy:
        copy.run(0.1)
    np.testing.assert_array_equal(copy.data[voltage], sim.data[net.voltage])


def test_threads_share_those_that_are_awake(monkeypatch):
    monkeypatch.setattr(schedule, "WORTH_SHARING", 1)
    monkeypatch.setattr(program, "_SHARE_OF_A_THREAD", 1)
    monkeypatch.setattr("event_backend.clocked.engine._WORTH_THREADS", 0)
    assert_as_nengo(pools(), lambda sim: sim.run(0.1), threads=3)

"""The results are the same to the last bit for any number of threads, in each engine."""

import multiprocessing
import os
import pickle

import nengo
import numpy as np
import pytest
from nengo.exceptions import SimulationError, ValidationError

from custom_neurons import (
    FLIF,
    STDP,
    Compensatory,
    ExactLIF,
    PoissonSpikes,
    Potts,
    PottsPatterns,
    PottsWeights,
    Synapses,
)
from event_backend import Simulator, threads
from event_backend.clocked import program, schedule
from event_backend.continuous import wiring
from event_backend.cycle import runner
from tests.event_backend.clocked.test_against_nengo import random_network


@pytest.fixture
def teams(monkeypatch):
    """Make small models count as large. The list gets the size of each team that runs."""
    monkeypatch.setattr(schedule, "WORTH_SHARING", 40.0)
    monkeypatch.setattr(program, "WORTH_SHARING", 4.0)
    monkeypatch.setattr(program, "_SHARE_OF_A_THREAD", 1.0)
    monkeypatch.setattr("event_backend.clocked.engine._WORTH_THREADS", 0)
    monkeypatch.setattr(wiring, "_NEURONS_IN_A_DOMAIN", 50)
    monkeypatch.setattr(wiring, "_SYNAPSES_IN_A_ROW", 5)
    monkeypatch.setattr(runner, "_MANY_SYNAPSES", 100)
    monkeypatch.setattr(runner, "_MANY_BYTES", 1000)
    sizes, seats = [], threads.seats
    monkeypatch.setattr(threads, "seats", lambda n: sizes.append(n) or seats(n))
    return sizes


def clocked(source=None):
    with random_network(3) as net:
        a, b = nengo.Ensemble(150, 4), nengo.Ensemble(100, 4, neuron_type=nengo.LIFRate())
        nengo.Connection(nengo.Node(source or [0.3] * 4), a)
        link = nengo.Connection(a, b, learning_rule_type=nengo.PES())
        nengo.Connection(b, link.learning_rule)
        patterns = PottsPatterns.random(10, 50, seed=0)
        units = nengo.Ensemble(patterns.n_neurons, 1, neuron_type=Potts()).neurons
        nengo.Connection(units, units, transform=PottsWeights(patterns, n_inputs=9), synapse=0)
        nengo.Connection(a.neurons, units, transform=nengo.dists.Gaussian(0, 1e-3))
        nengo.Probe(units)
        nengo.Probe(b)
    return net


def recurrent(neuron_type, bias, weight, delay, synapse, rule, n=400, fan_out=20):
    rng = np.random.default_rng(0)
    pre, post = rng.integers(0, n, (2, fan_out * n))
    with nengo.Network(seed=0) as net:
        tuning = {"gain": np.ones(n), "bias": rng.uniform(*bias, n)}
        net.cells = nengo.Ensemble(n, 1, neuron_type=neuron_type, **tuning).neurons
        for own in (None, rule):
            weights = np.abs(rng.normal(0, weight, len(pre))) * (1 if own else -1)
            synapses = Synapses((n, n), pre, post, weights, delay * (1 + rng.random(len(pre))))
            link = nengo.Connection(
                net.cells, net.cells, transform=synapses, synapse=synapse, learning_rule_type=own
            )
        nengo.Probe(net.cells, "voltage", sample_every=0.04)
        nengo.Probe(link, "weights", sample_every=0.04)
        net.spikes = nengo.Probe(net.cells)
    return net


def continuous():
    with recurrent(ExactLIF(), (0.9, 1.5), 3e-4, 3e-4, 0.005, STDP(1e-6, 1e-6)) as net:
        source = nengo.Node(PoissonSpikes(np.full(400, 50)))
        nengo.Connection(source, net.cells, transform=1e-3)
        nengo.Probe(source)
    return net


def flif(n=400, fan_out=100):
    kind = FLIF(4, 1.5, 1, 2, spontaneous=0.05)
    with recurrent(kind, (50, 300), 0.02, 0, 0, Compensatory(0.1, 2), n, fan_out) as net:
        source = nengo.Ensemble(20, 1, neuron_type=kind, gain=[1] * 20, bias=[250] * 20).neurons
        for weights in (nengo.dists.Gaussian(0, 0.2), np.ones((n, 20)) - 20 * np.eye(n, 20)):
            nengo.Connection(source, net.cells, transform=weights, synapse=0)
    return net


def data(net, n_threads, parts=(120,)):
    with Simulator(net, progress_bar=False, threads=n_threads) as sim:
        for steps in parts:
            sim.run_steps(steps)
    return [sim.data[probe] for probe in net.all_probes]


@pytest.mark.parametrize(
    "make", [clocked, lambda: clocked(lambda t: np.full(4, t)), continuous, flif]
)
def test_the_number_of_threads_changes_nothing(make, teams):
    net = make()
    alone = data(net, 1)
    assert max(teams, default=1) == 1 and all(np.any(samples) for samples in alone)
    for n_threads in (2, 3):
        for ours, expected in zip(data(net, n_threads, (47, 1, 72)), alone, strict=True):
            np.testing.assert_array_equal(ours, expected)
        assert max(teams) == n_threads


@pytest.mark.parametrize("make", [continuous, flif])
def test_splitting_a_network_changes_only_rounding(make, request):
    net = make()
    whole = data(net, 1)
    request.getfixturevalue("teams")
    with Simulator(net, progress_bar=False, threads=2) as first:
        first.run_steps(53)
        sim = pickle.loads(pickle.dumps(first))
    with sim:
        sim.run_steps(67)
    for probe, expected in zip(sim.model.probes, whole, strict=True):
        np.testing.assert_allclose(sim.data[probe], expected, rtol=0, atol=1e-9)


def test_a_nodes_error_ends_the_threads(teams):
    net = clocked(lambda t: np.full(4, t if t < 0.05 else np.nan))
    with Simulator(net, progress_bar=False, threads=2) as sim, pytest.raises(SimulationError):
        sim.run(1)
    assert max(teams) == 2 and sim.n_steps == 49


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="the system binds no threads")
def test_a_helper_keeps_off_the_callers_core_and_the_caller_stays_free():
    allowed, seen = os.sched_getaffinity(0), []
    with threads.helpers(threads.seats(2), lambda _: seen.append(os.sched_getaffinity(0))):
        pass
    assert os.sched_getaffinity(0) == allowed
    assert seen[0] <= allowed and len(seen[0]) == max(len(allowed) - 1, 1)


@pytest.mark.parametrize("wrong", [0, -1, 1.5, "2", True])
def test_impossible_numbers_are_refused(wrong):
    with pytest.raises(ValidationError, match="threads"):
        Simulator(nengo.Network(), threads=wrong)


@pytest.fixture
def idle_cores(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.setattr(threads, "_idle_cores", lambda: 8)


def test_the_default_heeds_the_environment_and_workers(idle_cores, monkeypatch):
    assert threads.free_threads() == 8
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert threads.free_threads() == 3
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert threads.free_threads() == 1


@pytest.mark.parametrize(("seconds", "kept"), [(0.5, 4), (2.0, 1)])
def test_the_default_keeps_threads_only_if_they_pay(idle_cores, monkeypatch, seconds, kept):
    monkeypatch.setattr(threads.time, "monotonic", lambda: 1.0)
    team, sizes = threads.Team(None), []
    for _ in range(4):
        sizes.append(team.size(4))
        team.note(sizes[-1], 1.0 if sizes[-1] == 1 else seconds, 1)
    assert sizes == [1, 4, kept, kept]

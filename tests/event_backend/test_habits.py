"""What Nengo's users do to a simulator between and during runs. The right value is Nengo's."""

import functools
import pickle
from concurrent.futures import ThreadPoolExecutor

import nengo
import numpy as np
import pytest
from nengo.exceptions import SimulationError

from custom_neurons import FLIF, Compensatory, ExactLIF, Synapses
from event_backend import Simulator
from event_backend.clocked import engine
from tests.event_backend.clocked.test_against_nengo import random_network

reference = functools.partial(nengo.Simulator, optimize=False)


@pytest.fixture(autouse=True)
def quiet(monkeypatch):
    monkeypatch.setitem(nengo.rc["progress"], "progress_bar", "False")


def channel(source=0.5):
    """A model that meets each rewrite: fused neurons, gains behind a filter, inhibition, delays."""
    rng = np.random.default_rng(0)
    pre, post = rng.integers(0, 30, (2, 100))
    with nengo.Network(seed=1) as net:
        net.a = nengo.Ensemble(30, 1, noise=nengo.processes.FilteredNoise(scale=False))
        net.b = nengo.Ensemble(30, 1)
        a, b = net.a.neurons, net.b.neurons
        nengo.Connection(nengo.Node(source), net.a)
        net.link = nengo.Connection(net.a, net.b)
        net.direct = nengo.Connection(a, b, transform=rng.normal(0, 1e-4, (30, 30)))
        net.inhibition = nengo.Connection(net.a, b, transform=np.full((30, 1), -0.1))
        wiring = Synapses((30, 30), pre, post, rng.normal(0, 1e-3, 100), rng.uniform(0, 0.02, 100))
        net.delayed = nengo.Connection(a, b, transform=wiring)
        pairs = np.column_stack([post, pre])
        net.sparse = nengo.Connection(a, b, transform=nengo.Sparse((30, 30), pairs, 1e-4))
        net.out = nengo.Probe(net.b, synapse=0.02)
        net.spikes = nengo.Probe(b)
        net.seldom = nengo.Probe(b, "voltage", sample_every=0.03)
    return net


def agree(habit, make=channel, **options):
    """Do the same with both simulators, and compare the probes and what the habit returns."""
    results = []
    for kind in (reference, functools.partial(Simulator, **options)):
        net = make()
        with kind(net) as sim:
            seen = habit(sim, net) or []
        results.append([*seen, sim.n_steps, *(sim.data[probe] for probe in net.all_probes)])
    for theirs, ours in zip(*results, strict=True):
        assert np.shape(ours) == np.shape(theirs)
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)


def unlocked(sim, obj, name):
    array = sim.signals[sim.model.sig[obj][name]]
    array = array if isinstance(array, np.ndarray) else array.data
    array.setflags(write=True)
    return array


@pytest.mark.parametrize("source", [0.5, np.cos])
def test_resetting_the_signals_between_trials(source):
    def trials(sim, net):
        for _ in range(5):
            sim.run(0.05)
            for signal in sim.signals:
                sim.signals.reset(signal)
        sim.run(0.04)

    agree(trials, functools.partial(channel, source))


@pytest.mark.parametrize("step", [-1000, 7, 10**15])
def test_any_step_count_is_safe(step):
    def jump(sim, net):
        sim.run(0.05)
        sim.signals[sim.model.step] = step
        sim.run(0.1)

    def make():
        with nengo.Network(seed=0) as net:
            cells = nengo.Ensemble(9, 1)
            nengo.Connection(nengo.Node(nengo.processes.WhiteSignal(1, 5)), cells)
            nengo.Probe(cells, synapse=nengo.Triangle(0.01), sample_every=0.0035)
        return net

    agree(jump, make)


def test_saving_and_restoring_all_the_signals():
    def rewind(sim, net):
        sim.run(0.03)
        saved = {s: array.copy() for s, array in sim.signals.items() if not s.readonly}
        sim.run(0.02)
        for signal, array in saved.items():
            sim.signals[signal] = array
        sim.run(0.05)

    agree(rewind)


@pytest.mark.parametrize("optimize", [True, False])
def test_silencing_neurons_and_bringing_them_back(optimize):
    def lesion(sim, net):
        voltage = sim.signals[sim.model.sig[net.b.neurons]["voltage"]]
        sim.run(0.05)
        bias = unlocked(sim, net.a.neurons, "bias").copy()
        unlocked(sim, net.a, "encoders")[:20] = 0
        unlocked(sim, net.a.neurons, "bias")[:20] = -1000
        sim.run(0.05)
        sim.signals[sim.model.sig[net.a.neurons]["bias"]] = bias
        sim.run(0.05)
        seen = [voltage.copy(), sim.data[net.out]]
        sim.reset()
        sim.run(0.05)
        return seen

    agree(lesion, optimize=optimize)


def test_a_lesion_leaves_the_program_as_fast_as_it_was():
    net = channel()
    with Simulator(net) as sim:
        before = sim._clocked._program.cost
        sim.run(0.05)
        unlocked(sim, net.a, "encoders")[:20] = 0
        sim.run(0.05)
        assert sim._clocked._program.is_complete and sim._clocked._program.cost == before


@pytest.mark.parametrize("name", ["link", "direct", "inhibition", "delayed", "sparse"])
@pytest.mark.parametrize("period", [1, 40])
def test_editing_weights_through_an_array_that_is_held(name, period):
    def make():
        with channel() as net:
            nengo.Probe(net.link, "weights")
            nengo.Probe(net.b, "scaled_encoders")
        return net

    def edit(sim, net):
        sim.run(0.03)
        weights = unlocked(sim, getattr(net, name), "weights")[:20]
        for _ in range(4):
            weights *= -1.5
            sim.run_steps(period)
        sim.run(0.03)

    agree(edit, make)


def test_editing_the_arrays_of_a_build_result():
    def edit(sim, net):
        sim.run(0.03)
        sim.data[net.b].scaled_encoders[:10] = 0
        sim.data[net.a].bias[:10] = 5
        sim.run(0.03)

    agree(edit)


def test_read_only_signals_are_locked_at_first():
    net = channel()
    with Simulator(net) as sim, pytest.raises(ValueError, match="read-only"):
        sim.signals[sim.model.sig[net.a]["encoders"]] = 0


@pytest.mark.parametrize("left", [0.01, np.inf])
def test_state_that_the_kernels_keep_in_another_form(left):
    def edit(sim, net):
        signals = sim.model.sig
        refractory = sim.signals[signals[net.b.neurons]["refractory_time"]]
        names = [(net.b.neurons, "out"), (net.direct, "weighted"), (net.inhibition, "weighted")]
        sim.run(0.03)
        seen = [refractory.copy(), *(sim.signals[signals[obj][n]].copy() for obj, n in names)]
        refractory[:15] = left
        sim.run(0.03)
        return [*seen, refractory.copy()]

    agree(edit)


def test_a_current_is_stored_if_it_is_asked_for_in_time():
    def watch(sim, net):
        current = sim.signals[sim.model.sig[net.b.neurons]["in"]]
        sim.run(0.03)
        return [current.copy()]

    agree(watch)
    net = channel()
    with Simulator(net) as sim, pytest.raises(KeyError, match="optimize=False"):
        sim.step()
        sim.signals[sim.model.sig[net.b.neurons]["in"]]


def test_a_node_edits_the_model():
    net, held = channel(), {}

    def silence(t):
        if abs(t - 0.05) < 1e-9:
            unlocked(held["sim"], net.b.neurons, "bias")[:] = -1e6

    with net:
        nengo.Node(silence)
    with Simulator(net) as held["sim"]:
        held["sim"].run(0.1)
    spikes = held["sim"].data[net.spikes]
    assert spikes[40:49].any() and not spikes[50:].any()


@pytest.mark.parametrize("seed", range(4))
def test_editing_every_constant_of_a_random_network(seed):
    def edit(sim, net):
        sim.run_steps(20)
        for obj in [*net.all_ensembles, *net.all_connections]:
            name = "encoders" if isinstance(obj, nengo.Ensemble) else "weights"
            if sim.model.sig[obj][name] is not None:
                unlocked(sim, obj, name)[...] *= 0.8
        sim.run_steps(20)

    agree(edit, functools.partial(random_network, seed))


def test_a_subclass_has_its_step_and_reset_called():
    class Counting(Simulator):
        steps = resets = 0

        def step(self):
            self.steps += 1
            super().step()

        def reset(self, seed=None):
            self.resets += 1
            super().reset(seed)

    with Counting(channel()) as sim:
        sim.run(0.05)
    assert (sim.steps, sim.resets, sim.n_steps) == (50, 1, 50)


def other_engine(neuron_type, node=None):
    """Neurons that both simulators run alike: FLIF, or ExactLIF with no input."""
    is_flif = isinstance(neuron_type, FLIF)
    with nengo.Network(seed=1) as net:
        bias = np.linspace(200, 400, 5) if is_flif else np.linspace(2, 9, 5)
        net.cells = nengo.Ensemble(
            5, 1, neuron_type=neuron_type, gain=np.ones(5), bias=bias
        ).neurons
        net.spikes, net.seldom = nengo.Probe(net.cells), nengo.Probe(net.cells, "voltage")
        if node:
            nengo.Node(node)
    return net


OTHERS = [functools.partial(other_engine, kind) for kind in (ExactLIF(), FLIF(4, 1.5, 1, 2))]


@pytest.mark.parametrize("make", [channel, *OTHERS])
def test_replacing_and_cutting_a_probes_list(make):
    def replace(sim, net):
        sim.run(0.05)
        del sim.data.raw[net.spikes][:20]
        sim.data.reset()
        seen = [sim.data[net.spikes]]
        mine = sim.data.raw[net.spikes] = []
        theirs = sim.data.raw[net.seldom]
        sim.run(0.04)
        sim.data.reset()
        seen += [sim.data[net.spikes]]
        sim.clear_probes()
        sim.run(0.02)
        return [*seen, mine, theirs]

    agree(replace, make)


@pytest.mark.parametrize("make", OTHERS)
def test_a_node_sees_the_other_engines_data_so_far(make):
    seen, held = [], {}

    def look(t):
        if held:
            seen.append([len(held["sim"].data[probe]) for probe in net.probes])

    net = make(look)
    with Simulator(net) as held["sim"]:
        held["sim"].run(0.3)
    assert seen == [[n, n] for n in range(300)]


@pytest.mark.parametrize("make", OTHERS)
def test_resetting_the_signals_restarts_the_other_engines(make):
    def trials(sim, net):
        for _ in range(3):
            sim.run(0.05)
            for signal in list(sim.signals):
                sim.signals.reset(signal)
        sim.run(0.04)

    agree(trials, make)
    with Simulator(make()) as sim, pytest.raises(SimulationError, match="all the signals"):
        sim.run(0.05)
        sim.signals.reset(sim.model.step)
        sim.step()


def test_a_small_model_starts_on_operators_and_changes_over(monkeypatch):
    def run(sim, net):
        voltage = sim.signals[sim.model.sig[net.b.neurons]["voltage"]]
        sim.run(0.04)
        if isinstance(sim, Simulator):
            assert not sim._clocked._program.is_compiled
            sim._clocked._seconds_waited = np.inf
        sim.run(0.04)
        assert not isinstance(sim, Simulator) or sim._clocked._program.is_compiled
        return [voltage]

    monkeypatch.setattr(engine, "_SECONDS_ON_OPERATORS", 1e9)
    monkeypatch.setattr(engine.ClockedEngine, "_has_kernels", lambda self: False)
    agree(run, functools.partial(channel, np.cos))


@pytest.mark.parametrize("name", ["bias", "activation", "fixed", "full", "learning"])
def test_editing_flif_neurons_and_their_synapses(name):
    def make():
        rng = np.random.default_rng(0)
        pre, post = rng.integers(0, 20, (2, 100))
        with nengo.Network(seed=0) as net:
            tuning = {"gain": np.ones(20), "bias": np.linspace(50, 400, 20)}
            net.cells = nengo.Ensemble(20, 1, neuron_type=FLIF(4, 1.5, 1, 2), **tuning).neurons
            link = functools.partial(nengo.Connection, net.cells, net.cells, synapse=0)
            wiring = Synapses((20, 20), pre, post, 0.2)
            source = nengo.Ensemble(20, 1, neuron_type=FLIF(4, 1.5, 1, 2), **tuning).neurons
            full = rng.normal(0, 0.1, (20, 20))
            net.full = nengo.Connection(source, net.cells, transform=full, synapse=0)
            net.fixed = link(transform=wiring)
            net.learning = link(transform=wiring, learning_rule_type=Compensatory(0.1, 2))
            nengo.Probe(net.cells, "activation")
            nengo.Probe(net.learning, "weights")
        return net

    def edit(sim, net):
        sim.run(0.055)
        is_own = name in ("bias", "activation")
        target = (net.cells, name) if is_own else (getattr(net, name), "weights")
        unlocked(sim, *target)[:12] *= 0.3
        sim.run(0.08)

    agree(edit, make)


INPUTS = {
    "present": lambda batch: nengo.processes.PresentInput(batch, 0.007),
    "strided": lambda batch: nengo.processes.PresentInput(batch[:, ::2], 0.001),
    "piecewise": lambda batch: nengo.processes.Piecewise({0.005: batch[0], 0.06: batch[1]}),
    "interpolated": lambda batch: nengo.processes.Piecewise({0: batch[0], 1: batch[1]}, "linear"),
}


@pytest.mark.parametrize("by_a_node", [False, True])
@pytest.mark.parametrize("process", INPUTS.values(), ids=INPUTS)
def test_an_input_array_is_read_afresh(process, by_a_node):
    def make():
        with nengo.Network(seed=0) as net:
            net.batch = np.arange(12.0).reshape(3, 4)
            source = nengo.Node(process(net.batch))
            nengo.Probe(source, synapse=0.005)
            if by_a_node:

                def edit(t, x):
                    net.batch += 0.01 * (t > 0)

                nengo.Connection(source[0], nengo.Node(edit, size_in=1, size_out=0), synapse=None)
        return net

    def habit(sim, net):
        for steps in 40, 1, 3, 1100, 30:
            sim.run_steps(steps)
            net.batch += 1
            sim.step()
            net.batch *= -1

    agree(habit, make)


@pytest.mark.parametrize(
    "use",
    [Simulator.step, Simulator.reset, lambda sim: sim.run(1), lambda s: s.signals, pickle.dumps],
)
def test_a_second_thread_is_refused_and_spoils_nothing(use):
    refusals = []

    def intrude(t):
        if round(t, 3) == 0.005:
            refusals.append(pool.submit(use, sim).exception())
        return t

    with nengo.Network() as net:
        probe = nengo.Probe(nengo.Node(intrude))
    with ThreadPoolExecutor(1) as pool, Simulator(net) as sim:
        sim.run_steps(10)
        pool.submit(sim.run_steps, 10).result()  # one after the other is fine
    (refusal,) = refusals
    assert isinstance(refusal, SimulationError) and "Another thread" in str(refusal)
    np.testing.assert_allclose(sim.data[probe][:, 0], np.arange(1, 21) / 1000)

import itertools

import nengo
import numpy as np
import pytest
from nengo.exceptions import ValidationError

from custom_neurons import FLIF, FastBind
from nengo_parsing import InputError
from nengo_parsing.assemblies import Circuit, CircuitNetwork, Counter, recency, slot, timer
from nengo_parsing.backends import make_simulator

SUBNETS = {
    "cue": FLIF(4, 12, 0, 0),
    "state": FLIF(4, 1.5, 0.8, 0.8),
    "count": FLIF(4, 2, 0, 0),
    "rule": FLIF(4, 2, 0.5, 0.4),
    "slow rule": FLIF(4, 1.2, 0.5, 0.45),
    "instance": FLIF(4, 1.5, 0.01, 0.011),
}


@pytest.fixture
def circuit():
    return Circuit(SUBNETS)


def run(circuit, cues, cycles, backend="nengo", **options):
    """Hold each cue on in its spans; return a function from a unit to its spikes in each cycle."""
    net = CircuitNetwork(circuit, **options)
    stimulus = net.stimulus(list(cues))
    for channel, spans in enumerate(cues.values()):
        for first, stop in spans:
            stimulus.schedule(first / 100, (stop - first) / 100, [channel])
    with net:
        probes = {name: nengo.Probe(subnet.neurons) for name, subnet in net.subnets.items()}
    with make_simulator(net, backend, dt=0.01) as sim:
        sim.run_steps(cycles)
    return lambda unit: np.count_nonzero(sim.data[probes[unit.subnet]][:, unit.neurons], axis=1)


@pytest.mark.parametrize("backend", ["nengo", "event"])
@pytest.mark.parametrize("cue_lasts", [1, 2, 30])
def test_half_of_an_assembly_fires_until_it_is_extinguished(circuit, backend, cue_lasts):
    on, off = circuit.pool("cue", "on"), circuit.pool("cue", "off")
    assembly = circuit.assembly("state", "a", 100, when=[on])
    circuit.extinguish(off, assembly)
    spikes = run(circuit, {on: [(0, cue_lasts)], off: [(200, 202)]}, 220, backend)(assembly)
    assert (spikes[1:200] == 50).all()
    assert not spikes[204:].any()


@pytest.mark.parametrize("subnet", ["state", "count"])
def test_a_gate_follows_its_truth_table(circuit, subnet):
    cues = [circuit.pool("cue", name) for name in "abcv"]
    gate = circuit.gate(subnet, "g", when=cues[:3], unless=cues[3:])
    table = list(itertools.product([0, 1], repeat=4))
    spans = {
        cue: [(20 * k, 20 * k + 20) for k, row in enumerate(table) if row[column]]
        for column, cue in enumerate(cues)
    }
    late = run(circuit, spans, 20 * len(table))(gate).reshape(-1, 20)[:, 10:]
    assert late.tolist() == [[5 * (row == (1, 1, 1, 0))] * 10 for row in table]


@pytest.mark.parametrize("subnet", ["rule", "slow rule"])
@pytest.mark.parametrize("cycles", [3, 9])
def test_fatigue_ends_a_rule(circuit, subnet, cycles):
    cue = circuit.pool("cue", "cue")
    rule = circuit.rule(subnet, "r", cycles=cycles)
    circuit.ignite(cue, rule)
    spikes = run(circuit, {cue: [(0, 1), (50, 53)]}, 80)(rule)
    assert np.flatnonzero(spikes).tolist() == [*range(1, 1 + cycles), *range(51, 51 + cycles)]


def test_a_counter_counts_spells_of_any_length_and_resets(circuit):
    step, reset = circuit.pool("cue", "step"), circuit.pool("cue", "reset")
    counter = Counter(circuit, "count", "n", 3, step, reset)
    spells = [(20, 25), (40, 70), (90, 99), (120, 129), (180, 189)]
    spikes = run(circuit, {step: spells, reset: [(0, 1), (150, 159)]}, 210)
    on = np.array([spikes(value) for value in counter.values]) > 0
    counts = [
        np.flatnonzero(on[:, cycle]).tolist() for cycle in (19, 39, 69, 89, 119, 149, 179, 209)
    ]
    assert counts == [[0], [1], [1], [2], [3], [3], [0], [1]]


def test_a_timer_runs_out_only_after_a_pause(circuit):
    cue = circuit.pool("cue", "cue")
    steps = timer(circuit, "cue", 10)
    circuit.ignite(cue, steps[0])
    spikes = run(circuit, {cue: [(0, 9), (14, 21)]}, 50)
    assert np.flatnonzero(spikes(steps[-1])).tolist() == [30]


@pytest.mark.parametrize(("stp", "recalled"), [(FastBind(0.5, 0.001), [0, 50]), (None, [0, 0])])
def test_a_slot_recalls_its_own_filler(circuit, stp, recalled):
    opening, word, off = (circuit.pool("cue", name) for name in ("open", "word", "off"))
    fillers = [circuit.assembly("state", name, 100) for name in "ab"]
    slot(circuit, "instance", "s", [opening], fillers)
    circuit.ignite(word, fillers[1])
    circuit.extinguish(off, fillers)
    cues = {opening: [(2, 10), (60, 66)], word: [(0, 1)], off: [(20, 24)]}
    spikes = run(circuit, cues, 70, stp=stp)
    assert [spikes(filler)[59] for filler in fillers] == [0, 0]
    assert [spikes(filler)[69] for filler in fillers] == recalled


def test_recency_falls_evenly(circuit):
    cue = circuit.pool("cue", "cue")
    groups = recency(circuit, "instance", "age", cue, groups=5, cycles=100)
    spikes = run(circuit, {cue: [(0, 1)]}, 130)
    assert [np.count_nonzero(spikes(group)) for group in groups] == [20, 40, 60, 80, 100]


def test_a_lesion_cuts_what_leaves_a_subnet(circuit):
    cue = circuit.pool("cue", "cue")
    target = circuit.assembly("state", "a", when=[cue])
    assert not run(circuit, {cue: [(0, 5)]}, 10, lesions=["cue"])(target).any()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda circuit: circuit.assembly("state", "a", 15), "multiple of 10"),
        (lambda circuit: circuit.pool("stat", "a"), "'stat'"),
        (lambda circuit: circuit.rule("state", "a"), "more fatigue than recovery"),
        (lambda circuit: circuit.rule("rule", "a", cycles=4), "odd"),
    ],
)
def test_mistakes_are_named(circuit, mistake, message):
    with pytest.raises(ValidationError, match=message):
        mistake(circuit)


def test_an_unknown_lesion_is_named(circuit):
    with pytest.raises(InputError, match="'stat'; did you mean 'state'"):
        CircuitNetwork(circuit, lesions=["stat"])

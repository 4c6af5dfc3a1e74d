import math

import nengo
import numpy as np
import pytest
from nengo.exceptions import BuildError, ValidationError

from custom_neurons import STDP, SpikeTimes, Synapses
from event_backend import Simulator
from tests.event_backend.continuous.helpers import cells, resting_lif

PRE, POST = [2, 0, 1, 0, 2], [1, 1, 0, 0, 1]
DELAYS = [0.004, 0.001, 0.0, 0.0025, 0.0005]


def paired(pre_times, post_times, rule):
    """Two groups that fire when told to, joined by weak plastic synapses."""
    with nengo.Network() as network:
        groups = []
        for times in (pre_times, post_times):
            groups.append(cells(resting_lif(tau_ref=0, n=len(times)), len(times)).neurons)
            nengo.Connection(nengo.Node(SpikeTimes(times)), groups[-1], transform=1.0, synapse=None)
        wiring = Synapses((2, 3), PRE, POST, 1e-5, DELAYS)
        link = nengo.Connection(*groups, transform=wiring, learning_rule_type=rule)
        return network, nengo.Probe(link, "weights", sample_every=0.1)


def by_formula(rule, arrivals, spikes):
    weight = 1e-5
    events = sorted([(time, False) for time in arrivals] + [(time, True) for time in spikes])
    for time, is_spike in events:
        if is_spike:
            ages = [time - arrival for arrival in arrivals if arrival <= time]
            weight += sum(rule.a_plus * math.exp(-age / rule.tau_plus) for age in ages)
        else:
            ages = [time - spike for spike in spikes if spike < time]
            weight -= sum(rule.a_minus * math.exp(-age / rule.tau_minus) for age in ages)
        weight = min(max(weight, rule.w_min), rule.w_max)
    return weight


@pytest.mark.parametrize("limits", [(-math.inf, math.inf), (0.9e-5, 1.2e-5)])
@pytest.mark.parametrize(
    ("simulator", "grid", "tolerance"), [(Simulator, 1e-9, 1e-17), (nengo.Simulator, 5e-4, 1e-17)]
)
def test_weights_follow_the_formula(limits, simulator, grid, tolerance):
    rng = np.random.default_rng(0)
    rule = STDP(1e-6, 1.1e-6, 0.017, 0.034, *limits)
    # Each spike has a slot of its own, so no pair is simultaneous only by rounding.
    slots = rng.permutation(np.arange(1, 18))[:15].reshape(5, 3) * 0.01
    times = np.round((slots + rng.uniform(0, 0.004, slots.shape)) / grid) * grid
    network, probe = paired(times[:3], times[3:], rule)
    with simulator(network, dt=5e-4, progress_bar=False) as sim:
        sim.run(0.2)
        sim.reset()
        sim.run(0.2)
    expected = [
        by_formula(rule, times[pre] + delay, times[3 + post])
        for pre, post, delay in zip(PRE, POST, DELAYS, strict=True)
    ]
    assert np.ptp(expected) > 1e-6
    np.testing.assert_allclose(sim.data[probe][-1, :, 0], expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(("lead", "change"), [(1e-10, 1e-6), (0, 1e-6), (-1e-10, -2e-6)])
def test_a_tenth_of_a_nanosecond_decides_the_sign(lead, change):
    network, probe = paired([[0.01], [], []], [[], [0.011 + lead]], STDP(1e-6, 2e-6))
    with Simulator(network, progress_bar=False) as sim:
        sim.run(0.1)
    assert sim.data[probe][-1, 1, 0] - 1e-5 == pytest.approx(change)


def test_a_spike_acts_with_the_learned_weight():
    network, _ = paired([[0.01, 0.5], [], []], [[], [0.012]], STDP(0.1, 0.0))
    with network:
        probe = nengo.Probe(network.ensembles[1].neurons)
    with Simulator(network, progress_bar=False) as sim:
        sim.run(0.6)
    assert np.any(sim.spike_times(probe)[1] > 0.5)


def test_bad_rules_are_refused():
    with pytest.raises(ValidationError, match="w_max"):
        STDP(1, 1, w_min=1, w_max=0)
    with pytest.raises(ValidationError, match="a_plus"):
        STDP(math.nan, 1)
    with nengo.Network() as network:
        neurons = cells(resting_lif()).neurons
        nengo.Connection(neurons, neurons, transform=[[1.0]], learning_rule_type=STDP(1, 1))
    with pytest.raises(BuildError, match="needs Synapses"):
        Simulator(network, progress_bar=False)

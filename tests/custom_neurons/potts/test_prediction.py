import nengo
import numpy as np
import pytest
from nengo.exceptions import BuildError, ValidationError

import event_backend
from custom_neurons import PottsPatterns, PottsWeights, PrototypeHebb, WindowHebb

SIMULATORS = pytest.mark.parametrize("kind", [nengo.Simulator, event_backend.Simulator])


def learned(kind, rule, sent, given, n_receivers):
    """The weights after each row of ``sent`` and of ``given`` was shown for a step."""
    with nengo.Network() as net:
        pre, post = (
            nengo.Ensemble(n, 1, neuron_type=nengo.RectifiedLinear(), gain=[1] * n, bias=[0] * n)
            for n in (sent.shape[1], n_receivers)
        )
        shapes = (PottsPatterns([[1]], part.n_neurons) for part in (post, pre))
        weights = PottsWeights(*shapes, init=0)
        link = nengo.Connection(
            pre.neurons, post.neurons, transform=weights, learning_rule_type=rule
        )
        for rows, target in (sent, pre.neurons), (given, link.learning_rule):
            nengo.Connection(
                nengo.Node(nengo.processes.PresentInput(rows, 1)), target, synapse=None
            )
        probe = nengo.Probe(link, "weights")
    with kind(net, dt=1, progress_bar=False) as sim:
        sim.run_steps(len(sent))
    return sim.data[probe][-1]


@SIMULATORS
def test_window_weights_are_roots_of_the_counts_within_sentences(kind):
    rng, windows = np.random.default_rng(0), [(-3, -1), (1, 1), (2, 5)]
    symbols, senders = rng.integers(5, size=200), rng.integers(3, size=200)
    counts = np.zeros((3, len(windows), 5))
    for at, sender in enumerate(senders):
        for number, (first, last) in enumerate(windows):
            for other in range(max(at + first, 0), min(at + last + 1, len(symbols))):
                if symbols[min(at, other) + 1 : max(at, other)].all():
                    counts[sender, number, symbols[other]] += 1
    n = np.bincount(senders)[:, None]
    expected = np.hstack([np.sqrt(counts.reshape(3, -1) / n), n**-0.5]).T
    found = learned(kind, WindowHebb(5, windows, 1e15), np.eye(3)[senders], np.eye(5)[symbols], 16)
    assert np.allclose(found, expected)


def test_old_counts_fade():
    heard = np.eye(3)[[1] * 100 + [2] * 100]
    found = learned(
        nengo.Simulator, WindowHebb(3, [(-1, -1)], 10), heard[:, :2] * 0 + [1, 0], heard, 4
    )
    assert found[1, 0] < 0.01 and found[2, 0] > 0.99
    assert found[3, 0] ** -2 == pytest.approx(1 / (1 - np.exp(-0.1)))


@SIMULATORS
@pytest.mark.parametrize("top_down", [True, False])
def test_a_prototype_is_the_mean_of_what_it_has_won(kind, top_down):
    rng = np.random.default_rng(0)
    patterns, winners = rng.random((40, 4)), np.eye(4, 3)[rng.integers(4, size=40)]
    means = winners.T @ patterns / winners.sum(0)[:, None]
    sent, size = (winners, 4) if top_down else (patterns, 3)
    rule = PrototypeHebb(3, 4, 100, top_down)
    found = learned(kind, rule, sent, np.hstack([winners, patterns]), size)
    assert np.allclose(
        found, means.T if top_down else means / np.linalg.norm(means, axis=1)[:, None]
    )


def test_what_does_not_fit_is_refused():
    with pytest.raises(ValidationError, match="before or after"):
        WindowHebb(3, [(-1, 1)], 10)
    with pytest.raises(BuildError, match="a receiver for each symbol"):
        learned(nengo.Simulator, WindowHebb(2, [(1, 1)], 10), np.eye(2), np.eye(2), 2)
    with pytest.raises(BuildError, match="between its competitors"):
        learned(nengo.Simulator, PrototypeHebb(2, 3, 10, True), np.eye(2), np.eye(2, 5), 2)

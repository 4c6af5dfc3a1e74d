import nengo
import nengo_spa as spa
import numpy as np
import pytest
from nengo.exceptions import ValidationError

import event_backend
from spa_models import ConstraintNetwork, Constraints, harmony


def friends(first, second):
    constraints = Constraints(["A", "B", "C"])
    constraints.add(first, second, 0.5)
    return constraints


def test_the_matrix_is_a_sum_of_outer_products():
    vocab = spa.Vocabulary(16)
    matrix = friends("A", "B").matrix(vocab)
    a, b = vocab["A"].v, vocab["B"].v
    assert matrix == pytest.approx(0.5 * (np.outer(b, a) + np.outer(a, b)))


def test_the_dynamics_are_the_gradient_of_harmony():
    matrix = Constraints.random(20, 1.0, seed=0).matrix(spa.Vocabulary(8))
    x, cue = np.random.default_rng(0).normal(size=(2, 8))
    above, below = (harmony(matrix, x + step * np.eye(8), cue, leak=0.7) for step in (1e-4, -1e-4))
    assert (above - below) / 2e-4 == pytest.approx(matrix @ x + cue - 0.7 * x)


@pytest.mark.parametrize("simulator", [nengo.Simulator, event_backend.Simulator])
def test_the_state_settles_where_harmony_is_highest(simulator):
    constraints = friends("A", "B")
    constraints.biases[2] = 0.2
    with spa.Network(seed=0) as model:
        network = ConstraintNetwork(constraints, 16, n_neurons=800)
        0.4 * spa.sym.A >> network
        probe = nengo.Probe(network.output, synapse=0.05)
    with simulator(model, progress_bar=False) as sim:
        sim.run(1.0)
    cue = network.vocab.parse("0.4 * A").v
    drive = cue + 0.2 * network.vocab["C"].v
    best = np.linalg.solve(np.eye(16) - constraints.matrix(network.vocab), drive)
    assert np.linalg.norm(sim.data[probe][-1] - best) < 0.15 * np.linalg.norm(best)
    assert network.harmony(sim.data[probe][-1], cue) == pytest.approx(best @ drive / 2, rel=0.03)


@pytest.mark.parametrize("bounded", [False, True])
def test_a_gate_chooses_the_constraints(bounded):
    with spa.Network(seed=0) as model:
        sets = {"constraints": friends("A", "B"), "other": friends("A", "C")}
        network = ConstraintNetwork(vocab=16, n_neurons=1000, bounded=bounded, **sets)
        0.6 * spa.sym.A >> network
        gate = spa.Scalar()
        nengo.Connection(nengo.Node(lambda t: t > 0.8), gate.input)
        gate >> network.input_gate
        probe = nengo.Probe(network.output, synapse=0.03)
    with event_backend.Simulator(model, progress_bar=False) as sim:
        sim.run(1.6)
    first, second = sim.data[probe][[799, -1]] @ np.linalg.pinv(network.vocab.vectors)
    assert first[1] > 0.25 > 0.1 > abs(first[2])
    assert second[2] > 0.25 > 0.1 > abs(second[1])


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: Constraints(["A", "A"]), "all different"),
        (lambda: Constraints(["A"], np.eye(2)), "shape"),
        (lambda: Constraints(["A"], [[np.nan]]), "finite"),
        (lambda: friends("A", "D"), "no pointer 'D'"),
        (lambda: ConstraintNetwork(np.eye(3)), "128 by 128"),
        (lambda: ConstraintNetwork(np.eye(3), 3, bounded=True), "Must be Constraints"),
        (lambda: ConstraintNetwork(Constraints.random(20, 1), 16, bounded=True), "independent"),
        (lambda: ConstraintNetwork(friends("A", "B"), n_neurons=9, bounded=True), "at least 60"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(ValidationError, match=cause):
        make()

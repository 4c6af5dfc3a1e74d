"""Whole scripts after Nengo's examples. Usage: ``python examples.py NAME BACKEND FOLDER``.

Each builds a model, runs it with the default progress bar and an empty decoder cache, and plots
it. The plot, the probed values and the seconds spent in the simulator go into the folder.
"""

import importlib
import sys
import time
from pathlib import Path

import nengo
import numpy as np
from nengo.processes import Piecewise, WhiteSignal


def many_neurons():
    cells = nengo.Ensemble(100, 1)
    nengo.Connection(nengo.Node(lambda t: np.sin(8 * t)), cells, synapse=0.01)
    nengo.Probe(cells.neurons)
    return cells, 1.0


def izhikevich():
    drive = nengo.Node(lambda t: np.sin(2 * np.pi * t))
    # The reset of the voltage and of the recovery, for regular spiking, bursting and so on.
    for voltage, recovery in (-65, 8), (-55, 4), (-50, 2), (-65, 2), (-60, 6), (-65, 4):
        kind = nengo.Izhikevich(reset_voltage=voltage, reset_recovery=recovery)
        cells = nengo.Ensemble(10, 1, neuron_type=kind)
        nengo.Connection(drive, cells)
        nengo.Probe(cells.neurons)
    return cells, 1.0


def channel():
    first, second = nengo.Ensemble(100, 1), nengo.Ensemble(100, 1)
    nengo.Connection(nengo.Node(np.sin), first)
    nengo.Connection(first, second)
    nengo.Probe(first, synapse=0.01)
    return second, 2.0


def multiplication():
    both, product = nengo.Ensemble(220, 2, radius=15), nengo.Ensemble(100, 1, radius=20)
    steps = {0: 0, 2.5: 10, 4: -10}, {0: 10, 1.5: 2, 3: 0, 4.5: 2}
    for axis, values in enumerate(steps):
        factor = nengo.Ensemble(100, 1, radius=10)
        nengo.Connection(nengo.Node(Piecewise(values)), factor)
        nengo.Connection(factor, both[axis])
        nengo.Probe(factor, synapse=0.01)
    nengo.Connection(both, product, function=lambda x: x[0] * x[1])
    return product, 5.0


def integrator():
    memory = nengo.Ensemble(100, 1)
    pulses = nengo.Node(Piecewise({0: 0, 0.2: 1, 1: 0, 2: -2, 3: 0, 4: 1, 5: 0}))
    nengo.Connection(pulses, memory, transform=0.1, synapse=0.1)
    nengo.Connection(memory, memory, synapse=0.1)
    return memory, 6.0


def oscillator():
    def turned(x):
        return x[0] - x[2] * x[1], x[1] + x[2] * x[0], 0

    state, speed = nengo.Ensemble(500, 3, radius=1.7), nengo.Ensemble(100, 1)
    nengo.Connection(state, state, function=turned, synapse=0.1)
    nengo.Connection(nengo.Node(Piecewise({0: [1, 0, 0], 0.15: [0, 0, 0]})), state)
    nengo.Connection(nengo.Node(Piecewise({0: 1, 1: 0.5, 2: 0, 3: -0.5, 4: -1})), speed)
    nengo.Connection(speed, state[2])
    return state, 5.0


def lorenz():
    def flow(x):
        change = 10 * (x[1] - x[0]), -x[0] * x[2] - x[1], x[0] * x[1] - 8 / 3 * (x[2] + 28) - 28
        return x + 0.1 * np.array(change)

    state = nengo.Ensemble(2000, 3, radius=60)
    nengo.Connection(state, state, function=flow, synapse=0.1)
    return state, 14.0


def _learner(n_inputs, function, seconds):
    source = nengo.Node(WhiteSignal(60, high=5), size_out=n_inputs)
    pre = nengo.Ensemble(60 * n_inputs, n_inputs)
    post, error = nengo.Ensemble(60, 1), nengo.Ensemble(60, 1)
    nengo.Connection(source, pre)
    link = nengo.Connection(pre, post, function=lambda x: 0, learning_rule_type=nengo.PES())
    nengo.Connection(post, error)
    nengo.Connection(pre, error, function=function, transform=-1)
    nengo.Connection(error, link.learning_rule)
    stop = nengo.Node(lambda t: 2.0 * (t > 2 * seconds / 3))
    nengo.Connection(stop, error.neurons, transform=-np.ones((60, 1)))
    nengo.Probe(error, synapse=0.03)
    return post, seconds


def learn_channel():
    return _learner(1, None, 10.0)


def learn_product():
    return _learner(2, np.prod, 60.0)


def learn_associations():
    rng = np.random.RandomState(7)
    keys = nengo.dists.UniformHypersphere(surface=True).sample(5, 2, rng)
    values = nengo.dists.UniformHypersphere().sample(5, 4, rng)
    key, value = (nengo.Node(lambda t, x=x: x[int(t / 0.3) % 5]) for x in (keys, values))
    pause = nengo.Node(lambda t: -float(t >= 1.5))
    memory, error = nengo.Ensemble(200, 2, intercepts=[0.8] * 200), nengo.Ensemble(200, 4)
    recall = nengo.Node(size_in=4)
    inlet = nengo.Connection(key, memory, synapse=None, learning_rule_type=nengo.Voja(5e-2, None))
    outlet = nengo.Connection(
        memory, recall, function=lambda x: np.zeros(4), learning_rule_type=nengo.PES(1e-3)
    )
    nengo.Connection(pause, inlet.learning_rule, synapse=None)
    nengo.Connection(pause, error.neurons, transform=np.full((200, 1), 10.0), synapse=None)
    nengo.Connection(value, error, transform=-1, synapse=None)
    nengo.Connection(recall, error, synapse=None)
    nengo.Connection(error, outlet.learning_rule)
    nengo.Probe(inlet.learning_rule, "scaled_encoders")
    return recall, 3.0


def _spa(dimensions, names):
    import nengo_spa as spa

    vocab = spa.Vocabulary(dimensions, pointer_gen=np.random.RandomState(0))
    vocab.populate(names)
    return spa, vocab


def spa_binding():
    spa, vocab = _spa(32, "A; B")
    with spa.Network():
        bound = spa.State(vocab)
        first, second = (spa.Transcode(name, output_vocab=vocab) for name in "AB")
        first * second >> bound
    return bound.output, 0.2


def spa_question():
    spa, vocab = _spa(32, "RED; BLUE; CIRCLE; SQUARE")

    def shown(names, start, stop):
        def name(t):
            return names[int(t / 0.25) % len(names)] if start <= t < stop else "0"

        return spa.Transcode(name, output_vocab=vocab)

    with spa.Network():
        memory, answer = spa.State(vocab, feedback=1, feedback_synapse=0.4), spa.State(vocab)
        shown(["RED", "BLUE"], 0, 0.5) * shown(["CIRCLE", "SQUARE"], 0, 0.5) >> memory
        memory * ~shown(["CIRCLE", "RED", "SQUARE", "BLUE"], 0.5, 3) >> answer
    return answer.output, 3.0


def spa_sequence():
    spa, vocab = _spa(16, "A; B; C; D; E")
    with spa.Network():
        state = spa.State(vocab)
        spa.Transcode(lambda t: "A" if t < 0.05 else "0", output_vocab=vocab) >> state
        with spa.ActionSelection():
            for now, then in zip("ABCDE", "BCDEA", strict=True):
                spa.ifmax(spa.dot(state, vocab[now]), vocab[then] >> state)
    return state.output, 0.5


def main(name, backend, folder):
    """The name ``small`` is ``many_neurons`` with no plot."""
    nengo.rc["decoder_cache"]["path"] = str(Path(folder, "decoders"))
    with nengo.Network(seed=0) as model:
        output, seconds = many_neurons() if name == "small" else globals()[name]()
        probe = nengo.Probe(output, synapse=0.01)
    start = time.perf_counter()
    with importlib.import_module(backend).Simulator(model) as sim:
        sim.run(seconds)
    np.savez(Path(folder, "result"), seconds=time.perf_counter() - start, values=sim.data[probe])
    if name != "small":
        import matplotlib.pyplot as plt

        plt.plot(sim.trange(), sim.data[probe])
        plt.savefig(Path(folder, "plot.png"))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Huyck's paired associates: a letter and a number are bound by STP, recalled, and forgotten.

A pair is shown together; then the number alone, which ignites the letter; then, after a rest, the
number again. The slider sets that rest: after a short one the letter still comes back, and after
about 1.5 s the binding has decayed.
"""

import nengo
import numpy as np

from custom_neurons import Stimulus
from nengo_parsing.binding import SubnetNetwork, stp_blueprint, train

LETTERS, SIZE, EPOCH = "ABCDEFGHIJ", 160, 0.5


class Experimenter(nengo.Process):
    """Puts out a reset and a channel for each letter and number. Its input is the rest."""

    def __init__(self):
        super().__init__(default_size_in=1, default_size_out=21)
        self.doing = ""

    def epochs(self, rng):
        letter = number = 0  # the rasters show these two
        while True:
            yield f"Binding {LETTERS[letter]} and {number}", [1 + letter, 11 + number], EPOCH
            yield f"Presenting {number} alone", [11 + number], EPOCH
            yield "Resting", [], None
            yield f"Presenting {number} again", [11 + number], EPOCH
            yield "Waiting for every binding to decay", [], 2.0
            letter, number = rng.randint(10, size=2)

    def make_step(self, shape_in, shape_out, dt, rng, state):
        epochs, began = self.epochs(rng), 0.0
        epoch = next(epochs)

        def step(t, rest):
            nonlocal epoch, began
            if t - began > (epoch[2] or round(max(rest[0], 0.05), 2)) + dt / 2:
                epoch, began = next(epochs), t - dt
            self.doing, output = epoch[0], np.zeros(shape_out)
            output[0] = t - began < 0.01 + dt / 2
            output[epoch[1]] = t - began < 0.11 + dt / 2
            return output

        return step


def display(experimenter):
    """A Node function that names the assemblies that are on."""

    def show(t, firing):
        names = [*LETTERS, *"0123456789"]
        on = " ".join(name for name, count in zip(names, firing, strict=True) if count > 20)
        show._nengo_html_ = f"<p>{experimenter.doing}</p><h1>{on}&nbsp;</h1>"

    show._nengo_html_ = ""
    return show


model = nengo.Network(seed=0)
with model:
    pairs = SubnetNetwork(train(stp_blueprint()).blueprint, label="letters and numbers")
    # The saved layout refers to these names.
    letter, number = pairs.subnets["letter"], pairs.subnets["number"]
    experimenter = Experimenter()
    rest = nengo.Node([2.0], label="rest (s)")
    protocol = nengo.Node(experimenter, label="experimenter")
    nengo.Connection(rest, protocol, synapse=None)
    nengo.Connection(protocol[0], pairs.state_reset, synapse=None)

    letters = nengo.Node(size_in=10, label="neurons firing in each letter")
    numbers = nengo.Node(size_in=10, label="neurons firing in each number")
    meaning = nengo.Node(display(experimenter), size_in=20, size_out=0, label="assemblies on")
    rng = np.random.default_rng(0)
    for first, subnet, counts in (0, letter, letters), (10, number, numbers):
        with pairs:
            cue = Stimulus(subnet, [SIZE * k + rng.permutation(SIZE)[:50] for k in range(10)])
        nengo.Connection(protocol[1 + first : 11 + first], cue, synapse=None)
        count = np.kron(np.eye(10), np.full(SIZE, 0.01))
        nengo.Connection(subnet.neurons, counts, transform=count, synapse=0.03)
        nengo.Connection(counts, meaning[first : first + 10], synapse=None)

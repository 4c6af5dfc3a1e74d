"""Two recurrent ensembles satisfy constraints.

One completes partial trees: "partial tree" chooses the next; at 0 they come in turn. The other
hears BANK all the time, and "context" gates between the constraints of town (0) and country (1).
"""

import html

import nengo
import nengo_spa as spa
import numpy as np

from nengo_parsing.gui.drawing import keyed
from spa_models import ConstraintNetwork, Constraints, TreeCompleter

PARTIALS = [
    "S(?, NP(DET, ?), VP(?, V, ?))",
    "S(?(N), ?(?, ?(DET, ...)))",
    "S(AUX, ?(?), ?(?, ?(?)))",
]
PERIOD, SHOWN = 1.5, 1.1
ON = 0.5  # a feature above this is named in the key


class Prompter:
    """Shows one partial tree in each period."""

    def __init__(self, completer):
        self.cues = [completer.pointer(partial).v for partial in PARTIALS]
        self.place = 0

    def __call__(self, t, number):
        turn, phase = divmod(t, PERIOD)
        if phase < 0.005:
            choice = int(np.clip(round(number[0]), 0, len(PARTIALS)))
            self.place = choice - 1 if choice else int(turn) % len(PARTIALS)
        return self.cues[self.place] * (phase < SHOWN)


def display(completer, prompter):
    """A Node function that shows the partial tree, and the tree that is read from the state."""

    def show(t, state):
        if round(t / 0.001) % 20 == 0 and t % PERIOD < SHOWN:  # a tree stays until the next
            given, found = PARTIALS[prompter.place], completer.tree(state) or "no tree"
            on = np.flatnonzero(completer.activities(state) > ON)
            key = " &nbsp; ".join(keyed(completer.names[line], line) for line in on)
            show._nengo_html_ = (
                f"{html.escape(given)}<br><b>{html.escape(found)}</b><br><small>{key}</small>"
            )

    show._nengo_html_ = ""
    return show


def senses(favoured, rival):
    """Constraints under which BANK goes with one sense, and not with the other."""
    constraints = Constraints(["BANK", "MONEY", "RIVER"])
    constraints.add("BANK", favoured, 1.0)
    constraints.add("BANK", rival, -1.0)
    return constraints


model = spa.Network(seed=0)
with model:
    completer = TreeCompleter(label="completer")
    neurons = completer.state  # The saved layout refers to this name.
    prompter = Prompter(completer)
    partial = nengo.Node([0.0], label="partial tree")
    cue = nengo.Node(prompter, size_in=1, label="cue")
    nengo.Connection(partial, cue, synapse=None)
    nengo.Connection(cue, completer.input, synapse=None)

    # A tree holds itself, so the neurons are silenced between one and the next.
    clear = nengo.Node(lambda t: -10.0 * (t % PERIOD > SHOWN), label="clear")
    nengo.Connection(clear, neurons.neurons, transform=np.ones((neurons.n_neurons, 1)))

    features = nengo.Node(size_in=len(completer.names), label="features")
    readers = completer.activities(np.eye(completer.vocab.dimensions)).T
    nengo.Connection(completer.output, features, transform=readers, synapse=0.02)
    tree = nengo.Node(display(completer, prompter), size_in=128, size_out=0, label="tree")
    nengo.Connection(completer.output, tree, synapse=0.03)

    town, country = senses("MONEY", "RIVER"), senses("RIVER", "MONEY")
    sense = ConstraintNetwork(town, 64, 300, bounded=True, other=country, label="sense")
    bank = spa.Transcode("BANK", output_vocab=64, label="BANK")
    bank >> sense
    context = nengo.Node([0.0], label="context")
    nengo.Connection(context, sense.input_gate)

"""The reader takes a sentence word by word, at its own pace, and its rules build the tree.

Raise "silence context" above 0.5, and it reads with no memory of the words before the last
three: the trees get worse, and the pace changes.
"""

import nengo
import numpy as np

from custom_neurons import StateReset
from custom_neurons.flif import CYCLE
from nengo_parsing.gui.drawing import progress, tree_table
from nengo_parsing.gui.sentences import Sentences
from nengo_parsing.reader import ReaderNetwork
from nengo_parsing.reader.readout import Spikes, read_out

SENTENCES = [  # the examples in the menu
    "The reporter who the senator attacked admitted the error.",
    "She didn't want to leave before the rain had stopped.",
    "The soldiers marched across the bridge were tired.",
]
HEARD = ("rules", "tags", "request", "overflow")
PATIENCE = 30.0  # seconds with no rule, after which a tree is drawn with its problems


class Display:
    """A Node function that shows the words so far, and then the tree that is read out."""

    def __init__(self, reader, outputs, sentences):
        self.reader, self.sentences = reader, sentences
        self.edges = np.cumsum([neurons.size_out for neurons in outputs])
        self.tree = self._nengo_html_ = ""

    def __call__(self, t, fired):
        if t < 1.5 * CYCLE:  # also after a reset
            self.spikes = {name: [] for name in HEARD}
            self.is_done = False
            self._nengo_html_ = progress(self.sentences.words[:1], self.tree)
        last_rule, _ = self.spikes["rules"][-1] if self.spikes["rules"] else (0, None)
        is_stuck = t > last_rule * CYCLE + PATIENCE
        if (fired.any() or is_stuck) and not self.is_done:
            for spikes, own in zip(self.spikes.values(), np.split(fired, self.edges), strict=False):
                spikes += [(round(t / CYCLE) - 1, cell) for cell in own.nonzero()[0]]
            self.show(t, is_stuck)

    def show(self, t, is_stuck):
        words = self.sentences.words
        heard = {
            name: Spikes(*np.array(spikes, int).reshape(-1, 2).T)
            for name, spikes in self.spikes.items()
        }
        tokens, problems = read_out(words, self.reader.weights, heard, None)
        if problems and not is_stuck:
            self._nengo_html_ = progress(words[: len(heard["request"].volleys()) or 1], self.tree)
        else:
            self.tree = self._nengo_html_ = tree_table(tokens, problems)
            self.is_done, self.sentences.ended = True, t


model = nengo.Network(seed=0)
model.pace = 4  # times real time; the reader's cycle is much shorter than its nominal 10 ms
with model:
    reader = ReaderNetwork()
    sentences = Sentences(
        "reader",
        SENTENCES,
        split=lambda text: reader.weights.tokenizer.sentence(text).forms,
        present=reader.show,
    )
    # The saved layout refers to these names.
    word, context, window = (reader.subnets[name][0] for name in ("word", "context", "window"))

    outputs = [reader.outputs[name] for name in HEARD]
    display = Display(reader, outputs, sentences)
    tree = nengo.Node(display, size_in=display.edges[-1], size_out=0, label="tree")
    for neurons, edge in zip(outputs, display.edges, strict=True):
        nengo.Connection(neurons, tree[edge - neurons.size_out : edge], synapse=None)

    silence = nengo.Node([0.0], label="silence context")
    lesion = StateReset([context], label="lesion")
    nengo.Connection(silence, lesion, synapse=None)

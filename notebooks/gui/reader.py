"""The reader takes a sentence word by word, at its own pace, and its rules build the tree.

Each role that is filled is bound in its memory. End with a question, and it answers from there.

Raise "silence context" above 0.5, and it reads with no memory of the words before the last
three: the trees get worse, and the pace changes.
"""

import nengo
import numpy as np

from custom_neurons import StateReset
from custom_neurons.flif import CYCLE
from nengo_parsing.gui.drawing import bindings_table, progress, response_line, tree_table
from nengo_parsing.gui.sentences import Sentences
from nengo_parsing.reader import ReaderNetwork
from nengo_parsing.reader.asking import read_bindings, read_response, read_trees
from nengo_parsing.reader.readout import Spikes
from nengo_parsing.reader.rules import LAG

SENTENCES = [  # the examples in the menu
    "The reporter who the senator attacked admitted the error. Who was attacked?",
    "She didn't want to leave before the rain had stopped.",
    "The soldiers marched across the bridge were tired. Who was tired?",
]
HEARD = ("rules", "tags", "request", "overflow", "frame", "answer", "verdict", "responded")
PATIENCE = 30.0  # seconds with no rule, after which a tree is drawn with its problems


class Text:
    """What was typed: some sentences, of which the last is a question if it follows another."""

    def __init__(self, reader):
        self.reader, self.cut = reader, {}

    def split(self, text):
        sentences = [(s.forms, None) for s in self.reader.weights.tokenizer.sentences([text])]
        words = [word for forms, _ in sentences for word in forms]
        self.cut[tuple(words)] = sentences
        return words

    def present(self, words):
        self.sentences = self.cut[tuple(words)]
        is_asked = len(self.sentences) > 1 and words[-1] == "?"
        self.passage = self.sentences[:-1] if is_asked else self.sentences
        self.question = self.sentences[-1] if is_asked else None
        self.reader.show_passage(self.passage, self.question)


class Display:
    """A Node function that shows the words and bindings so far, and then what is read out."""

    def __init__(self, text, outputs, sentences):
        self.text, self.sentences = text, sentences
        self.edges = np.cumsum([neurons.size_out for neurons in outputs])
        self.result = self._nengo_html_ = ""

    def __call__(self, t, fired):
        if t < 1.5 * CYCLE:  # also after a reset
            self.spikes = {name: [] for name in HEARD}
            self.is_done = False
            self._nengo_html_ = progress(self.sentences.words[:1], self.result)
        last_rule, _ = self.spikes["rules"][-1] if self.spikes["rules"] else (0, None)
        is_stuck = t > last_rule * CYCLE + PATIENCE
        if (fired.any() or is_stuck) and not self.is_done:
            for spikes, own in zip(self.spikes.values(), np.split(fired, self.edges), strict=False):
                spikes += [(round(t / CYCLE) - 1, cell) for cell in own.nonzero()[0]]
            self.show(t, is_stuck)

    def show(self, t, is_stuck):
        text, words = self.text, self.sentences.words
        heard = {
            name: Spikes(*np.array(spikes, int).reshape(-1, 2).T)
            for name, spikes in self.spikes.items()
        }
        n_asked = len(heard["request"].volleys())
        shown = [word for forms, _ in text.sentences for word in [*forms, *[""] * (LAG + 1)]]
        bound = bindings_table(read_bindings(heard["frame"], words))
        is_over = self.spikes["responded"] if text.question else n_asked > len(shown)
        if not (is_over or is_stuck):
            self._nengo_html_ = progress(
                [w for w in shown[: n_asked or 1] if w], self.result, bound
            )
            return
        trees = read_trees(heard, text.passage, text.reader.weights)
        self.result = bound + "".join(tree_table(tokens, problems) for tokens, problems in trees)
        if text.question:
            response = read_response(heard, text.passage, text.question).response
            self.result = response_line(text.question[0], response) + self.result
        self._nengo_html_, self.is_done, self.sentences.ended = self.result, True, t


model = nengo.Network(seed=0)
model.pace = 4  # times real time; the reader's cycle is much shorter than its nominal 10 ms
with model:
    reader = ReaderNetwork(memory="stp")
    text = Text(reader)
    sentences = Sentences("reader", SENTENCES, split=text.split, present=text.present)
    # The saved layout refers to these names.
    word, context, window = (reader.subnets[name][0] for name in ("word", "context", "window"))

    outputs = [reader.outputs[name] for name in HEARD]
    display = Display(text, outputs, sentences)
    tree = nengo.Node(display, size_in=display.edges[-1], size_out=0, label="tree")
    for neurons, edge in zip(outputs, display.edges, strict=True):
        nengo.Connection(neurons, tree[edge - neurons.size_out : edge], synapse=None)

    silence = nengo.Node([0.0], label="silence context")
    lesion = StateReset([context], label="lesion")
    nengo.Connection(silence, lesion, synapse=None)

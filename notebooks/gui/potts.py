"""A Potts network latches from word to word, and speaks BLISS.

Each word is an attractor. So is each grammatical context, which lasts until its units tire and
then hands over to one that may follow it. Move "favour" to bias the nouns towards animals (up) or
buildings (down). Raise the syntactic threshold and the speech stops; reset to start it again.
"""

from collections import deque

import nengo
import numpy as np

from nengo_parsing.gui.drawing import keyed
from nengo_parsing.potts import FluentSpeaker

ANIMALS = ["calf", "deer", "dog", "dove", "horse", "sheep", "worm"]
BUILDINGS = ["church", "door", "gate", "house", "wall"]
KEY = "<small>A square has the colour of its line.</small>"
EVERY = 10  # steps between two looks at the overlaps
N_LINES = 3  # the last sentences, which are shown


def transcript(speaker):
    """A Node function that writes down each word as it takes the lead."""
    n_meanings = len(speaker.semantic.names)
    said, last = deque(maxlen=60), [None]

    def show(t, overlaps):
        step = round(t / 0.001)
        if step <= 1:
            said.clear()
            last[0] = None
        if step % EVERY:
            return
        meaning, context = overlaps[:n_meanings].argmax(), overlaps[n_meanings:].argmax()
        if overlaps[meaning] < 0.25:
            last[0] = None
        elif overlaps[meaning] > 0.5 and meaning != last[0]:
            last[0] = meaning
            word = speaker.spell(meaning, context)
            said.append(keyed(word, meaning) + ("<br>" if word == "." else " "))
            lines = "<br>".join("".join(said).split("<br>")[-N_LINES:])
            context_name = keyed(speaker.syntax_names[context], context)
            show._nengo_html_ = f"{KEY}<h4>Context: {context_name}</h4>{lines}"

    show._nengo_html_ = ""
    return show


model = nengo.Network(seed=0)
with model:
    speaker = FluentSpeaker(label="speaker")
    with speaker:
        speaker.cue("the")
    semantic, syntactic = speaker.semantic, speaker.syntactic

    favour = nengo.Node([0.0], label="favour")
    sign = np.isin(semantic.names, ANIMALS) * 1.0 - np.isin(semantic.names, BUILDINGS)
    field = 0.05 * np.sign(sign @ semantic.patterns.activity)
    nengo.Connection(favour, semantic.neurons, transform=field[:, None], synapse=0.05)

    threshold = nengo.Node([0.0], label="syntactic threshold")
    everywhere = np.ones((syntactic.neurons.size_in, 1))
    nengo.Connection(threshold, syntactic.neurons, transform=-everywhere, synapse=0.05)

    words = nengo.Node(size_in=len(semantic.names), label="word overlaps")
    contexts = nengo.Node(size_in=len(syntactic.names), label="context overlaps")
    nengo.Connection(semantic.neurons, words, transform=semantic.patterns.readout, synapse=None)
    nengo.Connection(syntactic.neurons, contexts, transform=speaker.syntax.readout, synapse=None)

    n_overlaps = words.size_in + contexts.size_in
    speech = nengo.Node(transcript(speaker), size_in=n_overlaps, size_out=0, label="speech")
    nengo.Connection(words, speech[: words.size_in], synapse=None)
    nengo.Connection(contexts, speech[words.size_in :], synapse=None)

"""Makino's phase-coded parser hears a sentence, again and again.

Words that fire in the same phase of the theta cycle are bound. Bring the words closer together
than 0.375 s, and they collide with the results of the rules. Lower the excitability, and the
memory forgets.
"""

import html
from collections import deque

import nengo
import numpy as np

from nengo_parsing.gui.drawing import keyed
from nengo_parsing.gui.sentences import Sentences
from nengo_parsing.phase import PhaseNetwork
from nengo_parsing.phase.readout import find_volleys, last_cycle, read_meaning
from nengo_parsing.phase.vocabulary import SUBJECT

DT = 0.001
# The examples in the menu.
SENTENCES = ["Mary loves the boy", "a girl reads the book", "John sleeps", "the boy a girl"]
LOOK, WIPE = 1.5, 0.4  # seconds to show a meaning, and to empty the memory
N_VOLTAGES = 5  # the GUI plots the first neurons


class Speaker:
    """Gives one spike for each word. Its last channel empties the memory between sentences."""

    def __init__(self, vocabulary, sentences):
        self.vocabulary, self.sentences = vocabulary, sentences
        self.restart()

    def restart(self):
        self.said, self.last_word, self.is_wiping = [], -np.inf, False

    def __call__(self, t, interval):
        if t <= DT:
            self.restart()
        output = np.zeros(len(self.vocabulary) + 1)
        to_say = self.sentences.words[len(self.said) :]
        waited = t - self.last_word
        if t > DT and to_say and waited >= interval[0]:
            output[self.vocabulary.neuron(to_say[0])] = 1 / DT
            self.said.append(to_say[0])
            self.last_word = t
        elif not to_say and waited > LOOK + WIPE:
            self.said, self.is_wiping = [], False
        elif not to_say and waited > LOOK:
            output[-1] = self.is_wiping = True
        return output


def display(vocabulary, speaker):
    """A Node function that shows the words so far, and what the memory's spikes mean."""
    recent = [deque(maxlen=12) for _ in vocabulary.names]
    key = " ".join(keyed(name, line) for line, name in enumerate(vocabulary.names[:N_VOLTAGES]))

    def show(t, spikes):
        if t <= DT:
            for times in recent:
                times.clear()
        for neuron in np.flatnonzero(spikes):
            recent[neuron].append(t)
        if round(t / DT) % 25 or speaker.is_wiping or not speaker.said:  # the meaning stays
            return
        cycle = last_cycle(find_volleys([np.array(times) for times in recent]), t)
        groups = [volley.neurons for volley in cycle]
        meaning, _ = read_meaning(groups, vocabulary)
        bound = [" = ".join(vocabulary.names[n] for n in group) for group in groups]
        roles = [
            f"{role}: {' '.join(filler.values()) if isinstance(filler, dict) else filler}"
            for role, filler in meaning.items()
        ]
        show._nengo_html_ = (
            f"<small>Voltages: {key}</small><h4>{html.escape(' '.join(speaker.said))}</h4>"
            f"<ol>{''.join(f'<li>{html.escape(group)}</li>' for group in bound)}</ol>"
            f"<b>{'<br>'.join(map(html.escape, roles))}</b>"
        )

    show._nengo_html_ = ""
    return show


model = nengo.Network(seed=0)
with model:
    parser = PhaseNetwork()
    cells = parser.memory.cells
    everywhere = np.ones((cells.n_neurons, 1))
    known = [one.name for one in parser.vocabulary.symbols if one.part not in (None, SUBJECT)]
    sentences = Sentences("phase", SENTENCES, known)
    speaker = Speaker(parser.vocabulary, sentences)

    interval = nengo.Node([0.5], label="seconds per word")
    words = nengo.Node(speaker, size_in=1, size_out=cells.n_neurons + 1, label="words")
    nengo.Connection(interval, words, synapse=None)
    parser.memory.connect_input(words[:-1])
    nengo.Connection(words[-1], cells.neurons, transform=-8 * everywhere, synapse=0.005)

    excitability = nengo.Node([0.0], label="excitability (mV)")
    nengo.Connection(excitability, cells.neurons, transform=everywhere, synapse=0.02)

    meaning = nengo.Node(
        display(parser.vocabulary, speaker), size_in=cells.n_neurons, size_out=0, label="meaning"
    )
    nengo.Connection(cells.neurons, meaning, synapse=None)

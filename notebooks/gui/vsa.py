"""A grammar, compiled into recurrent spiking neurons, parses one sentence after another.

A tree appears whenever the words so far make a sentence, and dissolves when another word comes.
Raise "silence chart", and the words are remembered but never joined. "sentence" chooses the next
one; at 0 they come in turn.
"""

import html

import nengo
import nengo_spa as spa
import nltk
import numpy as np
from nltk.tree.prettyprinter import TreePrettyPrinter

from spa_models import GrammarParser

GRAMMAR = """
S -> NP VP
NP -> 'Ada' | Det N | NP PP
VP -> V | V NP | VP PP
PP -> P NP
Det -> 'the' | 'a'
N -> 'owl' | 'boat' | 'saw'
V -> 'saw' | 'slept'
P -> 'in' | 'with'
"""
SENTENCES = [
    "Ada saw the owl in a boat",
    "the owl with the saw slept",
    "Ada saw a saw",
    "owl the slept Ada",
]
PERIOD, WORD, SPOKEN, RESET = 4.0, 0.4, 0.3, 0.15


class Speaker:
    """Says the words of a sentence in each period."""

    def __init__(self, keys):
        self.keys, self.choice, self.words = keys, 0, []

    def choose(self, t, number):
        self.choice = int(np.clip(round(number[0]), 0, len(SENTENCES)))

    def say(self, t):
        turn, phase = divmod(t, PERIOD)
        if phase < 0.005:
            self.words = SENTENCES[(self.choice or int(turn) + 1) % len(SENTENCES) - 1].split()
        place, since = divmod(phase, WORD)
        return (
            self.keys[self.words[int(place)]] if place < len(self.words) and since < SPOKEN else "0"
        )


def display(parser):
    """A Node function that shows the words and the tree that are read from the state."""

    def show(t, state):
        if round(t / 0.001) % 50:
            return
        words = sorted((c.start, c.label) for c in parser.present(state) if c.rank < 0)
        tree = parser.tree(state)
        drawn = TreePrettyPrinter(nltk.Tree.fromstring(tree)).text() if tree else "no tree"
        heard = html.escape(" ".join(word for _, word in words))
        small = "font-size:11px; line-height:1.1; border:none; background:none"
        show._nengo_html_ = f"<h4>{heard}&nbsp;</h4><pre style='{small}'>{html.escape(drawn)}</pre>"

    show._nengo_html_ = ""
    return show


model = spa.Network(seed=0)
with model:
    parser = GrammarParser(GRAMMAR, label="parser")
    pools = parser.pools.ensemble  # The saved layout refers to this name.
    speaker = Speaker(parser.keys)
    word = spa.Transcode(speaker.say, output_vocab=parser.vocab, label="word")
    word >> parser

    sentence = nengo.Node([0.0], label="sentence")
    choice = nengo.Node(speaker.choose, size_in=1, size_out=0, label="choice")
    nengo.Connection(sentence, choice, synapse=None)

    clear = nengo.Node(lambda t: t % PERIOD > PERIOD - RESET, label="clear")
    nengo.Connection(clear, parser.input_reset, synapse=None)

    silence = nengo.Node([0.0], label="silence chart")
    chart = pools.neurons[list(parser.neurons_of("chart"))]
    nengo.Connection(silence, chart, transform=np.full((len(chart), 1), -3.0))

    meaning = nengo.Node(display(parser), size_in=parser.vocab.dimensions, size_out=0, label="tree")
    nengo.Connection(parser.output, meaning, synapse=0.03)

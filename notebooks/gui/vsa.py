"""A grammar, compiled into recurrent spiking neurons, parses a sentence.

A tree appears whenever the words so far make a sentence, and dissolves when another word comes.
Raise "silence chart", and the words are remembered but never joined.
"""

import html

import nengo
import nengo_spa as spa
import nltk
import numpy as np
from nltk.tree.prettyprinter import TreePrettyPrinter

from nengo_parsing.gui.drawing import progress
from nengo_parsing.gui.sentences import Sentences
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
SENTENCES = [  # the examples in the menu
    "Ada saw the owl in a boat",
    "the owl with the saw slept",
    "Ada saw a saw",
    "owl the slept Ada",
]
WORD, SPOKEN = 0.4, 0.3  # seconds from one word to the next, and for which each is said
EVERY = 50  # steps between two looks at the state


def speaker(parser, sentences):
    """A Node function that says the words of the sentence."""

    def say(t):
        words, (place, since) = sentences.words, divmod(t, WORD)
        return parser.keys[words[int(place)]] if place < len(words) and since < SPOKEN else "0"

    return say


def display(parser, sentences):
    """A Node function that shows the words and the tree that are read from the state."""

    def show(t, state):
        if round(t / 0.001) % EVERY or t > sentences.ended:
            return
        held = sorted((c.start, c.label) for c in parser.present(state) if c.rank < 0)
        words, tree = [word for _, word in held], parser.tree(state)
        drawn = TreePrettyPrinter(nltk.Tree.fromstring(tree)).text() if tree else "no tree"
        style = "font-size:12px; line-height:1.1; border:none; background:none; word-wrap:normal"
        picture = f"<pre style='{style}'>{html.escape(drawn)}</pre>"
        if t < WORD * len(sentences.words) + parser.settling_time:
            show._nengo_html_ = progress(words, picture if tree else show.result)
        else:
            show.result = f"<b>{html.escape(' '.join(words))}</b>{picture}"
            show._nengo_html_, sentences.ended = show.result, t

    show._nengo_html_ = show.result = ""
    return show


model = spa.Network(seed=0)
with model:
    parser = GrammarParser(GRAMMAR, label="parser")
    pools = parser.pools.ensemble  # The saved layout refers to this name.
    sentences = Sentences("vsa", SENTENCES, known=parser.keys, most_words=parser.max_words)
    word = spa.Transcode(speaker(parser, sentences), output_vocab=parser.vocab, label="word")
    word >> parser

    silence = nengo.Node([0.0], label="silence chart")
    chart = pools.neurons[list(parser.neurons_of("chart"))]
    nengo.Connection(silence, chart, transform=np.full((len(chart), 1), -3.0))

    show = display(parser, sentences)
    meaning = nengo.Node(show, size_in=parser.vocab.dimensions, size_out=0, label="tree")
    nengo.Connection(parser.output, meaning, synapse=0.03)

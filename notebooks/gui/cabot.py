"""Huyck's CABot2 parser reads a sentence, asking for each word itself.

Raise "silence preferences" above 0.5, and a prepositional phrase after a noun attaches to the noun.
"""

import html

import nengo

from custom_neurons import StateReset
from nengo_parsing import ParseResult
from nengo_parsing.cabot import CABot2
from nengo_parsing.gui.drawing import progress
from nengo_parsing.gui.sentences import Sentences

SENTENCES = [  # the examples in the menu
    "Move the gun toward the pyramid.",
    "I saw the boy with the telescope.",
    "The girl saw the dangerous pyramid with the stalactite.",
    "Move the gate with the handle.",
]
N_RULES = 4  # the last ones, which are shown


def display(parser, rules, sentences):
    """A Node function that shows the words so far and the last rules, and then the meaning."""
    applied = []

    def show(t, fired):
        feeder, reading = parser.feeder, parser.readout.reading
        if len(feeder.onsets) <= 1 and fired[0]:
            applied.clear()
        for number in fired[1:].nonzero()[0]:
            if rules[number + 1].name not in applied[-2:]:
                applied.append(rules[number + 1].name)
        if reading is None or not reading.complete:
            doing = "Probing the bindings" if reading else ", ".join(applied[-N_RULES:])
            heard = feeder.words[: len(feeder.onsets)]
            show._nengo_html_ = progress(heard, show.result, html.escape(doing))
        elif t < sentences.ended:
            is_parsed = "finished" in reading.states and not (reading.faults or reading.unattached)
            error = None if is_parsed else "the network found no frame for all the words"
            result = ParseResult(
                sentences.texts[0], "cabot", is_parsed, parser.meaning, error=error
            )
            style = "white-space:pre-wrap; word-break:normal"
            show.result = f"<pre style='{style}'>{html.escape(str(result))}</pre>"
            show._nengo_html_, sentences.ended = show.result, t

    show._nengo_html_ = show.result = ""
    return show


model = nengo.Network(seed=0)
with model:
    parser = CABot2()
    sentences = Sentences(
        "cabot",
        SENTENCES,
        known={word.text for word in parser.words} - {"."},
        present=lambda words: parser.hear(" ".join(words)),
    )
    # The saved layout refers to these names.
    rule_one, rule_two = parser.subnets["Rule One"], parser.subnets["Rule Two"]
    verb_instance, noun_semantics = (
        parser.subnets["Verb Instance"],
        parser.subnets["Noun Semantics"],
    )

    silence = nengo.Node([0.0], label="silence preferences")
    lesion = StateReset([parser.subnets["PP to NP"], parser.subnets["PP to VP"]], label="lesion")
    nengo.Connection(silence, lesion, synapse=None)

    rules = list(parser.wiring.rules.values())  # the first is Read Next Word
    show = display(parser, rules, sentences)
    meaning = nengo.Node(show, size_in=len(rules), size_out=0, label="meaning")
    parser.tap(rules, meaning)

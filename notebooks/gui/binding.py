"""Huyck's CABot1 stack parser binds the phrases of a command to its verb's slots.

It hears your last two commands in turn. After each, the slots are tested, and the sink erases them
for as long as the slider says. With the slider at 0 the old fillers stay bound, and turn up in the
next sentence's meaning.
"""

import html
from itertools import count, cycle

import nengo
import numpy as np

from nengo_parsing.assemblies.network import Experimenter
from nengo_parsing.binding import CABot1
from nengo_parsing.gui.sentences import Sentences

# The examples in the menu.
SENTENCES = ["move it toward the stalactite .", "move him toward the pyramid ."]
NOUNS = ["it", "him", "stalactite", "pyramid"]
# The experimenter's channels: these four, a channel for each slot of a verb, then the words.
RESET, START, PAUSE, SINK, SLOTS = range(5)


class Teacher(Experimenter):
    """Its inputs are the slider, "a push begins", "finished" and "gave up"."""

    def __init__(self, machine, sentences):
        self.words, self.slots = list(machine.inputs), list(machine.frames.slots)
        self.first_word = SLOTS + len(self.slots)
        super().__init__(4, self.first_word + len(self.words))
        self.sentences, self.heard, self.doing, self.gave_up = sentences, [], "", False

    def protocol(self):
        yield []
        for text in cycle(self.sentences.texts[:2]):
            words = self.sentences.words_of(text)
            yield from self.present([*words, "."])
            for slot, (verb, name) in enumerate(self.slots):
                if verb not in words or self.gave_up:
                    continue
                self.doing = name
                for now in range(20):
                    yield [PAUSE] + [RESET] * (now == 0) + [SLOTS + slot] * (now < 10)
            yield from self.erase()

    def present(self, words):
        self.heard, self.doing, self.gave_up = [], "parsing", False
        seen = yield [RESET, START]
        for word in words:
            seen = yield [self.first_word + self.words.index(word)]
            while not seen[1:].any():
                seen = yield []
            self.heard.append(word)
            if seen[2:].any():
                break
            for _ in range(10):  # the push takes the word
                seen = yield []
        while not seen[2:].any():
            seen = yield []
        self.gave_up = bool(seen[3])

    def erase(self):
        self.doing = "erasing"
        seen = yield [RESET]
        for now in count():
            if now >= 100 * seen[0]:
                break
            seen = yield [SINK]
        self.doing = "resting"
        for _ in range(300):  # the stack's own bindings decay
            yield []


def display(teacher, names, n_rules):
    """A Node function that shows the words so far, the rules, and what each slot recalled."""
    lines = {}

    def show(t, fired):
        if not teacher.heard:
            lines.clear()
        on = [names[unit] for unit in fired.nonzero()[0] if unit >= n_rules]
        lines.update({names[unit]: names[unit] for unit in fired[:n_rules].nonzero()[0]})
        if teacher.doing in ("object", "location") and on:
            lines[teacher.doing] = f"{teacher.doing}: {', '.join(on)}"
        if teacher.gave_up:
            lines["gave up"] = "no parse: the network gave up"
        heard, below = " ".join(teacher.heard), "<br>".join(map(html.escape, lines.values()))
        show._nengo_html_ = f"<h4>{html.escape(heard)} <small>({teacher.doing})</small></h4>{below}"

    show._nengo_html_ = ""
    return show


model = nengo.Network(seed=0)
with model:
    parser = CABot1(seed=0)
    machine = parser.machine
    # The saved layout refers to these names.
    stack, stack_top = parser.subnets["Stack"], parser.subnets["Stack Top"]
    verb_slot = parser.subnets["VerbSlot"]

    sentences = Sentences("binding", SENTENCES, known=set(machine.inputs) - {"."})
    teacher = Teacher(machine, sentences)
    protocol = nengo.Node(teacher, label="experimenter")
    sink = nengo.Node([20.0], label="seconds of sink")
    nengo.Connection(sink, protocol[0], synapse=None)
    for channel, unit in enumerate([machine.pushes, machine.finished, machine.gave_up], 1):
        first_neuron = parser.subnets[unit.subnet].neurons[unit.start]
        nengo.Connection(first_neuron, protocol[channel], synapse=0)
    for channels, control in [
        (RESET, parser.state_reset),
        (START, parser.start),
        (PAUSE, parser.learning_pause),
        (SINK, parser.sink_input),
        (slice(SLOTS, teacher.first_word), parser.slot_input),
        (slice(teacher.first_word, None), parser.word_input),
    ]:
        nengo.Connection(protocol[channels], control, synapse=None)

    shown = {**machine.rules, **machine.frames.instances}
    show = display(teacher, list(shown), len(machine.rules))
    meaning = nengo.Node(show, size_in=len(shown), size_out=0, label="meaning")
    parser.tap(list(shown.values()), meaning)

    instances = nengo.Node(size_in=len(NOUNS), label="noun instances")
    starts = [machine.frames.instances[noun].start for noun in NOUNS]
    cells = parser.subnets["Instance"].neurons[starts]
    nengo.Connection(cells, instances, transform=0.01 * np.eye(len(NOUNS)), synapse=0.02)

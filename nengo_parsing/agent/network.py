"""The agent and its world as one Nengo network."""

from collections.abc import Collection, Sequence
from typing import Any

import nengo
import numpy as np

from custom_neurons import StateReset, Synapses
from custom_neurons.flif import CYCLE
from nengo_parsing.agent import episode
from nengo_parsing.agent.acting import Goals, Pursuit
from nengo_parsing.agent.areas import THRESHOLD, Area, prepare
from nengo_parsing.agent.hearing import CLEAR_INPUT, FIRST_WORD, START, Speaker
from nengo_parsing.agent.listening import BINDING, LINKS, Listening, parser_wiring
from nengo_parsing.agent.meaning import LABELLING, Meaning
from nengo_parsing.agent.room import Room
from nengo_parsing.agent.sight import CELLS_PER_PIXEL, Sight
from nengo_parsing.agent.world import World
from nengo_parsing.assemblies import CircuitNetwork, Unit
from nengo_parsing.cabot.words import FULL_STOP, Word, built_in_words
from nengo_parsing.damage import checked_lesions
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import split_words

LABELS = ("dax", "wug")
LESIONS = {"sight": "Sight", "goal": "Goal", "labels": "Labels"}
_LIGHT = 2 * THRESHOLD / CYCLE  # the current from a covered pixel


class AgentNetwork(CircuitNetwork):
    """The CABot2 parser, with sight, goals and motor neurons, in a room.

    Parameters
    ----------
    room
        By default ``Room()``.
    labels
        Nouns to add to the parser's. They name nothing until they are taught.
    lesions
        Any of ``sight``, ``goal`` and ``labels``: that subnet loses the synapses that leave it.
    label
        Its name in Nengo.

    Attributes
    ----------
    subnets
        The ensembles, by name.
    words
        All that it can hear.
    world, speaker, observer
        The room with the agent's ``pose``; the stimulus; and the read-out with its ``events``.
    """

    def __init__(
        self,
        room: Room | None = None,
        labels: Sequence[str] = LABELS,
        lesions: Collection[str] = (),
        label: str | None = "CABot",
        **kwargs: Any,
    ) -> None:
        cut = [LESIONS[name] for name in checked_lesions(lesions, LESIONS)]
        parser = parser_wiring([*built_in_words(), *_nouns(labels)])
        circuit = parser.circuit
        prepare(circuit)
        listening, sight = Listening(parser), Sight(circuit)
        control = Area(circuit, "Control")
        engaged = control.latch("engaged")
        meaning = Meaning(parser, listening, sight, moving=engaged)
        goals = Goals(circuit, listening, meaning, sight, engaged)
        pursuit = Pursuit(circuit, goals, sight)
        tasks = [listening.attending, listening.continuing, goals.waiting, engaged]
        busy = control.gate("busy", tasks)

        super().__init__(circuit, None, cut, label=label, **kwargs)
        for connection in self.fast_binds:
            is_label = connection.post_obj is self.subnets["Concepts"].neurons
            connection.learning_rule_type = LABELLING if is_label else list(BINDING)
        self.words = [word.text for word in parser.lexical.access if word != FULL_STOP]
        self.world = World(room or Room())
        self.speaker = Speaker(list(parser.lexical.inputs))
        watched = {
            (episode.PARSED, ""): listening.recalling,
            **{(episode.GOAL, act): unit for act, unit in goals.acts.items()},
            **{(episode.TARGET, shape): unit for shape, unit in goals.targets.items()},
            **{(episode.NAMED, shape): unit for shape, unit in meaning.named.items()},
            (episode.DONE, ""): pursuit.done,
            (episode.FAILED, ""): pursuit.failed,
            (episode.REFUSED, ""): goals.refused,
        }
        self.observer = episode.Observer(watched)
        with self:
            self._add_world(list(pursuit.motors.values()))
            self._add_speaker([parser.asking, busy], parser.start, parser.lexical.inputs.values())
            self.tap(list(watched.values()), nengo.Node(self.observer, label="Read-out"))

    def hear(self, command: str) -> None:
        """Have ``command`` said as soon as the network is at rest, in place of any that waits."""
        words = split_words(command)
        if not words:
            raise InputError("the command has no words")
        if FULL_STOP.text in words:
            raise InputError("give one sentence at a time, or join two with 'then'")
        self.speaker.waiting = [*words, FULL_STOP.text]

    def _add_world(self, motors: Sequence[Unit]) -> None:
        node = nengo.Node(self.world, label="World")
        retina, motor = self.subnets["Retina"].neurons, self.subnets["Motor"].neurons
        for cell in range(CELLS_PER_PIXEL):
            nengo.Connection(node, retina[cell::CELLS_PER_PIXEL], transform=_LIGHT, synapse=None)
        cells, size = np.arange(len(motor)), motors[0].size
        means = Synapses((len(motors), len(motor)), cells, cells // size, 1 / size)
        nengo.Connection(motor, node, transform=means, synapse=0)

    def _add_speaker(self, heeded: Sequence[Unit], start: Unit, words: Collection[Unit]) -> None:
        node = nengo.Node(self.speaker, label="Words")
        self.tap(heeded, node)
        for channels, control in (
            (node[START], self.stimulus([start], "Start")),
            (node[CLEAR_INPUT], StateReset([self.subnets["Input"]], label="Clear input")),
            (node[FIRST_WORD:], self.stimulus(list(words), "Show word")),
        ):
            nengo.Connection(channels, control, synapse=None)


def _nouns(labels: Sequence[str]) -> list[Word]:
    taken = {word.text.casefold() for word in (*built_in_words(), *LINKS)}
    nouns = []
    for text in [labels] if isinstance(labels, str) else labels:
        if split_words(text) != [text]:
            raise InputError(f"a label is one word, not {text!r}")
        if text.casefold() in taken:
            raise InputError(f"the agent already has the word {text!r}")
        taken.add(text.casefold())
        nouns.append(Word(text, "noun", ("noun",)))
    return nouns

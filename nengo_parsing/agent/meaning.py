"""From a recalled frame to a goal, and from a word to the shape that it names."""

from collections.abc import Mapping

from custom_neurons import Compensatory
from nengo_parsing.agent.areas import Area
from nengo_parsing.agent.listening import Listening
from nengo_parsing.agent.room import SHAPES
from nengo_parsing.agent.sight import Sight
from nengo_parsing.assemblies import Unit
from nengo_parsing.cabot.wiring import Wiring

# For each act of fixed length: the motor that it drives, which is also its noun, and its verbs.
STRIDES = {
    "turn left": ("left", ("turn",)),
    "turn right": ("right", ("turn",)),
    "move forward": ("forward", ("move", "go")),
    "move backward": ("backward", ("move", "go")),
}
FACE, APPROACH, IT = "turn toward", "go to", "it"
# With a base of 1 this is Hebb's rule, with depression when the word comes without the shape.
LABELLING = Compensatory(learning_rate=0.2, base=1, min_weight=0, max_weight=1)
_OVERRULE = -20.0  # what is shown silences the concept that the word had before


class Meaning:
    """Decodes the words that a frame's slots recall, while they are lit.

    Attributes
    ----------
    acts, targets
        Gates for what is to be done, and for the shape or ``it`` to which it is done.
    named
        For each shape, on while it is being given a label.
    """

    def __init__(self, parser: Wiring, listening: Listening, sight: Sight, moving: Unit) -> None:
        self._circuit, self._listening = parser.circuit, listening
        self._area = Area(parser.circuit, "Control")
        self._words = {
            word.text: self._area.relay(unit)
            for word, unit in parser.lexical.access.items()
            if word.category in ("verb", "noun", "pronoun")
        }
        directions = [motor for motor, _ in STRIDES.values()]
        nouns = [word.text for word in parser.lexical.access if word.category == "noun"]
        labels = self._add_labels([noun for noun in nouns if noun not in directions])
        concepts = self._add_concepts(labels)
        pronoun = self._area.gate("pronoun", [self._words["it"], self._words["that"]])
        self.targets = {**concepts, IT: pronoun}
        self.acts = self._add_acts()
        learnable = [unit for noun, unit in labels.items() if noun not in SHAPES]
        self.named = self._add_naming(learnable, concepts, sight, moving)

    def _add_labels(self, nouns: list[str]) -> dict[str, Unit]:
        area, recalling = Area(self._circuit, "Labels"), self._listening.recalling
        return {noun: area.gate(noun, self._words[noun], recalling) for noun in nouns}

    def _add_concepts(self, labels: Mapping[str, Unit]) -> dict[str, Unit]:
        area = Area(self._circuit, "Concepts")
        concepts = {shape: area.gate(shape, labels[shape]) for shape in SHAPES}
        for noun, label in labels.items():
            if noun not in SHAPES:
                self._circuit.bind(label, concepts.values())
        return concepts

    def _add_acts(self) -> dict[str, Unit]:
        gate, has = self._area.gate, self._listening.has
        # The agent moves only itself, so a command has no actor and one phrase.
        both = gate("two phrases", has("object"), has("location"))
        unfit = [has("actor"), has("instrument"), both]
        command = gate("command", self._listening.recalling, unless=unfit)

        def verb(*texts: str) -> Unit:
            return gate("|".join(texts), command, [self._words[text] for text in texts])

        acts = {
            act: gate(act, verb(*verbs), self._words[noun])
            for act, (noun, verbs) in STRIDES.items()
        }
        thing = gate("thing", self.targets.values())
        turning = gate("turn to", verb("turn"), has("location"))
        centring = gate("center on", verb("center"), has("object"))
        going = gate("move to", verb("move", "go"), has("location"))
        acts[FACE] = gate(FACE, thing, [turning, centring])
        acts[APPROACH] = gate(APPROACH, thing, going)
        return acts

    def _add_naming(
        self, labels: list[Unit], concepts: Mapping[str, Unit], sight: Sight, moving: Unit
    ) -> dict[str, Unit]:
        """In *That is a dax*, the shape in sight fires its concept while the label fires."""
        gate = self._area.gate
        unfit = [self._listening.has("location"), moving]
        pointing = gate("that is", self._words["is"], self.targets[IT], unless=unfit)
        naming = gate("naming", pointing, labels)
        named = {shape: gate(f"named {shape}", naming, sight.salient[shape]) for shape in SHAPES}
        for shape, concept in concepts.items():
            self._circuit.ignite(named[shape], concept)
            self._circuit.excite([named[s] for s in SHAPES if s != shape], concept, _OVERRULE)
        return named

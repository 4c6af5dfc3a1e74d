"""The layers that prepare a word for the rules: its code, its context, its tag and its item."""

from nengo_parsing.reader.circuit import ASSEMBLY, SENSOR, THETA, UNIT, Cells, Circuit
from nengo_parsing.reader.constants import Constants, Shares
from nengo_parsing.reader.parts import Race, learned, recall
from nengo_parsing.reader.rules import LAG
from nengo_parsing.reader.screen import Screen
from nengo_parsing.reader.weights import Weights

_VETO = -250 * THETA  # more than any learned input


class WordSystem:
    """Passes the word on the screen through the learned layers, from the volley of ``start`` on.

    ``clear`` makes it forget the sentence.

    Attributes
    ----------
    item
        The code and the role of the word `LAG` before the one shown.
    context
        The recurrent layer.
    has_item, is_last
        Lanes that say that there is such a word, and that it is the blank after the last.
    done
        Fires in the cycle after the item.
    tags, tagging
        An assembly for each part of speech, and one that fires while they race. Only a word that
        is due gets a tag.
    """

    def __init__(
        self,
        circuit: Circuit,
        weights: Weights,
        constants: Constants,
        lesions: Shares,
        restless: Cells | None,
        screen: Screen,
        start: Cells,
        clear: Cells,
    ) -> None:
        self._circuit, self._clear, layers = circuit, clear, weights.layers
        self._clock = clock = circuit.clock(start, 7)
        size = len(layers["word"].bias)
        # Two marks travel with a word's code, so that they reach the rules together with it.
        marked = circuit.cells("word", size + 2 * ASSEMBLY, 1, SENSOR)
        code, *marks = marked.split(size, ASSEMBLY)
        learned(circuit, layers["word"], [screen.letters], screen.onset, code)
        for source, mark in zip((screen.onset, screen.blank), marks, strict=True):
            circuit.excite(source, mark)

        word = self._recalled("word", marked, clock[0])
        context = circuit.cells("context", len(layers["context"].bias), 1, UNIT).at(4)
        self.context = context
        last_context = self._recalled("context", context, clock[0])
        learned(circuit, layers["context"], [word[:size], last_context], clock[3], context)
        # The context as it was at the word that is due still knows the words before that.
        words, contexts = [circuit.relay("word", word)], [circuit.relay("context", last_context)]
        for _ in range(LAG):
            words.append(self._recalled("word", words[-1], clock[1]))
        for _ in range(LAG - 1):
            contexts.append(self._recalled("context", contexts[-1], clock[1]))
        window = circuit.cells("window", len(layers["window"].bias), 1, UNIT).at(5)
        heard = [context, contexts[-1], *(word[:size] for word in words)]
        learned(circuit, layers["window"], heard, clock[4], window)

        due, self.has_item, self.is_last = words[LAG].split(size, ASSEMBLY)
        heard = [window, circuit.relay("word", due)]
        self.item = [
            circuit.cells("window", len(layers[n].bias), 1, UNIT) for n in ("item", "role")
        ]
        learned(circuit, layers["item"], heard, clock[5], self.item[0])
        learned(circuit, layers["role"], [window], clock[5], self.item[1])
        # While the first words are shown, there is no word to hand on to the rules.
        too_early = circuit.unless(clock[4], self.has_item)
        for part in self.item:
            circuit.drive(too_early, part, _VETO)
        pace, level = constants.choice_pace, constants.choice_level
        tags = Race(circuit, "tags", len(weights.tags), clock[5], pace, level, restless)
        learned(circuit, layers["tag"], heard, clock[5], tags.options)
        self.tags, self.tagging, self.done = tags.winners(), tags.running, clock[7]
        no_word = circuit.latch(too_early, self.is_last)
        circuit.inhibit(start, no_word)
        circuit.inhibit(no_word, self.tags)
        circuit.silence([context], lesions["context"])

    def lagged(self, subnet: str, source: Cells) -> Cells:
        """Add lanes that repeat what fired at a token's onset, when it is due for the rules."""
        lanes = self._circuit.relay(subnet, self._recalled(subnet, source, self._clock[0]))
        for _ in range(LAG):
            lanes = self._recalled(subnet, lanes, self._clock[1])
        return lanes

    def _recalled(self, subnet: str, source: Cells, cue: Cells) -> Cells:
        return recall(self._circuit, subnet, source, cue, 2, self._clear)

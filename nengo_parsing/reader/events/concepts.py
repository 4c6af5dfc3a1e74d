"""From the token on the screen to the lanes that stand for it in a frame."""

import numpy as np

from nengo_parsing.reader.circuit import THETA, Cells, Circuit
from nengo_parsing.reader.events.registers import FILLER, SUBNET, Filler
from nengo_parsing.reader.screen import Screen
from nengo_parsing.reader.spelling import N_WHOLE_WORD, whole_word_neurons
from nengo_parsing.reader.stems import BASE_OF, CODE, assembly_of

_MARKED = {
    "asks": ["who", "whom", "what", "which"],
    "relative": ["who", "whom", "which", "that", "where", "why"],
    "negates": ["not", "n't", "never", "no", "nobody", "nothing", "neither"],
    "to": ["to"],
    "by": ["by"],
}
# These stand for something else, or for anything, and so have no code of their own.
_EMPTY = ["who", "whom", "what", "which", "that", "someone", "somebody", "something", "somewhere"]
_EMPTY += ["anyone", "anybody", "anything"]
_BEYOND_ROLES = ["where", "when", "why", "how", "whose"]
_DETECTORS = 2  # for each word


class Concepts:
    """``word`` fires two cycles after a token's onset, and ``asks_more`` then for *why* or *how*.

    A word's code is that of its stem on the screen. The neurons of an irregular verb form put the
    code of its base in that one's place.
    """

    def __init__(self, circuit: Circuit, screen: Screen) -> None:
        self._circuit, self._letters = circuit, screen.letters
        self.word = word = Filler(circuit.cells(SUBNET, FILLER))
        stem = circuit.relay(SUBNET, screen.stem)
        circuit.lanes(stem, word.named)
        is_token = circuit.unless(screen.onset, screen.blank)
        for mark in word.filled, word.new:
            circuit.excite(is_token, mark)
        for name, words in _MARKED.items():
            circuit.drive(self._seeing(words), getattr(word, name), 2.6 * THETA)
        circuit.inhibit(self._seeing(_EMPTY), word.named)
        self.asks_more = circuit.any_of(self._seeing(_BEYOND_ROLES))

        weights = np.full((len(BASE_OF), CODE), -6 * THETA)
        for row, form in zip(weights, BASE_OF, strict=True):
            row[assembly_of(form)[:-1]] = 2.6 * THETA
        circuit.drive(self._seeing(list(BASE_OF)), word.code, weights)

    def _seeing(self, words: list[str]) -> Cells:
        """Add a lane for each word, which needs two of the three input neurons of its spelling."""
        seen = self._circuit.cells(SUBNET, len(words), _DETECTORS)
        for neurons in whole_word_neurons(words, len(self._letters)).T:
            self._circuit.lanes(self._letters[neurons], seen, 1.2 * THETA / (N_WHOLE_WORD - 1))
        return seen

"""The neurons of each word of the vocabulary, and how a word ignites."""

import numpy as np

from nengo_parsing.reader.circuit import ASSEMBLY, CLOCK, STORE, THETA, Cells, Circuit
from nengo_parsing.reader.constants import Constants, Shares
from nengo_parsing.reader.screen import Screen
from nengo_parsing.reader.spelling import N_WHOLE_WORD, whole_word_neurons
from nengo_parsing.reader.weights import LEVELS, LOGIT, NAT, START, UNKNOWN, Expectation

_MARGIN = 30  # nats that keep a primed word from igniting until some word is attended to
_MOST_SURPRISE = 30  # nats; after so much urge the reader goes on, though the word's neuron be dead
_FLUSH = 200 * THETA  # makes any store fire, which empties it


class Lexicon:
    """Three neurons for each word: one sees it, one attends to it, and one is primed for it.

    The attending neuron urges the primed one on until that ignites. So a word's time grows
    with its surprisal, as in the logogen model (Morton 1969).

    Attributes
    ----------
    attended, primed
        A lane for each word. ``primed`` keeps its charge, which is the word's log-probability.
    attend
        The assembly that turns attention to the word on the screen.
    igniting, ignited
        An assembly that fires from ``attend`` until the word ignites, and one that fires then.
    """

    def __init__(
        self,
        circuit: Circuit,
        expectation: Expectation,
        constants: Constants,
        screen: Screen,
        attend: Cells,
    ) -> None:
        self._circuit, self._expectation, self.attend = circuit, expectation, attend
        n_words, urge = len(expectation.words), constants.word_pace * NAT
        seen = self._add_seeing(screen)
        self.attended = circuit.cells("lexicon", n_words, 1)
        circuit.lanes(seen, self.attended, 0.7 * THETA)
        circuit.drive(attend, self.attended, 0.7 * THETA)
        circuit.lanes(self.attended, self.attended, 2 * THETA)
        circuit.excite(screen.new_text, self.attended[START : START + 1])

        threshold = round((_MARGIN + constants.word_level) * NAT) + 0.5
        self.primed = circuit.cells("priming", n_words, 1, STORE._replace(threshold=threshold))
        circuit.drive(attend, self.primed, _MARGIN * NAT)
        circuit.lanes(self.attended, self.primed, urge)
        self.igniting = circuit.latch(attend)
        patience = circuit.cells("lexicon", 1, ASSEMBLY, STORE)
        circuit.drive(self.igniting, patience, urge)
        circuit.drive(attend, patience, THETA - _MOST_SURPRISE * NAT)

        any_word = circuit.cells("lexicon", 1, 2)
        circuit.drive(self.primed, any_word, 2 * THETA)
        found = circuit.both(circuit.any_of(any_word, patience), self.igniting)
        for assembly in found, self.igniting:
            circuit.inhibit(found, assembly)
        self.ignited = circuit.any_of(found, circuit.delay(screen.new_text, 2), size=CLOCK)
        # The expectation reads the attended word two cycles later. Then all starts afresh.
        clear = circuit.delay(self.ignited, 2)
        flush = circuit.delay(clear, 1)
        for lanes in seen, self.attended:
            circuit.inhibit(clear, lanes)
        for stores in self.primed, patience:
            circuit.drive(flush, stores, _FLUSH)

    def prime(self, source: Cells, clock: Cells, lesions: Shares) -> None:
        """Let a volley of the expectation's last layer give each word its charge."""
        (weights, bias), prior = self._expectation.layers["scores"], self._expectation.prior
        kept, scale = 1 - lesions["priming"], NAT // LOGIT
        if kept:
            rows = np.rint(weights * np.float32(kept * scale)).astype(np.int16)
            self._circuit.drive(source, self.primed, np.repeat(rows, LEVELS, axis=0))
        handicap = prior + round(np.log(len(prior)) * LOGIT)
        bias = kept * bias + (1 - kept) * prior - lesions["frequency"] * handicap
        self._circuit.drive(clock, self.primed, bias * scale)

    def _add_seeing(self, screen: Screen) -> Cells:
        """A word's neuron needs all the input neurons of its spelling, and then reverberates."""
        circuit, words = self._circuit, self._expectation.words
        seen = circuit.cells("lexicon", len(words), 1)
        _, other, known = seen.split(UNKNOWN, 1)
        inputs = whole_word_neurons(words[UNKNOWN + 1 :], len(screen.letters))
        for neurons in inputs.T:
            circuit.lanes(screen.letters[neurons], known, 1.2 * THETA / N_WHOLE_WORD)
        circuit.lanes(seen, seen, 2 * THETA)
        circuit.excite(circuit.unless(screen.onset, screen.blank), other)
        circuit.inhibit(known, other)
        return seen

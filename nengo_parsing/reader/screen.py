"""The reader's input neurons, and the patterns that show them a sentence."""

from collections.abc import Sequence

import numpy as np

from nengo_parsing.reader.circuit import ASSEMBLY, CLOCK, Cells, Circuit
from nengo_parsing.reader.rules import LAG
from nengo_parsing.reader.spelling import BLANK, spell


class Screen:
    """The neurons that the stimulus reaches.

    Attributes
    ----------
    letters, onset
        The spelling of a token or a blank, and an assembly that fires with it.
    blank
        Fires with each blank after a sentence.
    press
        Fires with the first token of each displayed word.
    new_text, same_text
        One of them fires by itself before a sentence.
    """

    def __init__(self, circuit: Circuit, n_inputs: int) -> None:
        self.letters = circuit.cells("spelling", n_inputs, 1)
        self.onset = circuit.cells("spelling", 1, CLOCK)
        marks = [circuit.cells("spelling", 1, ASSEMBLY) for _ in range(4)]
        self.blank, self.press, self.new_text, self.same_text = marks

    def patterns(
        self, tokens: Sequence[str], joined: Sequence[bool] | None, goes_on: bool
    ) -> list[np.ndarray]:
        """List the neurons to stimulate, pattern by pattern. `ReaderNetwork.show` says how."""

        def pattern(token: str, *marks: Cells) -> np.ndarray:
            marked = (mark.index.ravel() for mark in (self.onset, *marks))
            return np.concatenate([spell(token, len(self.letters)), *marked])

        pairs = zip(tokens, joined or [False] * len(tokens), strict=True)
        spelled = [pattern(token, *[self.press] * (not is_joined)) for token, is_joined in pairs]
        first = (self.same_text if goes_on else self.new_text).index.ravel()
        return [first, *spelled, *[pattern(BLANK, self.blank)] * (LAG + 1)]

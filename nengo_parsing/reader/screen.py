"""The reader's input neurons, and the patterns that show them a sentence."""

from collections.abc import Sequence

import numpy as np

from nengo_parsing.reader.circuit import ASSEMBLY, CLOCK, Cells, Circuit
from nengo_parsing.reader.rules import LAG
from nengo_parsing.reader.spelling import BLANK, spell
from nengo_parsing.reader.stems import CODE, ENDINGS, lanes_on_screen

FIRST_DUE = 100  # the cycle of the first word at a fixed rate; the reader is ready in half of that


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
    stem, question
        With ``stems``: the code of a token's stem and ending, and a mark on each of a question's.
    """

    def __init__(self, circuit: Circuit, n_inputs: int, stems: bool) -> None:
        self.letters = circuit.cells("spelling", n_inputs, 1)
        self.onset = circuit.cells("spelling", 1, CLOCK)
        marks = [circuit.cells("spelling", 1, ASSEMBLY) for _ in range(4)]
        self.blank, self.press, self.new_text, self.same_text = marks
        self.stem = circuit.cells("spelling", (CODE + len(ENDINGS)) * stems)
        self.question = circuit.cells("spelling", int(stems), ASSEMBLY)

    def opening(self, goes_on: bool) -> np.ndarray:
        """Return the neurons to stimulate before a text, or before more of the last one."""
        return (self.same_text if goes_on else self.new_text).index.ravel()

    def patterns(
        self, tokens: Sequence[str], joined: Sequence[bool] | None, is_question: bool = False
    ) -> list[np.ndarray]:
        """List the neurons to stimulate for a sentence. `ReaderNetwork.show` says how."""

        def pattern(token: str, *marks: Cells) -> np.ndarray:
            if token and len(self.stem):
                marks = *marks, self.stem[lanes_on_screen(token)], *[self.question] * is_question
            marked = (mark.index.ravel() for mark in (self.onset, *marks))
            return np.concatenate([spell(token, len(self.letters)), *marked])

        pairs = zip(tokens, joined or [False] * len(tokens), strict=True)
        spelled = [pattern(token, *[self.press] * (not is_joined)) for token, is_joined in pairs]
        return [*spelled, *[pattern(BLANK, self.blank)] * (LAG + 1)]


def due_cycles(joined: Sequence[bool], period: float) -> list[int]:
    """Return the cycle before which each token, and the first blank, is not shown at a fixed rate.

    The later tokens of a displayed word follow as soon as they are asked for.
    """
    n_before = np.cumsum([not is_joined for is_joined in [*joined, False]]) - 1
    return np.rint(FIRST_DUE + period * n_before).astype(int).tolist()

"""The stimulus: shows a command's words, each when the network asks for it."""

import math
from collections.abc import Sequence

from custom_neurons.flif import CYCLE
from nengo_parsing.assemblies.network import Experimenter, Protocol

# The channels before those of the words.
START, CLEAR_INPUT, FIRST_WORD = range(3)
_LATENCY = 0.095  # seconds after a start, by which the network shows that it is busy


class Speaker(Experimenter):
    """Begins a command when the network is idle. Its inputs are the asking and being busy.

    A word that has no input assembly is shown as silence, and so is what follows the last word.

    Attributes
    ----------
    waiting
        The words of a command that has not begun, or None.
    words, n_said
        The words of the last command that began, and how many of them were asked for.
    n_commands, began
        How many have begun, and the time in seconds at which the last did.
    is_idle
        Whether the network is at rest after the last of them.
    """

    def __init__(self, spellings: Sequence[str]) -> None:
        super().__init__(2, FIRST_WORD + len(spellings))
        self._channels = {word: number for number, word in enumerate(spellings, FIRST_WORD)}
        self.waiting: list[str] | None = None
        self._forget()

    def _forget(self) -> None:
        self.words: list[str] = []
        self.n_said = self.n_commands = 0
        self.began = -math.inf
        self.is_idle = True

    def knows(self, word: str) -> bool:
        """Say whether a word has an input assembly."""
        return word.casefold() in self._channels

    def protocol(self) -> Protocol:
        self._forget()
        now, was_asking = 0.0, False
        shown: list[int] = []
        while True:
            asking, busy = yield shown
            shown, self.is_idle = [], not busy and now - self.began > _LATENCY
            if self.is_idle and self.waiting is not None:
                self.words, self.waiting, self.n_said = self.waiting, None, 0
                self.n_commands += 1
                shown, self.began, self.is_idle = [START], now, False
            elif asking and not was_asking:
                shown = [CLEAR_INPUT]
                if self.n_said < len(self.words):
                    shown.append(
                        self._channels.get(self.words[self.n_said].casefold(), CLEAR_INPUT)
                    )
                    self.n_said += 1
            now, was_asking = now + CYCLE, bool(asking)

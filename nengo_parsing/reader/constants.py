"""The constants of the reader's dynamics, and the parts of it that can be lesioned."""

from collections.abc import Mapping
from typing import NamedTuple

# A word's time in milliseconds is OFFSET + SCALE * cycles: least squares on Natural Stories.
OFFSET = 265.2
SCALE = 0.257
# A cycle's length in seconds, for a fixed rate and for signals. It is chosen, and not fitted.
SIGNAL_CYCLE = 0.001
# The standard deviations of a log reading time, between readers and from word to word: fitted,
# to one digit, to the self-paced times at the critical verb in Grodner and Gibson (2005).
BETWEEN_READERS, BETWEEN_TRIALS = 0.3, 0.4

Shares = Mapping[str, float]  # of each part that is lost; 0 for one that is not named
# These lose a share of their neurons.
SUBNETS = ("word", "window", "tags", "stack", "rules", "lexicon", "expectation", "frames", "answer")
LESIONS = {
    "memory": "the stack below its top holds nothing",
    "context": "the recurrent layer and the expectation's latches are silent",
    "syntax": "the expectation does not hear the parser's recurrent layer",
    "priming": "the context does not prime the next word",
    "frequency": "a rare word has no handicap",
    "spillover": "a word's cost is paid while it is shown, and not again",
    "race": "the first tag and rule to be at all plausible win at once",
    "fading": "what waits on the stack never fades",
    "interference": "alike phrases on the stack do not hold up the rules",
    "reanalysis": "no rule may replace an arc",
    "binding": "the memory for events is silent",
    "roles": "the memory is shown each actor as an object, and each object as an actor",
}

_NO_RACE = 6.0  # log-odds: the urge of one cycle, and how far below 0 the level is


class Constants(NamedTuple):
    """What sets the reader's pace. Evidence is in natural log-odds, and time in cycles of 10 ms.

    Attributes
    ----------
    word_pace, choice_pace
        The urge, in each cycle, on a word to ignite, and on a tag or rule to win.
    word_level, choice_level
        The evidence at which they do so.
    fatigue, recovery
        Of the stack's neurons, in thousandths of their threshold.
    interference
        The evidence that all the rules lose for each lane that two of the top three phrases share.
    retention
        The cycles after which an event has faded from a memory.
    """

    word_pace: float = 0.2
    word_level: float = 2.0
    choice_pace: float = 0.5
    choice_level: float = 0.5
    fatigue: float = 150.0
    recovery: float = 2.0
    interference: float = 0.2
    retention: float = 30_000.0

    def lesioned(self, lost: Shares) -> "Constants":
        """Return the constants with a share of the race and of the fading taken away."""
        return self._replace(
            choice_level=self.choice_level + lost["race"] * (-_NO_RACE - self.choice_level),
            choice_pace=self.choice_pace + lost["race"] * (_NO_RACE - self.choice_pace),
            fatigue=self.fatigue * (1 - lost["fading"]),
        )

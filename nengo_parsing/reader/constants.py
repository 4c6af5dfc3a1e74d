"""The constants of the reader's dynamics, and the parts of it that can be lesioned."""

from typing import NamedTuple

# A word's time in milliseconds is OFFSET + SCALE * cycles: least squares on Natural Stories.
OFFSET = 265.2
SCALE = 0.257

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

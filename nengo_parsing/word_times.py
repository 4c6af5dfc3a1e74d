"""What `Parser.read_words` gives: the time that each displayed word took."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import normalise
from nengo_parsing.results import ParseResult


class TimedWord(NamedTuple):
    """A word as it is displayed, such as ``dog,`` or ``didn't``. What a model cannot tell is None.

    Attributes
    ----------
    time
        The reading time, in milliseconds.
    cycles, spikes
        What the network spent from the word's onset to that of the next.
    upos, head, deprel
        Those of its main token. ``head`` is the position of a displayed word, or 0.
    revised
        Whether an earlier word's head or relation changed at this word.
    surprisal, expected
        The word's surprisal in bits, and the word that was primed most just before it.
    first_head, first_deprel
        Its first analysis.
    open
        How many words, up to this one, still wait for a head.
    n400, p600
        The spikes that it took to ignite the word, and those of revision in answer to it.
    """

    word: str
    time: float | None = None
    cycles: int | None = None
    spikes: int | None = None
    upos: str | None = None
    head: int | None = None
    deprel: str | None = None
    revised: bool | None = None
    surprisal: float | None = None
    expected: str | None = None
    first_head: int | None = None
    first_deprel: str | None = None
    open: int | None = None
    n400: int | None = None
    p600: int | None = None


class TimedSentence:
    """A sentence that a model has read. The reader's also has a tree, and is a `ReadSentence`.

    Attributes
    ----------
    words : list of TimedWord
        One for each displayed word.
    problems : list of str
        Why the network did not get through the sentence, if it did not.
    """

    def __init__(self, model: str, words: list[TimedWord], problems: list[str]) -> None:
        self.model, self.words, self.problems = model, words, problems

    def __repr__(self) -> str:
        return f"TimedSentence({self.model!r}, {self.words}, {self.problems})"

    @property
    def ok(self) -> bool:
        """Whether the network got through the sentence with no problem."""
        return not self.problems

    @property
    def error(self) -> str | None:
        """The problems in one line, or None."""
        return "; ".join(self.problems) or None

    @property
    def text(self) -> str:
        """The sentence as running text."""
        return " ".join(word.word for word in self.words)

    def to_json(self) -> dict[str, Any]:
        """Return the object that ``read --format json`` prints, less its rows."""
        error = {} if self.ok else {"error": self.error}
        return {"sentence": self.text, "model": self.model, "ok": self.ok, **error}


def check_words(words: Sequence[str]) -> None:
    """Refuse what is not a list of words to display."""
    is_list = not isinstance(words, str) and len(words) > 0
    if not (is_list and all(isinstance(word, str) and word.strip() for word in words)):
        raise InputError("read_words takes a list of words, none of which is empty")


def time_words(result: ParseResult, displayed: Sequence[str]) -> TimedSentence:
    """Share out a parse's time and spikes among the words as they were displayed.

    A chunk gets the sum over its words. A word that the network never reached, or that is only
    punctuation to it, gets nothing.
    """
    words = [TimedWord(word) for word in displayed]
    if result.pace is not None and result.word_times:
        pace = result.pace
        edges = pace.start + np.cumsum([0, *result.word_times])
        trains = [train for group in result.spikes.values() for train in group]
        # A spike's time is the end of its step, so one on an edge belongs to the word before.
        before = np.searchsorted(np.sort(np.concatenate([[], *trains])), edges + 1e-7)
        owners = np.array(_owners(pace.words[: len(result.word_times)], displayed))
        for owner in set(owners.tolist()):
            mine = np.flatnonzero(owners == owner)
            seconds = float(edges[mine[-1] + 1] - edges[mine[0]])
            n_spikes = round(float(before[mine[-1] + 1] - before[mine[0]]) / pace.recorded)
            cycles = None if pace.cycle is None else round(seconds / pace.cycle)
            words[owner] = TimedWord(displayed[owner], round(1000 * seconds, 3), cycles, n_spikes)
    problems = [] if result.ok else [result.error or "the network did not settle"]
    return TimedSentence(result.model, words, problems)


def _owners(heard: Sequence[str], displayed: Sequence[str]) -> list[int]:
    """For each word that the network heard, the displayed word in which it begins."""
    texts = [_letters(word) for word in displayed]
    owner_of = [at for at, text in enumerate(texts) for _ in text]
    whole, start, owners = "".join(texts), 0, []
    for word in map(_letters, heard):
        start = max(start, whole.find(word, start))
        owners.append(owner_of[min(start, len(owner_of) - 1)])
        start += len(word)
    return owners


def _letters(word: str) -> str:
    return re.sub(r"\s", "", normalise(word).casefold())

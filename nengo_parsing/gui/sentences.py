"""The sentences that a script of the GUI is given through the box on its page."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.gui.store import keep_sentences, typed_sentences
from nengo_parsing.inputs.text import split_words

MOST_WORDS = 200


class Sentences:
    """A view's sentences: those that were typed, the latest first, and then its examples.

    Parameters
    ----------
    view
        The name under which typed sentences are stored.
    examples
        At least one sentence.
    known
        The model's words, if it does not take any text.
    split
        Cuts a sentence into words.
    present
        Is given the words of each sentence that is to be read, before the simulator is built.
    most_words
        The length of the longest sentence.
    restarts
        Whether each sentence starts the simulation afresh. If not, it is presented as that runs.

    Attributes
    ----------
    texts, words
        All the sentences that the model takes, and the words of the first, which it is to read.
    ended
        A script sets this to the time of its result. The page then pauses, and play starts again.
    """

    def __init__(
        self,
        view: str,
        examples: Sequence[str],
        known: Iterable[str] = (),
        split: Callable[[str], Sequence[str]] = split_words,
        present: Callable[[list[str]], object] = lambda words: None,
        most_words: int = MOST_WORDS,
        restarts: bool = True,
    ) -> None:
        self._view, self._split, self._present, self._most = view, split, present, most_words
        self.known = sorted(known, key=str.casefold)
        self.ended, self.restarts = math.inf, restarts
        for text in examples or [""]:
            self.words_of(text)
        usable = []
        for text in typed_sentences(view):
            with suppress(InputError):  # a word may have left the script's grammar since
                self.words_of(text)
                usable.append(text)
        self._take([*usable, *examples])

    def add(self, text: str) -> None:
        """Store a sentence, and make it the one to read."""
        text = " ".join(text.split())
        self.words_of(text)
        keep_sentences(self._view, [text, *typed_sentences(self._view)])
        self._take([text, *self.texts])

    def words_of(self, text: str) -> list[str]:
        """Return a sentence's words as the model spells them, or raise an `InputError`."""
        words = list(self._split(text))
        if not words:
            raise InputError("the sentence has no words")
        if len(words) > self._most:
            raise InputError(f"the sentence has {len(words)} words; the limit is {self._most}")
        return [self._spelling(word) for word in words] if self.known else words

    def _spelling(self, word: str) -> str:
        if word == ".":
            raise InputError("give one sentence at a time")
        spellings = [known for known in self.known if known.casefold() == word.casefold()]
        if not spellings:
            raise InputError(unknown("word", word, self.known))
        return word if word in spellings else spellings[0]

    def _take(self, texts: list[str]) -> None:
        self.texts = list(dict.fromkeys(texts))
        self.words = self.words_of(texts[0])
        self._present(self.words)

"""From typed text to the words of a grammar."""

from collections.abc import Iterable

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.reading import normalise, split_words


class Spelling:
    """Finds a grammar's words in a sentence, whatever their case. One may hold spaces."""

    def __init__(self, words: Iterable[str]) -> None:
        self._words = list(words)
        self._exact = {" ".join(word.split()): word for word in self._words}
        self._folded = {text.casefold(): word for text, word in reversed(self._exact.items())}
        self._longest = max((len(word.split()) for word in self._words), default=1)

    def words(self, sentence: str) -> list[str]:
        """The words as the grammar spells them. Final punctuation counts only if it is a word."""
        tokens = [part for token in normalise(sentence).split() for part in self._parts(token)]
        while tokens and not split_words(tokens[-1]) and self._find(tokens[-1:]) is None:
            tokens.pop()
        if not tokens:
            raise InputError("the sentence has no words")
        words = []
        start = 0
        while start < len(tokens):
            for end in range(min(start + self._longest, len(tokens)), start, -1):
                if (word := self._find(tokens[start:end])) is not None:
                    break
            else:
                raise InputError(unknown("word", tokens[start], self._words))
            words.append(word)
            start = end
        return words

    def _parts(self, token: str) -> list[str]:
        """Take punctuation off the end of a token that is no word as it stands."""
        stem = token.rstrip(".!?…;:,")
        for end in range(min(len(token), len(stem) + 3), len(stem), -1):
            if self._find([token[:end]]) is not None:
                return [token[:end], *token[end:]]
        return [stem, *token[len(stem) :]] if stem else list(token)

    def _find(self, tokens: list[str]) -> str | None:
        text = " ".join(tokens)
        return self._exact.get(text, self._folded.get(text.casefold()))

"""Compiled writing of token numbers as lines of text."""

from collections.abc import Iterable

import numpy as np

from event_backend.jit import kernel

_NEWLINE = ord("\n")


class Speller:
    """Writes sentences as UTF-8, with a space between words and a line for each sentence."""

    def __init__(self, words: Iterable[str]) -> None:
        spellings = [word.encode() + b" " for word in words]
        self._sizes = np.array([len(spelling) for spelling in spellings], np.uint32)
        self._width = -(-int(self._sizes.max()) // 8) * 8
        padded = b"".join(spelling.ljust(self._width) for spelling in spellings)
        self._letters = np.frombuffer(padded, np.uint64).reshape(len(spellings), -1).copy()

    def spell(self, words: np.ndarray, ends: np.ndarray) -> bytes:
        """The text of sentences that each have a word or more."""
        text = np.empty((len(words) + 1) * self._width, np.uint8)
        # Element k of this view is the eight bytes from k on, so a word takes a store or two.
        wide = np.ndarray(len(text) - 7, np.uint64, text, strides=(1,))
        return text[: _spell(self._letters, self._sizes, words, ends, text, wide)].tobytes()


@kernel
def _spell(
    letters: np.ndarray,
    sizes: np.ndarray,
    words: np.ndarray,
    ends: np.ndarray,
    text: np.ndarray,
    wide: np.ndarray,
) -> int:
    after = np.empty(len(words), np.uint32)
    size = np.uint64(0)
    for at in range(len(words)):
        word = np.uint32(words[at])
        for part in range(letters.shape[1]):
            wide[size + np.uint64(8 * part)] = letters[word, part]
        size += sizes[word]
        after[at] = size
    for end in ends:
        text[after[end - 1] - 1] = _NEWLINE
    return int(size)

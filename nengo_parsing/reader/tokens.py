"""Finds the sentences and tokens of running text, as a treebank cuts them.

This prepares the stimulus, as an experimenter does, and is no part of the neural model. Three
logistic regressions over hashed features decide where a token ends, where a word goes on past a
space, and where a sentence ends.
"""

import functools
import re
import unicodedata
import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from nengo_parsing.inputs.treebanks import MAX_WORDS, Piece, Sentence
from nengo_parsing.reader.spelling import plain, shape, word_type

CUT, JOIN, END = range(3)
TABLE_SIZE = 2**18
_LONGEST_TOKEN = 1000
_NOTHING = Piece("", ())
_ADDRESS = re.compile(r"(?:https?://|www\.|(?<![\w.+-])[\w.+-]+@)[^\s<>\"“”]*[\w/]")


class Tokenizer:
    """Cuts text into sentences and tokens.

    Parameters
    ----------
    table : array
        The weight of each hashed feature, with a row for each of the three decisions.
    fused : dict
        The words of each token that is not merely its words run together.
    """

    def __init__(self, table: np.ndarray, fused: dict[str, list[str]]) -> None:
        if table.shape != (3, TABLE_SIZE) or table.dtype != np.int8:
            raise ValueError("the tokenizer's table is wrong")
        self.table, self.fused = table, dict(fused)
        self._has_spaced_words = bool(table[JOIN].any())
        self._split = functools.lru_cache(2**14)(self._split_afresh)

    def __reduce__(self) -> tuple:
        return Tokenizer, (self.table, self.fused)

    def sentences(self, lines: Iterable[str]) -> Iterator[Sentence]:
        """Stream the sentences of running text. A blank line always ends one."""
        sentence: list[Piece] = []
        for around in windows(self._pieces(lines)):
            piece = around[1]
            if piece is _NOTHING:
                continue
            sentence.append(piece)
            is_long = len(sentence) >= MAX_WORDS // 5
            if around[2] is _NOTHING or is_long or self._says(END, gap_features(around)):
                yield Sentence.of(self._join(sentence))
                sentence = []

    def sentence(self, text: str) -> Sentence:
        """Cut one sentence into tokens."""
        return Sentence.of(self._join(self.pieces(text)))

    def pieces(self, text: str) -> list[Piece]:
        """Cut text into tokens, each of which depends only on the text between two spaces."""
        return [piece for chunk in text.split() for piece in self._split(chunk)]

    def _pieces(self, lines: Iterable[str]) -> Iterator[Piece]:
        for line in lines:
            yield from self.pieces(line) or [_NOTHING]

    def _split_afresh(self, chunk: str) -> list[Piece]:
        addresses = [found.span() for found in _ADDRESS.finditer(chunk[:_LONGEST_TOKEN])]
        inside = {at for start, end in addresses for at in range(start + 1, end)}
        ends = {end for _, end in addresses}
        cuts = [
            at
            for at, features in cut_features(chunk)
            if at in ends or (at not in inside and self._says(CUT, features))
        ]
        pieces = []
        for start, stop in zip([0, *cuts], [*cuts, len(chunk)], strict=True):
            text = chunk[start:stop]
            words = self.fused.get(plain(text).lower(), [text])
            pieces.append(Piece(text, tuple(words), stop == len(chunk)))
        return pieces

    def _join(self, pieces: list[Piece]) -> list[Piece]:
        if not self._has_spaced_words:
            return pieces
        joined, goes_on = [_NOTHING], False
        for around in windows(pieces):
            piece = around[1]
            if goes_on:
                text = f"{joined.pop().text} {piece.text}"
                piece = Piece(text, (text,), piece.space_after)
            joined.append(piece)
            goes_on = piece.space_after and self._says(JOIN, gap_features(around))
        return joined[1:]

    def _says(self, decision: int, features: list[int]) -> bool:
        return int(self.table[decision].take(features).sum()) > 0


def cut_features(chunk: str) -> Iterator[tuple[int, list[int]]]:
    """Describe each place at which text without spaces might be cut."""
    # One character stands for one, so that the places stay the same.
    folded = "".join(plain(character)[:1] for character in chunk[:_LONGEST_TOKEN])
    lower = "".join(word_type(character)[:1] for character in folded)
    kinds = "".join(shape(character) for character in folded)
    for at in range(1, len(folded)):
        if unicodedata.category(chunk[at])[0] == "M" or "\u200d" in chunk[at - 1 : at + 1]:
            continue  # an accent, or the inside of an emoji
        before, after = "^" + lower[max(at - 12, 0) : at], lower[at : at + 12] + "$"
        left, right = "^" + kinds[max(at - 4, 0) : at], kinds[at : at + 4] + "$"
        features = [f"{before[-i:]} {after[:j]}" for i, j in _AROUND]
        features += [f"{left[-i:]} {right[:j]}" for i, j in _AROUND[:6]]
        features += [f"{left[-1]} {after}", f"{before} {right[:2]}", f"{left[-1]} {after[:3]}"]
        features += [f"{shape(folded[max(at - 12, 0) : at])} {shape(folded[at : at + 12])}", ""]
        yield at, _hashed(features)


_AROUND = ((1, 1), (2, 1), (1, 2), (2, 2), (3, 2), (2, 3), (4, 2), (13, 13), (13, 1))


def gap_features(around: Sequence[Piece]) -> list[int]:
    """Describe the gap in the middle of four tokens."""
    (a, shape_a), (b, shape_b), (c, shape_c), (d, shape_d) = (_described(p.text) for p in around)
    spaces = "".join(" -"[not piece.space_after] for piece in around[:3])
    words = [a, b, c, d, f"{a} {b}", f"{b} {c}", f"{c} {d}", f"{b} {shape_c}", f"{c} {shape_c}"]
    shapes = [f"{shape_b} {shape_c}", f"{shape_a} {shape_b} {shape_c}", f"{shape_c} {shape_d}"]
    mixed = [f"{b}{spaces[1]}", f"{b}{spaces}{shape_c}", f"{shape_b}{spaces}{shape_c}"]
    return _hashed([*words, *shapes, *mixed, f"{shape_b} {c} {shape_c}", b[-2:], spaces, ""])


def windows(pieces: Iterable[Piece]) -> Iterator[tuple[Piece, ...]]:
    """Give each token with the one before it and the two after."""
    around = deque([_NOTHING], maxlen=4)
    for group in (pieces, [_NOTHING] * 2):
        for piece in group:
            around.append(piece)
            if len(around) == 4:
                yield tuple(around)


@functools.lru_cache(2**14)
def _described(text: str) -> tuple[str, str]:
    return word_type(text[:40]), shape(plain(text[:40]))


def _hashed(features: list[str]) -> list[int]:
    return [
        zlib.crc32(feature.encode(errors="surrogatepass"), 7919 * index) % TABLE_SIZE
        for index, feature in enumerate(features)
    ]

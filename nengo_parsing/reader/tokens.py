"""Finds the sentences and tokens of running text, as a treebank cuts them.

This prepares the stimulus, as an experimenter does, and is no part of the neural model. Three
logistic regressions over hashed features decide where a token ends, where a word goes on past a
space, and where a sentence ends. A treebank has too few abbreviations, quotations, footnotes and
emoji to teach them, so what is known of those overrules the regressions.
"""

import functools
import itertools
import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import regex

from nengo_parsing.inputs.prose import paragraphs, visible_words
from nengo_parsing.inputs.sentence_ends import NOTE_OR_EMOJI, is_abbreviation, known_ends
from nengo_parsing.inputs.treebanks import MAX_WORDS, Piece, Sentence
from nengo_parsing.reader.spelling import plain, shape, word_type

CUT, JOIN, END = range(3)
TABLE_SIZE = 2**18
_LONGEST_TOKEN = 1000
_LONGEST_SENTENCE = MAX_WORDS // 5  # tokens
_NOTHING = Piece("", ())
_ADDRESS = regex.compile(r"(?:https?://|www\.|(?<![\w.+-])[\w.+-]+@)[^\s<>\"“”]*[\w/]")
_GRAPHEME = regex.compile(r"\X")
_BRACKET = regex.compile(r"[\[\]]")
_LONE_MARK = regex.compile(r"(?<![\d,]),(?!,)|(?<!,),(?![\d,])|(?<=\p{L}{2})[:;](?=\d)")
_DOTTED_WORD = regex.compile(r"(?<![\p{L}.])([A-Za-z]+(?:\.[A-Za-z]+)*+)\.(?![\p{L}.])")
_LETTER = regex.compile(r"\p{L}")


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
        # Weights do not name their language, but only an English treebank teaches this cut.
        self._is_english = self._learned_cuts("didn't") == {len("did")}
        self._split = functools.lru_cache(2**14)(self._split_afresh)

    def __reduce__(self) -> tuple:
        return Tokenizer, (self.table, self.fused)

    def sentences(self, lines: Iterable[str]) -> Iterator[Sentence]:
        """Cut running text into sentences. A paragraph, heading or item of a list ends one."""
        lines = list(lines)
        for span in paragraphs(lines)[0]:
            yield from self._sentences([word for at in span for word in visible_words(lines[at])])

    def sentence(self, text: str) -> Sentence:
        """Cut one sentence into tokens."""
        return Sentence.of(self._join(self.pieces(text)))

    def pieces(self, text: str) -> list[Piece]:
        """Cut text into tokens, each of which depends only on the text between two spaces."""
        return [piece for chunk in text.split() for piece in self._split(chunk)]

    def _sentences(self, chunks: list[str]) -> Iterator[Sentence]:
        pieces = (piece for chunk in chunks for piece in self._split(chunk))
        attached = (is_held for chunk in chunks for is_held in _held(self._split(chunk)))
        known = known_ends(chunks)
        sentence: list[Piece] = []
        is_due = False  # the table has found an end, which waits for the marks after it
        for around, is_held in zip(windows(pieces), attached, strict=True):
            sentence.append(around[1])
            is_due = is_due or self._says(END, gap_features(around))
            is_end = next(known) if around[1].space_after else None
            if is_end is None:
                is_end = is_due and not is_held
            if is_end or len(sentence) >= _LONGEST_SENTENCE:
                yield Sentence.of(self._join(sentence))
                sentence = []
            is_due = is_due and is_held

    def _split_afresh(self, chunk: str) -> list[Piece]:
        head, cuts, start = chunk[:_LONGEST_TOKEN], set(), 0
        # The text beside a footnote mark or emoji is cut as if that were a space.
        for mark in NOTE_OR_EMOJI.finditer(head):
            cuts |= {start + at for at in self._cuts(head[start : mark.start()])}
            cuts |= {*mark.span(), *(mark.start() + at for at in _edges(_BRACKET, mark[0]))}
            start = mark.end()
        cuts |= {start + at for at in self._cuts(head[start:])}
        places = [0, *sorted(cuts.intersection(_places(head))), len(chunk)]
        pieces = []
        for start, stop in itertools.pairwise(places):
            text = chunk[start:stop]
            words = self.fused.get(plain(text).lower(), [text])
            pieces.append(Piece(text, tuple(words), stop == len(chunk)))
        return pieces

    def _cuts(self, text: str) -> set[int]:
        cuts = self._learned_cuts(text) | _edges(_LONE_MARK, text)
        # In another language these may be words, or its treebank may cut them otherwise.
        dotted = _DOTTED_WORD.finditer(text) if self._is_english else ()
        whole = [found for found in dotted if is_abbreviation(found[1])]
        for found in [*whole, *_ADDRESS.finditer(text)]:
            cuts.difference_update(range(found.start() + 1, found.end()))
            cuts.add(found.end())
        return cuts

    def _learned_cuts(self, text: str) -> set[int]:
        return {at for at, features in cut_features(text) if self._says(CUT, features)}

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
    for at in _places(chunk[:_LONGEST_TOKEN]):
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


def _places(text: str) -> list[int]:
    """Find the places between grapheme clusters, which are what a person sees as characters."""
    return [found.start() for found in _GRAPHEME.finditer(text)][1:]


def _edges(pattern: regex.Pattern, text: str) -> set[int]:
    return {at for found in pattern.finditer(text) for at in found.span()}


def _held(pieces: list[Piece]) -> list[bool]:
    """Tell for each token between two spaces whether the next must be in its sentence."""
    if len(pieces) == 1:
        return [False]
    chunk = "".join(piece.text for piece in pieces)[:_LONGEST_TOKEN]
    masked = NOTE_OR_EMOJI.sub(
        lambda mark: " " * len(mark[0]), chunk
    )  # a chunk has no space of its own
    last = max((letter.start() for letter in _LETTER.finditer(masked)), default=-1)
    ends = itertools.accumulate(len(piece.text) for piece in pieces[:-1])
    return [*(at > last or masked[at] == " " for at in ends), False]


@functools.lru_cache(2**14)
def _described(text: str) -> tuple[str, str]:
    return word_type(text[:40]), shape(plain(text[:40]))


def _hashed(features: list[str]) -> list[int]:
    return [
        zlib.crc32(feature.encode(errors="surrogatepass"), 7919 * index) % TABLE_SIZE
        for index, feature in enumerate(features)
    ]

"""Plain text as a stream of word numbers, for the expectation to learn from."""

import gzip
import io
import lzma
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import regex

from nengo_parsing.inputs.text import PathLike, copy_of, encoded, file_error, read_blocks
from nengo_parsing.reader.spelling import BLANK, word_type
from nengo_parsing.reader.tokens import Tokenizer
from nengo_parsing.reader.weights import UNKNOWN

MAX_VOCABULARY = 20_480
MAX_TEXT_BYTES = 2**28  # of one file, unpacked
_UNPACKERS: dict[str, Callable] = {".gz": gzip.open, ".xz": lzma.open}
_STOP = regex.compile(r"\p{Sentence_Terminal}+")
_LEAST_COUNT = 2  # a word that was met once is not learned


class Corpus(NamedTuple):
    """Some text, as the number of each token's spelling in ``forms``.

    Attributes
    ----------
    words, n_unknown
        The vocabulary, with the commonest word first, and the number of words that were left out.
    word_of
        Each form's place in ``words``.
    is_last
        Whether each token ends a sentence: it has a full stop or its like, or closes what has one.
    """

    stream: np.ndarray
    forms: list[str]
    words: list[str]
    n_unknown: int
    word_of: np.ndarray
    is_last: np.ndarray


def read_plain(path: PathLike, encoding: str | None) -> list[str]:
    """Read a file of text, which may be packed, as blocks of whole lines."""
    copy, suffix = copy_of(encoded(path, encoding), MAX_TEXT_BYTES), PurePath(path).suffix.lower()
    if suffix == ".conllu":
        raise file_error(path, "a treebank is not plain text; name it before --text")
    if suffix in _UNPACKERS:
        assert isinstance(copy.content, bytes)
        try:
            content = _UNPACKERS[suffix](io.BytesIO(copy.content)).read(MAX_TEXT_BYTES + 1)
        except (OSError, EOFError, lzma.LZMAError, zlib.error):
            raise file_error(path, "it cannot be unpacked") from None
        copy = copy_of(replace(copy, content=content), MAX_TEXT_BYTES)
    blocks = [block for block in read_blocks(copy, verbatim=True) if not block.isspace()]
    if not blocks:
        raise file_error(path, "no words")
    return blocks


def gather_corpus(lines: Iterable[str], tokenizer: Tokenizer) -> Corpus:
    """Cut text into tokens as the reader does, each distinct spelling once, and number them."""
    spellings: dict[str, int] = {}
    chunks = (chunk for line in lines for chunk in line.split())
    stream = np.fromiter((spellings.setdefault(c, len(spellings)) for c in chunks), np.int32)
    tokens = [[word for p in tokenizer.pieces(c) for word in p.words] for c in spellings]
    forms: dict[str, int] = {}
    numbers = np.array([forms.setdefault(f, len(forms)) for own in tokens for f in own], np.int32)
    sizes = np.array(list(map(len, tokens)), np.int32)
    firsts, ends = (np.cumsum(sizes) - sizes)[stream], np.cumsum(sizes[stream])
    offsets = np.repeat(firsts - (ends - sizes[stream]), sizes[stream])
    has_stop = np.array([any(map(_STOP.fullmatch, own)) for own in tokens])
    is_last = np.zeros(len(offsets), bool)
    is_last[ends[has_stop[stream]] - 1] = True
    stream, types = numbers[offsets + np.arange(len(offsets))], list(map(word_type, forms))
    counts = Counter[str]()
    for word, count in zip(types, np.bincount(stream).tolist(), strict=True):
        counts[word] += count
    common = [word for word, n in counts.most_common(MAX_VOCABULARY - 2) if n >= _LEAST_COUNT]
    places = {word: place for place, word in enumerate(common, 2)}
    word_of = np.array([places.get(word, UNKNOWN) for word in types])
    n_unknown = max(len(counts) - len(common), 1)
    return Corpus(stream, list(forms), [BLANK, BLANK, *common], n_unknown, word_of, is_last)

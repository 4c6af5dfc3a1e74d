"""The sentences that a speaker hears, from a file, a list or a grammar."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from nengo_parsing import bliss
from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.stimuli import Layout, read_sentences
from nengo_parsing.inputs.text import PathLike, encoded, file_error, normalise, split_words
from nengo_parsing.potts.network import END

MAX_VOCABULARY = 1_000
MAX_CORPUS_WORDS = 500_000
MAX_SENTENCE_WORDS = 100
MAX_WORD_CHARACTERS = 100
SAMPLE_SIZE = 20_000
_MAX_BYTES = 16 * 2**20
_PLAIN = Layout()

Sentences = Iterable[str | Sequence[str]]


@dataclass(frozen=True, eq=False)
class Heard:
    """A corpus as numbers.

    Attributes
    ----------
    words
        The full stop, and then the words from the commonest to the rarest.
    sentences
        Each sentence as places in ``words``, without its full stop.
    """

    words: tuple[str, ...]
    sentences: list[tuple[int, ...]]

    @property
    def stream(self) -> np.ndarray:
        """All the words in a row, with a full stop first and after each sentence."""
        return np.array([0, *(word for sentence in self.sentences for word in (*sentence, 0))])


def gather(
    corpus: PathLike | Sentences | None,
    grammar: bliss.Grammar | PathLike | None,
    n_sentences: int | None,
    vocabulary: int | None,
    seed: int,
    layout: Layout = _PLAIN,
) -> Heard:
    """Read a corpus or sample a grammar, whichever is given. The arguments are those of `learn`."""
    if corpus is not None and grammar is None:
        if n_sentences is not None:
            raise InputError("the number of sentences is for a grammar; a corpus is heard whole")
        return read_corpus(corpus, vocabulary, layout)
    if grammar is not None and corpus is None:
        size = SAMPLE_SIZE if n_sentences is None else n_sentences
        return sample_grammar(encoded(grammar, layout.encoding), size, seed, vocabulary)
    raise InputError("give either a corpus or a grammar")


def find_word(word: str, words: Sequence[str]) -> int:
    """Return a word's place, as it is typed or else in another letter case."""
    typed = normalise(word).strip()
    alike = [known for known in words if known.casefold() == typed.casefold()]
    if not alike:
        raise InputError(unknown("word", word, words))
    return words.index(typed if typed in alike else alike[0])


def read_corpus(
    source: PathLike | Sentences, vocabulary: int | None = None, layout: Layout = _PLAIN
) -> Heard:
    """Read a file with a sentence on each line, or sentences as texts or lists of words.

    Parameters
    ----------
    vocabulary
        Keep only the sentences that consist of this many commonest words.
    """
    if vocabulary is not None and not 1 <= vocabulary <= MAX_VOCABULARY:
        raise InputError(f"the vocabulary must be from 1 to {MAX_VOCABULARY:,}, not {vocabulary}")
    if isinstance(source, str | os.PathLike):
        lines = read_sentences(source, layout, _MAX_BYTES)
        if sum(" -> " in line.text for line in lines) > len(lines) / 3:
            raise file_error(source, "this is a grammar, not a corpus; give it as --grammar")
        return _numbered(source, lines, vocabulary)
    return _numbered("the corpus", enumerate(source, 1), vocabulary)


def sample_grammar(
    grammar: bliss.Grammar | PathLike, n_sentences: int, seed: int, vocabulary: int | None = None
) -> Heard:
    """Draw sentences from a ``.pcfg`` or ``.cfg`` file, up to the longest that can be heard."""
    if not 1 <= n_sentences <= MAX_CORPUS_WORDS:
        raise InputError(f"sentences must be from 1 to {MAX_CORPUS_WORDS:,}, not {n_sentences}")
    corpus = bliss.generate(n_sentences, grammar=grammar, seed=seed, max_words=MAX_SENTENCE_WORDS)
    return read_corpus((sentence.split() for sentence in corpus), vocabulary)


def _numbered(
    name: PathLike, lines: Iterable[tuple[int, str | Sequence[str]]], vocabulary: int | None
) -> Heard:
    sentences, size = [], 0
    for number, line in lines:
        words = split_words(line) if isinstance(line, str) else list(line)
        words = [word for word in words if word != END]
        if cause := _fault(words):
            raise file_error(name, cause, number)
        if (size := size + len(words)) > MAX_CORPUS_WORDS:
            cause = f"more than the limit of {MAX_CORPUS_WORDS:,} words; use fewer sentences"
            raise file_error(name, cause, number)
        if words:
            sentences.append(words)
    if not sentences:
        raise file_error(name, "no sentences; a corpus has one on each line")
    if vocabulary is not None:
        known = set(_by_frequency(sentences)[:vocabulary])
        sentences = [sentence for sentence in sentences if known.issuperset(sentence)]
        if not sentences:
            raise file_error(name, f"no sentence has only the {vocabulary} commonest words")
    words = [END, *_by_frequency(sentences)]
    if len(words) - 1 > MAX_VOCABULARY:
        cause = f"{len(words) - 1:,} different words, and the limit is {MAX_VOCABULARY:,}"
        raise file_error(name, f"{cause}; --vocabulary N keeps the sentences of the N commonest")
    places = {word: place for place, word in enumerate(words)}
    return Heard(tuple(words), [tuple(map(places.__getitem__, each)) for each in sentences])


def _fault(words: list[str]) -> str | None:
    if len(words) > MAX_SENTENCE_WORDS:
        limit = f"the limit is {MAX_SENTENCE_WORDS}; put each sentence on a line of its own"
        return f"a sentence of {len(words):,} words, and {limit}"
    if any(len(word) > MAX_WORD_CHARACTERS for word in words):
        return f"a word of more than {MAX_WORD_CHARACTERS} characters"
    return None


def _by_frequency(sentences: list[list[str]]) -> list[str]:
    counts = Counter(word for sentence in sentences for word in sentence)
    return [word for word, _ in counts.most_common()]

"""The `Language` class, and calls that generate, score and measure sentences in one step."""

import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from typing import Any

from nengo_parsing.bliss.corpus import Corpus
from nengo_parsing.bliss.generation.priors import (
    TOLERANCE,
    Adjustment,
    adjust_priors,
    check_adjustment,
)
from nengo_parsing.bliss.generation.sampler import Sampler
from nengo_parsing.bliss.grammar.trees import Grammar, load_grammar
from nengo_parsing.bliss.grammar.words import plain
from nengo_parsing.bliss.measures.corpus_files import blocks_of, read_chunks
from nengo_parsing.bliss.measures.counting import CorpusCounter
from nengo_parsing.bliss.measures.statistics import Statistics, measure
from nengo_parsing.bliss.scoring.surprisal import Score, Scorer
from nengo_parsing.bliss.semantics.models import Conditionals, competing_words, make_settings
from nengo_parsing.bliss.semantics.pairs import PairCounts, load_pairs
from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.text import PathLike, encoded, file_error, read_blocks
from nengo_parsing.inputs.typed import refuse_file_names
from nengo_parsing.output import track
from nengo_parsing.sweeps import Sweep


class Language:
    """An artificial language: a grammar, and a model of how its words depend on each other.

    It is one of the seven language models of Pirmoradian (2012), section 2.2.2.

    Parameters
    ----------
    semantics
        ``none``, ``exponential``, ``subject-verb``, ``verb-subject``, or one of the controls
        ``unigram``, ``exp-nosyntax`` and ``equiprobable``.
    grammar
        A ``.pcfg`` file in place of BLISS's grammar (Table 2.4).
    pairs
        Counts of word pairs, or their file, in place of those from Shakespeare.
    g
        The share of a word's probability, from 0 to 1, that comes from other words (eq. 2.3):
        0.9 unless given, and 1 for ``exp-nosyntax``.
    decay
        How fast a word's influence fades, per word of distance (λ of eq. 2.6): 1/3 unless given.
    subject_weight, verb_weight
        The influences of the subject and the verb, which sum to 1 (eq. 2.7): 0.2 and 0.8 unless
        one is given.
    adjust
        Whether the words' prior probabilities are adjusted to keep their frequencies (eq. 2.12).
    tolerance
        How far, in bits, the frequencies may still be off before g is refused. With 0, any
        negative prior is refused.
    encoding
        That of the files, if it is not UTF-8.

    Attributes
    ----------
    adjustment
        How nearly the frequencies are kept; None if the priors were not adjusted.

    Examples
    --------
    >>> language = Language("none")
    >>> all(language.score(sentence).ok for sentence in language.generate(3))
    True
    """

    def __init__(
        self,
        semantics: str = "none",
        *,
        grammar: Grammar | PathLike | None = None,
        pairs: PairCounts | PathLike | None = None,
        g: float | None = None,
        decay: float | None = None,
        subject_weight: float | None = None,
        verb_weight: float | None = None,
        adjust: bool = True,
        tolerance: float = TOLERANCE,
        encoding: str | None = None,
    ) -> None:
        self._settings = settings = make_settings(semantics, g, decay, subject_weight, verb_weight)
        if not tolerance >= 0:
            raise InputError(f"the tolerance must be at least 0, not {tolerance}")
        self.semantics = semantics
        self.grammar, pairs = load_grammar(grammar, encoding), encoded(pairs, encoding)
        self._categories = competing_words(self.grammar, semantics)
        has_semantics = settings.model.memory != "none"
        counts = load_pairs(pairs) if has_semantics or pairs is not None else PairCounts({})
        conditionals = Conditionals(self.grammar, self._categories, counts)
        if has_semantics:
            self._check_semantics(conditionals)
        self._sampler = Sampler(self.grammar, self._categories, settings, conditionals)
        self.adjustment: Adjustment | None = None
        if adjust and settings.g > 0 and settings.model.has_syntax:
            self.adjustment = adjust_priors(self._sampler, self.grammar)
            check_adjustment(self.adjustment, settings.g, tolerance)

    def __repr__(self) -> str:
        return f"<Language: {self._settings.model.title}, g = {self._settings.g:g}>"

    def generate(
        self, n: int, *, seed: int = 0, min_words: int = 1, max_words: int | None = None
    ) -> Corpus:
        """Return a corpus of random sentences, which are drawn only as they are read.

        Parameters
        ----------
        n
            The number of sentences.
        seed
            The same seed gives the same sentences.
        min_words, max_words
            Bounds on a sentence's length, in words. Other sentences are drawn again.
        """
        return Corpus(self.grammar, self._sampler, n, seed, min_words, max_words)

    def score(self, sentence: str | Sequence[str]) -> Score:
        """Return a sentence's probability (eqs. 2.2 and 2.5), surprisals and tree."""
        return self._scorer.score(self.grammar.split(sentence))

    def score_all(self, sentences: Sequence[str], sweep: Sweep | None = None) -> Iterator[Score]:
        """Score many sentences, in order, sharing them among a sweep's workers."""
        if sweep is None or sweep.is_serial:
            return map(self.score, track(sentences, "sentences"))
        scores = sweep.stream(self._as_it_is, Language.score, sentences)
        return iter(track(scores, "sentences", len(sentences)))

    def _as_it_is(self) -> "nullcontext[Language]":
        return nullcontext(self)

    def conditional(self, category: str, given: str) -> dict[str, float]:
        """Return the probability of each word of a category, given another word.

        Parameters
        ----------
        category
            A lexical category of the grammar, such as ``Npl`` for plural nouns.
        given
            A content word. If it has no pair counts in the category, every probability is 0.
        """
        names = [candidate.name for candidate in self._categories]
        if category not in names:
            raise InputError(unknown("category", category, names))
        if given.casefold() not in self.grammar.readings:
            raise InputError(unknown("word", given, map(plain, self.grammar.tokens)))
        token = self.grammar.token_numbers[min(self.grammar.readings[given.casefold()])]
        conditionals, number = self._sampler.conditionals, names.index(category)
        row = conditionals.tables[number][conditionals.row_of[token]]
        return dict(zip(self._categories[number].tokens, row.tolist(), strict=True))

    @functools.cached_property
    def _scorer(self) -> Scorer:
        return Scorer(self.grammar, self._sampler)

    def _check_semantics(self, conditionals: Conditionals) -> None:
        """A semantics that could have no effect would pass for one that has."""
        path = self.grammar.file.path
        if self._settings.model.memory == "clause":
            for kinds in self._settings.head_kinds:
                if not self.grammar.words_of_kind(*kinds):
                    line = f"#% {kinds[0]}s: SYMBOL SYMBOL"
                    raise file_error(path, f"no {kinds[0]}s are known; name them in a line {line}")
        if not conditionals:
            raise file_error(
                path,
                "no two of its content words have a pair count; derive counts from a text with "
                "`nengo-parsing bliss pairs`, and give them as --pairs",
            )


def generate(
    n: int,
    semantics: str = "none",
    *,
    seed: int = 0,
    min_words: int = 1,
    max_words: int | None = None,
    **options: Any,
) -> Corpus:
    """Return a corpus of random sentences.

    Parameters
    ----------
    n, seed, min_words, max_words
        As for `Language.generate`.
    semantics, **options
        As for `Language`.

    Examples
    --------
    >>> [len(sentence.split()) for sentence in generate(3, min_words=4, max_words=4)]
    [4, 4, 4]
    """
    language = Language(semantics, **options)
    return language.generate(n, seed=seed, min_words=min_words, max_words=max_words)


def score(
    sentence: str | Sequence[str], semantics: str = "none", *, as_text: bool = False, **options: Any
) -> Score:
    """Return a sentence's probability, its words' surprisals and its tree.

    Parameters
    ----------
    sentence
        Text, or a list of words.
    as_text
        Whether it is text even if a file has that name. Otherwise that is refused.
    semantics, **options
        As for `Language`. For many sentences it is faster to keep one.

    Examples
    --------
    >>> score("dogs die").ok
    True
    >>> score("dogs dies").error
    "'dies' cannot follow 'dogs'"
    """
    if not as_text:
        refuse_file_names([sentence], "score each of its lines", "give as_text=True")
    return Language(semantics, **options).score(sentence)


def stats(
    corpus: Corpus | PathLike | Iterable[str],
    *,
    grammar: Grammar | PathLike | None = None,
    sizes: Iterable[int] | None = None,
    encoding: str | None = None,
) -> Statistics:
    """Measure a corpus: its word frequencies, sentence lengths, entropy and mutual information.

    Parameters
    ----------
    corpus
        A `Corpus`, a file with a sentence a line, or a list of sentences.
    grammar
        Tells which words of a file or list are function words.
    sizes
        The measures are also taken after each of these numbers of sentences of at least 7 words.
    encoding
        That of the files, if it is not UTF-8.

    Examples
    --------
    >>> stats(["dogs die", "the dog kills calves"]).mean_length
    3.0
    """
    if isinstance(corpus, Corpus):
        return corpus.stats(sizes)
    counter = CorpusCounter(load_grammar(grammar, encoding))
    if not isinstance(corpus, str | os.PathLike):
        return measure(counter, read_chunks(blocks_of(corpus), counter), sizes)
    blocks = read_blocks(encoded(corpus, encoding))
    try:
        return measure(counter, read_chunks(track(blocks, "corpus"), counter), sizes)
    except InputError as error:
        if str(error).startswith(str(file_error(corpus, "")).removesuffix(": ")):
            raise
        raise file_error(corpus, str(error)) from None

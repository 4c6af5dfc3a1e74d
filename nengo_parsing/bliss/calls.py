"""One call for each main job."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from nengo_parsing.bliss.corpus import Corpus
from nengo_parsing.bliss.corpus_files import blocks_of, read_chunks
from nengo_parsing.bliss.counting import CorpusCounter
from nengo_parsing.bliss.grammar import Grammar, load_grammar
from nengo_parsing.bliss.language import Language
from nengo_parsing.bliss.scoring import Score
from nengo_parsing.bliss.statistics import Statistics, measure
from nengo_parsing.errors import InputError
from nengo_parsing.output import track
from nengo_parsing.reading import PathLike, file_error, read_blocks


def generate(
    n: int,
    semantics: str = "none",
    *,
    seed: int = 0,
    min_words: int = 1,
    max_words: int | None = None,
    **options: Any,
) -> Corpus:
    """A corpus of ``n`` sentences. Further options are those of `Language`."""
    language = Language(semantics, **options)
    return language.generate(n, seed=seed, min_words=min_words, max_words=max_words)


def score(sentence: str | Sequence[str], semantics: str = "none", **options: Any) -> Score:
    """A sentence's probability, surprisals and tree. For many sentences, keep one `Language`."""
    return Language(semantics, **options).score(sentence)


def stats(
    corpus: Corpus | PathLike | Iterable[str],
    *,
    grammar: Grammar | PathLike | None = None,
    sizes: Iterable[int] | None = None,
) -> Statistics:
    """The thesis's measures of a corpus, a file with a sentence a line, or a list of sentences.

    Parameters
    ----------
    grammar
        Tells which words of a file or list are function words.
    sizes
        The numbers of long sentences at which convergence is measured.
    """
    if isinstance(corpus, Corpus):
        return corpus.stats(sizes)
    counter = CorpusCounter(load_grammar(grammar))
    if not isinstance(corpus, str | os.PathLike):
        return measure(counter, read_chunks(blocks_of(corpus), counter), sizes)
    try:
        return measure(counter, read_chunks(track(read_blocks(corpus), "corpus"), counter), sizes)
    except InputError as error:
        if str(error).startswith(str(file_error(corpus, "")).removesuffix(": ")):
            raise
        raise file_error(corpus, str(error)) from None

"""A corpus that is drawn as it is read, so its size costs no memory."""

import functools
import html
import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nengo_parsing.bliss.generation.sampler import Chunk, Sampler, Speller
from nengo_parsing.bliss.generation.structures import MAX_SYMBOLS, Drawn
from nengo_parsing.bliss.grammar.exact import length_probabilities, word_counts
from nengo_parsing.bliss.grammar.trees import Grammar, derived_tree
from nengo_parsing.bliss.grammar.words import plain
from nengo_parsing.bliss.measures.counting import CorpusCounter
from nengo_parsing.bliss.measures.statistics import Statistics, measure
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output import OutputKind, atomic_write, check_output, track
from nengo_parsing.output.replacing import sample
from nengo_parsing.sweeps import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SENTENCES = 10**10
MAX_LENGTH_BOUND = 200
MIN_ACCEPTANCE = 1e-4
_CHUNK_WORDS = 2**17  # part of what a seed means: each chunk has a random stream of its own
_CHUNKS_IN_A_TASK = 16
_SHOWN = 10


class Sentence(NamedTuple):
    """A generated sentence: its text, its tagged tokens, and its tree if the model has syntax."""

    text: str
    tokens: list[str]
    tree: str | None


class Corpus:
    """Random sentences of a language. Make one with `generate` or `Language.generate`.

    Iterating gives the sentences as text, the same every time. With one seed, a smaller corpus is
    the beginning of a larger one.

    Parameters
    ----------
    grammar, sampler
        The language's grammar, and what draws its sentences.
    n, seed, min_words, max_words
        As in `Language.generate`.
    """

    def __init__(
        self,
        grammar: Grammar,
        sampler: Sampler,
        n: int,
        seed: int,
        min_words: int,
        max_words: int | None,
    ) -> None:
        if not 0 <= operator.index(n) <= MAX_SENTENCES:
            raise InputError(f"a corpus has from 0 to {MAX_SENTENCES:,} sentences, not {n}")
        if operator.index(seed) < 0:
            raise InputError(f"a seed is not negative, as {seed} is")
        _check_lengths(grammar, min_words, max_words)
        self._grammar, self._sampler, self._n, self._seed = grammar, sampler, n, seed
        self._bounds = min_words, MAX_SYMBOLS if max_words is None else max_words
        self._chunk_size = int(_CHUNK_WORDS / max(min_words, word_counts(grammar).sum()))
        self._numbers = range(-(-n // self._chunk_size))

    def __len__(self) -> int:
        return self._n

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks():
            yield from block.decode().split("\n")[:-1]

    def __repr__(self) -> str:
        title = self._sampler.settings.model.title
        return f"<Corpus of {self._n:,} sentences: {title}, seed {self._seed}>"

    def _repr_html_(self) -> str:
        lines = [*itertools.islice(self, _SHOWN), *["…"] * (self._n > _SHOWN)]
        return "<pre>" + html.escape("\n".join([repr(self)[1:-1], "", *lines])) + "</pre>"

    def chunks(self) -> Iterator[Chunk]:
        """Yield the sentences as arrays of token numbers, with the index at which each one ends."""
        return (self._draw(number)[0] for number in self._numbers)

    def tagged(self) -> Iterator[list[str]]:
        """Yield each sentence as a list of tokens with their tags, such as ``that#C``."""
        for block in self.blocks(tagged=True):
            yield from (line.split(" ") for line in block.decode().split("\n")[:-1])

    def sentences(self, sweep: Sweep | None = None) -> Iterator[Sentence]:
        """Yield each sentence with its tokens and tree.

        This is far slower than text alone, so the workers of a ``sweep`` can share it.
        """
        if sweep is None or sweep.is_serial:
            return itertools.chain.from_iterable(map(self._sentences, self._numbers))
        return itertools.chain.from_iterable(sweep.map(self._listed_sentences, self._numbers))

    def blocks(
        self, tagged: bool = False, sweep: Sweep | None = None, progress: bool = False
    ) -> Iterator[bytes]:
        """Yield the corpus as UTF-8 text with a sentence a line, in blocks of whole lines.

        Parameters
        ----------
        tagged
            Whether the tokens keep their tags.
        sweep
            Workers to share the work.
        progress
            Whether a terminal shows a progress bar.
        """
        tokens = self._grammar.tokens
        spell = functools.partial(self._spell, Speller(tokens if tagged else map(plain, tokens)))
        if sweep is None or sweep.is_serial:
            numbers = track(self._numbers, "sentences") if progress else self._numbers
            return (spell([number]) for number in numbers)
        starts = self._numbers[::_CHUNKS_IN_A_TASK]
        tasks = [self._numbers[at : at + _CHUNKS_IN_A_TASK] for at in starts]
        return sweep.map(spell, tasks, "sentences" if progress else None)

    def save(self, path: PathLike, tagged: bool = False) -> None:
        """Write the corpus to ``path``, a sentence a line. With ``tagged``, tokens keep tags."""
        check_output(path, OutputKind("a corpus in this grammar's words", self._has_our_words))
        with atomic_write(path) as stream:
            stream.writelines(self.blocks(tagged, progress=True))

    def _has_our_words(self, path: PathLike) -> bool:
        whole_lines, tokens = sample(path).rpartition("\n")[0], self._grammar.tokens
        known = " ".join([*tokens, *map(plain, tokens)]).split()
        return bool(whole_lines) and set(whole_lines.split()) <= set(known)

    def stats(self, sizes: Iterable[int] | None = None) -> Statistics:
        """Measure the corpus, on its tagged tokens.

        Parameters
        ----------
        sizes
            The measures are also taken after each of these numbers of sentences of at least 7
            words; by default 1,000, 10,000 and so on.
        """
        counter = CorpusCounter(self._grammar)
        counter.add_words([token.casefold() for token in self._grammar.tokens])
        return measure(counter, track(self.chunks(), "sentences", len(self._numbers)), sizes)

    def plot(self) -> "Figure":
        """Measure the corpus, and return the figure of `Statistics.plot`."""
        return self.stats().plot()

    def _draw(self, number: int) -> tuple[Chunk, Drawn]:
        n = min(self._chunk_size, self._n - number * self._chunk_size)
        return self._sampler.draw(n, (self._seed, 0, number), *self._bounds)

    def _spell(self, speller: Speller, numbers: Sequence[int]) -> bytes:
        return b"".join(speller.spell(*self._draw(number)[0]) for number in numbers)

    def _sentences(self, number: int) -> Iterator[Sentence]:
        (words, ends), drawn = self._draw(number)
        choices = self._sampler.structures.choices(drawn)
        tagged = np.array(self._grammar.tokens, object)[words].tolist()
        spelled = np.array(list(map(plain, self._grammar.tokens)), object)[words].tolist()
        has_syntax = self._sampler.settings.model.has_syntax
        for start, end in itertools.pairwise([0, *ends.tolist()]):
            own = spelled[start:end]
            tree = derived_tree(self._grammar, choices, own) if has_syntax else None
            yield Sentence(" ".join(own), tagged[start:end], tree)

    def _listed_sentences(self, number: int) -> list[Sentence]:
        return list(self._sentences(number))


def _check_lengths(grammar: Grammar, fewest: int, most: int | None) -> None:
    """Sentences of other lengths are thrown away, which must not go on for ever."""
    for bound in (fewest, most):
        if bound is not None and not 1 <= bound <= MAX_LENGTH_BOUND:
            raise InputError(f"a bound on length is from 1 to {MAX_LENGTH_BOUND}, not {bound}")
    if most is not None and fewest > most:
        raise InputError(f"no sentence has at least {fewest} words and at most {most}")
    lengths = length_probabilities(grammar, fewest - 1 if most is None else most)
    share = 1 - lengths.sum() if most is None else lengths[fewest:].sum()
    if share < MIN_ACCEPTANCE:
        wanted = f"{fewest} or more" if most is None else f"{fewest} to {most}"
        raise InputError(f"fewer than 1 in {1 / MIN_ACCEPTANCE:,.0f} sentences have {wanted} words")
